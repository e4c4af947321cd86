"""Where a run stood after a round, read from the log of the bus."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from market.bus import Envelope, of_type
from market.manufacturing.messages import Iteration
from market.manufacturing.plans import Plan
from scenarios.arrays import Floats
from scenarios.manufacturing import ManufacturingScenario


@dataclass(frozen=True)
class History:
    """`plan` covers the `kept` periods, and after them what the latest window would do. `prices` are as long."""

    iterations: list[Iteration]
    plan: Plan
    prices: Floats
    kept: int

    @classmethod
    def of(cls, case: ManufacturingScenario, log: Sequence[Envelope], after_round: int | None = None) -> "History":
        so_far = takewhile(lambda envelope: after_round is None or envelope.round <= after_round, log)
        iterations = [iteration for _, iteration in of_type(so_far, Iteration)]
        shape = (len(case.units), case.periods)
        maintenance, outputs, prices = np.zeros(shape, dtype=bool), np.zeros(shape), np.zeros(case.periods)
        kept = planned = 0
        for iteration in iterations:
            before = iteration.first - 1
            if iteration.number == 1:
                kept = planned = before
            if iteration.improved and (trial := iteration.trial):
                window, planned = slice(before, iteration.last), iteration.last
                maintenance[:, window], outputs[:, window] = trial.maintenance, trial.outputs
                prices[window] = trial.prices
            kept += iteration.kept
        plan = Plan.of(case.units, maintenance[:, :planned], outputs[:, :planned])
        return cls(iterations, plan, prices[:planned], kept)

    @property
    def window(self) -> list[Iteration]:
        """The iterations on the latest window."""
        return self.iterations[-self.iterations[-1].number :] if self.iterations else []

    @property
    def closings(self) -> list[Iteration]:
        """The last iteration of each window that is closed."""
        return [iteration for iteration in self.iterations if iteration.ending]


def gap_of(iteration: Iteration) -> float | None:
    """By what share of its cost the window's best plan may miss the window's optimum."""
    if iteration.lower is None or iteration.upper is None:
        return None
    return 1 - iteration.lower / iteration.upper if iteration.upper > 0 else 0.0
