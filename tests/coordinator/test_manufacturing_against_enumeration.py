"""The methods share their cuts, so each is held against every maintenance schedule of tiny cases."""

from functools import cache

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import gridaccord
from coordinator.manufacturing import central, relaxation
from coordinator.manufacturing.master import Master
from market.bus import of_type
from market.manufacturing.messages import Iteration
from market.manufacturing.runs import Producer
from market.solver.outcome import Status
from scenarios.loading import restore
from tests.manufacturing_cases import METHODS, case_of, every_cost, random_case

seeds = st.integers(0, 10**6)
price_lists = st.lists(st.integers(-60, 200), min_size=4, max_size=4)


@cache
def enumerated(seed):
    case = random_case(seed)
    return case, every_cost(case)


def assert_right(result, costs):
    if not costs:
        assert result.status in ("infeasible", "no-plan") and "production" not in result.tables
        return
    best = min(costs.values())
    banned = any(it.trial and it.trial.shortfall for _, it in of_type(result.messages, Iteration))
    assert result.status == "optimal" or (banned and result.status == "feasible")
    assert best * (1 - 1e-6) <= result.summary["cost"] <= best / 0.999
    whole = result.iterations.query("first_period == 1 and last_period == @result.scenario.periods")
    assert max(whole["lower"].max(), result.summary["bound"]) <= best * (1 + 1e-6)


@settings(max_examples=12)
@given(seeds)
@example(507)  # a banned schedule keeps the bound from closing
@example(123)  # nearly linear costs, and first prices far from the right ones
def test_each_method_finds_the_optimum_and_bounds_it_from_below(seed):
    case, costs = enumerated(seed)
    for method in METHODS:
        assert_right(gridaccord.run(case, method), costs)


@settings(max_examples=10)
@given(seeds)
def test_outer_approximation_finds_the_optimum_from_a_short_sighted_start(seed):
    case, costs = enumerated(seed)
    snapshot = case.snapshot()
    snapshot.document["control"]["lookahead"] = 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(central, "MOST_LISTED_RUNS", 0)
        patch.setattr(relaxation, "MOST_STEPS", 10)
        assert_right(gridaccord.run(restore(snapshot), "central"), costs)


@settings(max_examples=12)
@given(seeds, price_lists)
def test_no_cut_lies_above_the_cost_of_any_schedule(seed, prices):
    case, costs = enumerated(seed)
    demand, prices = np.array(case.demand), np.array(prices[: case.periods], dtype=float)
    producers = [Producer(unit) for unit in case.units]
    master = Master([producer.offer(case.periods, demand.max()) for producer in producers], demand)
    master.add_cut(prices, [producer.price_runs(prices) for producer in producers])
    for schedule, cost in costs.items():
        master._model.set_bounds(master._stops.ravel(), np.ravel(schedule), np.ravel(schedule))
        _, outcome = master.solve(gap=0)
        assert outcome.status is Status.OPTIMAL
        assert outcome.objective <= cost * (1 + 1e-6)


@pytest.mark.parametrize("longest_run", [1, 2, 40])
@settings(max_examples=12)
@given(seeds, price_lists)
def test_the_lagrangian_bound_holds_at_any_prices(longest_run, seed, prices):
    case, costs = enumerated(seed)
    prices = np.array(prices[: case.periods], dtype=float)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation, "LONGEST_RUN", longest_run)
        values = [relaxation.FreeUnit(unit, case.periods).best(prices)[0] for unit in case.units]
    assert prices @ case.demand + sum(values) <= min(costs.values(), default=np.inf) + 1e-6


def test_a_free_unit_rests_when_wear_would_cost_more_than_it_earns():
    # Output is 2, which earns 20 and costs 4. Wear of 2, 4 and 6 costs 4, 16 and 36, so a pause in the middle pays.
    (unit,) = case_of([["U", 1, 0, 2, 2, 1, 1, 100, 0]], [2, 2, 2]).units
    value, outputs = relaxation.FreeUnit(unit, 3).best(np.full(3, 10.0))
    assert (value, outputs.tolist()) == (pytest.approx(-24), [2, 0, 2])
