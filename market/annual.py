"""What the annual planner publishes."""

from dataclasses import dataclass

from market.bus import Message

PLANNER = "planner"


@dataclass(frozen=True, slots=True)
class Draft(Message):
    """The plan after a stage of the search, with starts in the order of the jobs. The objective is the search's own."""

    stage: str
    starts: tuple[int, ...]
    objective: float
    violations: int


@dataclass(frozen=True, slots=True)
class Relaxation(Message):
    """This rule may be broken from now on, as no plan was found that keeps it."""

    rule: str
