"""Every method, verdict and proven cut against the rule written out, on random tiny grids with jobs on lines."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from coordinator.negotiation import rulebook
from gridaccord.negotiation.facts import CaseFacts
from market.grid import losses
from tests.negotiation_cases import starts_of
from tests.secure_cases import SecureCase, line, loads, random_case, request

seeds = st.integers(0, 10**6)


def as_if_large(patch):
    patch.setattr(rulebook, "MOST_BUSES_CHECKED_AT_ONCE", 0)
    patch.setattr(losses, "_MOST_LINES_UNSCREENED", 0)


def assert_methods_agree_with_enumeration(case):
    optimum, scenario = min(map(case.loss, filter(case.allows, case.plans())), default=None), case.scenario()
    for method, status in {"penalty": "agreed", "price": "agreed", "central": "optimal"}.items():
        result = gridaccord.run(scenario, method, gap=0)
        assert result.status == ("infeasible" if optimum is None else status)
        if optimum is None:
            assert result.summary["clash"]["causes"]
            continue
        assert case.allows(starts_of(result))
        if method != "penalty":
            assert result.summary["expected_loss"] == pytest.approx(optimum)
            assert result.summary["bound"] == pytest.approx(optimum, abs=1e-3)


def assert_verdicts_and_cuts_hold(case):
    book, numbers = CaseFacts(case.scenario()).book, range(len(case.jobs))
    sets = [frozenset(jobs) for size in numbers for jobs in combinations(numbers, size + 1)]
    allowed = []
    for period in range(1, case.periods + 1):
        for jobs in sets:
            under_way = np.isin(numbers, list(jobs))
            if case.allows_period(period, jobs):
                assert book.passes(period, under_way)
    for plan in case.plans():
        starts = book.plan_of(plan)
        book.cuts_against(starts, nearby=True)
        assert book.accepts(starts) == case.allows(plan) == (not book.violations(starts))
        allowed += [starts] * case.allows(plan)
    everything = np.repeat(numbers, [len(work.starts) for work in book.works])
    for limit in book.limits_for(everything, np.concatenate([work.starts for work in book.works])):
        for starts in allowed if limit.proven else ():
            counted = (limit.first <= starts[limit.jobs]) & (starts[limit.jobs] <= limit.last)
            assert limit.use[counted].sum() <= limit.room + 1e-6


@settings(max_examples=24)
@given(seeds, st.booleans())
def test_methods_find_the_optimum_or_truly_none_on_proven_cuts(seed, is_large):
    case = random_case(seed)
    with pytest.MonkeyPatch.context() as patch:
        if is_large:
            as_if_large(patch)
        assert_methods_agree_with_enumeration(case)
        assert_verdicts_and_cuts_hold(case)


def braess(*jobs):
    """90 MW go from A to B, by three direct circuits and by C. Line AC carries 42 MW at most.

    With AB1 or AB2 out it takes 3/7 of the flow, or 39 MW, and with both out 45. With AC out too, AB3 takes all 90.
    """
    return SecureCase(
        buses=[{"bus": bus, "load_share": int(bus == "B")} for bus in "ABC"],
        lines=[line("AB1", 100, 0.6), line("AB2", 100, 0.6), line("AB3", 100, 0.2), line("AC", 42), line("CB")],
        units=[{"unit": "G", "bus": "A", "p_max_mw": 200}],
        series=loads(90, 90),
        jobs=list(jobs),
    )


@pytest.mark.parametrize("is_large", [False, True])
def test_a_third_line_job_may_cure_what_two_do_and_then_the_plan_is_found(monkeypatch, is_large):
    if is_large:
        as_if_large(monkeypatch)
    both = [request(f"W{n}", 1, line=f"AB{n}", latest=1) for n in (1, 2)]
    assert gridaccord.run(braess(*both).scenario(), "central").status == "infeasible"
    cured = braess(*both, request("W3", 2, line="AC"))
    assert [plan for plan in cured.plans() if cured.allows(plan)] == [{"W1": 1, "W2": 1, "W3": 1}]
    assert_methods_agree_with_enumeration(cured)
