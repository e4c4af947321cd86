"""The MILP that finds a plan within the hard rules when the search does not, or proves that there is none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from coordinator.annual.penalties import Penalties
from coordinator.start_model import StartModel
from market.rules import Limit
from market.solver.outcome import Deadline, SolverError, Status
from scenarios.arrays import Ints

# Limits on nodes, unlike those on time, end the same way in every run.
_NODES_TO_FIND_A_PLAN = 10_000
_NODES_TO_LESSEN_EXCESS = 1_000


class Repair(NamedTuple):
    """`proved` says that there is no plan, or that none has less excess."""

    starts: Ints | None
    proved: bool


class _Row(NamedTuple):
    """A limit, and the cost of overrunning it: for each unit, or once for any amount if `is_fee`."""

    limit: Limit
    cost: float
    is_fee: bool = False


def repair(penalties: Penalties, deadline: Deadline) -> Repair:
    """A plan that keeps the hard rules, with the least summed excess of the soft ones."""
    rows = list(_rows(penalties))
    model = _model(penalties, [row.limit for row in rows if row.limit.rule not in penalties.soft])
    found = _solve(model, penalties, _NODES_TO_FIND_A_PLAN, deadline)
    if found.starts is None or not penalties.soft:
        return found
    model.matrix.set_costs(model.columns, penalties.off_window(model.jobs, model.starts))
    _add_soft(model, [row for row in rows if row.limit.rule in penalties.soft])
    model.matrix.suggest(model.columns, found.starts[model.jobs] == model.starts)
    least = _solve(model, penalties, _NODES_TO_LESSEN_EXCESS, deadline)
    return Repair(found.starts, proved=False) if least.starts is None else least


def _rows(penalties: Penalties) -> Iterator[_Row]:
    rules = penalties.rules
    for tariff in penalties.tariffs():
        for period in range(1, rules.periods + 1):
            limit = rules.limit(tariff.rule, period)
            if limit.use.sum() > max(limit.room, 0):
                yield _Row(limit, tariff.rate or tariff.fee[period - 1], is_fee=not tariff.rate)
    for earlier, later in rules.order:
        for period in range(penalties.starts(later)[0], penalties.starts(earlier)[-1] + rules.durations[earlier]):
            yield _Row(rules.order_limit(earlier, later, period), 1.0)


def _model(penalties: Penalties, limits: list[Limit]) -> StartModel:
    starts = [np.array(penalties.starts(job)) for job in range(len(penalties.rules.works))]
    jobs = np.repeat(np.arange(len(starts)), [len(own) for own in starts])
    model = StartModel(len(starts))
    model.add_starts(jobs, np.concatenate(starts), np.zeros(len(jobs)))
    model.add_limits(limits)
    return model


def _add_soft(model: StartModel, rows: list[_Row]) -> None:
    at = model.add_limits([row.limit for row in rows])
    give = np.array([row.limit.use.sum() if row.is_fee else 1.0 for row in rows])
    entries = sparse.csc_array((-give, (at, np.arange(len(rows)))), shape=(model.matrix.row_count, len(rows)))
    overruns = model.matrix.add_columns([row.cost for row in rows], 0, np.inf, entries=entries)
    model.matrix.set_integer(overruns[[row.is_fee for row in rows]])


def _solve(model: StartModel, penalties: Penalties, nodes: int, deadline: Deadline) -> Repair:
    model.matrix.set_options(mip_max_nodes=nodes)
    outcome = model.solve(seconds=deadline.remaining)
    if not outcome.has_solution:
        return Repair(None, proved=outcome.status is Status.INFEASIBLE)
    starts = model.plan()
    if not starts.all() or penalties.hard_violations(starts):
        raise SolverError("HiGHS gave a plan that breaks a hard rule")
    return Repair(starts, proved=outcome.status is Status.OPTIMAL)
