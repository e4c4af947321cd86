"""A run that cannot end well says why at once, or keeps what it has."""

import json
import threading

import numpy as np
import pandas as pd
import pytest

import gridaccord
from coordinator.negotiation import standby
from coordinator.negotiation.mechanisms import auction, effort, penalty
from gridaccord.cli import terminal
from tests.negotiation_cases import Case, job, series, starts_of
from tests.negotiation_oracle import Oracle

METHODS = ["penalty", "price", "central"]


def crews_case(durations, periods, crews, **rules):
    """Every job needs one crew, and all owners want the first days."""
    units = [{"unit": f"G{n}", "p_max_mw": 100} for n in range(len(durations))]
    jobs = [job(f"J{n}", f"G{n}", duration, crew=1, group="west") for n, duration in enumerate(durations)]
    loads = series([50] * periods, range(periods))
    return Case(units=units, jobs=jobs, series=loads, rules={"crew_limit": crews, **rules})


@pytest.mark.parametrize("method", METHODS)
def test_too_few_crews_are_refused_in_the_first_round_by_the_count(method):
    result = gridaccord.run(crews_case([4] * 16, 40, 2, blackouts=[[11, 20]]).scenario(), method)
    assert (result.status, result.summary["rounds"]) == ("infeasible", 1)
    assert "need 64 crew-days, and crew_limit leaves 60 in 30 open days" in result.summary["message"]


def test_a_group_is_counted_within_the_stretch_that_its_windows_allow():
    case = crews_case([2] * 4, 20, 9, group_limit={"west": 1})
    for row in case.jobs[:3]:
        row |= {"earliest": 3, "latest": 6}
    words = "the jobs of group west that must run in periods 3-7 need 6 job-days, and group_limit leaves 5 in 5 open"
    assert words in gridaccord.run(case.scenario()).summary["message"]


def busy_crews():
    dice = np.random.default_rng(1)
    cuts = [np.sort(dice.choice(np.arange(2, 59, 2) + 1, 4, replace=False)) for _ in range(4)]
    return crews_case([int(days) for crew in cuts for days in np.diff([0, *crew, 60])], 60, 4)


def test_crews_that_are_all_busy_every_day_get_their_plan():
    case = busy_crews()
    assert Oracle(case).allows(starts_of(gridaccord.run(case.scenario())))


@pytest.mark.parametrize("method", ["price", "central"])
def test_an_auction_whose_rounding_fails_holds_a_plan_without_a_large_milp(monkeypatch, method):
    monkeypatch.setattr(auction, "mended", lambda *_: None)
    monkeypatch.setattr(auction, "cheapest_plan", lambda *_, **__: pytest.fail("The MILP was asked for a first plan."))
    monkeypatch.setattr(effort, "_FEW_BIDS", 0)
    case = busy_crews()
    assert Oracle(case).allows(starts_of(gridaccord.run(case.scenario(), method, gap=0.99)))


@pytest.mark.parametrize("method", METHODS)
def test_a_run_stopped_without_a_plan_keeps_an_acceptable_part(cli, tmp_path, method):
    case = crews_case([3] * 6, 10, 2)
    case.jobs[0]["after"] = "J5"
    done = cli("run", case.write(tmp_path / "case"), "--method", method, "--time-limit", 0, "--out", "out")
    part = dict(pd.read_csv(tmp_path / "out/partial.csv")[["job", "start"]].to_numpy().tolist())
    left_over = json.loads((tmp_path / "out/summary.json").read_text())["left_over"]
    assert done.code == 3
    assert part
    assert "J0" not in part
    assert Oracle(case).allows(part)
    assert sorted([*part, *left_over]) == [f"J{n}" for n in range(6)]
    assert "90.0% full: the jobs need 18 crew-days" in done.out
    assert all(name in done.out for name in left_over)


@pytest.mark.parametrize("method", METHODS)
def test_talks_that_time_out_end_with_the_plan_found_on_the_side(cli, tmp_path, monkeypatch, method):
    def search_and_time_out(self, *arguments):
        search(self, *arguments)
        self._deadline._end = 0

    search, case = standby.Standby._search, crews_case([3] * 6, 10, 2)
    monkeypatch.setattr(standby, "SECONDS_BEFORE_SEARCH", 0)
    monkeypatch.setattr(standby.Standby, "_search", search_and_time_out)
    monkeypatch.setattr(auction.Auction, "_offer", lambda *_: None)
    result = gridaccord.run(case.scenario(), method, time_limit=1000)
    assert (result.status, result.has_plan) == ("stopped", True)
    assert Oracle(case).allows(starts_of(result))
    assert cli("audit", result.save(tmp_path / "out", report=False), "--no-report").code == 0


@pytest.fixture
def interrupt(monkeypatch):
    def raise_it(*_, **__):
        raise KeyboardInterrupt

    return lambda: monkeypatch.setattr(penalty.Penalty, "_go_on", raise_it)


def test_ctrl_c_writes_beside_earlier_results_and_says_where(cli, tmp_path, interrupt):
    source = crews_case([3] * 6, 10, 2).write(tmp_path / "case")
    cli("run", source, "--out", "out", "--no-report")
    before = {path: path.read_bytes() for path in tmp_path.glob("out/**/*.*")}
    interrupt()
    for place in ("out-interrupted", "out-interrupted-2"):
        done = cli("run", source, "--out", "out")
        assert done.code == 130
        assert f"It is in {place}\n" in done.err
        assert len(pd.read_csv(tmp_path / place / "partial.csv")) == 2
    assert {path: path.read_bytes() for path in tmp_path.glob("out/**/*.*")} == before


def test_a_long_run_says_how_many_jobs_it_can_place(cli, tmp_path, monkeypatch):
    def go_on_after_a_beat(*arguments, **more):
        heard.clear()
        assert heard.wait(30)
        go_on(*arguments, **more)

    heard, notes, go_on = threading.Event(), [], penalty.Penalty._go_on
    monkeypatch.setattr(terminal, "SECONDS_BETWEEN_SIGNS_OF_LIFE", 0.01)
    monkeypatch.setattr(terminal, "note", lambda text: (notes.append(text), heard.set()))
    monkeypatch.setattr(penalty.Penalty, "_go_on", go_on_after_a_beat)
    cli("run", crews_case([3] * 6, 10, 2).write(tmp_path / "case"), "--no-report")
    assert any(" of 6 jobs can be placed. Ctrl-C keeps that much." in text for text in notes)
