"""What a researcher needs to add a way of negotiating. docs/mechanisms.md has a working example."""

from typing import TypeVar

from coordinator.negotiation.desk import Desk, Mechanism
from gridaccord.negotiation.study import STUDY
from market.negotiation.messages import Acceptance, Call, Disclosure, NotBefore, Offer, Refusal, Request

__all__ = [
    "Acceptance",
    "Call",
    "Desk",
    "Disclosure",
    "Mechanism",
    "NotBefore",
    "Offer",
    "Refusal",
    "Request",
    "register",
]

M = TypeVar("M", bound=type[Mechanism])


def register(mechanism: M) -> M:
    """Makes the class a method of `gridaccord.run`, `compare` and `manipulate` in this process, under its `name`."""
    STUDY.add(mechanism)
    return mechanism
