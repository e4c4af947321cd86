"""What a researcher needs to add a way of negotiating. docs/mechanisms.md has a working example."""

from inspect import getdoc
from typing import TypeVar

from coordinator.negotiation.desk import Desk, Mechanism
from coordinator.negotiation.mechanisms.registry import MECHANISMS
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

_BUILT_IN = frozenset(MECHANISMS)


def register(mechanism: M) -> M:
    """Makes the class a method of `gridaccord.run` and `gridaccord.compare` in this process, under its `name`."""
    if mechanism.name in _BUILT_IN or not mechanism.name.replace("-", "_").isidentifier():
        raise ValueError(f"{mechanism.name!r} cannot name a mechanism. Give a new name of letters, digits and hyphens.")
    MECHANISMS[mechanism.name] = mechanism
    STUDY.methods[mechanism.name] = (getdoc(mechanism) or mechanism.name).partition("\n")[0]
    return mechanism
