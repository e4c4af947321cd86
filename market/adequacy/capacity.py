"""The distribution of available capacity, by exact convolution, and the shortage that it leaves.

A distribution is an array whose entry `a` is the probability that exactly `a` MW are available, so it is as long as
the system has MW.
"""

import numpy as np
from numpy.typing import ArrayLike

from scenarios.arrays import Floats, Ints

SHORTAGE_TOLERANCE_MW = 1e-6


def whole_mw(mw: ArrayLike) -> Ints:
    """Halves round up, also where a sum of decimals falls just short of one."""
    return np.floor(np.asarray(mw, dtype=float) + (0.5 + 1e-9)).astype(np.int64)


def available_capacity(capacities_mw: ArrayLike, outage_rates: ArrayLike, others: Floats | None = None) -> Floats:
    """The distribution of what these units have available, on top of the distribution `others`."""
    sizes, rates = whole_mw(capacities_mw), np.asarray(outage_rates, dtype=float)
    used = 1 if others is None else len(others)
    distribution = np.zeros(used + int(sizes.sum()))
    distribution[:used] = 1.0 if others is None else others
    for size, rate in sorted(zip(sizes.tolist(), rates.tolist(), strict=True)):  # small ones first keep the array short
        if size:
            so_far = distribution[:used]
            running = so_far * (1 - rate)
            so_far *= rate
            distribution[size : used + size] += running
            used += size
    return distribution


def shortage_probability(distribution: Floats, load_mw: ArrayLike) -> Floats:
    """P(available < load) for each load: the loss of load probability. Its sum over hours is the LOLE."""
    enough_mw = np.ceil(np.asarray(load_mw, dtype=float) - SHORTAGE_TOLERANCE_MW)
    return _below(distribution)[np.clip(enough_mw, 0, len(distribution)).astype(np.intp)]


def expected_shortage_mw(distribution: Floats, load_mw: ArrayLike) -> Floats:
    """E[max(load − available, 0)] for each load. Its sum over hours is the expected unserved energy."""
    load = np.maximum(np.asarray(load_mw, dtype=float), 0)
    below = _below(distribution)
    whole = np.minimum(load, len(distribution) - 1).astype(np.intp)
    return below.cumsum()[whole] + (load - whole) * below[whole + 1]


def _below(distribution: Floats) -> Floats:
    """Entry `n` is P(available < n)."""
    return np.minimum(np.concatenate(([0.0], distribution.cumsum())), 1.0)
