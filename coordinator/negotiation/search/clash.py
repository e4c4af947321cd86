"""When no plan exists: a smallest set of jobs that cannot all be placed, and what stands in their way."""

import math
from collections.abc import Sequence

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates, Found
from coordinator.negotiation.search.counting import overfull
from coordinator.negotiation.search.milp import cheapest_plan
from coordinator.negotiation.search.relaxation import overbooked
from market.negotiation.messages import Clash
from market.solver.matrix import MatrixModel
from market.solver.outcome import Deadline
from market.violations import Cause, causes_of

MOST_NODES = 200
MOST_SMALLER_SETS = 100
MOST_COUNTED_JOBS_NARROWED = 12
SECONDS_TO_NARROW = 20


def find_clash(book: Rulebook, deadline: Deadline) -> Clash:
    """For jobs that are known to admit no plan. Narrowing the set is cut short where it would take long."""
    count = min(overfull(book), key=lambda count: len(count.jobs), default=None)
    if count and len(count.jobs) > MOST_COUNTED_JOBS_NARROWED:
        return Clash(book.names(sorted(count.too_many)), (), False, count.workload)
    search = _ClashSearch(book, Deadline(min(deadline.remaining, SECONDS_TO_NARROW)))
    jobs = next(([job] for job in search.jobs if not search.fits_alone(job)), None)
    smallest = jobs is not None
    if jobs is None:
        jobs, smallest = search.smallest(search.irreducible([], search.suspects()))
    return Clash(
        book.names(sorted(jobs)), search.causes(jobs), smallest, count.workload if count and len(jobs) > 1 else None
    )


class _ClashSearch:
    def __init__(self, book: Rulebook, deadline: Deadline) -> None:
        self._book, self._deadline = book, deadline
        self._all = Candidates.free(book.open_starts)
        self.jobs = sorted(np.flatnonzero(~book.begun).tolist(), key=lambda job: len(book.open_starts[job]))
        """Those with the least freedom first, as they are the likeliest to clash."""

    def fits_alone(self, job: int) -> bool:
        return Booking(self._book, self._book.begun_plan).fill([job], self._book.open_starts)

    def suspects(self) -> list[int]:
        """The jobs that the LP shows to clash, or else all."""
        found = overbooked(self._book, np.arange(len(self._book.works)), self._deadline)
        return [job for job in self.jobs if found is None or job in found]

    def irreducible(self, kept: list[int], doubted: list[int]) -> list[int]:
        """The doubted jobs that the kept ones need to clash, by halving (QuickXplain)."""
        if len(doubted) == 1 or self._deadline.passed:
            return doubted
        first, second = doubted[: len(doubted) // 2], doubted[len(doubted) // 2 :]
        if self._plan(kept + first).impossible:
            return self.irreducible(kept, first)
        second = self.irreducible(kept + first, second)
        return second if self._plan(kept + second).impossible else self.irreducible(kept + second, first) + second

    def smallest(self, clash: list[int]) -> tuple[list[int], bool]:
        """Every plan for some of the jobs leaves out one of any clash. So try the fewest jobs that no plan has held."""
        model = MatrixModel()
        model.add_columns(np.ones(len(self._book.works)), 0, 1, integer=True)
        model.add_row(self.jobs, 1, 2, np.inf)
        for _ in range(MOST_SMALLER_SETS):
            outcome = model.solve(seconds=self._deadline.remaining)
            if outcome.bound > len(clash) - 1 + 1e-6:
                return clash, True
            trial = [job for job in self.jobs if outcome.has_solution and model.values[job] > 0.5]
            if self._deadline.passed:
                break
            found = self._plan(trial)
            if found.plan is None:
                return (trial, True) if found.impossible else (clash, False)
            booking = Booking(self._book, found.plan)
            booking.fill(self.jobs, self._book.open_starts)
            model.add_row(np.flatnonzero(booking.plan == 0), 1, 1, np.inf)
        return clash, False

    def causes(self, clash: Sequence[int]) -> tuple[Cause, ...]:
        """What stands against every start of one job of the clash, once as many others as possible are placed."""
        book, in_order = self._book, [job for job in self.jobs if job in clash]
        plan = self._plan(in_order[:-1]).plan
        booking = Booking(book, book.begun_plan if plan is None else plan)
        booking.fill(in_order, book.open_starts)
        job = next(job for job in in_order if not booking.plan[job])
        work = book.works[job]
        starts = book.open_starts[job].tolist() or list(work.starts)
        spread = {start // work.duration: start for start in starts}.values()  # enough to cover every period
        return causes_of(found for start in (starts[0], *spread) for found in booking.obstacles(job, start))

    def _plan(self, jobs: list[int]) -> Found:
        book = self._book
        booking = Booking(book, book.begun_plan)
        if booking.fill(jobs, book.open_starts):
            return Found(booking.plan, 0.0)
        if overbooked(book, np.append(jobs, np.flatnonzero(book.begun)), self._deadline) is not None:
            return Found(None, math.inf)
        candidates = self._all.only(np.isin(self._all.jobs, jobs) | book.begun[self._all.jobs])
        return cheapest_plan(book, candidates, self._deadline, most_nodes=MOST_NODES)
