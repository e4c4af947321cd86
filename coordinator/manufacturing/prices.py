"""The price loop: dual decomposition of one schedule's outputs, with Newton steps on the prices."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from market.manufacturing.plans import Flags, Floats, demand_tolerance
from market.manufacturing.runs import Response

MOST_STEPS = 60
_MOST_QUARTERINGS = 30
_DAMPING = 1e-4

Ask = Callable[[Floats], Iterable[Response]]
"""Every unit's answer to these prices."""


@dataclass(frozen=True)
class Dispatch:
    """Outputs for a schedule. They are a plan if demand is `met`; either way the schedule costs at least `bound`."""

    schedule: Flags
    outputs: Floats
    prices: Floats
    shortfall: Floats
    met: bool
    cost: float
    bound: float
    price_rounds: int = 0


@dataclass(frozen=True)
class _Point:
    """The units' answers to one set of prices. `bound` is the Lagrangian dual function there."""

    prices: Floats
    outputs: Floats
    shortfall: Floats
    sensitivity: Floats
    bound: float


class PriceLoop:
    """Raises the price where output falls short of demand and lowers it where there is too much, within ±cap."""

    def __init__(self, ask: Ask, schedule: Flags, demand: Floats, slopes: Floats, cap: float) -> None:
        self._ask = ask
        self._schedule = schedule
        self._demand = demand
        self._slope_in_service = np.maximum(slopes @ ~schedule, slopes.min())
        self._cap = cap
        self._damping = _DAMPING
        self._rounds = 0

    def settle(self, prices: Floats) -> Dispatch:
        point, tolerance = self._answers(prices), demand_tolerance(self._demand)
        for _ in range(MOST_STEPS):
            free = (np.abs(point.prices) < self._cap) | (point.prices * point.shortfall < 0)
            if (np.abs(point.shortfall) <= tolerance)[free].all() or not (better := self._step(point, free)):
                break
            point = better
        met = bool((np.abs(point.shortfall) <= tolerance).all())
        cost = point.bound - float(point.prices @ point.shortfall)
        return Dispatch(
            self._schedule, point.outputs, point.prices, point.shortfall, met, cost, point.bound, self._rounds
        )

    def _step(self, point: _Point, free: Flags) -> _Point | None:
        """A Newton step, quartered until the bound gains enough. Damping stands in for units that sit at a limit."""
        curvature = point.sensitivity + np.diag(self._damping * self._slope_in_service)
        step = np.zeros_like(point.prices)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], point.shortfall[free])
        for quarterings in range(_MOST_QUARTERINGS):
            trial = self._answers(point.prices + step / 4**quarterings)
            hoped = float(point.shortfall @ (trial.prices - point.prices))
            rounding = 1e-12 * (abs(point.bound) + float(np.abs(point.prices) @ self._demand))
            if hoped > 0 and trial.bound - point.bound >= 1e-4 * hoped - rounding:
                self._damping = float(np.clip(self._damping * 4.0 ** (quarterings or -1), 1e-13, 1e-2))
                return trial
        return None

    def _answers(self, prices: Floats) -> _Point:
        prices = prices.clip(-self._cap, self._cap)
        self._rounds += 1
        bound, outputs, sensitivity = float(prices @ self._demand), [], np.zeros((len(prices), len(prices)))
        for response in self._ask(prices):
            bound += response.value
            outputs.append(response.outputs)
            sensitivity += response.sensitivity
        return _Point(prices, np.array(outputs), self._demand - np.sum(outputs, axis=0), sensitivity, bound)
