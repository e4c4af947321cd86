"""A unit's choice of starts: the plan of least cost in which no two of its jobs overlap."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from market.rules import Work
from scenarios.arrays import Floats

if TYPE_CHECKING:
    from agents.negotiation.milp import UnitMilp


class Chooser:
    """The MILP defines the choice. Where each job's own best start clashes with no other, that is its optimum."""

    def __init__(self, works: Sequence[Work]) -> None:
        self._works = works
        self._milp: UnitMilp | None = None

    def best_starts(self, costs: Mapping[str, Floats]) -> dict[str, int]:
        """`costs` has a value for each start of a job's window, infinite where the start is ruled out.

        If the jobs cannot be kept apart, each takes its own best start, and the operator says that they clash.
        """
        starts = {work.job: work.earliest + int(np.argmin(costs[work.job])) for work in self._works}
        outages = sorted((starts[work.job], work.duration) for work in self._works)
        if all(start + duration <= following for (start, duration), (following, _) in pairwise(outages)):
            return starts
        if self._milp is None:
            from agents.negotiation.milp import UnitMilp  # Pyomo takes longer to load than most runs take

            self._milp = UnitMilp(self._works)
        return self._milp.best_starts(costs) or starts
