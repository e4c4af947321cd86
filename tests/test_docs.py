"""The manual's commands and programs run and print its figures, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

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
