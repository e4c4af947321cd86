"""An acceptable plan near the requests, from the declared windows alone."""

import math

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates, Found
from coordinator.negotiation.search.mending import mended
from coordinator.negotiation.search.milp import cheapest_plan
from coordinator.negotiation.search.relaxation import overbooked
from market.solver.outcome import Deadline
from scenarios.arrays import Ints

MOST_NODES = 50
_FIRST_REACH = 8
_NEAR_ENOUGH = 0.2


def nearest_plan(book: Rulebook, requests: Ints, accepted: Ints, deadline: Deadline) -> Found:
    """A plan with a small Σ |start − request|. It looks at each job's nearest starts first, and at last at all."""
    if not all(len(starts) for starts in book.open_starts):
        return Found(None, math.inf)
    distances = [
        np.abs(starts - request).astype(float) for starts, request in zip(book.open_starts, requests, strict=True)
    ]
    everything = Candidates.of(book.open_starts, distances)
    nearness = np.concatenate([distance.argsort(kind="stable").argsort() for distance in distances])
    greedy, reach = mended(book, everything, accepted, deadline), _FIRST_REACH
    if greedy is None and _is_plainly_impossible(book, deadline):
        return Found(None, math.inf)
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
            return Found(None, -math.inf)
        reach *= 4


def _is_plainly_impossible(book: Rulebook, deadline: Deadline) -> bool:
    """Whether a job has no start even by itself, or the jobs do not fit even in fractions. The MILP is far slower."""
    jobs, alone = np.arange(len(book.works)), Booking(book, book.begun_plan)
    if not all(alone.first_fit(job, book.open_starts[job].tolist()) for job in jobs.tolist()):
        return True
    return overbooked(book, jobs, deadline) is not None
