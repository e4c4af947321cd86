"""The best starts for a group of jobs while all other jobs stand still.

A cost is a complex number: the penalty for broken rules, plus 1j times the objective. NumPy orders complex numbers by
their real part first, which is the order of plans that is wanted. Periods count from 0 within the group's span.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coordinator.annual.spectrum import Complexes
from coordinator.annual.stages import Indices

_MOST_CELLS = 30_000_000


class Order(NamedTuple):
    """Each period by which member `later` starts too soon after member `earlier` costs `penalty`."""

    earlier: int
    later: int
    penalty: float


@dataclass(frozen=True)
class Group:
    """`period_costs` has an axis of periods, then one for each member, on which 0 means that it is not under way.

    `levels[member]` is its place on that axis in each period of its work: there is one for each size of its crew.
    `start_costs[member]` has an entry for each period, which is infinite where it cannot start.
    """

    period_costs: Complexes
    levels: Sequence[Indices]
    start_costs: Sequence[Complexes]
    orders: Sequence[Order] = ()

    def cost(self, starts: Sequence[int]) -> complex:
        places = np.zeros((len(starts), len(self.period_costs)), dtype=np.intp)
        for place, start, levels in zip(places, starts, self.levels, strict=True):
            place[start : start + len(levels)] = levels
        total = self.period_costs[np.arange(places.shape[1]), *places].sum()
        total += sum(costs[start] for costs, start in zip(self.start_costs, starts, strict=True))
        return complex(total + sum(self._order_cost(o, starts[o.earlier], starts[o.later]) for o in self.orders))

    def best_starts(self) -> list[int]:
        return self._try_all_pairs() if len(self.levels) == 2 else self.dynamic_programme()

    def dynamic_programme(self) -> list[int]:
        """Equations 4 to 6 and 9 of the paper. A member is waiting, in one of its periods of work, or done."""
        places = np.ix_(*([0, *levels, 0] for levels in self.levels))
        states = np.ix_(*(range(len(levels) + 2) for levels in self.levels))
        out_of_order = sum(
            order.penalty * ((states[order.later] > 0) & (states[order.earlier] <= len(self.levels[order.earlier])))
            for order in self.orders
        )
        best = np.full([state.size for state in states], np.inf, dtype=complex)
        best.flat[0] = 0
        just_ended = []
        for period, costs in enumerate(self.period_costs):
            just_ended.append([_advance(best, axis, start[period]) for axis, start in enumerate(self.start_costs)])
            best += costs[places]
            if self.orders:
                best += out_of_order
        just_ended.append([_advance(best, axis, np.inf) for axis in range(best.ndim)])
        return _trace_back(just_ended, [len(levels) for levels in self.levels])

    def _try_all_pairs(self) -> list[int]:
        """Each start's cost as if the other job were absent, and a correction for the periods that the two share."""
        costs, (first, second), count = self.period_costs, self.levels, len(self.period_costs)
        alone = costs[:, :, 0] - costs[:, :1, 0], costs[:, 0] - costs[:, 0, :1]
        shared = (costs - costs[:, :1]) - alone[0][:, :, None]
        rows, columns = (np.arange(count)[:, None] + np.arange(len(levels), 0, -1) for levels in self.levels)
        width = count + len(second)
        totals = np.zeros((count + len(first), width), dtype=complex)
        cells = rows[:, :, None] * width + columns[:, None]
        np.add.at(totals.ravel(), cells.ravel(), shared[:, first[:, None], second].ravel())
        totals = totals[len(first) : count + 1, len(second) : count + 1]
        own = [over_work(*each) for each in zip(alone, self.levels, strict=True)]
        totals += (own[0] + self.start_costs[0][: len(own[0])])[:, None] + (own[1] + self.start_costs[1][: len(own[1])])
        for order in self.orders:
            starts = np.indices(totals.shape, sparse=True)
            totals += self._order_cost(order, starts[order.earlier], starts[order.later])
        return list(divmod(int(totals.argmin()), totals.shape[1]))

    def _order_cost(self, order: Order, earlier_start: int | Indices, later_start: int | Indices) -> np.ndarray:
        return order.penalty * np.maximum(earlier_start + len(self.levels[order.earlier]) - later_start, 0)


def over_work(costs: Complexes, levels: Indices) -> Complexes:
    """For each start, the sum of a job's costs, which are given by period and level."""
    starts = len(costs) - len(levels) + 1
    return costs[np.arange(len(levels))[:, None] + np.arange(starts), levels[:, None]].sum(axis=0)


def is_tractable(durations: Sequence[int], periods: int) -> bool:
    """Whether a group of these jobs can be solved in a second or so, and within memory."""
    states = math.prod(duration + 2 for duration in durations)
    return periods * max(states, 8 * periods * (len(durations) == 2)) <= _MOST_CELLS


def _advance(best: Complexes, axis: int, start_cost: complex) -> np.ndarray:
    """Moves one member a period on, in place. Says where it is best to have ended just now, rather than earlier."""
    states = best.swapaxes(0, axis)
    just_ended = states[-2:-1] < states[-1:]
    np.copyto(states[-1:], states[-2:-1], where=just_ended)
    states[2:-1] = states[1:-2]
    states[1:2] = states[:1] + start_cost
    return just_ended.swapaxes(0, axis)


def _trace_back(just_ended: list[list[np.ndarray]], durations: list[int]) -> list[int]:
    state = [duration + 1 for duration in durations]
    starts = [0] * len(durations)
    for period in reversed(range(len(just_ended))):
        for member in reversed(range(len(durations))):
            if state[member] > durations[member]:
                state[member] -= int(just_ended[period][member][*state[:member], 0, *state[member + 1 :]])
            elif state[member]:
                state[member] -= 1
                starts[member] = period
    return starts
