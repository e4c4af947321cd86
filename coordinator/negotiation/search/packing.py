"""Fits jobs into tight rules, where greedy booking fails and a MILP has no end.

This is the breakout method (Morris 1993): every job has a start throughout, and jobs move to lessen the weighted excess
over the limits. Where no move helps, the broken limits gain weight. It finds plans, and proves nothing.
"""

from collections.abc import Sequence

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates
from market.rules import Limit
from market.solver.outcome import Deadline
from scenarios.arrays import Floats, Ints

_TRIES_A_JOB, _MOST_JOBS_TRIED = 200, 8
_SLACK = 1e-9


def packed(book: Rulebook, candidates: Candidates, draft: Ints, deadline: Deadline) -> Ints | None:
    """An acceptable plan near the draft, in which no job can move to a cheaper start by itself."""
    favourites = np.array([starts[0] for starts in candidates.ranked])
    if (plan := Packer(book, candidates, np.where(draft > 0, draft, favourites)).pack(deadline)) is None:
        return None
    booking = Booking(book, plan)
    booking.improve(candidates.ranked, deadline)
    return booking.plan


class Packer:
    """Each job needs a candidate. A start of 0 among them leaves it out, and `more` limits may count such starts."""

    def __init__(self, book: Rulebook, candidates: Candidates, draft: Ints, more: Sequence[Limit] = ()) -> None:
        self._book, self._starts = book, candidates.ranked
        self._dice = np.random.default_rng(0)
        self.plan = np.array(
            [own[np.abs(own - start).argmin()] for own, start in zip(self._starts, draft, strict=True)]
        )
        self._limits: dict[Limit, None] = {}
        self._weights = np.zeros(0)
        placed = candidates.only(candidates.starts > 0)
        self._add([*more, *book.limits_for(placed.jobs, placed.starts)])

    def pack(self, deadline: Deadline) -> Ints | None:
        """An acceptable plan, if one turns up soon. A later call goes on from where this one ends."""
        book, tries = self._book, _TRIES_A_JOB * len(self.plan)
        while tries > 0 and not deadline.passed:
            if (broken := np.flatnonzero(self._excess > _SLACK)).size:
                tries -= self._step(broken)
                continue
            jobs = np.flatnonzero(self.plan)
            cuts = book.recalls(jobs, self.plan[jobs], np.ones(len(jobs))) or book.cuts_against(self.plan, nearby=True)
            if not cuts and book.accepts(self.plan):
                return self.plan.copy()
            self._add(cuts)
            tries -= len(self.plan)
        return None

    def _step(self, broken: Ints) -> int:
        """Makes the best move of a job that takes part in one broken limit. Returns how many jobs it tried."""
        limit = self._rows[broken[self._dice.integers(len(broken))]]
        starts = self.plan[limit.jobs]
        culprits = limit.jobs[((limit.first <= starts) & (starts <= limit.last)) == (limit.use > 0)]
        jobs = self._dice.permutation(culprits)[:_MOST_JOBS_TRIED].tolist()
        change, job, start = min(map(self._best_move, jobs), default=(1.0, 0, 0))
        if change < _SLACK:
            self._excess += self._use(job, start) - self._use(job, self.plan[job])
            self.plan[job] = start
        if change > -_SLACK:
            self._weights[broken] += self._scale[broken]
        return max(len(jobs), 1)

    def _best_move(self, job: int) -> tuple[float, int, int]:
        """By how much the weighted excess changes at the best of the job's other starts, the job, and that start."""
        rows, first, stop, use = self._entries[job]
        present, starts, size = self.plan[job], self._starts[job], self._book.periods + 2
        without = (self._excess - self._use(job, present))[rows]
        added = self._weights[rows] * (np.maximum(without + use, 0) - np.maximum(without, 0))
        totals = (np.bincount(first, added, size) - np.bincount(stop, added, size)).cumsum(dtype=float)
        here, totals[present] = totals[present], np.inf
        best = starts[(totals[starts] + _SLACK / 10 * self._dice.random(len(starts))).argmin()]
        return float(totals[best] - here), job, int(best)

    def _use(self, job: int, start: int) -> Floats:
        rows, first, stop, use = self._entries[job]
        return np.bincount(rows, use * ((first <= start) & (start < stop)), len(self._rows)).astype(float, copy=False)

    def _add(self, limits: Sequence[Limit]) -> None:
        self._limits |= dict.fromkeys(limits)
        self._rows = rows = list(self._limits)
        sizes = np.array([len(limit.jobs) for limit in rows], dtype=np.int64)
        jobs, first, last, use = (
            np.concatenate([sizes[:0], *(getattr(limit, name) for limit in rows)])
            for name in ("jobs", "first", "last", "use")
        )
        row_of, order = np.arange(len(rows)).repeat(sizes), np.argsort(jobs, kind="stable")
        ends = np.searchsorted(jobs[order], np.arange(1, len(self.plan)))
        columns = (row_of, first, np.minimum(last, self._book.periods) + 1, use)
        self._entries = list(zip(*(np.split(column[order], ends) for column in columns), strict=True))
        self._scale = sizes / np.maximum(np.bincount(row_of, np.abs(use), len(rows)), _SLACK)
        """One over a limit's mean use, so that MW and crews weigh alike."""
        self._weights = np.append(self._weights, self._scale[len(self._weights) :])
        counts = (first <= self.plan[jobs]) & (self.plan[jobs] <= last)
        self._excess = np.bincount(row_of, use * counts, len(rows)) - np.array([limit.room for limit in rows])
