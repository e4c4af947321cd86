"""The MILP of maintenance and dispatch together. Periods count from 0 here, and letters are those of the docs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coordinator.load_dependent.system import Dispatch, System
from market.load_dependent import Offer
from market.solver.matrix import MatrixModel
from scenarios.arrays import Bools, Floats
from scenarios.load_dependent import LoadMaintenance

Columns = NDArray[np.int32]
Term = tuple[ArrayLike, ArrayLike]
"""A coefficient, or one for each, and columns."""

_HIGHEST_COST = 1e6
_HIGHEST_CREW_COST = 1e9


@dataclass(frozen=True)
class _Unit:
    """`weights[t]` is λ[t, ·]: where on its curves the unit stands at its start, if that is t."""

    offer: Offer
    start: Columns
    on: Columns
    output: Columns
    weights: list[Columns]
    passed: Columns


class WearProgram:
    """`model` has no whole numbers yet, and a line's limit only once `limit_lines` has added it.

    `start`, `on` and `output` hold the columns of z, x and y by unit. The objective times `money` is the cost.
    """

    def __init__(
        self, system: System, offers: Sequence[Offer], terms: LoadMaintenance, shed_cost: float, budget: float
    ) -> None:
        self._system, self._blocks, self._terms = system, system.blocks, terms
        self.model = MatrixModel()
        self.money = self._unit_of_money(offers, shed_cost)
        self._units = units = [self._add_unit(offer) for offer in offers]
        self.start = np.array([unit.start for unit in units])
        self.on = np.array([unit.on for unit in units])
        self.output = np.array([unit.output for unit in units])
        self.passed = np.concatenate([unit.passed for unit in units])
        self._shed = self._add_shedding(shed_cost)
        self._add_balance()
        self._add_crew_limit()
        self._risks = [(np.array(unit.offer.chances[: at.size]), at) for unit in units for at in unit.weights]
        self._row([(chances / budget, columns) for chances, columns in self._risks], upper=1)
        self._limited = np.zeros((len(system.grid.line_names), len(self._blocks)), dtype=bool)

    def limit_lines(self, wanted: Bools) -> bool:
        """Adds the limits, given as lines by blocks, that the program lacks, and says whether there were any."""
        system, missing = self._system, wanted & ~self._limited
        lines = np.flatnonzero(missing.any(axis=1))
        for line, factors in zip(lines, system.grid.shift_factors(lines) if lines.size else (), strict=True):
            limit_mw = system.grid.limit_mw[line]
            for block in np.flatnonzero(missing[line]):
                served = factors @ system.load_mw[:, block] - system.grid.shifted_mw[line]
                injected = [(factors[system.bus_of_unit], self.output[:, block]), (factors, self._shed[:, block])]
                self._row(injected, served - limit_mw, served + limit_mw)
        self._limited |= wanted
        return lines.size > 0

    def force_shedding(self, unit: int, block: int, shed_mw: float) -> None:
        """Σ shed ≥ h·(1 − x)."""
        with_load = self._system.load_mw[:, block] > 0
        self._row([(1, self._shed[with_load, block]), (shed_mw, self.on[unit, block])], lower=shed_mw)

    def fix_starts(self, starts: Sequence[int]) -> None:
        """By unit, counting from 1."""
        for columns, start in zip(self.start, starts, strict=True):
            self._row([(1, columns[start - 1])], 1, 1)

    def planned_failures(self, values: Floats) -> float:
        """The sum of the chances of failure in a solution, as read off the straight segments."""
        return float(sum(chances @ values[columns] for chances, columns in self._risks))

    def ages_passed(self, values: Floats) -> Bools:
        """The values of `passed` that fit the effective ages in a solution."""
        gained = (sum(values[at] @ unit.offer.ages[: at.size] for at in unit.weights) for unit in self._units)
        ends = (np.array(unit.offer.ages[1 : unit.passed.size + 1]) for unit in self._units)
        return np.concatenate([age > end for age, end in zip(gained, ends, strict=True)])

    def dispatch(self, values: Floats) -> Dispatch:
        starts = values[self.start].argmax(axis=1) + 1
        return Dispatch(starts, values[self.on] > 0.5, values[self.output], values[self._shed])

    def _unit_of_money(self, offers: Sequence[Offer], shed_cost: float) -> float:
        """Keeps costs in the range that HiGHS handles. A prohibitive crew cost must not drown all the others."""
        dearest_hour = max(shed_cost, *(max(abs(offer.cost_per_mwh), offer.no_load_cost) for offer in offers))
        dearest_rate = max(max(offer.cost_rates) for offer in offers)
        ordinary = max(dearest_hour * self._blocks.hours.max(), self._terms.weight * dearest_rate) / _HIGHEST_COST
        return max(ordinary, self._terms.weight * self._terms.extra_crew_cost / _HIGHEST_CREW_COST)

    def _add_unit(self, offer: Offer) -> _Unit:
        hours, ages = self._blocks.hours, np.array(offer.ages)
        starts = np.arange(self._blocks.periods - self._terms.duration + 1)
        reach = np.searchsorted(ages, offer.wear.most * starts * (1 - 1e-12)) + 1
        unit = _Unit(
            offer,
            start=self._columns(np.zeros(starts.size)),
            on=self._columns(hours * offer.no_load_cost),
            output=self._columns(hours * offer.cost_per_mwh, upper=offer.p_max_mw),
            weights=[self._columns(self._terms.weight * np.array(offer.cost_rates[:count])) for count in reach],
            passed=self._columns(np.zeros(max(reach[-1] - 2, 0))),
        )
        self._row([(1, unit.start)], 1, 1)
        self._add_output_limits(unit)
        self._add_wear_before_start(unit)
        self._add_neighbouring_weights(unit)
        return unit

    def _add_output_limits(self, unit: _Unit) -> None:
        for on, output, period in zip(unit.on, unit.output, self._blocks.period, strict=True):
            self._row([(1, output), (-unit.offer.p_max_mw, on)], upper=0)
            self._row([(1, output), (-unit.offer.p_min_mw, on)], lower=0)
            self._row([(1, on), (1, self._out_in(unit, period))], upper=1)

    def _add_wear_before_start(self, unit: _Unit) -> None:
        """`before[t][s]` is e[s, t]: the wear of period s, if the start is t. The rest comes after the outage."""
        rule, blocks = unit.offer.wear, self._blocks
        before = [self._columns(np.zeros(start), upper=rule.most) for start in range(unit.start.size)]
        for start, weights, wear in zip(unit.start, unit.weights, before, strict=True):
            self._row([(1, weights), (-1, start)], 0, 0)
            self._row([(unit.offer.ages[: weights.size], weights), (-1, wear)], 0, 0)
            for column in wear:
                self._row([(1, column), (-rule.most, start)], upper=0)
        for period in range(unit.start.size - 1):
            within = blocks.period == period
            shares = blocks.share_of_period[within]
            rest: list[Term] = [(rule.per_mw * shares, unit.output[within]), (rule.when_on * shares, unit.on[within])]
            rest.append((-1, [wear[period] for wear in before[period + 1 :]]))
            self._row(rest, lower=0)
            self._row([*rest, (-rule.most, unit.start[: max(period - self._terms.duration + 1, 0)])], upper=0)

    def _add_neighbouring_weights(self, unit: _Unit) -> None:
        """`passed[k]` is b[k]. The curves are not convex, so only two ages side by side may have weight."""

        def beyond(age: int) -> Columns:
            return np.concatenate([weights[age + 1 :] for weights in unit.weights])

        for age, passed in enumerate(unit.passed):
            self._row([(1, beyond(age)), (-1, passed)], lower=0)
            self._row([(1, beyond(age + 1)), (-1, passed)], upper=0)

    def _add_shedding(self, cost_per_mwh: float) -> Columns:
        load_mw = self._system.load_mw
        costs = cost_per_mwh * self._blocks.hours * (load_mw > 0)
        columns = self._columns(costs.ravel(), np.minimum(load_mw, 0).ravel(), np.maximum(load_mw, 0).ravel())
        return columns.reshape(load_mw.shape)

    def _add_balance(self) -> None:
        system = self._system
        for island in range(system.grid.island_count):
            buses = system.grid.island_of_bus == island
            supply = np.vstack([self.output[buses[system.bus_of_unit]], self._shed[buses]])
            for block, load_mw in enumerate(system.load_mw[buses].sum(axis=0)):
                self._row([(1, supply[:, block])], load_mw, load_mw)

    def _add_crew_limit(self) -> None:
        costs = np.full(self._blocks.periods, self._terms.weight * self._terms.extra_crew_cost)
        for period, extra in enumerate(self._columns(costs, upper=len(self._units))):
            at_work: list[Term] = [(1, self._out_in(unit, period)) for unit in self._units]
            self._row([*at_work, (-1, extra)], upper=self._terms.crew_limit)

    def _out_in(self, unit: _Unit, period: int) -> Columns:
        return unit.start[max(period - self._terms.duration + 1, 0) : period + 1]

    def _columns(self, costs: Floats, lower: ArrayLike = 0, upper: ArrayLike = 1) -> Columns:
        return self.model.add_columns(costs / self.money, lower, upper)

    def _row(self, terms: Sequence[Term], lower: float = -math.inf, upper: float = math.inf) -> int:
        columns = [np.atleast_1d(columns) for _, columns in terms]
        values = [np.broadcast_to(value, at.shape) for (value, _), at in zip(terms, columns, strict=True)]
        return self.model.add_row(np.concatenate(columns), np.concatenate(values), lower, upper)
