"""The search's figures against direct convolution, and its exact steps against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.annual import large_case
from coordinator.annual.board import Board
from coordinator.annual.descent import all_pairs, form_groups, improve_group, place_by_size
from coordinator.annual.figures import exact_figures, exact_risks
from coordinator.annual.groups import Group, Order
from coordinator.annual.penalties import HARD, STEPS, Penalties, summed_excess
from coordinator.annual.period_costs import PeriodCosts
from coordinator.annual.repair import repair
from coordinator.annual.system import System
from market.solver.outcome import Deadline
from scenarios.annual.settings import SOFT_RULES
from scenarios.loading import load, restore
from tests.annual_cases import UNITS, best_by_enumeration, hourly, random_case, scenario, table

seeds = st.integers(0, 10**6)


def started(case, soft=()):
    system = System(case)
    penalties = Penalties(system.rules, tuple(soft))
    levelled = Board(system, penalties, PeriodCosts.of_levelling(system))
    place_by_size(levelled)
    board = Board(system, penalties, PeriodCosts.of_objective(system, "exact", system.in_service(levelled.starts)))
    board.lay_out(levelled.starts)
    return board


def random_plan(board, random):
    return np.array([random.choice(board.penalties.starts(job)) for job in range(len(board.starts))])


@pytest.mark.parametrize("size", range(1, 7))
@pytest.mark.parametrize("seed", range(4))
def test_the_dynamic_programme_equals_enumeration_on_any_costs(size, seed):
    random, periods = np.random.default_rng(seed), 4 if size > 4 else 6
    levels = [random.integers(1, 3, random.integers(1, 4)) for _ in range(size)]
    shape = (periods, *[3] * size)
    starts = [range(periods - len(own) + 1) for own in levels]
    start_costs = [
        np.where(np.arange(periods) < len(own), random.integers(0, 2, periods), np.inf) + 0j for own in starts
    ]
    orders = [Order(size - 1, 0, 1.0)] * (size > 1 and seed % 2)
    group = Group((random.random(shape) < 0.2) + 1j * random.normal(size=shape), levels, start_costs, orders)
    least = np.min([group.cost(plan) for plan in itertools.product(*starts)])
    assert group.cost(group.dynamic_programme()) == pytest.approx(least)
    assert group.cost(group.best_starts()) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(16))
def test_one_group_of_all_jobs_finds_the_enumerated_optimum(seed):
    soft = SOFT_RULES if seed % 2 else ()
    board = started(random_case(seed, jobs=2 + seed % 3), soft)
    improve_group(board, list(range(len(board.starts))))
    if (best := best_by_enumeration(board.system, soft)) is None:
        assert board.penalties.hard_violations(board.starts)
    else:
        excess = summed_excess(board.system.rules.violations(board.starts))
        objective = exact_figures(board.system, board.starts).objective.sum()
        assert (excess, objective) == (pytest.approx(best[0], abs=1e-4), pytest.approx(best[1]))


@pytest.mark.parametrize("seed", range(16))
def test_the_milp_finds_the_least_excess_or_proves_that_there_is_no_plan(seed):
    system = System(random_case(seed + 100))
    soft = tuple(rule for rule in SOFT_RULES if np.random.default_rng([seed, len(rule)]).random() < 0.5)
    starts, proved = repair(Penalties(system.rules, soft), Deadline())
    best = best_by_enumeration(system, soft)
    assert proved
    assert (starts is None) == (best is None)
    if best:
        assert summed_excess(system.rules.violations(starts)) == pytest.approx(best[0], abs=1e-4)


@given(seeds)
def test_the_board_prices_any_plan_as_convolution_and_the_rules_do(seed):
    board, random = started(random_case(seed), SOFT_RULES), np.random.default_rng(seed)
    for _ in range(3):
        board.lay_out(random_plan(board, random))
        violations = board.system.rules.violations(board.starts)
        assert board.total().imag == pytest.approx(exact_figures(board.system, board.starts).objective.sum(), rel=1e-6)
        if any(violation.rule == "overlap" for violation in violations):
            assert board.total().real >= HARD * STEPS
        else:
            assert board.total().real / STEPS == pytest.approx(summed_excess(violations), abs=1e-4)


@given(seeds)
def test_the_costs_of_a_jobs_starts_differ_as_the_whole_plans_do(seed):
    board, job = started(random_case(seed), SOFT_RULES), seed % 4
    board.lift([job])
    costs, totals = board.start_costs(job), []
    for start in board.penalties.starts(job):
        board.place(job, start)
        totals.append(board.total())
    assert (costs - costs[0]).real.tolist() == [(total - totals[0]).real for total in totals]
    assert costs.imag - costs[0].imag + totals[0].imag == pytest.approx(np.imag(totals))


@pytest.mark.parametrize("load_share", [1, 0.7])
def test_a_large_system_is_priced_closely_however_small_its_risk(load_share):
    case = large_case(160, "lole")
    for row in case.tables["hourly_load"][1:]:
        row[1] *= load_share
    board = started(restore(case))
    exact = exact_risks(board.system, board.starts)[0].sum()
    assert exact < 1e-12 or load_share == 1
    assert board.total().imag == pytest.approx(exact, rel=1e-3, abs=0)


def test_the_start_on_rts79_has_the_reference_risk():
    assert started(load("rts79")).total().imag == pytest.approx(18.722, abs=1e-3)


def test_after_all_pairs_no_pair_can_gain():
    board = started(random_case(3, jobs=7, periods=10))
    before = board.starts.copy()
    list(all_pairs(board))
    assert (board.starts != before).any()
    assert not any(improve_group(board, pair) for pair in itertools.combinations(range(7), 2))


def test_groups_gather_jobs_whose_windows_overlap():
    jobs = "job,unit,duration,earliest,latest a,A,1,1,3 b,B,1,5,8 c,C,1,2,4 d,D,1,6,8"
    units = table(UNITS, [(name, 10, 1, 0.1) for name in "ABCD"])
    board = started(scenario(8, units=units, jobs=jobs, hourly_load=hourly(*[5] * 8)))
    assert form_groups(board, range(4), 2) == [[0, 2], [1, 3]]


def test_a_group_that_would_exhaust_memory_is_cut():
    units = table(UNITS, [(name, 10, 1, 0.1) for name in "ABCDEF"])
    jobs = table("job,unit,duration", [(name, name, 40) for name in "ABCDEF"])
    board = started(scenario(365, units=units, jobs=jobs, hourly_load=hourly(*[5] * 365)))
    assert form_groups(board, range(6), 6) == [[0, 1, 2], [3, 4, 5]]
