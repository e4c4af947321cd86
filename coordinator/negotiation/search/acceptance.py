"""The operator's acceptance MILP: one binary a request, for the most priority that the system can carry."""

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.milp import MILP_OPTIONS
from coordinator.start_model import StartModel
from market.solver.outcome import Deadline
from scenarios.arrays import Bools, Floats, Ints

MOST_NODES = 500
MOST_SOLVES = 20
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
    model = StartModel(len(requests), mip_abs_gap=0.0, mip_max_nodes=MOST_NODES, **MILP_OPTIONS)
    model.allow_leaving_out(np.flatnonzero(held == 0), 0)
    model.add_starts(jobs, requests[jobs], -worth[jobs] - _TIE_BREAK * (1 - latest_first / len(jobs)))
    cuts = book.limits_for(jobs, requests[jobs])
    for _ in range(MOST_SOLVES):
        model.add_limits(cuts)
        if not model.solve(seconds=deadline.remaining).has_solution:
            return held
        if not (cuts := book.recalls(jobs, requests[jobs], model.weights()) or book.cuts_against(model.plan())):
            return model.plan()
    booking = Booking(book, model.plan())
    booking.make_acceptable(np.lexsort((-worth, held == 0)))
    return booking.plan
