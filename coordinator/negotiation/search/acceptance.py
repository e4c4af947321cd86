"""The operator's acceptance MILP: one binary a request, for the most priority that the system can carry."""

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.mending import MARGINS
from coordinator.negotiation.search.milp import MILP_OPTIONS
from coordinator.start_model import StartModel
from market.solver.outcome import Deadline
from scenarios.arrays import Bools, Floats, Ints

MOST_NODES = 500
MOST_SOLVES = 20
_FRESH_ROUNDINGS = 2
_SCALE = 1e6
_TIE_BREAK = 1e-3


def accept(book: Rulebook, requests: Ints, priorities: Floats, protected: Bools, deadline: Deadline) -> Booking:
    """The accepted requests. No other fits beside them, so every refusal has a cause.

    `requests` has 0 for a job that is refused beforehand. The `protected` ones are accepted if they all fit together.
    """
    jobs = np.flatnonzero(requests)
    order = jobs[np.lexsort((jobs, requests[jobs], -priorities[jobs], ~protected[jobs]))]
    booking = Booking(book, requests)
    if not book.accepts(requests):
        booking = Booking(book, _most_priority(book, requests, priorities, protected, deadline))
        while True:  # a further job on lines may make room for one that did not fit
            before = booking.plan.copy()
            booking.fill(order.tolist(), list(requests[:, None]))
            if not (book.is_on_lines & (booking.plan != before)).any():
                break
    return booking


def _most_priority(book: Rulebook, requests: Ints, priorities: Floats, protected: Bools, deadline: Deadline) -> Ints:
    held = np.where(protected | book.begun, requests, 0)
    worth = priorities * _SCALE
    if not book.accepts(held):
        held, worth = book.begun_plan, worth + protected * worth.sum()
    booking = Booking(book, held, None if book.checks_are_quick else 0.0)
    asked = np.flatnonzero(requests).tolist()
    jobs = np.array([job for job in asked if held[job] or booking.first_fit(job, [requests[job]])])
    if len(jobs) == np.count_nonzero(held):
        return held
    latest_first = np.lexsort((jobs, requests[jobs])).argsort()
    model = StartModel(
        len(requests), integer=book.checks_are_quick, mip_abs_gap=0.0, mip_max_nodes=MOST_NODES, **MILP_OPTIONS
    )
    model.allow_leaving_out(np.flatnonzero(held == 0), 0)
    model.add_starts(jobs, requests[jobs], -worth[jobs] - _TIE_BREAK * (1 - latest_first / len(jobs)))
    keep_first = np.lexsort((-worth, held == 0))
    if book.checks_are_quick:
        return _by_milp(book, model, held, keep_first, deadline)
    return _by_rounding(book, model, held, keep_first, deadline)


def _by_milp(book: Rulebook, model: StartModel, held: Ints, keep_first: Ints, deadline: Deadline) -> Ints:
    cuts = book.limits_for(model.jobs, model.starts)
    for _ in range(MOST_SOLVES):
        model.add_limits(cuts)
        if not model.solve(seconds=deadline.remaining).has_solution:
            return held
        if not (cuts := book.recalls(model.jobs, model.starts, model.weights()) or book.cuts_against(model.plan())):
            return model.plan()
    booking = Booking(book, model.plan())
    booking.make_acceptable(keep_first)
    return booking.plan


def _by_rounding(book: Rulebook, lp: StartModel, held: Ints, keep_first: Ints, deadline: Deadline) -> Ints:
    """Where checks are dear, each answer of a MILP would be checked anew. So the LP only ranks the requests."""
    requests, booking = np.zeros_like(held), Booking(book, held)
    requests[lp.jobs] = lp.starts
    for attempt, margin in enumerate(MARGINS):
        if attempt < _FRESH_ROUNDINGS:
            keep_first = _ranked_by(book, lp, keep_first, held, deadline)
            booking = Booking(book, held)
        booking.margin = margin
        booking.make_acceptable(keep_first)
        for job in keep_first[(requests > 0)[keep_first] & (booking.plan == 0)[keep_first]].tolist():
            booking.place(job, booking.first_fit(job, [requests[job]]))
        if deadline.passed or not book.cuts_against(booking.plan):
            break
    booking.margin = None
    booking.make_acceptable(keep_first)
    return booking.plan


def _ranked_by(book: Rulebook, lp: StartModel, order: Ints, held: Ints, deadline: Deadline) -> Ints:
    shares, limits = np.zeros(len(held)), lp.new_among(book.limits_for(lp.jobs, lp.starts))
    while True:
        lp.add_limits([limit for limit in limits if limit.priced])
        if not lp.solve(seconds=deadline.remaining).has_solution:
            return order
        if not (limits := book.recalls(lp.jobs, lp.starts, lp.weights(), priced_only=True)):
            shares[lp.jobs] = lp.weights().round(6)
            return order[np.lexsort((-shares[order], held[order] == 0))]
