"""The messages of a fleet. Periods count from 1 at the start of the plan that is being made."""

from dataclasses import dataclass

from market.bus import Message

PLANNER = "planner"


@dataclass(frozen=True, slots=True)
class Prices(Message):
    """What it costs the unit to run 0, 1, 2, ... more periods before its maintenance, once its outage is over."""

    outage_left: int
    by_wait: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Starts(Message):
    """The unit's maintenances in the new plan, which replace those of the last."""

    periods: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Renewal:
    """The prices of any unit that has just been maintained, and the longest wait that it accepts."""

    by_wait: tuple[float, ...]
    deadline: int
