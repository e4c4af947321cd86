"""The paper's two baselines, in which owners ask nobody. Their plans may break rules."""

from collections.abc import Sequence
from typing import ClassVar

from coordinator.negotiation.desk import Desk, only
from market.bus import Message
from market.negotiation.messages import Call, Request


class _Unasked:
    name: ClassVar[str]
    call: ClassVar[Call]

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def respond(self, mail: Sequence[Message]) -> None:
        starts, book = {request.job: request.start for request in only(mail, Request)}, self._desk.book
        self._desk.conclude("violates" if book.violations(book.plan_of(starts)) else "feasible", starts)


class ConditionBased(_Unasked):
    """Each job starts at the onset of its fault, whatever the rules say."""

    name = "condition-based"
    call = Call("onset")


class Corrective(_Unasked):
    """Each job starts at its mean failure time, whatever the rules say."""

    name = "corrective"
    call = Call("failure")
