"""Remaining life, and that of a unit whose level drifts to a threshold with Brownian noise, at an uncertain rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr, ndtri

from scenarios.arrays import Floats

_TOLERANCE = 1e-10
_NEWTON_STEPS, _MOST_STEPS = 40, 200
_QUANTILES_AT_ONCE = 50_000


class Life(Protocol):
    """Times are effective times from the last reading: at a load of 1 they are clock times."""

    @property
    def age(self) -> float:
        """The effective age at the last reading."""

    def chance(self, within: ArrayLike) -> Floats:
        """F(w): the chance of failing within each of these times."""

    def quantiles(self, levels: ArrayLike) -> Floats:
        """The times within which the unit fails with each of these chances, which lie between 0 and 1."""


@dataclass(frozen=True, slots=True)
class RemainingLife:
    """The `Life` of the drift models.

    The level is `distance` (D) below the threshold, and its drift is normal with mean `drift` (m) and variance
    `drift_variance` (q). As the drift may be negative the unit may never fail, so quantiles stop at `cap`.
    """

    age: float
    distance: float
    drift: float
    drift_variance: float
    noise_variance: float
    cap: float

    def chance(self, within: ArrayLike) -> Floats:
        waits = np.asarray(within, dtype=float)
        if self.distance <= 0:
            return np.ones_like(waits)
        return _passage(waits, self.distance, self.drift, self.drift_variance, self.noise_variance)[0]

    def quantiles(self, levels: ArrayLike) -> Floats:
        return quantiles_of([self], levels)[0]


def even_levels(count: int) -> Floats:
    """The levels of `count` equally likely quantiles."""
    return (np.arange(count) + 0.5) / count


def quantiles_of(lives: Sequence[Life], levels: ArrayLike) -> Floats:
    """The quantiles of many units at once, as units by levels."""
    chances = np.asarray(levels, dtype=float)
    drifting = [life for life in lives if isinstance(life, RemainingLife)]
    if len(drifting) < len(lives):
        return np.array([life.quantiles(chances) for life in lives])
    table = np.array([(x.cap, x.distance, x.drift, x.drift_variance, x.noise_variance) for x in drifting])
    found = np.empty((len(lives), chances.size))
    batch = max(_QUANTILES_AT_ONCE // max(chances.size, 1), 1)
    for first in range(0, len(lives), batch):
        part = table[first : first + batch]
        columns = np.repeat(part.T, chances.size, axis=1)
        waits = _invert(np.tile(chances, len(part)), columns[0], columns[1:])
        found[first : first + batch] = waits.reshape(len(part), chances.size)
    return found


def _passage(
    w: Floats, d: Floats | float, m: Floats | float, q: Floats | float, v: Floats | float
) -> tuple[Floats, Floats]:
    """F(w) and w·F′(w): the inverse Gaussian first passage, averaged over the drift.

    F's second term is exp((b² − a²)/2)·Φ(−b). Through erfcx it neither overflows nor cancels when the noise is tiny.
    """
    with np.errstate(all="ignore"):
        spread = np.sqrt(w * (q * w + v))
        a, b = (m * w - d) / spread, (m * w + d + 2 * q * d * w / v) / spread
        bell = np.exp(-a * a / 2)
        tail = bell * erfcx(np.abs(b) / math.sqrt(2)) / 2
        returned = np.where(b >= 0, tail, np.exp(2 * d / v * (m + q * d / v)) - tail)
        return np.minimum(ndtr(a) + returned, 1.0), d / spread * bell / math.sqrt(2 * math.pi)


def _invert(chances: Floats, caps: Floats, shapes: Floats) -> Floats:
    """Newton's method on Φ⁻¹(F) against ln w, which is nearly straight. A step that leaves the bracket halves it."""
    distance, drift = shapes[:2]
    found = np.where(distance > 0, caps, 0.0)
    at = np.flatnonzero((distance > 0) & (_passage(caps, *shapes)[0] > chances))
    target, low, high = ndtri(chances[at]), np.zeros(at.size), caps[at]
    waits = distance[at] / np.maximum(drift[at], 2 * distance[at] / high)
    for step in range(_MOST_STEPS):
        chance, slope = _passage(waits, *shapes[:, at])
        score = ndtri(chance)
        low, high = np.where(score < target, waits, low), np.where(score < target, high, waits)
        with np.errstate(all="ignore"):
            newton = waits * np.exp((target - score) * np.exp(-score * score / 2) / math.sqrt(2 * math.pi) / slope)
        trusted = (newton >= low) & (newton <= high) & (step < _NEWTON_STEPS)  # it can also swing to and fro for ever
        found[at] = following = np.where(trusted, newton, (low + high) / 2)
        moving = np.abs(following - waits) > _TOLERANCE * waits
        if not moving.any():
            break
        at, target, low, high, waits = (values[moving] for values in (at, target, low, high, following))
    return found
