"""The messages of a load-dependent plan, and the blocks of time over which both sides add up wear."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from market.bus import Message
from scenarios.arrays import Floats
from scenarios.load_dependent import BlockRow

PLANNER = "planner"


class Blocks:
    """The blocks of the horizon in order. `period` counts from 0 here."""

    def __init__(self, rows: Sequence[BlockRow]) -> None:
        self.period = np.array([row.period - 1 for row in rows])
        self.hours = np.array([row.hours for row in rows])
        self.load_mw = np.array([row.load_mw for row in rows])
        self.periods = rows[-1].period
        self.share_of_period = self.hours / self.by_period(self.hours)[self.period]

    def __len__(self) -> int:
        return self.period.size

    def by_period(self, values: Floats) -> Floats:
        return np.bincount(self.period, values, self.periods).astype(float)


@dataclass(frozen=True, slots=True)
class WearRule:
    """The wear multiplier in a block is `per_mw`·output + `when_on`·on (α·y + β·x), and never over `most` (M)."""

    per_mw: float
    when_on: float
    most: float

    def ages_until_start(self, blocks: Blocks, run: "Assignment") -> Floats:
        """The effective age that the unit has gained when each period begins, up to that of its maintenance."""
        multipliers = np.maximum(self.per_mw * np.array(run.output_mw) + self.when_on * np.array(run.on), 0)
        return np.cumsum([0.0, *blocks.by_period(blocks.share_of_period * multipliers)[: run.start - 1]])


@dataclass(frozen=True, slots=True)
class Offer(Message):
    """A unit's machine, and its cost rate C and chance of failure F if maintained after gaining each of `ages`."""

    bus: str | None
    p_min_mw: float
    p_max_mw: float
    cost_per_mwh: float
    no_load_cost: float
    wear: WearRule
    ages: tuple[float, ...]
    cost_rates: tuple[float, ...]
    chances: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Assignment(Message):
    """The period in which the unit's maintenance starts, and how it runs in each block."""

    start: int
    on: tuple[bool, ...]
    output_mw: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Exposure(Message):
    """The effective age that an assignment adds before the maintenance, and the unit's exact F for it."""

    effective_age: float
    failure_probability: float
