"""What a mechanism works with, and the one protocol that it follows."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, Protocol, TypeVar

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.clash import find_clash
from coordinator.negotiation.search.counting import overfull
from coordinator.negotiation.standby import Standby
from market.bus import EVERYONE, Envelope, Mailbox, Message, unit_address
from market.negotiation.messages import Call, Clash, Conclusion, Declaration, Marginal
from market.solver.outcome import Deadline
from market.violations import Cause
from scenarios.negotiation.scenario import PowerSystem

M = TypeVar("M", bound=Message)


class Desk:
    """The operator's means: the declared jobs, its rulebook, and its mailbox."""

    def __init__(
        self,
        mailbox: Mailbox,
        system: PowerSystem,
        declarations: Sequence[Declaration],
        gap: float | None,
        deadline: Deadline,
    ) -> None:
        self.declarations = sorted(declarations, key=lambda declaration: declaration.rank)
        begun = [declaration.work.job for declaration in declarations if declaration.begun]
        self.book = Rulebook(system, [declaration.work for declaration in self.declarations], begun)
        self.works = self.book.works
        self.gap = gap
        self.deadline = deadline
        self.conclusion: Conclusion | None = None
        self.closing = False
        """Set once a binding offer is out. The time limit then waits for the round in which the units take it."""
        self.standby = Standby(self.book, deadline)
        self.heard: list[Envelope] = []
        """All that the units have sent."""
        self._mailbox = mailbox

    def obstacles(self, starts: Mapping[str, int], job: str, start: int) -> tuple[Cause, ...]:
        """What stands against this start of the job, beside the other jobs at theirs. Nothing, if it fits."""
        return Booking(self.book, self.book.plan_of(starts)).causes_against(self.book.index[job], start)

    def send(self, message: Message) -> None:
        """A message about one job or one owner goes to that owner, and any other to everyone."""
        job = getattr(message, "job", None)
        if isinstance(message, Marginal):
            job = next(work.job for work in self.works if work.party == message.owner)
        owner = EVERYONE if job is None else unit_address(self.book.works[self.book.index[job]].unit)
        self._mailbox.send(owner, message)

    def conclude(self, status: str, starts: Mapping[str, int] | None = None, bound: float | None = None) -> None:
        """Ends the talks, with a start for every job or with no plan."""
        plan = None if starts is None else tuple((work.job, int(starts[work.job])) for work in self.book.works)
        self._end(status, plan, bound, None)

    def conclude_stopped(self, bound: float | None = None) -> None:
        """Ends talks that the time limit has stopped without a plan of their own, with the standby if it is whole."""
        self.conclude("stopped", None if self.standby.plan is None else self.book.starts_of(self.standby.plan), bound)

    def ends_by_count(self) -> bool:
        """Ends the talks before they begin if the jobs need more crew-days, or days of a group, than there are."""
        if overfull(self.book):
            self.conclude_infeasible()
        return self.conclusion is not None

    def conclude_infeasible(self) -> None:
        """Ends talks in which no plan was proven to exist, and names the jobs that clash."""
        self.book.stop_estimating()
        self._end("infeasible", None, None, find_clash(self.book, self.deadline))

    def _end(
        self, status: str, plan: tuple[tuple[str, int], ...] | None, bound: float | None, clash: Clash | None
    ) -> None:
        self.conclusion = Conclusion(status, plan, bound, clash)
        self.send(self.conclusion)


class Mechanism(Protocol):
    """The operator's side of one way to reach a plan. Its docstring describes it to users."""

    name: ClassVar[str]
    call: ClassVar[Call]

    def __init__(self, desk: Desk) -> None: ...

    def respond(self, mail: Sequence[Message]) -> None:
        """Answers one round of the units' messages. In some round it must have the desk conclude."""


def only(mail: Sequence[Message], message_type: type[M]) -> list[M]:
    return [message for message in mail if isinstance(message, message_type)]
