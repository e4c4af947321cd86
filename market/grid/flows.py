"""DC power flow on one topology: islands, flows and shift factors from a single sparse factorisation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from scenarios.arrays import Floats, Ints
from scenarios.common.network import Network
from scenarios.errors import Fault, InputError

BASE_MVA = 100
MOST_FLOW_PER_MW = 1e7
_SYMMETRIC: dict[str, Any] = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.01,
    "options": {"SymmetricMode": True},
}


@dataclass(frozen=True)
class Flow:
    """Output by unit, and by line the flow and its share of the limit, which is 0 where there is no limit."""

    output_mw: Floats
    flow_mw: Floats
    loading: Floats


class Grid:
    """Buses and lines are numbered in table order. A network without buses is one bus.

    The first bus of each island is its reference: it takes up whatever the island's injections do not balance.
    """

    def __init__(self, network: Network, lines_out: Collection[str] = ()) -> None:
        lines = network.lines.rows
        self.bus_index = {bus.bus: index for index, bus in enumerate(network.buses)}
        self.bus_count = max(len(self.bus_index), 1)
        self.line_names = [line.line for line in lines]
        self.limit_mw = np.array([np.inf if line.limit_mw is None else line.limit_mw for line in lines])
        susceptance = np.array([0.0 if line.line in lines_out else 1 / line.reactance for line in lines])
        ends = [self.bus_index[line.from_bus] for line in lines] + [self.bus_index[line.to_bus] for line in lines]
        self.susceptance, self.ends = susceptance, np.array(ends, dtype=np.int64).reshape(2, -1)
        self.origin = network.lines.origin
        signs, rows = np.repeat([1.0, -1.0], len(lines)), np.tile(np.arange(len(lines)), 2)
        incidence = sparse.csr_array((signs, (rows, np.array(ends, dtype=int))), shape=(len(lines), self.bus_count))
        in_service = abs(incidence[susceptance != 0])
        self.island_count, self.island_of_bus = connected_components(in_service.T @ in_service, directed=False)
        self.incidence, self.references = incidence, np.unique(self.island_of_bus, return_index=True)[1]
        self._free = np.setdiff1d(np.arange(self.bus_count), self.references)
        self._gap_per_angle = sparse.csr_array(incidence[:, self._free])
        self._flow_per_angle = sparse.csr_array(self._gap_per_angle * susceptance[:, None])
        try:
            self._factors = splu(sparse.csc_array(self._gap_per_angle.T @ self._flow_per_angle), **_SYMMETRIC)
        except RuntimeError:
            defined = False
        else:  # rounding can hide that the matrix is singular, but then flows dwarf what is put in
            probe_mw = np.sqrt(np.arange(self.bus_count) + 1.0)
            defined = np.abs(self.flows(probe_mw)).max(initial=0) < MOST_FLOW_PER_MW * probe_mw.sum()
        if not defined:
            raise self.undefined()
        self.shift_mw = -BASE_MVA * np.radians([line.shift_deg for line in lines]) * susceptance
        """What each line carries if its ends have the same angle."""
        self.shifted_mw = self.shift_mw - self.flows(incidence.T @ self.shift_mw)
        """The flows that the phase shifts drive by themselves. They add to those of `flows`."""

    def undefined(self) -> InputError:
        problem = "positive and negative reactances cancel, so the flows are not defined. Check the negative ones."
        return InputError(Fault(self.origin, problem, column="reactance"))

    def buses_of(self, names: Sequence[str | None]) -> Ints:
        return np.array([self.bus_index.get(name or "", 0) for name in names], dtype=np.int64)

    def flows(self, injection_mw: Floats) -> Floats:
        """Flow on each line, from its first bus to its second, for net injections by bus (and by further columns)."""
        return self._flow_per_angle @ self._factors.solve(injection_mw[self._free])

    def angle_gaps(self, lines: Ints) -> Floats:
        """The angle across every line for 1 MW sent between the ends of each of these, as lines by these. Symmetric."""
        return self._gap_per_angle @ self._factors.solve(self._gap_per_angle[lines].toarray().T)

    def shift_factors(self, lines: Sequence[int] | Ints) -> Floats:
        """PTDF rows: the flow on each of these lines for 1 MW put in at a bus and taken out at its reference."""
        factors = np.zeros((len(lines), self.bus_count))
        factors[:, self._free] = self._factors.solve(self._flow_per_angle[np.asarray(lines)].toarray().T).T
        return factors


def load_shares(network: Network, zones: Sequence[str] = ()) -> Floats:
    """Each bus's share of each zone's load, as buses by zones. Without zones there is one column for the system."""
    if not network.buses:
        return np.ones((1, max(len(zones), 1)))
    columns: Sequence[str | None] = zones or (None,)
    shares = np.array([[bus.load_share * (zone in (None, bus.zone)) for zone in columns] for bus in network.buses])
    return shares / shares.sum(axis=0)
