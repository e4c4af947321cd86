"""Every message of a manufacturing study. Periods count from 1, and a series has one value a period of the window."""

from dataclasses import dataclass
from typing import Literal

from market.bus import Message

COORDINATOR = "coordinator"
REPORT = "report"
"""What is sent here is for people. No agent reads it."""

Series = tuple[float, ...]
Ending = Literal["gap", "repeat", "iterations", "time", "infeasible", "exhausted", "size"]
"""Why a search stopped. `infeasible`: the master never had a schedule. `exhausted`: all of them were banned."""


@dataclass(frozen=True, slots=True)
class OpenWindow(Message):
    first: int
    last: int
    peak_demand: float


@dataclass(frozen=True, slots=True)
class RunOffer(Message):
    """A run (s, e) produces in the window's places s to e − 1, counted from 0, and is maintained in e.

    `slope` is the most by which output follows a unit of price, and `top_price` the size of the dearest marginal cost.
    """

    runs: tuple[tuple[int, int], ...]
    q_min: float
    q_max: float
    slope: float
    top_price: float


@dataclass(frozen=True, slots=True)
class PriceRuns(Message):
    prices: Series


@dataclass(frozen=True, slots=True)
class RunValues(Message):
    """For each offered run, the least of cost minus earnings at the prices, and the outputs that reach it."""

    values: Series
    outputs: tuple[Series, ...]


@dataclass(frozen=True, slots=True)
class PriceSchedule(Message):
    prices: Series
    maintenance: tuple[bool, ...]


@dataclass(frozen=True, slots=True)
class Supply(Message):
    """The unit's best answer to prices under its schedule. `sensitivity` is d outputs / d prices."""

    value: float
    outputs: Series
    sensitivity: tuple[Series, ...]


@dataclass(frozen=True, slots=True)
class Keep(Message):
    """The unit's plan is final for these periods."""

    first: int
    maintenance: tuple[bool, ...]
    outputs: Series


@dataclass(frozen=True, slots=True)
class Kept(Message):
    """To the report only: what the kept periods cost the unit, and its wear after each."""

    cost: float
    wear: Series


@dataclass(frozen=True, slots=True)
class Disclose(Message):
    """Only a central baseline asks this."""


@dataclass(frozen=True, slots=True)
class Disclosure(Message):
    cost_quadratic: float
    cost_linear: float
    q_min: float
    q_max: float
    wear_carry: float
    wear_per_output: float
    wear_limit: float
    wear_initial: float


@dataclass(frozen=True, slots=True)
class Trial:
    """A schedule and what came of it, unit by unit. `shortfall` is demand minus output, and empty for a plan."""

    maintenance: tuple[tuple[bool, ...], ...]
    outputs: tuple[Series, ...]
    prices: Series
    cost: float
    shortfall: Series
    price_rounds: int


@dataclass(frozen=True, slots=True)
class Iteration(Message):
    """To the report: one iteration on the window `first` to `last`, and the bounds on that window's cost after it.

    `improved` says that the trial is the window's best plan so far. With an `ending` the window is closed, and the
    first `kept` periods of its best plan stand.
    """

    first: int
    last: int
    number: int
    lower: float | None
    upper: float | None
    trial: Trial | None
    improved: bool
    ending: Ending | None
    kept: int
