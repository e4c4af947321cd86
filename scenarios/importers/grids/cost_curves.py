"""A unit's cost curve as one cost a MWh."""

from collections.abc import Callable, Sequence
from itertools import pairwise

Curve = Callable[[Sequence[float], float], float]


def slope(curve: Curve, numbers: Sequence[float], low_mw: float, high_mw: float) -> float:
    """The mean incremental cost between the least and the most output, or from 0 if they leave no room."""
    low_mw = low_mw if 0 < low_mw < high_mw else 0
    return round((curve(numbers, high_mw) - curve(numbers, low_mw)) / (high_mw - low_mw), 6)


def polynomial(coefficients: Sequence[float], mw: float) -> float:
    """The highest power comes first."""
    total = 0.0
    for coefficient in coefficients:
        total = total * mw + coefficient
    return total


def piecewise(numbers: Sequence[float], mw: float) -> float:
    """`numbers` are MW and cost by turns. The first and the last piece carry on beyond the points."""
    pieces = list(pairwise(sorted(dict(zip(numbers[::2], numbers[1::2], strict=True)).items())))
    if not pieces:
        return 0.0
    (x0, y0), (x1, y1) = next((piece for piece in pieces if mw <= piece[1][0]), pieces[-1])
    return y0 + (y1 - y0) * (mw - x0) / (x1 - x0)
