"""The price loop: dual decomposition of one schedule's outputs, with Newton steps on the prices."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from market.manufacturing.plans import demand_tolerance
from market.manufacturing.runs import Response
from scenarios.arrays import Bools, Floats

MOST_STEPS = 200
_MOST_TRIALS = 30
_DAMPING = 1e-4

Ask = Callable[[Floats], Iterable[Response]]
"""Every unit's answer to these prices."""


@dataclass(frozen=True)
class Dispatch:
    """Outputs for a schedule. They are a plan if demand is `met`; either way the schedule costs at least `bound`."""

    schedule: Bools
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

    def __init__(self, ask: Ask, schedule: Bools, demand: Floats, slopes: Floats, cap: float) -> None:
        self._ask = ask
        self._schedule = schedule
        self._demand = demand
        self._slope_in_service = np.maximum(slopes @ ~schedule, slopes.min())
        self._cap = cap
        self._damping = np.full(len(demand), _DAMPING)
        self._rounds = 0

    def settle(self, prices: Floats) -> Dispatch:
        point, tolerance = self._answers(prices), demand_tolerance(self._demand)
        for _ in range(MOST_STEPS):
            out_of_reach = point.prices * np.sign(point.shortfall) >= self._cap * (1 - 1e-9)
            if (out_of_reach | (np.abs(point.shortfall) <= tolerance)).all() or (better := self._step(point)) is point:
                break
            point = better
        met = bool((np.abs(point.shortfall) <= tolerance).all())
        cost = point.bound - float(point.prices @ point.shortfall)
        return Dispatch(
            self._schedule, point.outputs, point.prices, point.shortfall, met, cost, point.bound, self._rounds
        )

    def _step(self, point: _Point) -> _Point:
        """A Newton step. Damping stands in for units at a limit, and grows in the periods where a step overshoots."""
        curvature = point.sensitivity + np.diag(self._damping * self._slope_in_service)
        move = _move_within(curvature, point.shortfall, -self._cap - point.prices, self._cap - point.prices)
        far = self._answers(point.prices + move)
        overshot = far.shortfall * point.shortfall < -0.5 * point.shortfall**2
        self._damping = (self._damping * np.where(overshot, 2, 0.1)).clip(1e-13, 1)
        return self._best_between(point, far, move)

    def _best_between(self, start: _Point, far: _Point, move: Floats) -> _Point:
        """A point where the bound has nearly stopped rising along the move.

        With nearly linear costs the bound is all but a polyhedron. Trying where the tangents of both ends cross
        lands on its edge, and only there does Newton's method see the curvature.
        """
        low, high, trial, first_rise = start, far, far, start.shortfall @ move
        for _ in range(_MOST_TRIALS):
            rise = trial.shortfall @ move
            rounding = 1e-12 * (abs(start.bound) + np.abs(start.prices) @ self._demand)
            if (trial is far and rise >= 0) or (
                abs(rise) <= 0.1 * first_rise and trial.bound >= start.bound - rounding
            ):
                return trial
            low, high = (trial, high) if rise > 0 else (low, trial)
            span = high.prices - low.prices
            up, down = low.shortfall @ span, high.shortfall @ span
            if up <= down:
                break
            crossing = (high.bound - low.bound - down) / (up - down) if up - down > 100 * rounding else 0.5
            trial = self._answers(low.prices + np.clip(crossing, 0.001, 0.999) * span)
        return low

    def _answers(self, prices: Floats) -> _Point:
        prices = prices.clip(-self._cap, self._cap)
        self._rounds += 1
        bound, outputs, sensitivity = float(prices @ self._demand), [], np.zeros((len(prices), len(prices)))
        for response in self._ask(prices):
            bound += response.value
            outputs.append(response.outputs)
            sensitivity += response.sensitivity
        return _Point(prices, np.array(outputs), self._demand - np.sum(outputs, axis=0), sensitivity, bound)


def _move_within(curvature: Floats, shortfall: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Follows Newton's direction until a price meets the cap, holds that price, and goes on with the others."""
    move = np.zeros_like(shortfall)
    free = np.where(shortfall > 0, highest, -lowest) > 1e-12 * (highest - lowest)
    while free.any():
        step = np.zeros_like(move)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], (shortfall - curvature @ move)[free])
        room = np.where(step > 0, highest, lowest) - move
        shares = np.divide(room, step, out=np.full_like(move, np.inf), where=step != 0)
        move += min(shares.min(), 1) * step
        if shares.min() >= 1:
            break
        free[shares.argmin()] = False
    return move
