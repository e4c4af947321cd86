"""From a draft that breaks rules to an acceptable plan, without a solver."""

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates
from market.solver.outcome import Deadline
from scenarios.arrays import Ints

_MOST_ATTEMPTS = 12


def mended(book: Rulebook, candidates: Candidates, draft: Ints, deadline: Deadline) -> Ints | None:
    """An acceptable plan near the draft, found greedily: jobs that clash are lifted and put back, large ones first.

    A job that finds no place goes to the front of the line and takes one, so that others must look instead.
    """
    choices = np.bincount(candidates.jobs, minlength=candidates.job_count)
    size = book.sizes_mw * book.durations
    order = np.lexsort((-size, choices > 1))
    booking = Booking(book, np.where(book.begun, book.begun_plan, draft))
    for attempt in range(_MOST_ATTEMPTS):
        booking.make_acceptable(order)
        if booking.fill(order[choices[order] > 0].tolist(), candidates.ranked):
            booking.improve(candidates.ranked, deadline)
            return booking.plan
        if deadline.passed:
            break
        homeless = (booking.plan == 0) & (choices > 0)
        order = order[np.argsort(~homeless[order], kind="stable")]
        for job in np.flatnonzero(homeless).tolist():
            booking.place(job, candidates.ranked[job][attempt % choices[job]])
    return None
