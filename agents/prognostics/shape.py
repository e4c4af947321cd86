"""The model `shape`: a signal follows a curve over the share of its life that is used, and is read with noise.

The history gives the mean μ and covariance K of those curves, the noise n², and a lognormal life. A running unit's
life is the one that stretches μ to fit its readings.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from agents.prognostics.drift import badly_scaled
from scenarios.arrays import Floats
from scenarios.common.degradation import Condition, Track

SHARES_OF_LIFE = np.linspace(0, 1, 41)
_KERNEL_WIDTH = 0.04
_MOST_BINS = 20
_STEPS = np.linspace(0, 1, 201)
# Floors keep noiseless readings, and lives that are all alike, usable.
_LEAST_NOISE = 1e-4
_LEAST_LIFE_SPREAD = 0.005


@dataclass(frozen=True, slots=True)
class TabulatedLife:
    """F at ascending `waits`, which are effective times from the last reading. It is straight in between."""

    age: float
    waits: Floats
    chances: Floats

    def chance(self, within: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(within, dtype=float), self.waits, self.chances))

    def quantiles(self, levels: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(levels, dtype=float), self.chances, self.waits))


@dataclass(frozen=True, slots=True)
class ShapePrior:
    """`mean` is μ at `SHARES_OF_LIFE`, K = `spread`·`spread`ᵀ, and ln(life) ~ N(`log_life`, `log_life_std`²)."""

    mean: Floats
    spread: Floats
    noise_std: float
    log_life: float
    log_life_std: float

    def new_life(self) -> TabulatedLife:
        """The life of a unit that has no readings yet."""
        return self.updated(np.zeros(1), self.mean[:1])

    def updated(self, ages: Floats, signals: Floats, *, failed: bool = False) -> TabulatedLife:
        age = float(ages[-1])
        if failed:
            return TabulatedLife(age, np.zeros(1), np.ones(1))
        reach = 4 * self.log_life_std
        shortest = max(age, math.exp(self.log_life - reach) / 4)
        edges = shortest * (max(math.exp(self.log_life + reach), 1.5 * age) / shortest) ** _STEPS
        lives = np.sqrt(edges[:-1]) * np.sqrt(edges[1:])
        logs = self._log_likelihoods(lives, ages, signals)
        logs -= ((np.log(lives) - self.log_life) / self.log_life_std) ** 2 / 2
        summed = np.append(0, np.exp(logs - logs.max()).cumsum())
        return TabulatedLife(age, edges - age, summed / summed[-1])

    def expected_signals(self, ages: Floats, signals: Floats, life: float, at: Floats) -> Floats:
        """The unit's own curve at these effective ages, if this is its life."""
        times, means, counts = _binned(ages, signals)
        seen = _at(self.spread, times / life)
        covariance = seen @ seen.T + np.diag(self.noise_std**2 / counts)
        own = self.spread @ seen.T @ np.linalg.solve(covariance, means - _at(self.mean, times / life))
        return _at(self.mean + own, at / life)

    def _log_likelihoods(self, lives: Floats, ages: Floats, signals: Floats) -> Floats:
        """ln N(y; Bμ, B·K·Bᵀ + diag(n²/c)) for each life, up to a constant.

        With the residuals as a border of the covariance, the last row of its Cholesky factor is those whitened.
        """
        times, means, counts = _binned(ages, signals)
        shares, bins = times / lives[:, None], np.arange(times.size)
        seen = _at(self.spread / self.noise_std, shares)
        bordered = np.empty((lives.size, bins.size + 1, bins.size + 1))
        np.matmul(seen, seen.transpose(0, 2, 1), out=bordered[:, :-1, :-1])
        bordered[:, bins, bins] += 1 / counts
        bordered[:, -1, :-1] = bordered[:, :-1, -1] = (means - _at(self.mean, shares)) / self.noise_std
        bordered[:, -1, -1] = np.finfo(float).max
        factor = np.linalg.cholesky(bordered)
        return -np.log(factor[:, bins, bins]).sum(axis=1) - (factor[:, -1, :-1] ** 2).sum(axis=1) / 2


def learn_shape(condition: Condition) -> ShapePrior:
    lives = np.array([track.life(condition.limit) for track in condition.history])
    with np.errstate(all="ignore"):
        fitted, residuals = zip(*map(_fit, condition.history, lives), strict=True)
        curves, logs = np.array(fitted), np.log(lives)
        noise_std = max(math.sqrt(np.mean(np.concatenate(residuals) ** 2)), _LEAST_NOISE * np.ptp(curves))
    if not (1e-100 < noise_std < 1e100 and lives.min() > 1e-100):
        raise badly_scaled(condition)
    mean = curves.mean(axis=0)
    spread = np.linalg.qr(curves - mean).R.T / math.sqrt(len(curves) - 1)
    return ShapePrior(mean, spread, noise_std, float(logs.mean()), max(float(logs.std(ddof=1)), _LEAST_LIFE_SPREAD))


def _fit(track: Track, life: float) -> tuple[Floats, Floats]:
    """The unit's curve by local straight lines, and its residuals.

    Far from any reading the kernel widens, or the two nearest would set the slope with their noise.
    """
    ages, signals = np.array(list(track.wear().items())).T
    distances = ages / life - SHARES_OF_LIFE[:, None]
    nearest = np.abs(distances).argmin(axis=1)
    gaps = distances[np.arange(nearest.size), nearest][:, None]
    weights = np.exp((gaps**2 - distances**2) / (2 * np.maximum(_KERNEL_WIDTH, np.abs(gaps) / 2) ** 2))
    weights /= weights.sum(axis=1, keepdims=True)
    # Measured from the nearest reading, the sums stay exact where it has nearly all the weight.
    x, y = distances - gaps, signals - signals[nearest][:, None]
    mean_x, mean_y, mean_xx, mean_xy = ((weights * values).sum(axis=1) for values in (x, y, x * x, x * y))
    slopes = (mean_xy - mean_x * mean_y) / np.maximum(mean_xx - mean_x**2, np.finfo(float).tiny)
    curve = signals[nearest] + mean_y - slopes * (mean_x + gaps[:, 0])
    return curve, signals - _at(curve, ages / life)


def _binned(ages: Floats, signals: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean age and signal of runs of consecutive readings, and their counts."""
    bins = np.arange(ages.size) * min(ages.size, _MOST_BINS) // ages.size
    counts = np.bincount(bins).astype(float)
    return np.bincount(bins, ages) / counts, np.bincount(bins, signals) / counts, counts


def _at(values: Floats, shares: Floats) -> Floats:
    """B·values: the rows that stand for `SHARES_OF_LIFE`, interpolated at these shares. Past 1 the last slope holds."""
    places = shares.ravel() * (SHARES_OF_LIFE.size - 1)
    below = np.minimum(places, SHARES_OF_LIFE.size - 2).astype(int)
    weights, columns = np.column_stack([below + 1 - places, places - below]), below[:, None] + (0, 1)
    entries = weights.ravel(), columns.ravel(), np.arange(0, weights.size + 1, 2)
    return (sparse.csr_array(entries, (places.size, len(values))) @ values).reshape(shares.shape + values.shape[1:])
