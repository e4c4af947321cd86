"""Algorithm 1 of Rokhforoz et al., with a counter-offer that guarantees its end."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from coordinator.negotiation.desk import Desk, only
from coordinator.negotiation.search.acceptance import accept
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.counter_offer import nearest_plan
from market.bus import Message
from market.negotiation.messages import Acceptance, Call, NotBefore, Offer, Refusal, Request
from market.solver.outcome import Deadline
from market.violations import Violation, causes_of
from scenarios.arrays import Ints

ROUNDS_BEFORE_OFFER = 20


class Penalty:
    """Units request, and pay a penalty for asking again for periods that the operator has refused."""

    name: ClassVar[str] = "penalty"
    call: ClassVar[Call] = Call("requests")

    def __init__(self, desk: Desk) -> None:
        self._desk, self._book = desk, desk.book
        self._agreed = np.array([declaration.agreed or 0 for declaration in desk.declarations], dtype=np.int64)
        self._accepted = np.zeros_like(self._agreed)
        self._marks: list[set[int]] = [set() for _ in desk.declarations]
        self._not_before: dict[int, int] = {}
        self._wishes: set[tuple[int, int]] = set()
        """Jobs and the starts that they requested while their agreed date was to be had, so for a gain."""
        self._round = 0
        self._status = "agreed"

    def respond(self, mail: Sequence[Message]) -> None:
        desk, book = self._desk, self._book
        self._round += 1
        if self._round == 1 and desk.ends_by_count():
            return
        by_job = {request.job: request for request in only(mail, Request)}
        requests = book.plan_of({job: request.start for job, request in by_job.items()})
        self._note_wishes(requests)
        too_soon = {} if desk.closing else self._too_soon(requests)
        timely = np.where(np.isin(np.arange(len(requests)), list(too_soon)), 0, requests)
        priorities = np.array([by_job[work.job].priority for work in book.works])
        booking = accept(book, timely, priorities, self._protected(timely), desk.deadline)
        self._accepted = booking.plan.copy()
        marked = [self._answer(booking, job, start, too_soon.get(job)) for job, start in enumerate(requests.tolist())]
        if self._accepted.all():
            plan = self._accepted if desk.closing else self._without_idle_moves(self._accepted)
            if (plan == self._accepted).all():
                desk.conclude(self._status, book.starts_of(plan))
            else:
                self._bind(plan)
            return
        desk.standby.note(self._accepted)
        desk.standby.keep_up(requests)
        if not desk.deadline.passed:
            self._go_on(requests, set(too_soon), has_marked=any(marked))
        if desk.deadline.passed and desk.standby.plan is not None and not (desk.closing or desk.conclusion):
            self._status = "stopped"
            self._bind(desk.standby.plan)

    def _go_on(self, requests: Ints, too_soon: set[int], *, has_marked: bool) -> None:
        """Another round, or the counter-offer once rounds change nothing or have been many."""
        limits = self._limits(requests, too_soon | self._not_before.keys())
        if self._round >= ROUNDS_BEFORE_OFFER or not (has_marked or limits != self._not_before):
            self._offer(requests)
            return
        self._not_before = limits
        for job, period in limits.items():
            self._desk.send(NotBefore(self._book.works[job].job, period))

    def _note_wishes(self, requests: Ints) -> None:
        book = self._book
        for job in np.flatnonzero((self._agreed > 0) & (requests != self._agreed)).tolist():
            periods = book.works[job].periods(self._agreed[job])
            siblings = np.array([work.asset == book.works[job].asset for work in book.works]) & (
                np.arange(len(requests)) != job
            )
            taken = (siblings & (requests < periods.stop) & (requests + book.durations > periods.start)).any()
            if not taken and self._marks[job].isdisjoint(periods) and self._not_before.get(job, 0) <= periods.start:
                self._wishes.add((job, int(requests[job])))

    def _without_idle_moves(self, plan: Ints) -> Ints:
        """A job goes back to its agreed date if that fits, unless its owner has shown that it gains by the move."""
        book, booking = self._book, Booking(self._book, plan)
        ranked = [
            np.array([agreed, start] if agreed in work.starts and (job, start) not in self._wishes else [start])
            for job, (work, agreed, start) in enumerate(
                zip(book.works, self._agreed.tolist(), plan.tolist(), strict=True)
            )
        ]
        booking.improve(ranked, Deadline())
        return booking.plan

    def _too_soon(self, requests: Ints) -> dict[int, Violation]:
        found = {self._book.index[violation.subject]: violation for violation in self._book.order_violations(requests)}
        return {job: violation for job, violation in found.items() if not self._book.begun[job]}

    def _protected(self, requests: Ints) -> np.ndarray:
        """An unchanged request keeps its place, unless another job returns to the date that was agreed for it."""
        agreed = (requests == self._agreed) & (requests > 0)
        kept = agreed | ((requests == self._accepted) & (requests > 0))
        return agreed if agreed.any() and not self._book.accepts(np.where(kept, requests, 0)) else kept

    def _answer(self, booking: Booking, job: int, start: int, too_soon: Violation | None) -> bool:
        """Accepts or refuses one request, and returns whether that marked a period."""
        work = self._book.works[job]
        if booking.plan[job]:
            self._desk.send(Acceptance(work.job, start))
            return False
        obstacles = [too_soon] if too_soon else booking.obstacles(job, start)
        marks = {obstacle.period for obstacle in obstacles if obstacle.rule != "after"}
        if self._agreed[job] not in (0, start):  # a wish that fails must not cost the job the date that it holds
            marks.difference_update(work.periods(self._agreed[job]))
        self._desk.send(Refusal(work.job, start, causes_of(obstacles), tuple(sorted(marks))))
        is_new = not marks <= self._marks[job]
        self._marks[job] |= marks
        return is_new

    def _limits(self, requests: Ints, jobs: set[int]) -> dict[int, int]:
        """For each job that has ever come too soon, the first period after the job that it follows."""
        book = self._book
        return {job: int(requests[before] + book.durations[before]) for before, job in book.order if job in jobs}

    def _offer(self, requests: Ints) -> None:
        desk = self._desk
        found = nearest_plan(self._book, requests, self._accepted, desk.deadline, desk.standby.known)
        if found.impossible:
            self._desk.conclude_infeasible()
        elif found.plan is not None:
            self._status = "stopped" if self._desk.deadline.passed else "agreed"
            self._bind(self._without_idle_moves(found.plan))

    def _bind(self, plan: Ints) -> None:
        self._desk.closing = True
        for job, start in self._book.starts_of(plan).items():
            self._desk.send(Offer(job, start))
