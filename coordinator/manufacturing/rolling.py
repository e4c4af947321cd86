"""The rolling horizon: plan a window, keep its first periods, and move on."""

import math
import time
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from coordinator.manufacturing.prices import Dispatch
from coordinator.manufacturing.search import Benders, Search, Suppliers, Window
from market.manufacturing.messages import Iteration, Trial
from market.solver.outcome import Deadline
from scenarios.arrays import Bools, Floats

WHOLE_GAP, DIVING_GAP = 0.001, 0.003
GRACE_SECONDS = 30.0  # half a horizon is no plan, so the last windows may outlast a time limit by this much


@dataclass(frozen=True)
class Task:
    """All that a coordinator is told at the start. `prices` are the market's, and only a first guess of its own.

    Without an `asked_gap`, each kind of window has its default.
    """

    demand: Floats
    prices: Floats
    lookahead: int
    keep: int
    asked_gap: float | None
    deadline: Deadline

    @property
    def dives(self) -> bool:
        """A dive is too rough for a narrow gap, and for the one window that spans the horizon."""
        return self.lookahead < len(self.demand) and (self.asked_gap is None or self.asked_gap >= DIVING_GAP)

    @property
    def gap(self) -> float:
        return (DIVING_GAP if self.dives else WHOLE_GAP) if self.asked_gap is None else self.asked_gap

    def without_dives(self) -> "Task":
        return replace(self, asked_gap=WHOLE_GAP) if self.dives or self.asked_gap is None else self


@dataclass(frozen=True)
class Rolled:
    """The periods that were kept."""

    schedule: Bools
    outputs: Floats
    prices: Floats


class Pace:
    """Fits the windows into the time limit, if there is one, by keeping more periods of each when it must."""

    def __init__(self, task: Task) -> None:
        self._deadline, self._keep = task.deadline, min(task.keep, task.lookahead)
        self.last_chance = Deadline(task.deadline.remaining + GRACE_SECONDS)
        self._target = Deadline(0.8 * task.deadline.remaining)
        self._longest_stride = max(task.lookahead - 2, 1)  # the periods at a window's end are planned with no foresight
        self._began = time.monotonic()
        self._windows = 0

    def next_window(self, periods_beyond: int) -> tuple[int, Deadline]:
        """How far to move on after this window, and how long to go on improving its plan."""
        seconds_a_window = (time.monotonic() - self._began) / max(self._windows, 1)
        self._windows += 1
        needed = math.ceil(periods_beyond * seconds_a_window / max(self._target.remaining, 1e-9))
        stride = max(min(needed, self._longest_stride, periods_beyond), min(self._keep, periods_beyond), 1)
        return stride, Deadline(self._deadline.remaining * min(2 * stride / (periods_beyond + 1), 1))


def roll(suppliers: Suppliers, task: Task) -> Generator[Iteration, None, Rolled | None]:
    """Yields each iteration, and returns the plan unless a window has none."""
    length, pace = task.lookahead, Pace(task)
    start, prices, kept = 0, task.prices[:length], []
    while start < len(task.demand):
        demand, beyond = task.demand[start : start + length], len(task.demand) - start - length
        stride, allowance = pace.next_window(beyond)
        count = stride if beyond else length
        window = Window(start + 1, demand, suppliers.offers(start + 1, start + length, float(demand.max())))
        search = Benders(suppliers, window, prices, task.gap, allowance, pace.last_chance, diving=task.dives)
        while not search.ending:
            iteration = record(search, search.iterate(), count)
            if iteration.kept and (best := search.best):
                kept.append((best.schedule[:, :count], best.outputs[:, :count], best.prices[:count]))
                suppliers.keep(window.first, *kept[-1][:2])
                prices = np.append(best.prices[count:], [best.prices[-1]] * count)
            yield iteration
        if not search.best:
            return None
        start += count
    return Rolled(*(np.concatenate(parts, axis=-1) for parts in zip(*kept, strict=True)))


def record(search: Search, trial: Dispatch | None, periods_to_keep: int) -> Iteration:
    lower, upper = (bound if math.isfinite(bound) else None for bound in (search.lower, search.upper))
    return Iteration(
        search.window.first,
        search.window.last,
        search.iterations,
        lower,
        upper,
        _as_message(trial) if trial else None,
        improved=trial is not None and trial is search.best,
        ending=search.ending,
        kept=periods_to_keep if search.ending and search.best else 0,
    )


def _as_message(trial: Dispatch) -> Trial:
    return Trial(
        tuple(map(tuple, trial.schedule.tolist())),
        tuple(map(tuple, trial.outputs.tolist())),
        tuple(trial.prices.tolist()),
        trial.cost,
        () if trial.met else tuple(trial.shortfall.tolist()),
        trial.price_rounds,
    )
