"""Acceptable plans that leave jobs out, and as few as can be found. A job that follows one left out is out too."""

from collections.abc import Iterator

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates
from coordinator.negotiation.search.packing import Packer
from market.rules import Limit
from market.solver.outcome import Deadline
from scenarios.arrays import Ints


def greedy_part(book: Rulebook, candidates: Candidates, draft: Ints, deadline: Deadline) -> Ints:
    """What can stay of the draft, and each other job at the cheapest start that fits. Small jobs go first."""
    crews = np.array([max(work.crew) for work in book.works])
    order = np.lexsort((book.sizes_mw, book.durations * np.maximum(crews, 1)))
    booking = Booking(book, np.where(book.begun, book.begun_plan, draft))
    booking.make_acceptable(order)
    leaders = {job: before for before, job in book.order}
    for job in (*order.tolist(), *order[np.isin(order, list(leaders))].tolist()):
        if not deadline.passed and (job not in leaders or booking.plan[leaders[job]]):
            booking.fill([job], candidates.ranked)
    while ((kept := book.without_orphans(booking.plan)) != booking.plan).any():
        booking = Booking(book, kept)
        booking.make_acceptable(order)  # a job on lines that goes may have helped others
    book.accepts(booking.plan)
    return booking.plan


def fuller_parts(book: Rulebook, plan: Ints, deadline: Deadline) -> Iterator[Ints]:
    """Plans with ever more jobs than this one, for as long as they are easily found."""
    while not plan.all():
        fuller = packer_leaving_out(book, plan, int(np.count_nonzero(plan == 0)) - 1).pack(deadline)
        if fuller is None:
            return
        yield (plan := fuller)


def packer_leaving_out(book: Rulebook, draft: Ints, most: int) -> Packer:
    starts = [own if begun else np.append(0, own) for own, begun in zip(book.open_starts, book.begun, strict=True)]
    everyone, zeros = np.arange(len(starts)), np.zeros(len(starts), dtype=np.int64)
    limits = [Limit("leave_out", "", 0, most, everyone, zeros, zeros, np.ones(len(starts)))]
    pairs = [np.array(pair) for pair in book.order if not book.begun[pair[1]]]
    limits += [Limit("after", "", 0, 0, pair, zeros[:2], zeros[:2], np.array([1.0, -1.0])) for pair in pairs]
    return Packer(book, Candidates.free(starts), draft, limits)
