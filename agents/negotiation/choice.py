"""A unit's choice of starts: the plan of least cost in which no two of its jobs overlap."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from agents.negotiation.sequencing import MOST_CELLS, sequenced, table_cells
from market.rules import Work
from scenarios.arrays import Floats

if TYPE_CHECKING:
    from agents.negotiation.milp import UnitMilp

_MOST_MILP_ENTRIES = 50_000
"""Starts times durations. HiGHS takes minutes over a year of hours."""
_TIE_BREAK = 1e-5
"""Added for each period of delay, and a little more for an earlier job, so that ties go to the earliest start."""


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
        if self._first_clash(starts) is None:
            return starts
        costs = self._with_ties_broken(costs)
        if sum(len(work.starts) * work.duration for work in self._works) > _MOST_MILP_ENTRIES:
            return self._by_sequencing(starts, costs) or starts
        return self._by_milp(costs) or starts

    def _first_clash(self, starts: Mapping[str, int]) -> tuple[str, str] | None:
        in_order = pairwise(sorted(self._works, key=lambda work: starts[work.job]))
        return next(((a.job, b.job) for a, b in in_order if starts[a.job] + a.duration > starts[b.job]), None)

    def _with_ties_broken(self, costs: Mapping[str, Floats]) -> dict[str, Floats]:
        broken = {}
        for job, work in enumerate(self._works):
            own, delay = costs[work.job], np.arange(len(work.starts))
            least = own.min() if np.isfinite(own).any() else 0
            broken[work.job] = own - least + _TIE_BREAK * (2 - job / len(self._works)) * delay
        return broken

    def _by_sequencing(self, starts: dict[str, int], costs: Mapping[str, Floats]) -> dict[str, int] | None:
        """Jobs are planned apart, and those whose plans clash are then planned together, until none do."""
        groups = {work.job: {work.job} for work in self._works}
        while clash := self._first_clash(starts):
            joined = groups[clash[0]] | groups[clash[1]]
            groups |= dict.fromkeys(joined, joined)
            works = [work for work in self._works if work.job in joined]
            if table_cells(works) > MOST_CELLS:
                return self._by_milp(costs)
            if (found := sequenced(works, costs)) is None:
                return None
            starts = starts | found
        return starts

    def _by_milp(self, costs: Mapping[str, Floats]) -> dict[str, int] | None:
        if self._milp is None:
            from agents.negotiation.milp import UnitMilp  # Pyomo takes longer to load than most runs take

            self._milp = UnitMilp(self._works)
        return self._milp.best_starts(costs)
