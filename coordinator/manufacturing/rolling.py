"""The rolling horizon: plan a window, keep its first period, and move on."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from coordinator.manufacturing.prices import Dispatch
from coordinator.manufacturing.search import Benders, Search, Suppliers, Window
from market.manufacturing.messages import Iteration, Trial
from market.manufacturing.plans import Flags, Floats
from market.solver.outcome import Deadline


@dataclass(frozen=True)
class Task:
    """All that a coordinator is told at the start. `prices` are the market's, and only a first guess of its own."""

    demand: Floats
    prices: Floats
    lookahead: int
    gap: float
    deadline: Deadline


@dataclass(frozen=True)
class Rolled:
    """The periods that were kept."""

    schedule: Flags
    outputs: Floats
    prices: Floats


def roll(suppliers: Suppliers, task: Task) -> Generator[Iteration, None, Rolled | None]:
    """Yields each iteration, and returns the plan unless a window has none."""
    length, windows = task.lookahead, len(task.demand) - task.lookahead + 1
    prices, kept = task.prices[:length], []
    for start in range(windows):
        allowance = Deadline(task.deadline.remaining / (windows - start))
        window = Window(start + 1, task.demand[start : start + length], suppliers.offers(start + 1, start + length))
        search = Benders(suppliers, window, prices, task.gap, allowance, task.deadline)
        count = length if start == windows - 1 else 1
        while not search.ending:
            iteration = record(search, search.iterate(), count)
            if iteration.kept and (best := search.best):
                kept.append((best.schedule[:, :count], best.outputs[:, :count], best.prices[:count]))
                suppliers.keep(window.first, *kept[-1][:2])
                prices = np.append(best.prices[1:], best.prices[-1])
            yield iteration
        if not search.best:
            return None
    schedule, outputs, prices = (np.concatenate(parts, axis=-1) for parts in zip(*kept, strict=True))
    return Rolled(schedule, outputs, prices)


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
