import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordinator.load_dependent.risk import failure_budget


@pytest.mark.parametrize(("most", "risk", "budget"), [(3, 0.05, 0.5485), (3, 0.1, 0.7215), (1, 0.05, 0.05)])
def test_the_budget_of_ten_units(most, risk, budget):
    assert failure_budget(10, most, risk) == pytest.approx(budget, abs=1e-4)


@given(st.lists(st.floats(0.01, 1), min_size=1, max_size=40), st.integers(0, 15), st.floats(1e-6, 0.99))
def test_any_chances_within_the_budget_keep_the_risk(weights, most, risk):
    budget = failure_budget(len(weights), most, risk)
    by_count = np.ones(1)
    for chance in np.minimum(np.array(weights) / sum(weights) * budget, 1):
        by_count = np.convolve(by_count, [1 - chance, chance])
    assert budget > 0
    assert by_count[most + 1 :].sum() <= risk * (1 + 1e-9)
