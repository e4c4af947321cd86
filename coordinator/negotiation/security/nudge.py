"""Moves a dispatch as little as it takes to bring flows inside their limits. It only ever accepts: the LP refuses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from coordinator.negotiation.security.power import Situation
from scenarios.arrays import Floats, Ints

BALANCED_MW = 1e-6
INSIDE = 0.99
"""Flows are moved to this share of their limit, so that the dispatch also serves the next state."""
_MOST_PASSES, _MOST_STEPS, _MOST_HALVINGS = 10, 16, 14
_MOST_ROWS = 400
_AT_A_BOUND = 1e-5
"""The weight of a unit at its bound in a Newton step, which keeps that step defined."""


class Breaches(NamedTuple):
    """Flows that are too large: what each MW of the dispatch adds to their size, and by how much each must fall.

    Where `shared` is not −1, it names a line that may keep an overload, out of a budget for all such lines.
    """

    factors: Floats
    fall_mw: Floats
    shared: Ints


def limit_breaches(situation: Situation, flow_mw: Floats) -> Breaches | None:
    limit_mw = situation.power.grid.limit_mw
    if not (lines := np.flatnonzero(np.abs(flow_mw) > limit_mw + BALANCED_MW)).size:
        return None
    factors = situation.power.factors(situation.topology, lines) * np.sign(flow_mw[lines, None])
    return Breaches(factors, np.abs(flow_mw[lines]) - INSIDE * limit_mw[lines], np.full(len(lines), -1))


def nudged(
    situation: Situation,
    start: Floats,
    low_mw: Floats,
    high_mw: Floats,
    breaches: Callable[[Situation, Floats], Breaches | None] = limit_breaches,
    budget_mw: float = 0.0,
) -> Floats | None:
    """A balanced dispatch within the bounds in whose flows `breaches` finds none, if one is found near the start."""
    dispatch = situation.balanced(start, low_mw, high_mw)
    rows, most_mw, shared = situation.balance, situation.island_load_mw, np.full(len(situation.balance), -1)
    for _ in range(_MOST_PASSES):
        if np.abs(situation.imbalance(dispatch)).max() <= BALANCED_MW:
            if (found := breaches(situation, situation.flows(dispatch))) is None:
                return dispatch
            rows, shared = np.vstack([rows, found.factors]), np.append(shared, found.shared)
            most_mw = np.append(most_mw, found.factors @ dispatch - found.fall_mw)
        if len(rows) > _MOST_ROWS:
            break
        problem = _Projection(dispatch, low_mw, high_mw, rows, most_mw, len(situation.balance))
        if (moved := (problem.with_budget(shared, budget_mw) if shared.max() >= 0 else problem).solve()) is None:
            break
        dispatch = moved[: len(start)]
    return None


class _Projection(NamedTuple):
    """The point nearest to `start` within the bounds and with rows ≤ `most`. The first rows are equalities."""

    start: Floats
    low: Floats
    high: Floats
    rows: Floats
    most: Floats
    equalities: int

    def with_budget(self, shared: Ints, budget_mw: float) -> "_Projection":
        """Adds a variable for each line's overload, and a row for their sum."""
        soft = np.flatnonzero(shared >= 0)
        lines, column = np.unique(shared[soft], return_inverse=True)
        relief, overload_mw = np.zeros((len(self.rows), len(lines))), np.zeros(len(lines))
        relief[soft, column] = -1
        np.maximum.at(overload_mw, column, (self.rows @ self.start - self.most)[soft])
        return _Projection(
            np.append(self.start, overload_mw),
            np.append(self.low, np.zeros(len(lines))),
            np.append(self.high, np.full(len(lines), budget_mw)),
            np.block([[self.rows, relief], [np.zeros(len(self.start)), np.ones(len(lines))]]),
            np.append(self.most, budget_mw),
            self.equalities,
        )

    def solve(self) -> Floats | None:
        """Newton's method on the dual. A variable moves in proportion to its range."""
        start, low, high, rows, most, equalities = self
        ranges, is_equality = high - low, np.arange(len(rows)) < equalities
        floor, enough = np.where(is_equality, -np.inf, 0.0), np.where(is_equality, BALANCED_MW / 2, 1e-3)
        prices, point, value, excess = np.zeros(len(rows)), start, 0.0, rows @ start - most
        for _ in range(_MOST_STEPS):
            if (np.where(is_equality, np.abs(excess), excess) <= enough).all():
                return point
            weights = ranges * np.where((point > low) & (point < high), 1, _AT_A_BOUND)
            step = _newton_step(rows, weights, excess, prices > floor)
            for _ in range(_MOST_HALVINGS):
                tried = np.maximum(prices + step, floor)
                point = np.minimum(np.maximum(start - ranges * (tried @ rows), low), high)
                excess = rows @ point - most
                reached = ((point - start) ** 2 / np.maximum(ranges, 1e-12)).sum() / 2 + tried @ excess
                if reached >= value - 1e-12 * abs(value):
                    break
                step /= 3
            else:
                return None
            prices, value = tried, reached
            if value > ranges.sum() / 2:  # no point within the bounds is that far away
                return None
        return None


def _newton_step(rows: Floats, weights: Floats, excess: Floats, is_priced: np.ndarray) -> Floats:
    """Over the rows that have a price or are broken, less those whose price would turn negative from nothing."""
    active = np.flatnonzero(is_priced | (excess > 0))
    some = rows[active]
    curvature, step = (some * weights) @ some.T, np.zeros(len(rows))
    curvature[np.diag_indices(len(active))] *= 1 + 1e-7
    curvature[np.diag_indices(len(active))] += 1e-9
    kept = np.arange(len(active))
    for _ in range(4):
        found = dposv(curvature[np.ix_(kept, kept)], excess[active[kept]])[1]
        step[:] = 0
        step[active[kept]] = found
        if (stays := is_priced[active[kept]] | (found >= 0)).all():
            break
        kept = kept[stays]
    return step
