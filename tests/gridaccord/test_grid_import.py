"""An imported scenario runs as it stands, also where the usual placeholders would not."""

from pathlib import Path

import pytest

from tests.grid_cases import TRIANGLE, table


@pytest.mark.parametrize(
    ("limit_mw", "words", "idle_days"),
    [(400, None, 0), (30, "so series.csv has", 0), (1, "has days without any", 2)],
)
def test_the_placeholder_load_is_one_that_the_lines_can_carry(cli, limit_mw, words, idle_days):
    Path("grid.m").write_text(TRIANGLE.replace(" 400 ", f" {limit_mw} "))
    said = cli("import", "grid", "grid.m", "--out", "study").err
    assert words in said if words else "placeholder" not in said
    assert [day["load_mw"] for day in table("study", "series").values()].count(0) == idle_days
    with Path("study/scenario.toml").open("a") as file:
        file.write("[security]\nn_minus_1 = true\n")
    assert cli("run", "study", "--out", "plan", "--no-report").code == 0 and table("plan", "schedule")


def test_a_grid_that_its_phase_shift_alone_overloads_gets_no_job(cli):
    Path("grid.m").write_text(TRIANGLE.replace("1 3 0.01 0.1 0 400 0 0 0 0", "1 3 0.01 0.1 0 5 0 0 0 60"))
    assert "jobs.csv has no placeholder" in cli("import", "grid", "grid.m", "--out", "study").err
    assert cli("run", "study", "--no-report").code == 0
