import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator.manufacturing import dispatch
from coordinator.manufacturing.prices import PriceLoop
from market.manufacturing.runs import Producer
from scenarios.loading import load
from tests.manufacturing_cases import case_of, least_cost

FACTORY3_BEST = np.array([[t in stops for t in range(1, 9)] for stops in ([2], [5], [1, 6])])


def settle(case, schedule, prices):
    producers = [Producer(unit) for unit in case.units]
    window = dispatch.whole_horizon(producers, np.array(case.demand))

    def ask(prices):
        return [producer.respond(prices, row) for producer, row in zip(producers, schedule, strict=True)]

    return PriceLoop(ask, schedule, window.demand, window.slopes, window.price_cap).settle(np.array(prices, float))


def test_prices_settle_where_marginal_costs_are_equal():
    # With wear, the costs are 2q² and 4q². Marginal costs of 4q and 8q meet at 8 for outputs of 2 and 1.
    case = case_of([["A", 1, 0, 0, 9, 1, 1, 99, 0], ["B", 3, 0, 0, 9, 1, 1, 99, 0]], [3])
    found = settle(case, np.zeros((2, 1), dtype=bool), [50])
    assert found.met
    assert [*found.prices, *found.outputs.ravel(), found.cost] == pytest.approx([8, 2, 1, 12], rel=1e-6)


@settings(max_examples=12)
@given(st.integers(2, 8), st.lists(st.sampled_from([-50, 0, 10, 30, 300]), min_size=8, max_size=8))
def test_prices_settle_from_anywhere_even_when_costs_are_nearly_linear(flatness, prices):
    factory = load("factory3")
    units = [[*(unit.model_dump() | {"cost_quadratic": 10.0**-flatness}).values()] for unit in factory.units]
    case = case_of(units, factory.demand)
    found = settle(case, FACTORY3_BEST, prices)
    assert found.met
    assert found.cost == pytest.approx(least_cost(case, FACTORY3_BEST), rel=1e-6)


def test_a_schedule_that_cannot_meet_demand_is_known_within_a_few_rounds():
    case = case_of([["A", 1, 0, 0, 9, 1, 1, 5, 0]], [4, 4])
    found = settle(case, np.zeros((1, 2), dtype=bool), [10, 10])
    assert not found.met
    assert found.shortfall.sum() == pytest.approx(3)
    assert found.price_rounds < 20


@pytest.mark.parametrize("most_qp_outputs", [0, 500])
def test_the_central_dispatch_gives_the_same_with_the_qp_and_without(most_qp_outputs, monkeypatch):
    monkeypatch.setattr(dispatch, "MOST_QP_OUTPUTS", most_qp_outputs)
    case = load("factory3")
    producers = [Producer(unit) for unit in case.units]
    window = dispatch.whole_horizon(producers, np.array(case.demand))
    found = dispatch.dispatch_centrally(producers, window, FACTORY3_BEST, np.array(case.prices))
    assert (found.price_rounds == 0) == bool(most_qp_outputs)
    assert found.cost == pytest.approx(296_199.58, abs=0.01)
    assert found.prices == pytest.approx(settle(case, FACTORY3_BEST, case.prices).prices, rel=1e-5)
