"""The dispatch LP. One model serves every moment and topology, and holds only the rows that were seen to bind."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from coordinator.negotiation.security.check import Cut, Measure
from coordinator.negotiation.security.power import PowerGrid, Situation
from market.grid.losses import Losses, Overloads
from market.grid.topology import Topology
from market.solver.matrix import MatrixModel
from market.solver.outcome import SolverError
from scenarios.arrays import Floats, Ints

_SLACK_COST = 1000.0
_ROWS_ADDED_AT_ONCE = 300
_BREACH_MW = 1e-6
_DEVEX = 1


class Dispatch(NamedTuple):
    """`value` is the LP's objective. `slack_mw` is what it has used of the last resort."""

    value: float
    output_mw: Floats
    flow_mw: Floats
    slack_mw: float


class Dispatcher:
    """With `losses` it minimises the summed overload after a loss, and otherwise the load that is shed.

    It is written in bus angles, so that rows are short. A line goes out by a free transfer between its ends that
    cancels its flow. Balances and limits may be missed at a high cost, so there is always a solution, and duals.
    """

    def __init__(self, power: PowerGrid, losses: Losses | None = None) -> None:
        grid, self._power, self._losses = power.grid, power, losses
        model = self._model = MatrixModel(presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        sizes = np.abs(grid.susceptance[grid.susceptance != 0])
        self._per_angle = sparse.csr_array(
            grid.incidence * (grid.susceptance / np.median(np.append(sizes, 1)))[:, None]
        )
        self._buses = model.add_rows(sparse.csr_array((grid.bus_count, 0)), 0, 0)
        swing = np.where(np.isin(self._buses, grid.references), 0, np.inf)
        self._angles = model.add_columns(0 * self._buses, -swing, swing, entries=-grid.incidence.T @ self._per_angle)
        self._controls = model.add_columns(np.zeros(len(power.p_min_mw)), 0, 0, entries=power.brings)
        self._shed_buses = np.flatnonzero((power.shares > 0).any(axis=1) & (losses is None))
        self._shed = self._add_columns(self._shed_buses, 1.0, 1.0)
        self._slack_cost, self._slack = _SLACK_COST, np.zeros(0, dtype=np.int64)
        self._add_slack(np.tile(grid.references, 2), np.repeat([1.0, -1.0], len(grid.references)))
        model.start_from(self._angles[swing > 0], grid.references)
        self._limits = np.zeros((0, 3), dtype=np.int64)
        """line, sign, row"""
        self._pairs = np.zeros((0, 4), dtype=np.int64)
        """line, lost line, sign, row"""
        self._whole_shares = self._factors = np.zeros(0)
        self._flow_column, self._overload_column, self._transfer, self._cancel_row = np.full(
            (4, len(grid.limit_mw)), -1
        )
        self._topology: Topology | None = None

    def require_commitment(self) -> None:
        """From now on each unit is off or runs at its minimum at least, which makes this a MILP."""
        p_min_mw, p_max_mw = self._power.p_min_mw, self._power.states.rated_mw.max(axis=1)
        units = np.flatnonzero(p_min_mw > 0)
        for unit, on in zip(units, self._model.add_columns(np.zeros(len(units)), 0, 1, integer=True), strict=True):
            self._model.add_row([self._controls[unit], on], [1, -p_min_mw[unit]], 0, np.inf)
            self._model.add_row([self._controls[unit], on], [1, -p_max_mw[unit]], -np.inf, 0)
        self._model.set_options(presolve="choose", mip_feasibility_tolerance=1e-8)

    def pose(self, situation: Situation, like: "Dispatcher | None" = None) -> None:
        """Sets the load and the topology. With `like`, it takes over the lines that the other has seen to bind."""
        grid, self._situation = self._power.grid, situation
        demand_mw = situation.load_mw + grid.incidence.T @ grid.shift_mw
        self._model.set_row_bounds(self._buses, demand_mw, demand_mw)
        self._model.set_bounds(self._shed, 0, np.maximum(situation.load_mw[self._shed_buses], 0))
        if situation.topology is not self._topology:
            self._switch(situation.topology)
        if like:
            self._watch_limits(like._limits[:, 0], like._limits[:, 1])

    def solve(self, low_mw: Floats, high_mw: Floats, gap: float = 0.0, most: float = np.inf) -> Dispatch:
        """The best dispatch between these bounds, or any that shows that the value is above the `most`."""
        model, grid, topology = self._model, self._power.grid, self._situation.topology
        model.set_bounds(self._controls, low_mw, high_mw)
        while True:
            outcome = model.solve(gap=gap)
            if not outcome.has_solution:
                raise SolverError("HiGHS found no dispatch, although slack allows any")
            values = model.values
            flow_mw = (self._per_angle @ values[self._angles] + grid.shift_mw) * topology.in_service
            found = Dispatch(outcome.objective, values[self._controls], flow_mw, float(values[self._slack].sum()))
            if outcome.bound > most:
                return found
            loading = np.abs(flow_mw) / np.maximum(grid.limit_mw, 1e-9)
            lines = np.flatnonzero(np.abs(flow_mw) > grid.limit_mw + _BREACH_MW)
            lines = lines[np.argsort(-loading[lines], kind="stable")]
            if self._watch_limits(lines, np.sign(flow_mw[lines]).astype(np.int64)):
                continue
            if not (self._losses and self._watch_pairs(self._losses.overloads(topology, flow_mw), values)):
                return found

    def raise_slack_cost(self) -> bool:
        """For when the last resort was cheaper than a true dispatch. Returns whether the cost could still rise."""
        if self._slack_cost >= _SLACK_COST**3:
            return False
        self._slack_cost *= 30
        self._model.set_costs(self._slack, self._slack_cost)
        return True

    def cut(self, found: Dispatch, allowed: Floats | float) -> Cut:
        """For the last solution, which had the situation's own bounds: the value must stay within the `allowed`.

        The value is convex in loads and bounds, so its tangent here lies below it at every moment with these lines.
        """
        power, situation, states = self._power, self._situation, self._power.states
        costs, here = self._model.reduced_costs, situation.moment
        gains, burdens = np.maximum(-costs[self._controls], 0), np.maximum(costs[self._controls], 0)
        gains[gains < 1e-9] = 0
        units, links = slice(power.unit_count), slice(power.unit_count, None)
        shed_gains = np.maximum(-costs[self._shed], 0) @ np.maximum(power.shares[self._shed_buses], 0)
        tangent = (self._model.row_duals[self._buses] @ power.shares - shed_gains) @ states.load_mw
        tangent += burdens[links] @ power.link_low_mw - gains[links] @ power.link_high_mw
        tangent += (
            found.value - tangent[here] + gains[units] @ situation.high_mw[units] - gains[units] @ states.usable_mw
        )
        alike = states.fixed_number == states.fixed_number[here]
        return Cut(Measure.USABLE_MW, gains[units], np.where(alike, allowed - tangent, np.inf))

    def binding_line(self) -> int | None:
        """The line whose limit costs the last LP most."""
        duals = np.abs(self._model.row_duals[self._limits[:, 2]])
        return int(self._limits[np.argmax(duals), 0]) if (duals > 1e-7).any() else None

    def _switch(self, topology: Topology) -> None:
        model, grid, self._topology = self._model, self._power.grid, topology
        if (new := topology.out[self._transfer[topology.out] < 0]).size:
            sent = sparse.vstack(
                [grid.incidence[new].T, sparse.csr_array((model.row_count - grid.bus_count, len(new)))]
            )
            self._transfer[new] = model.add_columns(np.zeros(len(new)), 0, 0, entries=sent)
            rows = self._cancel_row[new] = self._add_rows(new, np.ones(len(new)), [(self._transfer[new], -1.0)])
            self._add_slack(np.tile(rows, 2), np.repeat([1.0, -1.0], len(rows)))
        lines = np.flatnonzero(self._transfer >= 0)
        free = np.where(topology.in_service[lines], np.inf, 0)
        model.set_bounds(self._transfer[lines], np.where(free, 0, -np.inf), np.where(free, 0, np.inf))
        model.set_row_bounds(self._cancel_row[lines], -grid.shift_mw[lines] - free, -grid.shift_mw[lines] + free)
        if self._losses:
            line, lost, sign, row = self._pairs.T
            factors = self._losses.outage_factors(topology, line, lost, self._whole_shares)
            changed = np.flatnonzero(self._applies(line, lost) & (np.abs(factors - self._factors) > 1e-10))
            model.set_entries(row[changed], self._flow_column[lost[changed]], (sign * factors)[changed])
            self._factors[changed] = factors[changed]
        self._bound_rows()

    def _applies(self, lines: Ints, lost: Ints) -> np.ndarray:
        topology = self._situation.topology
        return topology.in_service[lines] & topology.in_service[lost] & ~topology.radial[lost]

    def _bound_rows(self) -> None:
        grid, (line, sign, row) = self._power.grid, self._limits.T
        most_mw = np.where(self._situation.topology.in_service[line], grid.limit_mw[line], np.inf)
        self._model.set_row_bounds(row, -np.inf, most_mw - sign * grid.shift_mw[line])
        if self._losses:
            line, lost, sign, row = self._pairs.T
            most_mw = np.where(self._applies(line, lost), self._losses.emergency_mw[line], np.inf)
            self._model.set_row_bounds(row, -np.inf, most_mw - sign * grid.shift_mw[line])

    def _watch_limits(self, lines: Ints, signs: Ints) -> bool:
        new = ~np.isin(3 * lines + signs, 3 * self._limits[:, 0] + self._limits[:, 1])
        lines, signs = lines[new][:_ROWS_ADDED_AT_ONCE], signs[new][:_ROWS_ADDED_AT_ONCE]
        if len(lines):
            rows = self._add_rows(lines, signs, [])
            self._add_slack(rows, -1.0)
            self._limits = np.vstack([self._limits, np.column_stack([lines, signs, rows])])
            self._bound_rows()
        return len(lines) > 0

    def _watch_pairs(self, found: Overloads, values: Floats) -> bool:
        assert self._losses
        model, grid, signs = self._model, self._power.grid, np.sign(found.flow_mw).astype(np.int64)
        columns, count = self._overload_column[found.lines], len(grid.limit_mw)
        beyond_mw = found.excess_mw - np.where(columns >= 0, values[columns], 0)
        known = np.isin(3 * (found.lines * count + found.lost) + signs, self._pairs @ [3 * count, 3, 1, 0])
        new = np.flatnonzero((beyond_mw > _BREACH_MW) & ~known)
        if not (new := new[np.argsort(-beyond_mw[new], kind="stable")[:_ROWS_ADDED_AT_ONCE]]).size:
            return False
        lines, lost, signs = found.lines[new], found.lost[new], signs[new]
        if (fresh := lines[self._overload_column[lines] < 0]).size:
            self._overload_column[fresh] = model.add_columns(np.ones(len(fresh)), 0, np.inf)
        if (fresh := np.unique(lost[self._flow_column[lost] < 0])).size:
            self._flow_column[fresh] = model.add_columns(np.zeros(len(fresh)), -np.inf, np.inf)
            rows = self._add_rows(fresh, np.ones(len(fresh)), [(self._flow_column[fresh], -1.0)])
            model.set_row_bounds(rows, -grid.shift_mw[fresh], -grid.shift_mw[fresh])
        whole_shares = self._losses.whole_shares(lines, lost)
        factors = self._losses.outage_factors(self._situation.topology, lines, lost, whole_shares)
        others = [(self._flow_column[lost], signs * factors), (self._overload_column[lines], -1.0)]
        rows = self._add_rows(lines, signs, others)
        self._pairs = np.vstack([self._pairs, np.column_stack([lines, lost, signs, rows])])
        self._whole_shares, self._factors = (
            np.append(self._whole_shares, whole_shares),
            np.append(self._factors, factors),
        )
        self._bound_rows()
        return True

    def _add_rows(self, lines: Ints, signs: np.ndarray, others: Sequence[tuple[Ints, Any]]) -> Ints:
        """A free row for each line: its flow without its shift, times its sign, plus an entry from each of `others`."""
        count, flows = len(lines), sparse.coo_array(self._per_angle[lines])
        rows = np.concatenate([flows.row, *[np.arange(count)] * len(others)])
        columns = np.concatenate([flows.col, *(columns for columns, _ in others)])
        values = np.concatenate([flows.data * signs[flows.row], *(np.full(count, values) for _, values in others)])
        entries = sparse.csr_array((values, (rows, columns)), shape=(count, self._model.column_count))
        return self._model.add_rows(entries, -np.inf, np.inf).astype(np.int64)

    def _add_columns(self, rows: Ints, signs: Floats | float, cost: float) -> Ints:
        count = len(rows)
        entries = sparse.csc_array((np.full(count, signs), (rows, np.arange(count))), (self._model.row_count, count))
        return self._model.add_columns(np.full(count, cost), 0, np.inf, entries=entries).astype(np.int64)

    def _add_slack(self, rows: Ints, signs: Floats | float) -> None:
        self._slack = np.append(self._slack, self._add_columns(rows, signs, self._slack_cost))
