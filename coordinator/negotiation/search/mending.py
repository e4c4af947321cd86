"""From a draft that breaks rules to an acceptable plan, without a solver."""

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates
from market.solver.outcome import Deadline
from scenarios.arrays import Ints

_MOST_ATTEMPTS = 12


MARGINS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75)
"""Where checks are dear, the plan is first mended against the known cuts alone, and checked as a whole after each pass.
Each pass leaves more of their room free for the jobs that it moves."""


def mended(book: Rulebook, candidates: Candidates, draft: Ints, deadline: Deadline) -> Ints | None:
    """An acceptable plan near the draft, found greedily: jobs that clash are lifted and put back, large ones first."""
    choices = np.bincount(candidates.jobs, minlength=candidates.job_count)
    order = np.lexsort((-book.sizes_mw * book.durations, choices > 1))
    booking = Booking(book, np.where(book.begun, book.begun_plan, draft))
    for margin in (None,) if book.checks_are_quick else (*MARGINS, None):
        booking.margin = margin
        if not _completes(booking, candidates, order, deadline):
            return None
        if margin == 0 or book.checks_are_quick:
            booking.improve(candidates.ranked, deadline)
        if margin is None or not book.cuts_against(booking.plan) or book.accepts(booking.plan):
            break
    return booking.plan


def _completes(booking: Booking, candidates: Candidates, order: Ints, deadline: Deadline) -> bool:
    """A job that finds no place goes to the front of the `order`, and takes the next at which it fits by itself."""
    choices = np.bincount(candidates.jobs, minlength=candidates.job_count)
    tried = np.zeros_like(choices)
    for attempt in range(_MOST_ATTEMPTS):
        booking.make_acceptable(order)
        if booking.fill(order[choices[order] > 0].tolist(), candidates.ranked):
            return True
        if deadline.passed:
            break
        homeless = (booking.plan == 0) & (choices > 0)
        order[:] = order[np.argsort(~homeless[order], kind="stable")]
        alone = Booking(booking.book, booking.book.begun_plan)
        for job in np.flatnonzero(homeless).tolist():
            starts = candidates.ranked[job]
            if not (start := alone.first_fit(job, np.roll(starts, -max(attempt, tried[job])).tolist())):
                return False
            tried[job] = np.argmax(starts == start) + 1
            booking.place(job, start)
    return False
