from datetime import date, datetime

import openpyxl
import pytest

import gridaccord
from scenarios.errors import InputError


@pytest.fixture
def edited(cli, tmp_path):
    """The three-bus workbook with these settings, and after `change(book)`."""
    assert cli("new", "three-bus", "plan.xlsx").code == 0

    def edit(settings, change=lambda book: None):
        book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
        cells = {key.value: value for key, value, _ in book["settings"]}
        for key, value in settings.items():
            if key in cells:
                cells[key].value = value
            else:
                book["settings"].append([key, value])
        change(book)
        book.save(tmp_path / "edited.xlsx")
        return tmp_path / "edited.xlsx"

    return edit


@pytest.mark.parametrize("name", ["three-bus", "factory3", "fleet12", "wear5", "rts79"])
def test_an_example_of_each_kind_reads_back_from_its_workbook(cli, tmp_path, name):
    assert cli("new", name, "plan.xlsx").code == 0
    copy, example = gridaccord.load(tmp_path / "plan.xlsx"), gridaccord.load(name)
    assert copy.snapshot() == example.snapshot()
    assert (copy.settings.format, len(copy.warnings)) == (2, len(example.warnings))


def test_every_heading_has_a_note_and_every_key_a_meaning(edited):
    book = openpyxl.load_workbook(edited({}))
    assert [cell.value for cell in book["settings"][1]] == ["key", "value", "meaning"]
    assert all(meaning.value for _, _, meaning in book["settings"])
    assert all(cell.comment.text for sheet in book for cell in sheet[1])
    assert "failure_cost" in book["jobs"]["A1"].comment.text


def test_a_workbook_gives_the_plan_of_its_example_and_is_never_written_over(cli, edited, tmp_path):
    assert cli("plan.xlsx", "--out", "results", "--no-report").code == 0
    assert cli("three-bus", "--out", "example", "--no-report").code == 0
    assert (tmp_path / "results/schedule.csv").read_text() == (tmp_path / "example/schedule.csv").read_text()
    assert cli("audit", "results", "--no-report").code == 0
    assert "is left alone" in cli("new", "ieee39", "plan.xlsx").err


def test_values_take_the_type_of_their_key(edited):
    values = {
        "name": 2027,
        "horizon.start": datetime(2027, 3, 1),
        "horizon.hours_per_period": "24",
        "rules.blackouts": "[[2027-03-02, 2027-03-03], [6, 6]]",
        "rules.group_limit.no. 1": 2.0,
    }
    settings = gridaccord.load(edited(values)).settings
    assert (settings.name, settings.horizon.start) == ("2027", date(2027, 3, 1))
    assert (settings.rules.blackouts, settings.rules.group_limit) == (((2, 3), (6, 6)), {"no. 1": 2})


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("rules.reserve_margin", -1, "out of range"),
        ("rules.crew_limt", 1, "Did you mean 'crew_limit'"),
        ("rules.crew_limit", "1.000", "two ways"),
        ("rules.crew_limit", "=1+1", "formula"),
        ("rules.crew_limit", True, "not a switch"),
        ("rules.group_limit.<group>", 1, "name of a group"),
        ("horizon", 1, "section"),
        ("kind", "negotation", "Did you mean 'negotiation'"),
    ],
)
def test_a_bad_setting_is_named_with_its_row(edited, key, value, words):
    file = edited({key: value})
    keys = [row[0].value for row in openpyxl.load_workbook(file)["settings"]]
    with pytest.raises(InputError, match=f"edited.xlsx#settings, row {keys.index(key) + 1}: .*{words}"):
        gridaccord.load(file)


def test_sheets_are_found_by_name_and_none_is_passed_over_in_silence(edited, tmp_path):
    def add(title):
        def change(book):
            sheet = book.create_sheet(title)
            sheet.append(["asset", "start", "end"])
            sheet.append([book["units"]["A2"].value, 1, 2])

        return change

    assert len(gridaccord.load(edited({}, add("Outages"))).tables["outages"]) == 1
    assert len(gridaccord.load(edited({"tables.outages": "Trips"}, add("Trips"))).tables["outages"]) == 1
    assert "not used. Did you mean 'outages'?" in gridaccord.load(edited({}, add("outage"))).warnings[0]
    (tmp_path / "few.csv").write_text("job,unit,duration\n")
    assert gridaccord.load(edited({"tables.jobs": "few.csv"})).jobs == ()
    with pytest.raises(InputError, match="has no sheet 'jobs'"):
        gridaccord.load(edited({}, lambda book: book.remove(book["jobs"])))
    with pytest.raises(InputError, match="has no sheet 'settings'"):
        gridaccord.load(edited({}, lambda book: book.remove(book["settings"])))
