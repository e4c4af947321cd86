"""A plan from outside, whose periods or dates may have been edited."""

import pytest

from gridaccord.negotiation.facts import CaseFacts
from gridaccord.schedule import read_plan
from scenarios.errors import InputError
from tests.tables import read_case, write_case

OURS = "job,start,end,start_date,end_date\nJ1,"


@pytest.fixture
def plan(tmp_path):
    def read(text):
        (tmp_path / "plan.csv").write_text(text)
        scenario = read_case(tmp_path, jobs="job,unit,duration\nJ1,G1,2\n")
        return read_plan(tmp_path / "plan.csv", scenario, CaseFacts(scenario).works)

    return read


@pytest.mark.parametrize(
    "text",
    [
        OURS + "3,4,2027-03-03,2027-03-04",
        OURS + "3,2,2027-03-01,2027-03-02",
        OURS + ",,2027-03-03,2027-03-04",
        "Job,Start date\nJ1,3 March 2027",
    ],
)
def test_the_start_is_taken_from_what_was_edited(plan, text):
    assert plan(text).starts == {"J1": 3}


@pytest.mark.parametrize(("dates", "column"), [("2027-03-05,2027-03-06", "start"), ("2027-03-03,2027-03-06", "end")])
def test_edited_dates_are_never_passed_over(plan, dates, column):
    with pytest.raises(InputError, match=f"column {column}_date: .* runs from 2027-03-03 to 2027-03-04"):
        plan(f"{OURS}3,4,{dates}")


def test_our_own_schedule_draws_no_warning(cli, tmp_path):
    case = write_case(tmp_path / "case")
    cli("run", case, "--out", "out", "--no-report")
    ended = cli("evaluate", case, "--plan", "out/schedule.csv", "--out", "priced", "--no-report")
    assert (ended.code, ended.err) == (0, "")
