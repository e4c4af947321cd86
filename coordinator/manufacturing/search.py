"""The search for one window's schedule: a master proposes and bounds, a dispatch prices, and the master learns."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from coordinator.manufacturing.master import Master
from coordinator.manufacturing.prices import Dispatch
from market.manufacturing.messages import Ending, RunOffer, RunValues
from market.solver.outcome import Deadline, Outcome, Status
from scenarios.arrays import Bools, Floats

MOST_ITERATIONS = 30
HURRIED_GAP = 0.01
# With few units and tight wear limits the LP is weak, and dives that are taken as they come cost up to 38% more.
ROUGHEST_DIVE = 0.01


@dataclass(frozen=True)
class Window:
    """The periods from `first` on that are planned together, and what the units offer for them."""

    first: int
    demand: Floats
    offers: Sequence[RunOffer]

    @property
    def last(self) -> int:
        return self.first + len(self.demand) - 1

    @property
    def slopes(self) -> Floats:
        return np.array([offer.slope for offer in self.offers])

    @property
    def price_cap(self) -> float:
        """A demand that this price does not call forth counts as out of reach."""
        return 20 * max(offer.top_price for offer in self.offers)


class Suppliers(Protocol):
    """The units as a search sees them, whether they answer over the bus or have disclosed their data."""

    def offers(self, first: int, last: int, peak_demand: float) -> Sequence[RunOffer]: ...

    def price_runs(self, prices: Floats) -> Sequence[RunValues]: ...

    def dispatch(self, window: Window, schedule: Bools, prices: Floats) -> Dispatch: ...

    def keep(self, first: int, schedule: Bools, outputs: Floats) -> None: ...


class Search(ABC):
    """Bounds and stopping rules. Once it has a plan it stops at `allowance`; without one it goes on to `deadline`."""

    def __init__(self, window: Window, prices: Floats, gap: float, allowance: Deadline, deadline: Deadline) -> None:
        self.window = window
        self.iterations = 0
        self.lower = -math.inf
        self.best: Dispatch | None = None
        self.ending: Ending | None = None
        self._prices = prices.clip(-window.price_cap, window.price_cap)
        self._gap = gap
        self._allowance = allowance
        self._deadline = deadline
        self._tried: set[bytes] = set()
        self._least_banned = math.inf

    @property
    def upper(self) -> float:
        return self.best.cost if self.best else math.inf

    def iterate(self) -> Dispatch | None:
        """One iteration. Returns the schedule that was tried, if the master had a new one."""
        self.iterations += 1
        schedule, outcome = None, Outcome(Status.STOPPED)
        if not self._allowance.passed:
            schedule, outcome = self._propose(self._gap / 2, self._allowance)
        if outcome.status is Status.STOPPED and not self.best and not self._deadline.passed:
            schedule, outcome = self._propose(max(self._gap / 2, HURRIED_GAP), self._deadline)
        others = math.inf if outcome.status is Status.INFEASIBLE else outcome.bound
        self.lower = max(self.lower, min(others, self._least_banned))
        trial = None if schedule is None or schedule.tobytes() in self._tried else self._try(schedule)
        self.lower = min(self.lower, self.upper)
        self._conclude(outcome.status, trial)
        return trial

    def _conclude(self, master: Status, trial: Dispatch | None) -> None:
        self.ending = self._reason_to_stop(master, trial)
        if trial and not self.ending:
            self._learn(trial)

    def _try(self, schedule: Bools) -> Dispatch:
        self._tried.add(schedule.tobytes())
        trial = self._dispatch(schedule, self.best.prices if self.best else self._prices)
        if not trial.met:
            # The prices may have failed where the schedule would not, so the lower bound must still cover it.
            self._least_banned = min(self._least_banned, trial.bound)
        elif trial.cost < self.upper:
            self.best = trial
        return trial

    def _reason_to_stop(self, master: Status, trial: Dispatch | None) -> Ending | None:
        if self.best and self.upper - self.lower <= (self._gap + 1e-7) * self.upper:
            return "gap"
        if master is Status.INFEASIBLE:
            return "exhausted" if self._tried else "infeasible"
        if (self._allowance if self.best else self._deadline).passed or master is Status.STOPPED:
            return "time"
        if trial is None:
            return "repeat" if master is Status.OPTIMAL else "time"
        return "iterations" if self.iterations >= MOST_ITERATIONS else None

    @abstractmethod
    def _propose(self, gap: float, allowance: Deadline) -> tuple[Bools | None, Outcome]: ...

    @abstractmethod
    def _dispatch(self, schedule: Bools, prices: Floats) -> Dispatch: ...

    @abstractmethod
    def _learn(self, trial: Dispatch) -> None: ...


class Benders(Search):
    """Each set of prices adds one cut to the master over runs.

    A search that is `diving` rounds the master's LP, until that ends far from its bound or gives no plan.
    Then it solves the MILP.
    """

    def __init__(
        self,
        suppliers: Suppliers,
        window: Window,
        prices: Floats,
        gap: float,
        allowance: Deadline,
        deadline: Deadline,
        *,
        diving: bool = False,
    ) -> None:
        super().__init__(window, prices, gap, allowance, deadline)
        self._suppliers, self._diving = suppliers, diving
        self._master = Master(window.offers, window.demand)
        self._master.add_cut(self._prices, suppliers.price_runs(self._prices))

    def _propose(self, gap: float, allowance: Deadline) -> tuple[Bools | None, Outcome]:
        if self._diving and (dived := self._master.dive(allowance)) and dived[1].gap <= ROUGHEST_DIVE:
            return dived
        self._diving = False
        return self._master.solve(gap, allowance.remaining)

    def _dispatch(self, schedule: Bools, prices: Floats) -> Dispatch:
        return self._suppliers.dispatch(self.window, schedule, prices)

    def _learn(self, trial: Dispatch) -> None:
        self._master.add_cut(trial.prices, self._suppliers.price_runs(trial.prices))
        if not trial.met:
            self._master.ban(trial.schedule)
            self._diving &= self.best is not None
