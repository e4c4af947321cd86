"""A Lagrangian bound on the whole horizon: at any prices, each unit alone picks its maintenance and its outputs."""

import math
from collections.abc import Sequence

import numpy as np

from coordinator.manufacturing.prices import Dispatch
from market.manufacturing.runs import RunProblem
from market.solver.outcome import Deadline
from scenarios.arrays import Floats
from scenarios.manufacturing import Unit

MOST_STEPS = 150
LONGEST_RUN = 40


class FreeUnit:
    """A unit's best horizon is a shortest path whose arcs are runs.

    A run of the greatest length may be followed by another with no maintenance between. That forgives its wear, so
    longer runs are covered at no more than their cost.
    """

    def __init__(self, unit: Unit, periods: int) -> None:
        self._unit = unit
        self._periods = periods
        longest = unit.longest_run(0, min(periods, LONGEST_RUN))
        while unit.outgrows_arithmetic(longest):
            longest -= 1
        self._may_go_on = unit.longest_run(0, longest + 1) > longest
        self._problems = [RunProblem(unit, length) for length in range(1, longest + 1)]

    def best(self, prices: Floats) -> tuple[float, Floats]:
        """The least of cost minus earnings, and its outputs. Only runs that look best are solved within limits."""
        values = self._values_without_limits(prices)
        solved: dict[tuple[int, int], Floats] = {}
        while True:
            value, runs = self._shortest_path(values)
            if not (unsolved := [run for run in runs if run not in solved]):
                break
            for start, length in unsolved:
                wear = np.array([0.0 if start else self._unit.wear_initial])
                exact, made, _ = self._problems[length - 1].solve(prices[None, start : start + length], wear)
                values[start, length], solved[start, length] = exact[0], made[0]
        outputs = np.zeros(self._periods)
        for start, length in runs:
            outputs[start : start + length] = solved[start, length]
        return value, outputs

    def _values_without_limits(self, prices: Floats) -> Floats:
        """By start and length."""
        values = np.full((self._periods + 1, len(self._problems) + 1), math.inf)
        values[:, 0] = 0
        wear = np.zeros(self._periods)
        wear[0] = self._unit.wear_initial
        for length, problem in enumerate(self._problems, 1):
            windows = np.lib.stride_tricks.sliding_window_view(prices, length)
            values[: len(windows), length] = problem.values_without_limits(windows, wear[: len(windows)])
        values[0, self._unit.longest_run(self._unit.wear_initial, len(self._problems)) + 1 :] = math.inf
        return values

    def _shortest_path(self, values: Floats) -> tuple[float, list[tuple[int, int]]]:
        """`rest[s]` is the least value of the periods from s on, for a unit that is fresh there."""
        longest = len(self._problems)
        rest, choices = np.zeros(self._periods + longest + 2), {}
        for start in range(self._periods - 1, -1, -1):
            totals = values[start] + rest[start + 1 : start + longest + 2]
            length = int(totals.argmin())
            rest[start], choices[start] = totals[length], (length, start + length + 1)
            if self._may_go_on and (going_on := values[start, longest] + rest[start + longest]) < rest[start]:
                rest[start], choices[start] = going_on, (longest, start + longest)
        runs, start = [], 0
        while start < self._periods:
            length, following = choices[start]
            if length:
                runs.append((start, length))
            start = following
        return float(rest[0]), runs


def lagrangian_bound(units: Sequence[Unit], demand: Floats, plan: Dispatch, gap: float, deadline: Deadline) -> float:
    """Climbs from the plan's prices by Polyak's steps along smoothed subgradients. Every step's value is a bound."""
    free = [FreeUnit(unit, len(demand)) for unit in units]
    prices, direction, best, boldness = plan.prices, np.zeros_like(demand), -math.inf, 1.0
    for _ in range(MOST_STEPS):
        values, outputs = zip(*(unit.best(prices) for unit in free), strict=True)
        bound, shortfall = float(prices @ demand) + sum(values), demand - sum(outputs)
        boldness *= 1 if bound > best else 0.93
        best = max(best, bound)
        direction = shortfall + 0.5 * direction
        if best >= (1 - gap) * plan.cost or deadline.passed or not direction.any():
            break
        prices = prices + boldness * (plan.cost - bound) / max(direction @ direction, shortfall @ shortfall) * direction
    return best
