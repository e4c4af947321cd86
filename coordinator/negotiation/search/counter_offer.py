"""An acceptable plan near the requests, from the declared windows alone."""

import math

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Found
from coordinator.negotiation.search.deciding import UNDECIDED, near, without_milp
from coordinator.negotiation.search.milp import cheapest_plan
from market.solver.outcome import Deadline
from scenarios.arrays import Ints

MOST_NODES = 50
_FIRST_REACH = 8
_NEAR_ENOUGH = 0.2


def nearest_plan(
    book: Rulebook, requests: Ints, accepted: Ints, deadline: Deadline, known: Ints | None = None
) -> Found:
    """A plan with a small Σ |start − request|. It looks at each job's nearest starts first, and at last at all.

    `known` is an acceptable plan to fall back on.
    """
    everything = near(book, requests)
    if (found := without_milp(book, everything, accepted, deadline)).impossible:
        return found
    greedy, reach = found.plan, _FIRST_REACH
    if greedy is None and known is not None:
        booking = Booking(book, known)
        booking.improve(everything.ranked, deadline)
        return Found(booking.plan, 0.0)
    distances = np.split(everything.costs, np.cumsum([len(starts) for starts in book.open_starts])[:-1])
    nearness = np.concatenate([distance.argsort(kind="stable").argsort() for distance in distances])
    while True:
        nearby = nearness < reach
        is_last = bool(nearby.all())
        if greedy is not None:
            nearby |= greedy[everything.jobs] == everything.starts
        within = (
            math.inf if greedy is None and is_last else _NEAR_ENOUGH * min(everything.cost_of(greedy), len(requests))
        )
        most_nodes = None if greedy is None and is_last else MOST_NODES
        found = cheapest_plan(
            book, everything.only(nearby), deadline, within=within, known=greedy, most_nodes=most_nodes
        )
        if found.plan is not None or (is_last and not book.stop_estimating()):
            return found
        if deadline.passed:
            return UNDECIDED
        reach *= 4
