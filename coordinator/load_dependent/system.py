"""The grid and its load block by block: the flows of a dispatch, and its check outside the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from market.grid.flows import Grid, load_shares
from market.load_dependent import Assignment, Blocks, Offer
from market.solver.outcome import SolverError
from scenarios.arrays import Bools, Floats, Ints
from scenarios.common.network import Network
from scenarios.errors import Fault, InputError

_TOLERANCE = 1e-6
_DECIMALS = 8


@dataclass(frozen=True)
class Dispatch:
    """`starts` are periods by unit. The others are units, or buses, by blocks.

    `shed_mw` is negative at a bus whose load is negative, where it stands for an injection that is turned away.
    """

    starts: Ints
    on: Bools
    output_mw: Floats
    shed_mw: Floats

    def assignment(self, unit: int) -> Assignment:
        return Assignment(int(self.starts[unit]), tuple(self.on[unit].tolist()), tuple(self.output_mw[unit].tolist()))

    def out(self, duration: int, periods: int) -> Bools:
        """Units by periods: whether the unit is in maintenance."""
        since_start = np.arange(1, periods + 1) - self.starts[:, None]
        return (since_start >= 0) & (since_start < duration)


class System:
    def __init__(self, network: Network, blocks: Blocks, offers: Sequence[Offer]) -> None:
        self.grid = Grid(network)
        self.blocks = blocks
        self.bus_of_unit = self.grid.buses_of([offer.bus for offer in offers])
        self.load_mw = load_shares(network) * blocks.load_mw
        self.p_min_mw = np.array([[offer.p_min_mw] for offer in offers])
        self.p_max_mw = np.array([[offer.p_max_mw] for offer in offers])
        self.tolerance_mw = _TOLERANCE * max(blocks.load_mw.max(), self.p_max_mw.max(), 1)

    def flows_mw(self, dispatch: Dispatch) -> Floats:
        """Lines by blocks, without their direction."""
        return np.abs(self.grid.flows(self._injections_mw(dispatch)) + self.grid.shifted_mw[:, None])

    def overloaded(self, dispatch: Dispatch, share: float = 1) -> Bools:
        """Lines by blocks: whether the flow is over this share of the limit."""
        return self.flows_mw(dispatch) > share * self.grid.limit_mw[:, None] + self.tolerance_mw

    def checked(self, solved: Dispatch, duration: int) -> Dispatch:
        """The dispatch held exactly to the units' limits. Raises `SolverError` unless it then keeps every rule."""
        output_mw = np.clip(solved.output_mw.round(_DECIMALS), self.p_min_mw, self.p_max_mw) * solved.on
        dispatch = replace(solved, output_mw=output_mw + 0.0, shed_mw=solved.shed_mw.round(_DECIMALS) + 0.0)
        imbalance_mw = np.zeros((self.grid.island_count, len(self.blocks)))
        np.add.at(imbalance_mw, self.grid.island_of_bus, self._injections_mw(dispatch))
        if np.abs(imbalance_mw).max() > self.tolerance_mw or self.overloaded(dispatch).any():
            raise SolverError("HiGHS gave a dispatch that does not meet the load within the line limits")
        if (dispatch.on & dispatch.out(duration, self.blocks.periods)[:, self.blocks.period]).any():
            raise SolverError("HiGHS gave a dispatch that runs a unit during its maintenance")
        return dispatch

    def _injections_mw(self, dispatch: Dispatch) -> Floats:
        injections = dispatch.shed_mw - self.load_mw
        np.add.at(injections, self.bus_of_unit, dispatch.output_mw)
        return injections


def check_phase_shifts(network: Network) -> None:
    """The search counts on a dispatch that always fits: no output and no load."""
    grid = Grid(network)
    if (overloaded := np.flatnonzero(np.abs(grid.shifted_mw) > grid.limit_mw)).size:
        line = overloaded[0]
        flow = f"{abs(grid.shifted_mw[line]):.6g} MW through line {grid.line_names[line]}"
        problem = f"the phase shifts by themselves drive {flow}, whose limit is {grid.limit_mw[line]:g} MW."
        remedy = "Kind load-dependent cannot plan with that. Reduce the shifts, or raise the limit."
        raise InputError(Fault(grid.origin, f"{problem} {remedy}", column="shift_deg"))
