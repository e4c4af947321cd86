"""What a unit asks for running 0 to H more periods before its maintenance, under each method."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from agents.prognostics.cost import Chance, cost_rates
from agents.prognostics.lifetimes import Weibull
from agents.prognostics.prior import learn_prior
from market.fleet import Renewal
from scenarios.arrays import Floats
from scenarios.common.degradation import Condition, Track
from scenarios.errors import InputError
from scenarios.fleet import FleetMaintenance


class Pricing(Protocol):
    renewal: Renewal

    def prices(self, seen: Track) -> Floats:
        """For a unit with these readings of its present life."""


class SensorPricing:
    """By the remaining life that the unit's own readings imply."""

    def __init__(self, known: Condition, terms: FleetMaintenance, waits: Floats) -> None:
        self.prior = learn_prior(known)
        self._quote = partial(_by_cost_rate, terms, waits)
        self.renewal = _renewal(*self._quote(self.prior.new_life().chance, 0))

    def prices(self, seen: Track) -> Floats:
        life = self.prior.remaining_life(seen)
        return self._quote(life.chance, life.age)[0]


class ReliabilityPricing:
    """By age, under a Weibull fit to the lives of the history."""

    def __init__(self, known: Condition, terms: FleetMaintenance, waits: Floats) -> None:
        self._lifetime = Weibull.fit(known)
        self._quote = partial(_by_cost_rate, terms, waits)
        self.renewal = _renewal(*self._quote(partial(self._lifetime.chance, 0), 0))

    def prices(self, seen: Track) -> Floats:
        age = seen.times[-1]
        return self._quote(partial(self._lifetime.chance, age), age)[0]


class PeriodicPricing:
    """By the number of periods by which the unit would miss a fixed range of ages."""

    def __init__(self, known: Condition, terms: FleetMaintenance, waits: Floats) -> None:
        if terms.periodic_age is None:
            raise InputError("Method periodic needs periodic_age = [low, high] under [maintenance]. Add that key.")
        self._low, self._high = terms.periodic_age
        self._waits = waits
        self.renewal = _renewal(self._miss(waits), self._high)

    def prices(self, seen: Track) -> Floats:
        return self._miss(seen.times[-1] + self._waits)

    def _miss(self, ages: Floats) -> Floats:
        return np.abs(ages - np.clip(ages, self._low, self._high))


PRICINGS: dict[str, Callable[[Condition, FleetMaintenance, Floats], Pricing]] = {
    "sensor": SensorPricing,
    "reliability": ReliabilityPricing,
    "periodic": PeriodicPricing,
}


def _by_cost_rate(terms: FleetMaintenance, waits: Floats, chance: Chance, age: float) -> tuple[Floats, int]:
    """The prices, and the deadline: the longest wait whose chance of failure is within the limit.

    A price is the cost rate above its lowest, so that a plan gains nothing by pushing a successor out of its horizon.
    Each period past the deadline costs a failure, which keeps an overdue unit from making the plan infeasible.
    """
    rates = cost_rates(chance, age, waits, terms.preventive_cost, terms.failure_cost)
    deadline = max(int(np.count_nonzero(chance(waits) <= terms.risk_limit)) - 1, 0)
    excess = np.minimum(rates - min(rates.min(), np.finfo(float).max), terms.failure_cost)
    return excess + terms.failure_cost * np.maximum(waits - deadline, 0), deadline


def _renewal(prices: Floats, deadline: int) -> Renewal:
    return Renewal(tuple(prices.tolist()), deadline)
