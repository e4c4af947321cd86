"""The manual's commands and programs run and print its figures, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import gridaccord
from coordinator.negotiation.security import rules
from docs.generate import pages as reference_pages
from scenarios.importers.grids import readers
from tests.manual import run_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUN_ELSEWHERE = {"import.md"}


def has_examples(page):
    text = page.read_text(encoding="utf-8")
    return page.name not in RUN_ELSEWHERE and re.search(r"^(gridaccord |```python|<!-- figures)", text, re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_a_pages_commands_and_programs_run_in_order_and_print_its_figures(cli, capsys, own_mechanisms, page):
    run_page(page.read_text(encoding="utf-8"), cli, capsys)


@pytest.mark.parametrize(
    ("page", "right", "wrong"),
    [
        ("```\ngridaccord inspect three-bus  # {} periods\n```", "6", "66"),
        ("```python\nprint(2 / 3)  # about {}\n```", "0.67", "0.66"),
        ("```python\nprint(1, 2)\n```\n```output\n{}\n```", "1 2", "2 1"),
        ("```python\nprint(-2_345_678)\n```\n<!-- figures in millions -->\nG10-2 gets {}.", "−2.35", "2.35"),
        ("```python\nprint(1, 2)\n```\n<!-- figures: B -->\n| A | B |\n|-|-|\n| 7 | 1 |\n| 8 | {} |", "2", "1"),
        ("<!-- figures of `gridaccord three-bus --no-report` -->\nIt loses {}.", "4,300", "4,301"),
    ],
)
def test_a_figure_that_is_out_of_date_is_noticed(cli, capsys, page, right, wrong):
    run_page(page.format(right), cli, capsys)
    with pytest.raises(AssertionError, match="The manual has"):
        run_page(page.format(wrong), cli, capsys)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize(("file", "text"), reference_pages().items(), ids=lambda value: value[:20].split()[0])
def test_the_reference_is_what_the_code_gives(file, text):
    assert (ROOT / "docs/reference" / file).read_text(encoding="utf-8") == text, "Run: make docs"


def test_a_planner_reads_under_2000_words_and_runs_under_ten_commands():
    readme, tutorial = ((ROOT / page).read_text(encoding="utf-8") for page in ("README.md", "docs/planner.md"))
    assert len(f"{readme} {tutorial}".split()) < 2000
    assert len(re.findall("^gridaccord ", tutorial, re.MULTILINE)) < 10


@pytest.fixture
def added_as_in_the_manual(write_files, monkeypatch):
    def add(package):
        page, folder = (ROOT / "docs/extending.md").read_text(encoding="utf-8"), package.__name__.replace(".", "/")
        name, code = re.search(rf"`{folder}/(\w+\.py)`:\n\n```py\n(.*?)```", page, re.DOTALL).groups()
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(write_files({name: code}, "added"))])

    return add


@pytest.mark.parametrize("method", ["penalty", "price", "central", "vcg"])
def test_the_manuals_rule_is_one_file_that_every_method_keeps(cli, added_as_in_the_manual, method):
    """At a third of the load the grid lets both jobs have start 3, which would leave Hydro alone in service."""
    snapshot = gridaccord.load("three-bus").snapshot()
    header, *rows = snapshot.tables["series"]
    for row in rows:
        row[header.index("load_mw")] /= 3
    snapshot.write(Path("light"))
    assert gridaccord.run("light", method).summary["expected_loss"] == 900

    added_as_in_the_manual(rules)
    result = gridaccord.run("light", method)
    assert result.summary["expected_loss"] == (4300 if method == "penalty" else 3100)
    result.save("out", report=False)
    moved = "boiler" if method == "penalty" else "turbine"
    assert "the units in service are up to 1 short of two" in cli("explain", "out", moved).out
    assert "cannot state the rule two_units" in cli("export", "milp", "light", "--out", "x.lp").err


def test_the_manuals_grid_format_is_one_file(cli, added_as_in_the_manual):
    added_as_in_the_manual(readers)
    Path("mine.plants").write_text('{"load": 50, "plants": {"Mill": 70, "Dam": 90}}')
    assert cli("import", "grid", "mine.plants", "--out", "study").code == 0
    assert [(unit.unit, unit.p_max_mw) for unit in gridaccord.load("study").units] == [("Mill", 70), ("Dam", 90)]
    assert cli("study", "--no-report").code == 0
    Path("mine.plants").write_text("[]")
    assert "is no list of plants" in cli("import", "grid", "mine.plants", "--out", "other").err
