"""Results going out to spreadsheets and calendars, and plans coming back from them."""

import csv
import re
from datetime import UTC, date, datetime, timedelta

import icalendar
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridaccord
from scenarios.files.csv_text import guard, unguard, write_csv
from tests.tables import FILES, SCENARIO, write_case

IDS = ["=1+1", "-2", "@x", "'q", "#N/A", "Zürich; a long, long \\ name " + "é" * 50]
JOBS = "job,unit,duration,earliest,latest\n" + "".join(f'"{guard(id)}",G2,1,{n},{n}\n' for n, id in enumerate(IDS, 1))


def events_of(folder):
    return icalendar.Calendar.from_ical((folder / "schedule.ics").read_bytes()).walk("VEVENT")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outgoing")
    gridaccord.run(write_case(folder / "case", jobs=JOBS)).save(folder / "results", report=False, xlsx=True)
    return folder


def test_only_ids_that_a_spreadsheet_would_act_on_get_an_apostrophe(folder):
    with (folder / "results/schedule.csv").open(encoding="utf-8", newline="") as file:
        assert [row["job"] for row in csv.DictReader(file)] == ["'=1+1", "'-2", "'@x", "''q", *IDS[4:]]


def test_the_workbook_has_each_table_with_ids_as_text_and_dates_as_dates(folder):
    book = openpyxl.load_workbook(folder / "results/results.xlsx")
    assert set(book.sheetnames) >= {"summary", "schedule", "units", "periods", "ledger", "violations"}
    assert [(cell.value, cell.data_type) for cell in book["schedule"]["A"][1:]] == [(id, "s") for id in IDS]
    assert [cell.value for cell in book["schedule"][2][2:5]] == [1, 1, datetime(2027, 3, 1)]
    assert dict(book["summary"].values)["status"] == "agreed"


@pytest.mark.parametrize("plan", ["schedule.csv", "results.xlsx"])
def test_our_own_files_read_back_as_a_plan(folder, plan):
    assert list(gridaccord.evaluate(folder / "case", folder / "results" / plan).schedule["job"]) == IDS


def test_the_audit_reads_the_ids_back(cli, folder):
    assert cli("audit", folder / "results").code == 0


def test_a_plan_is_read_by_the_scenarios_calendar_and_settings(cli, tmp_path):
    write_case(tmp_path / "case", '[reading]\ndates = "day-first"')
    (tmp_path / "plan.csv").write_text("Our plan\nJob;Start\nJ1;02/03/2027\nJ2;05/03/2027\n", encoding="utf-16")
    assert cli("evaluate", "case", "--plan", "plan.csv", "--out", "out", "--no-report", "--xlsx").code == 0
    sheet = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["schedule"]
    assert [cell.value for cell in sheet["C"]] == ["start", 2, 5]


def test_a_comparisons_workbook_has_every_methods_tables(cli, tmp_path):
    cli("compare", write_case(tmp_path / "case"), "--out", "out", "--no-report", "--xlsx")
    titles = openpyxl.load_workbook(tmp_path / "out/results.xlsx").sheetnames
    assert {"comparison", "penalty schedule", "condition-based schedule"} <= set(titles)


def test_the_calendar_has_an_all_day_event_for_each_job(folder):
    events = events_of(folder / "results")
    assert [event["SUMMARY"] for event in events] == [f"G2: {id}" for id in IDS]
    assert (events[1]["DTSTART"].dt, events[1]["DTEND"].dt) == (date(2027, 3, 2), date(2027, 3, 3))
    assert len({event["UID"] for event in events}) == len(IDS)
    assert max(map(len, (folder / "results/schedule.ics").read_bytes().split(b"\r\n"))) == 75


def test_short_periods_make_timed_events_and_no_start_makes_no_calendar(cli, tmp_path):
    shifts = SCENARIO.replace("[tables]", "hours_per_period = 8\n[tables]")
    cli("run", write_case(tmp_path / "case", scenario=shifts, jobs=JOBS), "--out", "out", "--no-report")
    event = events_of(tmp_path / "out")[2]
    assert (event["DTSTART"].dt, event["DTEND"].dt) == (datetime(2027, 3, 1, 16), datetime(2027, 3, 2))
    undated = write_case(tmp_path / "case", scenario=SCENARIO.replace("start = 2027-03-01", ""))
    assert cli("run", undated, "--out", "out", "--no-report").code == 0
    assert not list((tmp_path / "out").glob("*.ics")) and not list((tmp_path / "out").glob("*.xlsx"))


def test_an_event_that_moves_says_that_it_is_newer(cli, tmp_path):
    def plan(start, *words):
        write_case(tmp_path / "case", jobs=f"job,unit,duration,earliest,latest\nJ1,G1,1,{start},{start}\nJ2,G2,1,6,6\n")
        assert cli("case", *words, "--no-report").code == 0
        return [(event["UID"], event["SEQUENCE"]) for event in events_of(tmp_path / words[1])]

    (moving, _), (staying, _) = first = plan(2, "--out", "a")
    assert first == plan(2, "--out", "a") == [(moving, 0), (staying, 0)]
    assert plan(3, "--out", "a") == [(moving, 1), (staying, 0)]
    assert plan(4, "--out", "b", "--from", "a", "--now", 2) == [(moving, 2), (staying, 0)]
    assert plan(4, "--out", "c", "--from", "b", "--now", 3) == [(moving, 2), (staying, 0)]
    assert abs(datetime.now(UTC) - events_of(tmp_path / "c")[0]["DTSTAMP"].dt) < timedelta(hours=1)


def test_no_method_of_a_comparison_can_overwrite_the_events_of_another_or_of_the_run(cli, tmp_path):
    cli("compare", write_case(tmp_path / "case"), "--out", "all", "--no-report")
    cli("case", "--out", "one", "--no-report")
    uids = [event["UID"] for file in tmp_path.rglob("*.ics") for event in events_of(file.parent)]
    assert len(set(uids)) == len(uids) >= 10


def test_headers_are_the_bodys_font_in_bold_and_stand_over_their_column_and_money_has_cents(folder):
    book = openpyxl.load_workbook(folder / "results/results.xlsx")
    cells = {head.value: (head, body) for head, body in zip(*list(book["schedule"].rows)[:2], strict=True)}
    assert all((h.font.name, h.font.sz, h.font.b) == (b.font.name, b.font.sz, True) for h, b in cells.values())
    assert [cells[name][0].alignment.horizontal for name in ("job", "end", "end_date")] == ["left", "right", "right"]
    formats = {key.value: value.number_format for key, value in book["summary"].rows}
    formats |= {name: body.number_format for name, (_, body) in cells.items()}
    assert {formats[name] for name in ("expected_loss", "extra_loss", "expected_reward")} == {"#,##0.00"}
    assert {formats[name] for name in ("start", "failure_chance", "seconds")} == {"General"}


@given(st.lists(st.text("=+-@';\t\r\n\" a", max_size=6), min_size=1, max_size=3))
def test_no_cell_begins_a_formula_whichever_separator_a_spreadsheet_takes(tmp_path, texts):
    write_csv(tmp_path / "ids.csv", [["Kessel;=1+1;", *texts]])
    for separator in ",;\t":
        with (tmp_path / "ids.csv").open(encoding="utf-8", newline="") as file:
            cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
        assert not [cell for cell in cells if re.match("[=+@-]", cell)]
    assert [unguard(guard(text)) for text in texts] == texts


def test_an_id_with_a_formula_after_a_semicolon_reads_back(cli, tmp_path):
    jobs = FILES["jobs.csv"].replace("J1", "Kessel;=1+1;")
    cli(write_case(tmp_path / "case", jobs=jobs), "--out", "out", "--no-report")
    assert "Kessel;'=1+1;" in (tmp_path / "out/schedule.csv").read_text()
    assert gridaccord.evaluate("out/input", "out/schedule.csv").schedule["job"][0] == "Kessel;=1+1;"


def test_joiners_stay_in_names_and_overrides_of_the_direction_do_not(cli, tmp_path):
    persian, mechanic = "نیروگاه\u200cهای", "👩\u200d🔧"
    jobs = FILES["jobs.csv"].replace("J1", persian).replace("J2", f"{mechanic}\u202e")
    done = cli(write_case(tmp_path / "case", jobs=jobs), "--out", "out")
    assert (done.code, done.err) == (0, "")
    assert [event["SUMMARY"] for event in events_of(tmp_path / "out")] == [f"G1: {persian}", f"G2: {mechanic}\\u202e"]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert persian in page and "u200c" not in page and persian in cli("explain", "out", persian).out
