import math
from collections import Counter
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coordinator.fleet.program import StartProgram
from market.fleet import Prices, Renewal
from market.solver.outcome import Deadline

PERIODS = 7
by_wait = st.tuples(*[st.integers(0, 30).map(float)] * (PERIODS + 1))
units = st.lists(st.builds(Prices, st.integers(0, 2), by_wait), min_size=3, max_size=3)


def chains(start, duration, deadline):
    """Every way to go on from a start, until the renewed unit's deadline is beyond the plan."""
    if start + duration + max(deadline, 1) > PERIODS:
        return [(start,)]
    later = range(start + duration + 1, PERIODS + 1)
    return [(start, *rest) for following in later for rest in chains(following, duration, deadline)]


def cost(plan, prices, renewal, duration, crews):
    under_way = Counter(period for unit in prices for period in range(1, unit.outage_left + 1))
    at_work = Counter(start + day for starts in plan for start in starts for day in range(duration))
    if any(at_work[period] > max(crews - under_way[period], 0) for period in range(1, PERIODS + 1)):
        return math.inf
    first = sum(unit.by_wait[starts[0] - 1 - unit.outage_left] for unit, starts in zip(prices, plan, strict=True))
    return first + sum(renewal.by_wait[b - a - duration] for starts in plan for a, b in pairwise(starts))


@given(st.tuples(units, units), st.builds(Renewal, by_wait, st.integers(0, 6)), st.integers(2, 3), st.integers(1, 3))
def test_each_plan_is_the_cheapest_by_enumeration(rounds, renewal, duration, crews):
    program = StartProgram(3, duration, crews, renewal)
    for prices in rounds:
        firsts = [range(unit.outage_left + 1, PERIODS + 1) for unit in prices]
        options = [[c for start in first for c in chains(start, duration, renewal.deadline)] for first in firsts]
        best = min(cost(plan, prices, renewal, duration, crews) for plan in product(*options))
        plan = program.solve(prices, 0, Deadline())
        assert plan.outcome.has_solution == (best < math.inf)
        if plan.starts:
            assert all(starts in allowed for starts, allowed in zip(plan.starts, options, strict=True))
            assert cost(plan.starts, prices, renewal, duration, crews) == pytest.approx(best)
