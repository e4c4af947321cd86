"""What the operator has in hand should the talks be cut short: an acceptable plan for as many jobs as it can place."""

import math
from collections.abc import Sequence

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.candidates import Candidates
from coordinator.negotiation.search.deciding import near, without_milp
from coordinator.negotiation.search.partial import fuller_parts, greedy_part
from market.solver.outcome import Deadline
from scenarios.arrays import Floats, Ints

SECONDS_BEFORE_SEARCH = 5
_SHARE_BEFORE_SEARCH, _SHARE_FOR_SEARCH = 0.25, 0.5


class Standby:
    """Talks that have no plan after a few seconds get one searched for on the side.

    That search has a rulebook of its own, so the clock changes nothing in talks that run to their end. Where checks
    are dear it shares theirs, and is made only under a time limit.
    """

    def __init__(self, book: Rulebook, deadline: Deadline) -> None:
        self.known: Ints | None = None
        """A whole plan that the operator had before the talks."""
        self._book = self._side = book
        self._deadline, self._held = deadline, book.begun_plan
        wait = _SHARE_BEFORE_SEARCH * deadline.remaining
        self._due = Deadline(min(wait, SECONDS_BEFORE_SEARCH) if book.checks_are_quick else 2 * wait)
        self._has_searched = False

    @property
    def fullest(self) -> Ints:
        """It may be read at any moment, also from another thread or after Ctrl-C."""
        return max(self._held, self._side.fullest, self._book.fullest, key=np.count_nonzero)

    @property
    def plan(self) -> Ints | None:
        return fullest if (fullest := self.fullest).all() else None

    def begin_with(self, plan: Ints) -> None:
        if self._book.accepts(plan):
            self.known = self._held = plan

    def note(self, accepted: Ints) -> None:
        """Takes note of a plan for some of the jobs."""
        if np.count_nonzero(whole := self._book.without_orphans(accepted)) > np.count_nonzero(self.fullest):
            self._book.accepts(whole)

    def keep_up(self, wishes: Ints, best: Ints | None = None, losses: Sequence[Floats] | None = None) -> None:
        """For a mechanism to call between its steps, with its `best` acceptable plan if it has a whole one.

        A search keeps near the `wishes`, unless the `losses` of each job's starts are known.
        """
        if best is not None:
            self._held = best
        elif self._due.passed and not self._has_searched and self.known is None:
            self._has_searched = True
            if self._book.checks_are_quick and not self._deadline.passed:
                self._side = self._book.changed(self._book.system, same_verdicts=False)
            self._search(wishes, near(self._side, wishes) if losses is None else self._priced(losses))

    def _priced(self, losses: Sequence[Floats]) -> Candidates:
        starts, earliest = self._side.open_starts, self._side.earliest
        return Candidates.of(starts, [loss[starts[job] - earliest[job]] for job, loss in enumerate(losses)])

    def _search(self, wishes: Ints, candidates: Candidates) -> None:
        book, remaining = self._side, self._deadline.remaining
        deadline = Deadline(_SHARE_FOR_SEARCH * remaining if math.isfinite(remaining) else None)
        part = greedy_part(book, candidates, wishes, deadline)
        if part.all():
            self._held = part
        elif not deadline.passed and (found := without_milp(book, candidates, part, deadline)).plan is not None:
            self._held = found.plan
        elif not deadline.passed:
            for fuller in fuller_parts(book, part, deadline):
                self._held = fuller
