"""Loss of load days, whatever the length of a period."""

import math

import numpy as np
from numpy.typing import ArrayLike

from scenarios.arrays import Floats


def days_at_risk(chances: ArrayLike, hours_per_period: float) -> Floats:
    """Each 24 hours from the start, and any shorter rest, count with the highest chance of shortage among them.

    The result is by period: a day is booked to the first of its periods that has that chance.
    """
    by_period = np.asarray(chances, dtype=float)
    if hours_per_period % 24 == 0:
        return by_period * hours_per_period / 24
    days = np.zeros(len(by_period))
    for day in range(math.ceil(round(len(by_period) * hours_per_period / 24, 9))):
        first = math.floor(round(24 * day / hours_per_period, 9))
        worst = first + by_period[first : math.ceil(round(24 * (day + 1) / hours_per_period, 9))].argmax()
        days[worst] += by_period[worst]
    return days
