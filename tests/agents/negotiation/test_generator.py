"""What a start costs its owner, how the owner chooses, and what it keeps to itself."""

from dataclasses import fields
from itertools import product
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridaccord
from agents.negotiation import choice
from agents.negotiation.choice import Chooser
from agents.negotiation.milp import UnitMilp
from agents.negotiation.sequencing import sequenced
from agents.negotiation.strategies import penalty_rate
from gridaccord.negotiation.facts import CaseFacts
from market.negotiation.messages import TSO, Declaration, PenaltyRate, Request
from market.rules import Work
from scenarios.negotiation.scenario import PowerSystem
from tests.negotiation_cases import Case, cases, job, series
from tests.negotiation_oracle import Oracle


def test_a_loss_worked_by_hand():
    fault = {"failure_mean": 3, "failure_std": 1, "wear_cost": 10, "failure_cost": 1000, "life_value": 7}
    economics = CaseFacts(Case(jobs=[job("J", "G1", 1, **fault)], scenarios=2).scenario()).jobs["J"]
    assert economics.failures.tolist() == [3, 4]  # 3 ∓ 0.674, rounded up
    margin = [24 * 100 * (price - 10) for price in (50, 45, 20, 21, 48, 40)]
    assert economics.at(economics.loss, 2) == pytest.approx(margin[1] + 10 + 7 * 1.5)
    assert economics.at(economics.loss, 4) == pytest.approx(margin[3] + 10 * 2.5 + (1000 + margin[2]) / 2)
    assert economics.at(economics.failure_chance, 4) == 0.5
    assert economics.priority(2) == pytest.approx((1 / 2 + 1 / 3) / 2)
    assert economics.priority(5) == 1


def test_a_plain_overhaul_counts_as_failing_right_after_its_window():
    economics = CaseFacts(Case(jobs=[job("J", "G1", 2, latest=3)]).scenario()).jobs["J"]
    assert economics.priority(3) == pytest.approx(1 / 3 + 1 / 2)


@given(cases())
def test_losses_equal_the_sum_over_scenarios_also_outside_the_window(case):
    facts, oracle = CaseFacts(case.scenario()), Oracle(case)
    for row in case.jobs:
        for start in range(1, case.periods - row["duration"] + 2):
            assert facts.loss(row["job"], start) == pytest.approx(oracle.loss(row["job"], start), abs=1e-5)


@given(st.randoms(use_true_random=True))
def test_the_shortcut_the_milp_and_sequencing_choose_what_enumeration_does(dice):
    works = [
        Work(f"J{n}", "G", dice.randint(1, 3), first := dice.randint(1, 5), first + dice.randint(0, 4))
        for n in range(3)
    ]
    costs = {work.job: np.array([dice.uniform(0, 1000) for _ in work.starts]) for work in works}
    apart = [
        {work.job: start for work, start in zip(works, starts, strict=True)}
        for starts in product(*(work.starts for work in works))
        if len({t for w, s in zip(works, starts, strict=True) for t in w.periods(s)}) == sum(w.duration for w in works)
    ]
    best = min(apart, key=lambda plan: sum(costs[w.job][plan[w.job] - w.earliest] for w in works), default=None)
    assert UnitMilp(works).best_starts(costs) == best
    assert sequenced(works, costs) == best
    assert best is None or Chooser(works).best_starts(costs) == best
    with mock.patch.object(choice, "_MOST_MILP_ENTRIES", 0):
        assert best is None or Chooser(works).best_starts(costs) == best


def test_long_jobs_in_a_year_of_hours_are_kept_apart_without_a_solver(monkeypatch):
    """All want hour 4,000. The dearest gets it, and the two others go right before and after it."""
    monkeypatch.setattr(UnitMilp, "__init__", lambda *_: pytest.fail("The MILP was built."))
    works = [Work(name, "G", 336, 1, 8425) for name in "ABC"]
    late = np.arange(1.0, 8426) - 4000
    costs = {"A": 9 * np.abs(late), "B": np.maximum(late, -2 * late), "C": np.maximum(2 * late, -late)}
    assert Chooser(works).best_starts(costs) == {"A": 4000, "B": 4336, "C": 3664}


def test_ties_go_to_the_earliest_start_and_then_to_the_first_job():
    works = [Work("A", "G", 2, 1, 5), Work("B", "G", 2, 1, 5)]
    assert Chooser(works).best_starts({"A": np.zeros(5), "B": np.zeros(5)}) == {"A": 1, "B": 3}


@given(st.lists(st.floats(0, 1e13), min_size=1, max_size=5))
def test_the_penalty_rate_exceeds_the_range_of_losses(losses):
    assert max(losses) - min(losses) < penalty_rate(np.array(losses)) <= 1.11 * max(max(losses) - min(losses), 1)


@given(cases())
def test_under_penalty_only_the_rate_tells_the_operator_of_costs(case):
    """Owners whose every cost is 1,024 times as high send the very same messages, but for γ."""

    def sent(scenario):
        return [envelope.message for envelope in gridaccord.run(scenario).messages if envelope.recipient == TSO]

    before = sent(case.scenario())
    for row in (*case.units, *case.jobs, *case.series):
        for column in row.keys() & {"cost_per_mwh", "wear_cost", "failure_cost", "life_value", "price"}:
            row[column] *= 1024
    after = sent(case.scenario())
    assert {type(message) for message in before} == {Declaration, PenaltyRate, Request}
    first_round = 3 * len(case.jobs)
    without_rates = [[m for m in mail[:first_round] if not isinstance(m, PenaltyRate)] for mail in (before, after)]
    assert without_rates[0] == without_rates[1]
    assert all(isinstance(message, Request) for message in before[first_round:])


def test_the_operator_is_built_from_no_cost_price_or_failure_time():
    known = {field.name for field in fields(PowerSystem)}
    assert not [name for name in known if any(word in name for word in ("cost", "price", "fail", "job", "reading"))]


@pytest.mark.parametrize("price", [40.1, 15_000.37, 123_456.7])
def test_at_a_flat_price_in_any_currency_the_earliest_start_is_the_favourite(price):
    units = [{"unit": "G1", "p_max_mw": 812.3, "cost_per_mwh": 3.3}]
    case = Case(units=units, jobs=[job("J", "G1", 14)], series=series([0] * 365, [price] * 365))
    economics = CaseFacts(case.scenario()).jobs["J"]
    assert economics.favourite == 1
    assert economics.loss == pytest.approx(14 * 24 * 812.3 * (price - 3.3), rel=1e-12)
