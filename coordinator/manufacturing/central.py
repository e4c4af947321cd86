"""The baselines to which the units disclose everything: on a rolling horizon, and on the whole horizon at once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import cached_property

import numpy as np

from coordinator.manufacturing.compact import CompactMaster
from coordinator.manufacturing.dispatch import dispatch_centrally, whole_horizon
from coordinator.manufacturing.distributed import BendersCoordinator, UnitsOnBus
from coordinator.manufacturing.prices import Dispatch
from coordinator.manufacturing.relaxation import lagrangian_bound
from coordinator.manufacturing.rolling import Rolled, Task, record, roll
from coordinator.manufacturing.search import Search, Window
from market.bus import unit_of
from market.manufacturing.messages import Disclose, Disclosure, Iteration, RunOffer, RunValues
from market.manufacturing.plans import Plan
from market.manufacturing.runs import Producer
from market.solver.outcome import Deadline, Outcome, Status
from scenarios.arrays import Bools, Floats
from scenarios.manufacturing import SLOW_WINDOW_RUNS, Unit, WindowSize

MOST_LISTED_RUNS = 2000
MOST_COMPACT_ROWS = 10_000
MOST_COMPACT_PERIODS = 2000
DEFAULT_SECONDS = 60.0


class DisclosedUnits:
    """Works out the units' answers from their data. Periods that are kept are passed on to `tell`, if given."""

    def __init__(self, units: Sequence[Unit], tell: UnitsOnBus | None = None) -> None:
        self._producers = [Producer(unit) for unit in units]
        self._tell = tell

    def offers(self, first: int, last: int, peak_demand: float) -> list[RunOffer]:
        return [producer.offer(last - first + 1, peak_demand) for producer in self._producers]

    def price_runs(self, prices: Floats) -> list[RunValues]:
        return [producer.price_runs(prices) for producer in self._producers]

    def dispatch(self, window: Window, schedule: Bools, prices: Floats) -> Dispatch:
        return dispatch_centrally(self._producers, window, schedule, prices)

    def keep(self, first: int, schedule: Bools, outputs: Floats) -> None:
        for producer, maintenance, made in zip(self._producers, schedule, outputs, strict=True):
            producer.keep(maintenance, made)
        if self._tell:
            self._tell.keep(first, schedule, outputs)


class OuterApproximation(Search):
    """Each plan adds tangents to the compact master."""

    def __init__(self, units: Sequence[Unit], task: Task, deadline: Deadline) -> None:
        self._units = units
        self._producers = [Producer(unit) for unit in units]
        window = whole_horizon(self._producers, task.demand)
        super().__init__(window, task.prices, task.gap, deadline, deadline)

    def start_from(self, start: Rolled | None) -> Dispatch | None:
        """The first iteration: the rolling schedule with its outputs chosen for all periods together, and a bound."""
        self.iterations += 1
        if start:
            cost, nothing = Plan.of(self._units, start.schedule, start.outputs).cost, np.zeros_like(start.prices)
            self.best = Dispatch(start.schedule, start.outputs, start.prices, nothing, True, cost, -math.inf)
        if len(self._units) * self.window.last > MOST_COMPACT_ROWS or self.window.last > MOST_COMPACT_PERIODS:
            self.ending = "size"
        elif start:
            self._polish_and_bound(start.schedule)
        elif self._deadline.passed:
            self.ending = "time"
        return self.best

    def _polish_and_bound(self, schedule: Bools) -> None:
        trial, half_the_time = self._try(schedule), Deadline(self._deadline.remaining / 2)
        bound = lagrangian_bound(self._units, self.window.demand, self.best or trial, self._gap, half_the_time)
        self.lower = min(bound, self.upper)
        self._conclude(Status.OPTIMAL, trial)

    @cached_property
    def _master(self) -> CompactMaster:
        return CompactMaster(self._units, self.window.demand)

    def _propose(self, gap: float, allowance: Deadline) -> tuple[Bools | None, Outcome]:
        return self._master.solve(gap, allowance.remaining)

    def _dispatch(self, schedule: Bools, prices: Floats) -> Dispatch:
        return dispatch_centrally(self._producers, self.window, schedule, prices)

    def _learn(self, trial: Dispatch) -> None:
        if trial.met:
            self._master.add_tangents_at(Plan.of(self._units, trial.schedule, trial.outputs))
        else:
            self._master.ban(trial.schedule)


class CentralMpc(BendersCoordinator):
    """The same windows, master and cuts as the distributed coordinator, with one QP in place of the price loop."""

    def _plan(self) -> Iterator[Iteration]:
        yield from roll(DisclosedUnits(self._disclosed(), self._units), self._task)

    def _disclosed(self) -> list[Unit]:
        rows = zip(self._units.addresses, self._units.ask_all(Disclose(), Disclosure), strict=True)
        return [Unit(unit=unit_of(address), **asdict(row)) for address, row in rows]


class Central(CentralMpc):
    """One window over the whole horizon. Where that has too many runs, it improves and bounds a rolling plan."""

    _finding_start = False

    def _plan(self) -> Iterator[Iteration]:
        units, task = self._disclosed(), self._task.without_dives()
        periods = len(task.demand)
        lookahead = periods if _fits(units, periods, MOST_LISTED_RUNS) else task.lookahead
        while lookahead > 1 and not _fits(units, lookahead, SLOW_WINDOW_RUNS):
            lookahead = lookahead * 9 // 10
        if lookahead == periods:
            yield from roll(DisclosedUnits(units, self._units), replace(task, lookahead=periods))
            return
        self._finding_start = True
        start = yield from roll(DisclosedUnits(units), replace(task, lookahead=lookahead))
        self._finding_start = False
        yield from self._improve(units, start)

    def _improve(self, units: Sequence[Unit], start: Rolled | None) -> Iterator[Iteration]:
        task = self._task.without_dives()
        deadline = Deadline(DEFAULT_SECONDS) if math.isinf(task.deadline.remaining) else task.deadline
        search = OuterApproximation(units, task, deadline)
        trial = search.start_from(start)
        while not search.ending:
            yield record(search, trial, 0)
            trial = search.iterate()
        if search.best:
            self._units.keep(1, search.best.schedule, search.best.outputs)
        yield record(search, trial, len(task.demand))

    def _is_final(self, iteration: Iteration) -> bool:
        return not self._finding_start and super()._is_final(iteration)


def _fits(units: Sequence[Unit], periods: int, most_runs: int) -> bool:
    return WindowSize.of(units, periods).runs <= most_runs and not any(u.outgrows_arithmetic(periods) for u in units)
