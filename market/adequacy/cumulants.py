"""The cumulant method: risk from a Gram-Charlier series in place of the convolution.

These are equations 13 to 20 of Tonić and Rakić with true cumulants, the sign of the G1² term mended, and the unserved
energy as the area under the tail. Cumulants of independent quantities add up. They lie along an array's last axis.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from market.adequacy.capacity import SHORTAGE_TOLERANCE_MW
from scenarios.arrays import Floats

_NO_VARIANCE = 1e-6  # MW², above what rounding leaves when units' cumulants are added and taken off again


def load_cumulants(load_mw: Floats) -> Floats:
    """The first four cumulants of the hours along the last axis."""
    mean = load_mw.mean(axis=-1)
    m2, m3, m4 = (((load_mw - mean[..., None]) ** order).mean(axis=-1) for order in (2, 3, 4))
    return np.stack([mean, m2, m3, m4 - 3 * m2**2], axis=-1)


def unit_cumulants(capacity_mw: ArrayLike, outage_rate: ArrayLike) -> Floats:
    """The first four cumulants of a unit's lost MW less its capacity, which is what it adds to the deficit."""
    mw, rate = np.asarray(capacity_mw, dtype=float), np.asarray(outage_rate, dtype=float)
    spread = rate * (1 - rate)
    higher = [mw**2 * spread, mw**3 * spread * (1 - 2 * rate), mw**4 * spread * (1 - 6 * spread)]
    return np.stack([mw * (rate - 1), *higher], axis=-1)


def series_shortage(deficit: Floats) -> tuple[Floats, Floats]:
    """The probability of shortage and its expected MW, from the cumulants of load less available capacity."""
    mean, variance, third, fourth = np.moveaxis(deficit, -1, 0)
    certain = variance < _NO_VARIANCE
    sigma = np.sqrt(np.where(certain, 1.0, variance))
    z = -mean / sigma
    hermite = [np.ones_like(z), z]
    for order in range(1, 5):
        hermite.append(z * hermite[order] - order * hermite[order - 1])
    skew, excess = third / sigma**3, fourth / sigma**4

    def correction(n: int) -> Floats:
        return skew / 6 * hermite[n] + excess / 24 * hermite[n + 1] + skew**2 / 72 * hermite[n + 3]

    density, tail = np.exp(-z * z / 2) / np.sqrt(2 * np.pi), ndtr(-z)
    probability = np.where(certain, mean > SHORTAGE_TOLERANCE_MW, tail + density * correction(2))
    shortage_mw = np.where(certain, mean, sigma * (density * (1 + correction(1)) - z * tail))
    return np.clip(probability, 0, 1), np.maximum(shortage_mw, 0)
