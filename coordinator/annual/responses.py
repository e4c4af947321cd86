"""How a period's objective responds as units go out and come back. These are the figures that the search sees."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from coordinator.annual.stages import Indices, Stages
from coordinator.annual.system import System
from market.adequacy.cumulants import load_cumulants, series_shortage, unit_cumulants
from scenarios.arrays import Floats


class Response(Protocol):
    """Starts with no maintenance. Periods count from 0, and units are given by their kind in each period."""

    def take_out(self, period: int, kind: int, count: int) -> None:
        """A negative count puts units back."""

    def objective(self, periods: Indices, also_out: Sequence[Indices]) -> Floats:
        """The objective of each period if these units were out as well."""


class _Additive:
    """A period's state is the sum of `_parts` over the units in service."""

    def __init__(self, stages: Stages, parts: Floats) -> None:
        self._parts = parts
        self._sums = np.tensordot(stages.counts(), parts, 1)

    def take_out(self, period: int, kind: int, count: int) -> None:
        self._sums[period] -= count * self._parts[kind]

    def _state(self, periods: Indices, also_out: Sequence[Indices]) -> Floats:
        state = self._sums[periods]
        for kinds in also_out:
            state -= self._parts[kinds]
        return state


class Levelling(_Additive):
    """The square of the reserve."""

    def __init__(self, system: System, stages: Stages) -> None:
        super().__init__(stages, stages.loaded_mw[:, -1])
        self._sums -= system.net_peak_mw

    def objective(self, periods: Indices, also_out: Sequence[Indices]) -> Floats:
        return self._state(periods, also_out) ** 2


class Cumulants(_Additive):
    """Risk and production cost from the Gram-Charlier series."""

    def __init__(self, system: System, stages: Stages) -> None:
        super().__init__(stages, unit_cumulants(stages.loaded_mw, stages.outage_rates[:, None]))
        demands = [load.demand for load in system.loads]
        levels = max(len(demand.weights) for demand in demands)
        self._loads = np.zeros((len(demands), levels, 1, 4))
        self._hours = np.zeros((len(demands), levels))
        for period, demand in enumerate(demands):
            self._loads[period, : len(demand.weights), 0] = load_cumulants(demand.load_mw)
            self._hours[period, : len(demand.weights)] = demand.weights * demand.hours
        self._cost_steps = stages.cost_steps
        self._exchange_cost = np.array([load.exchange_cost for load in system.loads])
        self._weights = np.array(system.objective.weights)

    def figures(self, periods: Indices, also_out: Sequence[Indices] = ()) -> Floats:
        """LOLE in hours, EUE and production cost, as three rows."""
        probability, shortage_mw = series_shortage(self._state(periods, also_out)[:, None] + self._loads[periods])
        hours = self._hours[periods]
        unserved_mwh = np.einsum("pl,pls->ps", hours, shortage_mw)
        cost = unserved_mwh @ self._cost_steps + self._exchange_cost[periods]
        return np.array([np.vecdot(hours, probability[..., -1]), unserved_mwh[:, -1], cost])

    def objective(self, periods: Indices, also_out: Sequence[Indices]) -> Floats:
        return self._weights @ self.figures(periods, also_out)
