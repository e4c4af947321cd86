"""A pin holds one job to one start, and changes no loss and no other window."""

import tomllib

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pins import pinned
from tests.negotiation_cases import Case, cases, job, starts_of
from tests.negotiation_oracle import Oracle


@settings(max_examples=15)
@given(cases(), st.randoms(use_true_random=True))
def test_the_plan_around_a_pin_is_the_best_of_those_that_have_its_start(case, dice):
    oracle, name = Oracle(case), dice.choice(case.jobs)["job"]
    start = dice.choice(oracle.window(name))
    totals = [oracle.total(plan) for plan in oracle.plans() if plan[name] == start]
    result = gridaccord.run(pinned(case.scenario(), {name: start}), "central", gap=0)
    assert result.summary["expected_loss"] == (pytest.approx(min(totals)) if totals else None)


def test_a_sibling_keeps_the_window_that_ends_before_the_pinned_jobs_onset():
    scenario = Case(jobs=[job("J1", "G1", 1), job("J2", "G1", 1, earliest=4, failure_mean=5, wear_cost=9)]).scenario()
    changed = pinned(scenario, {"J2": 6})
    assert [job.starts for job in changed.jobs] == [range(1, 4), range(6, 7)]
    assert CaseFacts(changed).loss("J2", 6) == CaseFacts(scenario).loss("J2", 6)


def test_the_copy_is_of_format_2_where_the_users_own_columns_gain_no_meaning(cli, tmp_path):
    case = Case(jobs=[job("J1", "G1", 2, late_cost=1e6, onset=6), job("J2", "G2", 2)], horizon={"start": "2027-03-01"})
    done = cli("run", case.write(tmp_path / "case"), "--pin", "J1=2027-03-05", "--no-report")
    folder = tmp_path / "results/case-pinned"
    assert done.code == 0
    assert "late_cost" in done.err
    assert tomllib.loads((folder / "input/scenario.toml").read_text())["format"] == 2
    copy = pd.read_csv(folder / "input/jobs.csv")
    assert copy.loc[0, ["earliest", "latest", "onset"]].tolist() == [5, 5, 1]
    assert pd.read_csv(folder / "schedule.csv")["expected_loss"][0] == 24 * 100 * (38 + 30)


def test_a_line_with_a_units_id_is_renamed_as_format_2_demands():
    case = Case(buses=[{"bus": bus, "load_share": 1} for bus in "AB"])
    case.lines = [{"line": "G1", "from_bus": "A", "to_bus": "B", "reactance": 0.1}]
    case.units = [unit | {"bus": "A"} for unit in case.units]
    result = gridaccord.run(pinned(case.scenario(), {"J1": 1}))
    assert starts_of(result) == {"J1": 1, "J2": 3}
    assert "'line G1'" in result.summary["warnings"][0]


def test_every_method_of_a_comparison_keeps_the_pins(cli, tmp_path):
    cli("compare", Case().write(tmp_path / "case"), "--pin", "J1=5", "--pin=J2=1", "--out", "out", "--no-report")
    plans = [pd.read_csv(path)["start"].tolist() for path in tmp_path.glob("out/*/schedule.csv")]
    assert len(plans) >= 5
    assert all(plan == [5, 1] for plan in plans)


@pytest.mark.parametrize(
    ("pins", "words"),
    [
        (["J1"], "give a job and its start"),
        (["J11=2"], "no such job"),
        (["J1=6"], "it may start from period 1 to period 5"),
        (["J1=soon"], "--pin J1=soon"),
        (["J1=1", "J1=2"], "another start"),
    ],
)
def test_a_pin_that_cannot_be_meant_is_refused(cli, tmp_path, pins, words):
    done = cli("run", Case().write(tmp_path / "case"), *(f"--pin={pin}" for pin in pins))
    assert done.code == 2
    assert words in done.err
