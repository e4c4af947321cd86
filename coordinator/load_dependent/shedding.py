"""The load that must be shed while one large unit is off, whatever the others do.

The LP of the whole plan spreads such a unit's outage over many periods, and so sheds nothing where every plan does.
"""

import math
from collections.abc import Iterator

import numpy as np

from coordinator.load_dependent.system import System
from market.solver.matrix import MatrixModel
from market.solver.outcome import Deadline
from scenarios.arrays import Floats

LARGEST_UNITS = 10


def forced_shedding(system: System, deadline: Deadline) -> Iterator[tuple[int, int, float]]:
    """Each large unit and block with the least MW shed while that unit is off, where that is above 0."""
    program, p_max_mw = _MostServed(system), system.p_max_mw.ravel()
    for unit in np.argsort(-p_max_mw, kind="stable")[:LARGEST_UNITS].tolist():
        available_mw = np.where(np.arange(p_max_mw.size) == unit, 0, p_max_mw)
        # Every block shares its load out alike, so once one sheds nothing, the lighter ones are not worth a try.
        for block in np.argsort(-system.blocks.load_mw, kind="stable").tolist():
            if deadline.passed:
                return
            shed_mw = program.least_shed_mw(available_mw, system.load_mw[:, block]) - system.tolerance_mw
            if shed_mw <= 0:
                break
            yield unit, block, shed_mw


class _MostServed:
    """An LP over each unit's output and each bus's served load. A line's limit joins it once a solution breaks it."""

    def __init__(self, system: System) -> None:
        self._system, self._model, grid = system, MatrixModel(), system.grid
        self._buses = np.append(system.bus_of_unit, np.arange(grid.bus_count))
        self._signs = np.repeat([1.0, -1.0], [system.bus_of_unit.size, grid.bus_count])
        self._columns = self._model.add_columns(np.zeros(self._buses.size), 0, 0)
        self._model.add_rows(
            (grid.island_of_bus[self._buses] == np.arange(grid.island_count)[:, None]) * self._signs, 0, 0
        )
        self._limited = np.zeros(len(grid.line_names), dtype=bool)

    def least_shed_mw(self, available_mw: Floats, load_mw: Floats) -> float:
        nothing, wanted_mw = np.zeros_like(available_mw), np.maximum(load_mw, 0)
        self._model.set_costs(self._columns, np.append(nothing, -1.0 * (load_mw > 0)))
        lowest_mw = np.append(nothing, np.minimum(load_mw, 0))
        self._model.set_bounds(self._columns, lowest_mw, np.append(available_mw, wanted_mw))
        while (found := self._model.solve()).has_solution and self._add_limits():
            pass
        return float(wanted_mw.sum() + found.objective) if math.isfinite(found.objective) else 0.0

    def _add_limits(self) -> bool:
        grid = self._system.grid
        flow_mw = grid.flows(np.bincount(self._buses, self._signs * self._model.values).astype(float)) + grid.shifted_mw
        lines = np.flatnonzero((np.abs(flow_mw) > grid.limit_mw + self._system.tolerance_mw) & ~self._limited)
        if lines.size:
            limit_mw, shifted_mw = grid.limit_mw[lines], grid.shifted_mw[lines]
            factors = grid.shift_factors(lines)[:, self._buses] * self._signs
            self._model.add_rows(factors, -limit_mw - shifted_mw, limit_mw - shifted_mw)
            self._limited[lines] = True
        return lines.size > 0
