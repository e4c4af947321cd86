"""The manual's commands and programs run as printed, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These wait for a browser or a cluster, or take half a minute. Their own tests run them on smaller input.
LEFT_OUT = re.compile(
    r" view |--scheduler|factory7|(run|compare) rts79|results/rts79|compare (wear5|fleet12)|wear5 --gap"
)
RUN_ELSEWHERE = {"import.md"}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def has_examples(page):
    return page.name not in RUN_ELSEWHERE and any(
        re.search(r"^(import )?gridaccord", code, re.M) for _, code in blocks(page)
    )


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_a_pages_commands_and_programs_run_in_order(cli, own_mechanisms, page):
    for language, code in blocks(page):
        if language == "python":
            exec(code, {"__name__": "__main__"})
        for line in code.splitlines():
            if line.startswith("gridaccord ") and not LEFT_OUT.search(line):
                done = cli(*shlex.split(line, comments=True)[1:])
                assert done.code == 0, f"{line}\n{done.text}"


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
