"""A period's uncertain net load, and what a given capacity fails to serve of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from market.adequacy.capacity import SHORTAGE_TOLERANCE_MW, expected_shortage_mw, shortage_probability
from market.adequacy.shaving import energy_above
from scenarios.arrays import Floats

# The normal distribution in seven classes, each one standard deviation wide.
_DEVIATIONS = np.arange(-3.0, 4.0)
_CLASS_WEIGHTS = np.array([0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006])


def load_levels(load_std: float) -> tuple[Floats, Floats]:
    """Factors on the load, and their probabilities. The middle one is the forecast itself."""
    return (1 + load_std * _DEVIATIONS, _CLASS_WEIGHTS) if load_std else (np.ones(1), np.ones(1))


@dataclass(frozen=True, slots=True)
class Risk:
    lole_hours: float
    lole_days: float
    eue_mwh: float


@dataclass(frozen=True, eq=False)
class Demand:
    """`load_mw` has a row of hours for each level of the load, and `weights` the levels' probabilities."""

    load_mw: Floats
    weights: Floats

    @classmethod
    def certain(cls, load_mw: ArrayLike) -> "Demand":
        return cls(np.asarray(load_mw, dtype=float)[None], np.ones(1))

    @property
    def hours(self) -> int:
        return self.load_mw.shape[1]

    def risk(self, distribution: Floats) -> Risk:
        """A day is each 24 hours from the first, and any shorter rest. It is at risk as its highest hour is."""
        hourly = shortage_probability(distribution, self.load_mw)
        daily = np.maximum.reduceat(hourly, np.arange(0, self.hours, 24), axis=1)
        unserved = expected_shortage_mw(distribution, self.load_mw)
        return Risk(*(float(self.weights @ figure.sum(axis=1)) for figure in (hourly, daily, unserved)))

    def hours_short(self, capacities_mw: Floats) -> Floats:
        """The expected hours of shortage, for each firm capacity."""
        served = [np.searchsorted(np.sort(row) - SHORTAGE_TOLERANCE_MW, capacities_mw, "right") for row in self.load_mw]
        return self.weights @ (self.hours - np.array(served))

    def energy_short(self, capacities_mw: Floats) -> Floats:
        """The expected unserved MWh, for each firm capacity."""
        return self.weights @ np.array([energy_above(row, capacities_mw) for row in self.load_mw])
