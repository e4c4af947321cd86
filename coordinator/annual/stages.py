"""The merit order as stages of equal cost, and the units as the few kinds that the objective can tell apart.

With the costs c₁ < … < cₙ and EUEₛ the unserved energy once stage s is loaded, the production cost is
c₁·EUE₀ + Σ (cₛ₊₁ − cₛ)·EUEₛ − cₙ·EUEₙ. So every objective but levelling is a weighted sum of risks of stages.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coordinator.annual.system import System
from scenarios.arrays import Bools, Floats

Indices = NDArray[np.intp]

MOST_STAGES = 48


@dataclass(frozen=True)
class Stages:
    """`kinds[unit, period]` is a row of `loaded_mw` (by stage) and of `outage_rates`.

    Kind 0 is a unit with no capacity. Stage 0 has nothing loaded, and the last stage everything. `cost_steps` is the
    weight of each stage's unserved energy in the production cost.
    """

    kinds: Indices
    loaded_mw: Floats
    outage_rates: Floats
    cost_steps: Floats

    def counts(self, in_service: Bools | bool = True) -> Floats:
        """The number of units of each kind, by period."""
        by_period = np.where(in_service, self.kinds, 0).T
        return np.array([np.bincount(kinds, minlength=len(self.outage_rates)) for kinds in by_period], dtype=float)


def stages_of(system: System, most: int = MOST_STAGES) -> Stages:
    """More than `most` different costs are merged into bands at their mean cost. With 1, costs are not told apart."""
    units, mw, costs = (np.array(column) for column in zip(*system.segments, strict=True))
    levels, stage = np.unique(costs, return_inverse=True)
    if len(levels) > most:
        stage = _bands(levels, np.bincount(stage, mw).astype(float), most)[stage]
        weights = mw + 1e-9
        levels = np.bincount(stage, weights * costs) / np.bincount(stage, weights)
    full_mw = np.zeros((len(system.outage_rates), len(levels) + 1))
    np.add.at(full_mw, (units, stage + 1), mw)
    full_mw = full_mw.cumsum(axis=1)
    known = {(0.0,) * (len(levels) + 2): 0}
    kinds = np.zeros(system.capacity_mw.shape, dtype=np.intp)
    for unit, (capacity_mw, rate) in enumerate(zip(system.capacity_mw, system.outage_rates, strict=True)):
        for size_mw in np.unique(capacity_mw[capacity_mw > 0]):
            description = (rate, *np.minimum(full_mw[unit, :-1], size_mw), size_mw)
            kinds[unit, capacity_mw == size_mw] = known.setdefault(description, len(known))
    table = np.array(list(known))
    return Stages(kinds, table[:, 1:], table[:, 0], np.diff(levels, prepend=0, append=0))


def _bands(levels: Floats, mw: Floats, count: int) -> Indices:
    """The band of each cost. Bands are even in √(MW × step in cost), which keeps the error of their means small."""
    reach = np.concatenate(([0], np.sqrt(np.diff(levels) * (mw[1:] + mw[:-1] + 1e-9)).cumsum()))
    return np.unique(np.minimum(reach / reach[-1] * count, count - 1).astype(int), return_inverse=True)[1]
