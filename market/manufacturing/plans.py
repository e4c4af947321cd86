"""The wear, the cost and the broken rules of a production plan, worked out without a solver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from market.violations import Violation
from scenarios.arrays import Bools, Floats
from scenarios.manufacturing import Unit

OUTPUT_TOLERANCE = 0.01
WEAR_TOLERANCE = 0.001
_WORN_BEYOND_COUNTING = 1e100  # keeps the cost finite when wear compounds without maintenance


@dataclass(frozen=True)
class Plan:
    """Each array has a row for each unit and a column for each period. Wear is that at the end of the period."""

    units: Sequence[Unit]
    maintenance: Bools
    outputs: Floats
    wear: Floats

    @classmethod
    def of(cls, units: Sequence[Unit], maintenance: ArrayLike, outputs: ArrayLike) -> "Plan":
        """The plan that starts from each unit's `wear_initial`."""
        stopped, made = np.asarray(maintenance, dtype=bool), np.asarray(outputs, dtype=float)
        carry, rate, now = (column(units, name) for name in ("wear_carry", "wear_per_output", "wear_initial"))
        wear = np.empty_like(made)
        for t in range(made.shape[1]):
            grown = np.clip(carry * now + rate * made[:, t], -_WORN_BEYOND_COUNTING, _WORN_BEYOND_COUNTING)
            wear[:, t] = now = np.where(stopped[:, t], 0.0, grown)
        return cls(units, stopped, made, wear)

    @property
    def production_costs(self) -> Floats:
        quadratic, linear = column(self.units, "cost_quadratic"), column(self.units, "cost_linear")
        return quadratic * (self.outputs**2).sum(axis=1) + linear * self.outputs.sum(axis=1)

    @property
    def wear_costs(self) -> Floats:
        return (self.wear**2).sum(axis=1)

    @property
    def cost(self) -> float:
        return float(self.production_costs.sum() + self.wear_costs.sum())

    def violations(self, demand: ArrayLike) -> list[Violation]:
        return sorted([*self._missed_demand(demand), *self._passed_limits()], key=lambda broken: broken.period)

    def _missed_demand(self, demand: ArrayLike) -> Iterator[Violation]:
        total, wanted = self.outputs.sum(axis=0), np.asarray(demand, dtype=float)
        for t in np.flatnonzero(~(np.abs(total - wanted) <= OUTPUT_TOLERANCE)).tolist():
            yield _violation("demand", t, "", total[t], wanted[t])

    def _passed_limits(self) -> Iterator[Violation]:
        for unit, stopped, made, wear in zip(self.units, self.maintenance, self.outputs, self.wear, strict=True):
            for rule, broken, values, limit in (
                ("maintenance", stopped & (abs(made) > OUTPUT_TOLERANCE), made, 0.0),
                ("q_min", ~stopped & (made < unit.q_min - OUTPUT_TOLERANCE), made, unit.q_min),
                ("q_max", ~stopped & (made > unit.q_max + OUTPUT_TOLERANCE), made, unit.q_max),
                ("wear_limit", wear > unit.wear_limit + WEAR_TOLERANCE, wear, unit.wear_limit),
            ):
                for t in np.flatnonzero(broken).tolist():
                    yield _violation(rule, t, unit.unit, values[t], limit)


def _violation(rule: str, index: int, unit: str, value: float, limit: float) -> Violation:
    return Violation(rule, index + 1, unit, float(abs(value - limit)), value=float(value), limit=float(limit))


def column(units: Sequence[Unit], name: str) -> Floats:
    return np.array([getattr(unit, name) for unit in units], dtype=float)


def demand_tolerance(demand: Floats) -> Floats:
    """How closely a planner must meet demand: well within what the rules allow."""
    return np.minimum(1e-7 * demand, OUTPUT_TOLERANCE / 10)
