"""The dispatch LP of one topology, which holds only the lines that were seen to bind."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from market.grid.flows import Grid
from market.solver.matrix import MatrixModel
from market.solver.outcome import SolverError
from scenarios.arrays import Floats, Ints

OVERLOAD_TOLERANCE_MW = 1e-5
_LINES_ADDED_AT_ONCE = 10
_MOST_LINES_KEPT, _NEAR_THE_LIMIT = 200, 0.99
# Where load can be shed, slack is the last resort: it stands for power that no unit and no bus can take.
_SLACK_COST_WITH_SHEDDING = 1000.0


class Dispatch(NamedTuple):
    amiss_mw: float
    output_mw: Floats
    flow_mw: Floats


class Dispatcher:
    """Minimises what is amiss: the imbalance of islands and the overload of lines, or with `shed_buses`, lost load.

    Columns are the units' outputs, then the load shed by bus, then slack. The model is kept between periods.
    """

    def __init__(self, grid: Grid, unit_buses: Ints, shed_buses: Ints | None = None) -> None:
        self._grid = grid
        self._unit_count = len(unit_buses)
        self._shed_buses = np.zeros(0, dtype=np.int64) if shed_buses is None else shed_buses
        self._buses = np.append(unit_buses, self._shed_buses)
        self._slack_cost = 1.0 if shed_buses is None else _SLACK_COST_WITH_SHEDDING
        self._last_flow_mw = np.zeros(len(grid.limit_mw))
        self._most_lines = _MOST_LINES_KEPT
        self._build()

    def _build(self) -> None:
        grid = self._grid
        self._model = MatrixModel(presolve="off", small_matrix_value=1e-12)
        self._injections = self._model.add_columns(np.arange(len(self._buses)) >= self._unit_count, 0, 0)
        self.lines = np.zeros(0, dtype=np.int64)
        self._line_rows = np.zeros(0, dtype=np.int64)
        members = (np.ones(len(self._buses)), (grid.island_of_bus[self._buses], self._injections))
        self._island_rows = self._add_soft_rows(sparse.csr_array(members, shape=(grid.island_count, len(self._buses))))

    def require_commitment(self, p_min_mw: Floats, p_max_mw: Floats) -> None:
        """From now on each unit is off or runs at its minimum at least, which makes this a MILP."""
        self._most_lines = len(self._grid.limit_mw)
        units = np.flatnonzero(p_min_mw > 0)
        for unit, on in zip(units, self._model.add_columns(np.zeros(len(units)), 0, 1, integer=True), strict=True):
            self._model.add_row([unit, on], [1, -p_min_mw[unit]], 0, np.inf)
            self._model.add_row([unit, on], [1, -p_max_mw[unit]], -np.inf, 0)
        self._model.set_options(presolve="choose", mip_feasibility_tolerance=1e-8)

    def set_load(self, load_mw: Floats) -> None:
        """The load by bus. Rows are dense, so if many have gathered, only those of lines that last bound are kept."""
        kept = self.lines
        if len(kept) > self._most_lines:
            kept = kept[np.abs(self._last_flow_mw[kept]) >= _NEAR_THE_LIMIT * self._grid.limit_mw[kept]]
            self._most_lines = max(self._most_lines, 2 * len(kept))
            self._build()
        self._load_flows = self._grid.flows(load_mw)
        by_island = np.bincount(self._grid.island_of_bus, load_mw)
        self._model.set_row_bounds(self._island_rows, by_island, by_island)
        self._model.set_bounds(self._injections[self._unit_count :], 0, np.maximum(load_mw[self._shed_buses], 0))
        self._set_line_limits()
        self.watch(kept)

    def solve(self, lowest_mw: Floats, highest_mw: Floats, gap: float = 0.0, most_amiss_mw: float = np.inf) -> Dispatch:
        """The best dispatch with outputs between these bounds, or any that shows that more than the most is amiss."""
        self._model.set_bounds(self._injections[: self._unit_count], lowest_mw, highest_mw)
        while True:
            outcome = self._model.solve(gap=gap)
            if not outcome.has_solution:
                raise SolverError("HiGHS found no dispatch, although slack allows any")
            injected = self._model.values[: len(self._buses)]
            by_bus = np.bincount(self._buses, injected, self._grid.bus_count).astype(float)
            flow_mw = self._grid.flows(by_bus) - self._load_flows
            self._last_flow_mw = flow_mw
            overload = np.abs(flow_mw) - self._grid.limit_mw
            overload[self.lines] = 0
            overloaded = np.flatnonzero(overload > OVERLOAD_TOLERANCE_MW)
            if not overloaded.size or outcome.bound > most_amiss_mw:
                return Dispatch(outcome.objective, injected[: self._unit_count], flow_mw)
            self.watch(overloaded[np.argsort(-overload[overloaded], kind="stable")[:_LINES_ADDED_AT_ONCE]])

    def branch(
        self, p_min_mw: Floats, capacity_mw: Floats, most_amiss_mw: float, most_nodes: int
    ) -> tuple[Dispatch | None, bool]:
        """The best dispatch found in which no unit runs below its minimum, and whether there is no better one.

        Depth first on the kept LP, which for the few units that need it is far quicker than starting a MILP.
        """
        best, open_nodes = None, [(np.zeros(len(capacity_mw)), capacity_mw)]
        for node in range(most_nodes):
            lowest_mw, highest_mw = open_nodes.pop()
            found = self.solve(lowest_mw, highest_mw, most_amiss_mw=most_amiss_mw)
            is_on = found.output_mw > 1e-7
            below_minimum = np.where(is_on, p_min_mw - found.output_mw, 0)
            if found.amiss_mw <= most_amiss_mw and below_minimum.max() <= 1e-7:
                best, most_amiss_mw = found, found.amiss_mw - OVERLOAD_TOLERANCE_MW
            elif found.amiss_mw <= most_amiss_mw:
                unit = np.arange(len(p_min_mw)) == np.argmax(below_minimum)
                open_nodes.append((lowest_mw, np.where(unit, 0, highest_mw)))
                open_nodes.append((np.where(unit, p_min_mw, lowest_mw), highest_mw))
                if node == 0:  # most often it is enough to keep on all that are on
                    open_nodes.append((np.where(is_on, p_min_mw, 0), highest_mw))
            if not open_nodes or most_amiss_mw <= 0:
                return best, True
        return best, False

    def watch(self, lines: Ints) -> None:
        """Adds a row for each of these lines that has none. Call `set_load` first."""
        if lines is not self.lines and (lines := np.setdiff1d(lines, self.lines)).size:
            factors = self._grid.shift_factors(lines)[:, self._buses]
            rows = self._add_soft_rows(np.where(np.abs(factors) > 1e-11, factors, 0))
            self.lines, self._line_rows = np.append(self.lines, lines), np.append(self._line_rows, rows)
            self._set_line_limits()

    def capacity_values(self) -> Floats:
        """By how much one more MW of each unit would lower the last LP's objective."""
        return np.maximum(-self._model.reduced_costs[: self._unit_count], 0)

    def binding_line(self) -> int | None:
        """The line whose limit costs the last LP most."""
        duals = np.abs(self._model.row_duals[self._line_rows])
        return int(self.lines[np.argmax(duals)]) if (duals > 1e-7).any() else None

    def _set_line_limits(self) -> None:
        limit_mw, offset_mw = self._grid.limit_mw[self.lines], self._load_flows[self.lines]
        self._model.set_row_bounds(self._line_rows, offset_mw - limit_mw, offset_mw + limit_mw)

    def _add_soft_rows(self, entries: Floats | sparse.csr_array) -> Ints:
        rows = self._model.add_rows(entries, 0, 0).astype(np.int64)
        signs = (np.repeat([1.0, -1.0], len(rows)), (np.tile(rows, 2), np.arange(2 * len(rows))))
        slack = sparse.csc_array(signs, shape=(self._model.row_count, 2 * len(rows)))
        self._model.add_columns(np.full(2 * len(rows), self._slack_cost), 0, np.inf, entries=slack)
        return rows
