"""Whether any acceptable plan exists, by the cheapest means that can tell."""

import math

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates, Found
from coordinator.negotiation.search.counting import overfull
from coordinator.negotiation.search.mending import mended
from coordinator.negotiation.search.milp import cheapest_plan
from coordinator.negotiation.search.packing import packed
from coordinator.negotiation.search.relaxation import overbooked
from market.solver.outcome import Deadline
from scenarios.arrays import Ints

IMPOSSIBLE, UNDECIDED = Found(None, math.inf), Found(None, -math.inf)
FEW_STARTS = 500
"""Among this many, the MILP is quicker than any search for a plan that may not exist."""
_SECONDS_FOR_MILP, _SHARE_OF_TIME_LIMIT = 5, 0.5


def near(book: Rulebook, wishes: Ints) -> Candidates:
    """Every open start, at the cost of its distance from the job's wish."""
    pairs = zip(book.open_starts, wishes, strict=True)
    return Candidates.of(book.open_starts, [np.abs(starts - wish).astype(float) for starts, wish in pairs])


def without_milp(book: Rulebook, candidates: Candidates, draft: Ints, deadline: Deadline) -> Found:
    """`candidates` has every open start. A plan that is found is a cheap one, but nothing is proven of that."""
    if not all(len(starts) for starts in book.open_starts) or overfull(book):
        return IMPOSSIBLE
    if (plan := mended(book, candidates, draft, deadline)) is not None:
        return Found(plan, 0.0)
    if misfits(book, deadline) or overbooked(book, np.arange(len(book.works)), deadline) is not None:
        return IMPOSSIBLE
    if len(candidates.jobs) <= FEW_STARTS or deadline.passed:
        return UNDECIDED
    return UNDECIDED if (plan := packed(book, candidates, draft, deadline)) is None else Found(plan, 0.0)


def any_plan(book: Rulebook, candidates: Candidates, draft: Ints, deadline: Deadline) -> Found:
    found = without_milp(book, candidates, draft, deadline)
    return found if found.plan is not None or found.impossible else by_milp(book, book.open_starts, deadline)


def by_milp(book: Rulebook, starts: list[Ints], deadline: Deadline) -> Found:
    """For the jobs that have starts here. That there is no plan rests on proven limits only."""
    patience = milp_deadline(deadline, sum(map(len, starts)))
    found = cheapest_plan(book, Candidates.free(starts), patience, within=math.inf)
    if found.impossible and not found.proven:
        book.stop_estimating()
        found = cheapest_plan(book, Candidates.free(starts), patience, within=math.inf)
    return found


def milp_deadline(deadline: Deadline, starts: int) -> Deadline:
    """A large MILP may never end. So it has a few seconds, or a share of the time that the user has allowed."""
    if starts <= FEW_STARTS:
        return Deadline(min(deadline.remaining, 12 * _SECONDS_FOR_MILP))
    is_limited = math.isfinite(deadline.remaining)
    return Deadline(_SHARE_OF_TIME_LIMIT * deadline.remaining if is_limited else _SECONDS_FOR_MILP)


def misfits(book: Rulebook, deadline: Deadline) -> list[int]:
    """Jobs that have no acceptable start even by themselves, as far as there is time to look."""
    alone, found = Booking(book, book.begun_plan), []
    for job in np.flatnonzero(book.fullest == 0).tolist():
        starts = book.open_starts[job]
        lightest_first = starts[np.argsort(book.load_mw[starts - 1 + book.durations[job] // 2], kind="stable")]
        if not deadline.passed and not alone.first_fit(job, lightest_first.tolist()):
            found.append(job)
    return found
