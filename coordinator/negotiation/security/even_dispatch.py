"""A dispatch to hand to an AC tool. One that merely proves a period sits at its limits, and often fails there."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from coordinator.negotiation.security.power import Situation
from market.rules import TOLERANCE_MW
from market.solver.matrix import MatrixModel
from market.solver.outcome import SolverError
from scenarios.arrays import Bools, Floats, Ints

LIMIT_SHARES = (0.85, 0.9, 0.95, 1.0, math.inf)
_LINK_COST = 1e-3
_GAP, _MOST_NODES, _ROWS_ADDED_AT_ONCE = 0.01, 200, 100


class OperatingState(NamedTuple):
    """`mw` and `in_service` hold the units and then the links. `limit_share` is the share of each line's limit that
    is kept: infinite if the limits cannot be, and `None` if not even the islands can be balanced.
    """

    load_mw: Floats
    capacity_mw: Floats
    lines_out: frozenset[int]
    island_of_bus: Ints
    mw: Floats
    in_service: Bools
    limit_share: float | None


def even_dispatch(situation: Situation, lines_out: frozenset[int]) -> OperatingState:
    """The nearest, in summed MW, to loading all units alike, within the least share of the limits that can be kept."""
    power, alike_mw = situation.power, _loaded_alike(situation)
    attempts = ((share, _Nearest(situation, alike_mw, share).solve()) for share in LIMIT_SHARES)
    share, mw = next(((share, mw) for share, mw in attempts if mw is not None), (None, alike_mw))
    in_service = (situation.high_mw > situation.low_mw) | (situation.high_mw != 0)
    in_service &= (mw > power.p_min_mw / 2) | (power.p_min_mw == 0)
    capacity_mw, islands = situation.high_mw[: power.unit_count], situation.topology.island_of_bus
    return OperatingState(situation.load_mw, capacity_mw, lines_out, islands, mw * in_service, in_service, share)


def _loaded_alike(situation: Situation) -> Floats:
    """Each unit at the same share of its capacity as all that lines and links join it to. Links rest."""
    units, links = np.split(np.abs(situation.balance), [situation.power.unit_count], axis=1)
    links = links * (situation.high_mw > situation.low_mw)[units.shape[1] :]
    _, group = connected_components(sparse.csr_array(links) @ sparse.csr_array(links.T), directed=False)
    capacity_mw, group_of_unit = situation.high_mw[: units.shape[1]], group[units.argmax(axis=0)]
    load_mw = np.bincount(group, situation.island_load_mw)
    share = np.clip(load_mw / np.maximum(np.bincount(group_of_unit, capacity_mw, len(load_mw)), 1e-9), 0, 1)
    alike_mw = np.append(capacity_mw * share[group_of_unit], np.zeros(links.shape[1]))
    return np.clip(alike_mw, situation.low_mw, situation.high_mw)


class _Nearest:
    """Lines get their rows when they bind. Units are held off or above their minimum only if the LP does not do so."""

    def __init__(self, situation: Situation, alike_mw: Floats, share: float) -> None:
        power, count = situation.power, len(alike_mw)
        self._situation, self._model = situation, MatrixModel(mip_max_nodes=_MOST_NODES, mip_feasibility_tolerance=1e-8)
        self._limit_mw = power.grid.limit_mw * share if share < math.inf else np.full_like(power.grid.limit_mw, share)
        self._limit_mw += TOLERANCE_MW if share == 1 else 0
        self._has_row = np.zeros(len(self._limit_mw), dtype=bool)
        self._controls = self._model.add_columns(np.zeros(count), situation.low_mw, situation.high_mw)
        self._model.add_rows(situation.balance, situation.island_load_mw, situation.island_load_mw)
        self._model.add_columns(np.tile(np.where(np.arange(count) < power.unit_count, 1, _LINK_COST), 2), 0, np.inf)
        one = sparse.eye_array(count)
        self._model.add_rows(sparse.hstack([one, -one, one]), alike_mw, alike_mw)

    def solve(self) -> Floats | None:
        situation, p_min_mw = self._situation, self._situation.power.p_min_mw
        mw = self._within_limits()
        if mw is not None and ((mw > 1e-7) & (mw < p_min_mw - 1e-7) & (p_min_mw > 0)).any():
            units = np.flatnonzero((p_min_mw > 0) & (situation.high_mw > 0))
            for unit, on in zip(units, self._model.add_columns(0 * units, 0, 1, integer=True), strict=True):
                self._model.add_row([unit, on], [1, -p_min_mw[unit]], 0, np.inf)
                self._model.add_row([unit, on], [1, -situation.high_mw[unit]], -np.inf, 0)
            mw = self._within_limits()
        return mw

    def _within_limits(self) -> Floats | None:
        situation = self._situation
        while self._model.solve(gap=_GAP).has_solution:
            mw = np.clip(self._model.values[self._controls], situation.low_mw, situation.high_mw)
            flow_mw = situation.flows(mw)
            excess_mw = np.abs(flow_mw) - self._limit_mw
            if not (lines := np.flatnonzero((excess_mw > 1e-6) & ~self._has_row)).size:
                if max(excess_mw.max(initial=0), np.abs(situation.imbalance(mw)).max()) > 10 * TOLERANCE_MW:
                    raise SolverError("HiGHS gave a dispatch that the grid does not carry")
                return mw
            lines = lines[np.argsort(-excess_mw[lines], kind="stable")[:_ROWS_ADDED_AT_ONCE]]
            factors = situation.power.factors(situation.topology, lines)
            fixed_mw, self._has_row[lines] = flow_mw[lines] - factors @ mw, True
            self._model.add_rows(factors, -self._limit_mw[lines] - fixed_mw, self._limit_mw[lines] - fixed_mw)
        return None
