"""Every method, and every shortcut of the operator, against the definitions on small random cases."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from coordinator.negotiation.search.acceptance import accept
from coordinator.negotiation.security import judge
from gridaccord.negotiation.facts import CaseFacts
from market.bus import of_type
from market.negotiation.messages import Standing
from market.solver.outcome import Deadline
from tests.negotiation_cases import cases, starts_of
from tests.negotiation_oracle import Oracle


def assert_books_balance(result):
    cents = defaultdict(int)
    for number, amount in zip(result.ledger["round"], result.ledger["amount"], strict=True):
        cents[number] += round(amount * 100)
    assert all(total <= 0 for total in cents.values())
    assert cents[result.summary["rounds"]] == 0


def assert_answer_is_right(oracle, result):
    """Returns the optimum, if a plan exists."""
    optimum = oracle.optimum()
    if optimum is None:
        clash = result.summary["clash"]
        assert result.status == "infeasible"
        assert next(oracle.plans(clash["jobs"]), None) is None
        assert len(clash["jobs"]) == oracle.size_of_smallest_clash()
        assert clash["smallest"]
        assert clash["causes"]
    else:
        assert oracle.allows(starts_of(result))
        assert result.summary["expected_loss"] == pytest.approx(oracle.total(starts_of(result)))
        assert_books_balance(result)
    return optimum


@settings(max_examples=60)
@given(cases() | cases(risk=True))
def test_central_finds_the_optimum_or_a_smallest_clash(case):
    result = gridaccord.run(case.scenario(), "central", gap=0)
    if (optimum := assert_answer_is_right(Oracle(case), result)) is not None:
        assert result.status == "optimal"
        assert result.summary["expected_loss"] == pytest.approx(optimum)


@settings(max_examples=60)
@given(cases() | cases(risk=True))
def test_penalty_agrees_exactly_when_a_plan_exists(case):
    result = gridaccord.run(case.scenario(), "penalty")
    if assert_answer_is_right(Oracle(case), result) is not None:
        assert result.status == "agreed"
        assert result.summary["rounds"] <= 21


@settings(max_examples=60)
@given(cases() | cases(risk=True), st.sampled_from([0, 0.005, 0.1]))
def test_price_ends_within_the_gap_of_a_true_bound(case, gap):
    result = gridaccord.run(case.scenario(), "price", gap=gap)
    if (optimum := assert_answer_is_right(Oracle(case), result)) is not None:
        assert all(standing.bound <= optimum + 1e-3 for _, standing in of_type(result.messages, Standing))
        assert result.summary["expected_loss"] * (1 - gap) <= result.summary["bound"] + 1e-3


@given(cases(risk=True), st.sampled_from(["penalty", "price", "central"]))
def test_estimated_risk_limits_never_give_a_wrong_plan_bound_or_refusal(case, method):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(judge, "MOST_UNITS_FOR_COVERS_ALONE", 0)
        result = gridaccord.run(case.scenario(), method)
    if (optimum := assert_answer_is_right(Oracle(case), result)) is not None:
        assert (result.summary["bound"] or 0) <= optimum + 1e-3


@given(cases(), st.randoms(use_true_random=True))
def test_the_fast_acceptance_equals_the_one_piece_milp(case, dice):
    oracle, book = Oracle(case), CaseFacts(case.scenario()).book
    requests = {name: dice.choice(oracle.window(name)) for name in oracle.jobs}
    priorities = {name: dice.uniform(0.1, 2) for name in oracle.jobs}
    nobody = np.zeros(len(requests), dtype=bool)
    plan = accept(book, book.plan_of(requests), np.array(list(priorities.values())), nobody, Deadline()).plan
    assert oracle.allows(book.starts_of(plan))
    best = oracle.most_priority(requests, priorities)
    assert sum(priorities[name] for name in book.starts_of(plan)) == pytest.approx(best, abs=1e-6)
