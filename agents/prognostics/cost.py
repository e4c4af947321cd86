"""The dynamic maintenance cost: what a unit costs per unit of time if it is maintained after a given wait."""

from collections.abc import Callable

import numpy as np

from scenarios.arrays import Floats

Chance = Callable[[Floats], Floats]
"""F(w), the chance of failing within each of some waits."""

_FEWEST_PANELS = 200
_GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def cost_rates(chance: Chance, age: float, waits: Floats, preventive_cost: float, failure_cost: float) -> Floats:
    """C(w) for ascending waits: the expected cost of the unit's cycle over its expected length.

    A cycle without length, that of a new unit maintained at once, has an infinite rate.
    """
    steps = np.diff(waits, prepend=0.0)
    panels = -(-_FEWEST_PANELS // len(waits))
    nodes = ((np.arange(panels)[:, None] + _GAUSS_NODES) / panels).ravel()
    chances = chance(waits[:, None] - steps[:, None] * np.append(nodes, 0.0))
    lengths = age + np.cumsum(steps * (1 - chances[:, :-1].mean(axis=1)))
    costs = preventive_cost + (failure_cost - preventive_cost) * chances[:, -1]
    return np.divide(costs, lengths, out=np.full(len(waits), np.inf), where=lengths > 0)
