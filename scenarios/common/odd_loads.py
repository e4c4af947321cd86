"""Loads that cannot be meant. A plan seeks out the days of least load, so one bad value moves every job."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scenarios.arrays import Floats

NO_DATA_CODES = (9999, 99999, 999999, 9999999)
_FEWEST = 5


def odd_values(values: Sequence[float], *, least_change: float = 0.4, reach: int = 3) -> list[int]:
    """The places of the values that stand far from their neighbours, for a series that otherwise moves as this does.

    Far is by more than `least_change` of the lesser of the value and the median within `reach` places.
    Zeros, negative values and codes such as 9999 count also in long runs, if the series keeps clear of them.
    """
    load = np.asarray(values, dtype=float)
    if len(load) < _FEWEST:
        return []
    around = _running_median(load, reach)
    usual_step = np.quantile(np.abs(np.diff(load)), 0.9 if len(load) > 40 else 0.5)
    gap, lesser, middle = np.abs(load - around), np.minimum(np.abs(load), np.abs(around)), np.median(np.abs(load))
    is_slipped = (gap > 4 * lesser) & (np.quantile(load, 0.1) > 0.3 * middle)
    odd = (gap > least_change * lesser) & (gap > 0.1 * middle) & (is_slipped | (gap > 5 * usual_step))
    plain = load[(load > 0) & ~np.isin(load, NO_DATA_CODES)]
    if len(plain) * 2 > len(load):
        low, middle, high = np.quantile(plain, [0.02, 0.5, 0.98])
        odd |= (load <= 0) & (low > 0.2 * middle)
        odd |= np.isin(load, NO_DATA_CODES) & ((load > 1.15 * high) | (load < 0.85 * low))
    return np.flatnonzero(odd).tolist()


def odd_days(peaks: Sequence[float]) -> list[int]:
    """The places of the days whose peak is over three times, or under a fifth of, that of the weeks around them."""
    load = np.asarray(peaks, dtype=float)
    if len(load) < 3:
        return []
    around = _running_median(load, 14)
    odd = (around > 0) & ((load > 3 * around) | (load < around / 5))
    return np.flatnonzero(odd).tolist() if len(load) < 14 or odd.mean() < 0.25 else []


def _running_median(values: Floats, reach: int) -> Floats:
    reach = min(reach, len(values) - 1)
    return np.median(sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1), axis=1)
