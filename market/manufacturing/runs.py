"""What one unit would produce at given prices. It needs the unit's own row, and nothing else."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from market.manufacturing.messages import RunOffer, RunValues, Series
from market.manufacturing.plans import Plan
from market.solver.dense import DenseQP
from scenarios.arrays import Bools, Floats
from scenarios.manufacturing import Unit


class Response(NamedTuple):
    """Cost minus earnings, outputs, and d outputs / d prices."""

    value: float
    outputs: Floats
    sensitivity: Floats


class RunProblem:
    """The best outputs of a run of one length. Its wear is decay × starting wear + build-up · outputs."""

    def __init__(self, unit: Unit, length: int) -> None:
        self._unit = unit
        places = np.arange(length)
        self._decay = unit.wear_carry ** (places + 1.0)
        self._build_up = unit.wear_per_output * np.tril(unit.wear_carry ** np.abs(places[:, None] - places))
        one = np.eye(length)
        hessian = 2 * (unit.cost_quadratic * one + self._build_up.T @ self._build_up)
        self.qp = DenseQP(hessian, np.vstack([-one, one, self._build_up]))

    def solve(self, prices: Floats, starting_wear: Floats) -> tuple[Floats, Floats, Bools]:
        """Values, outputs and binding limits of several runs, one for each row of prices."""
        unit = self._unit
        inherited = starting_wear[:, None] * self._decay
        wear_room = np.maximum(unit.wear_limit - inherited, unit.q_min * self._build_up.sum(axis=1))
        limits = np.hstack([np.full_like(prices, -unit.q_min), np.full_like(prices, unit.q_max), wear_room])
        outputs, binding = self.qp.solve(self._gains(prices, inherited), limits)
        outputs = outputs.clip(unit.q_min, unit.q_max)
        return self._values(prices, inherited, outputs), outputs, binding

    def values_without_limits(self, prices: Floats, starting_wear: Floats) -> Floats:
        """Quick, and never above the true values."""
        inherited = starting_wear[:, None] * self._decay
        return self._values(prices, inherited, self.qp.free_minima(self._gains(prices, inherited)))

    def _gains(self, prices: Floats, inherited: Floats) -> Floats:
        return prices - self._unit.cost_linear - 2 * inherited @ self._build_up

    def _values(self, prices: Floats, inherited: Floats, outputs: Floats) -> Floats:
        unit, wear = self._unit, inherited + outputs @ self._build_up.T
        return ((unit.cost_quadratic * outputs + unit.cost_linear - prices) * outputs + wear**2).sum(axis=1)


class Producer:
    """A unit as it stands at the start of a window: `unit.wear_initial` is its present wear."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._problems: dict[int, RunProblem] = {}

    def offer(self, periods: int, peak_demand: float) -> RunOffer:
        runs = tuple((start, start + length) for length, starts in self._starts(periods) for start in starts)
        return replace(self.terms(periods, peak_demand), runs=runs)

    def terms(self, periods: int, peak_demand: float) -> RunOffer:
        """The offer without its list of runs, which grows with the square of the periods."""
        unit = self.unit
        output, wear = within_reach(unit, periods, peak_demand)
        wear_price = 2 * periods * unit.wear_per_output * wear
        top_price = unit.cost_linear + 2 * unit.cost_quadratic * output + wear_price
        return RunOffer((), unit.q_min, unit.q_max, 1 / (2 * unit.cost_quadratic), top_price)

    def price_runs(self, prices: Floats) -> RunValues:
        """In the order of the offer."""
        values: list[float] = [0.0] * (len(prices) + 1)
        outputs: list[Series] = [()] * len(values)
        for length, starts in self._starts(len(prices))[1:]:
            run_values, run_outputs, _ = self._solve(prices, np.array(starts), length)
            values += run_values.tolist()
            outputs += map(tuple, run_outputs.tolist())
        return RunValues(tuple(values), tuple(outputs))

    def respond(self, prices: Floats, maintenance: Sequence[bool] | Bools) -> Response:
        periods = len(prices)
        value, outputs, sensitivity = 0.0, np.zeros(periods), np.zeros((periods, periods))
        for start, end in runs_of(maintenance):
            values, made, binding = self._solve(prices, np.array([start]), end - start)
            value += float(values[0])
            outputs[start:end] = made[0]
            sensitivity[start:end, start:end] = self._problems[end - start].qp.sensitivity(binding[0])
        return Response(value, outputs, sensitivity)

    def keep(self, maintenance: Sequence[bool] | Bools, outputs: Series | Floats) -> Plan:
        """Moves past these periods."""
        done = Plan.of([self.unit], np.array([maintenance]), np.array([outputs]))
        self.unit = self.unit.model_copy(update={"wear_initial": float(done.wear[0, -1])})
        return done

    def _starts(self, periods: int) -> list[tuple[int, range]]:
        """Each length of run that the wear limit allows, from 0 up, and the places where it can start."""
        opening, fresh = (self.unit.longest_run(wear, periods) for wear in (self.unit.wear_initial, 0.0))
        starts = [(n, range(0 if n <= opening else 1, periods - n + 1)) for n in range(fresh + 1)]
        return [(length, places) for length, places in starts if places]

    def _solve(self, prices: Floats, starts: np.ndarray, length: int) -> tuple[Floats, Floats, Bools]:
        if length not in self._problems:
            self._problems[length] = RunProblem(self.unit, length)
        wear = np.where(starts == 0, self.unit.wear_initial, 0.0)
        return self._problems[length].solve(prices[starts[:, None] + np.arange(length)], wear)


def within_reach(unit: Unit, periods: int, peak_demand: float) -> tuple[float, float]:
    """The most output and wear that a plan can ask of the unit. A limit written as 1e9 must not set any scale."""
    output = min(unit.q_max, peak_demand)
    wear = most = unit.wear_initial
    for _ in range(periods):
        wear = min(unit.wear_carry * wear + unit.wear_per_output * output, unit.wear_limit)
        most = max(most, wear)
    return output, most


def runs_of(maintenance: Sequence[bool] | Bools) -> list[tuple[int, int]]:
    """The stretches of production between a unit's maintenances, as (first place, place after the last)."""
    stops = [-1, *np.flatnonzero(maintenance).tolist(), len(maintenance)]
    return [(before + 1, after) for before, after in pairwise(stops) if after > before + 1]
