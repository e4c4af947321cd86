"""How well a model would have foretold the failures of the history itself, each from the other units."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from agents.prognostics.drift import DriftPrior
from agents.prognostics.life import quantiles_of
from agents.prognostics.shape import ShapePrior
from scenarios.arrays import Bools, Floats
from scenarios.common.degradation import FEWEST_HISTORY_UNITS, Condition
from scenarios.errors import InputError

SHARES_TESTED = (0.3, 0.6, 0.85)
QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_MOST_EARLY = 0.2
# In median errors of age alone, whose own p05 and p95 lie about 5 of them apart. A noisy sensor gives 20 to 40.
_LITTLE_BETTER, _TOO_WIDE = 0.7, 12
_MOST_UNITS, _FOLDS = 50, 5
# Lives that are known exactly must not count as missed by a rounding error.
_ROUNDING = 1e-6

Learner = Callable[[Condition], DriftPrior | ShapePrior]


@dataclass(frozen=True)
class BackTest:
    """One value for each forecast, in effective age. `by_age` is the median of the other units' longer lives."""

    units: int
    share_of_life: Floats
    life: Floats
    by_age: Floats
    p05: Floats
    p50: Floats
    p95: Floats

    @property
    def error(self) -> float:
        return float(np.median(np.abs(self.p50 - self.life)))

    @property
    def error_by_age(self) -> float:
        return float(np.median(np.abs(self.by_age - self.life)))

    @property
    def failed_early(self) -> Bools:
        return self.life * (1 + _ROUNDING) < self.p05

    @property
    def early(self) -> float:
        """The share of failures that came before p05."""
        return float(self.failed_early.mean())

    @property
    def covered(self) -> float:
        return float(np.mean(~self.failed_early & (self.life * (1 - _ROUNDING) <= self.p95)))

    def figures(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("units", "error", "error_by_age", "covered", "early")}

    def faults(self) -> list[str]:
        """Why the model is not to be trusted, if it is not."""
        found = []
        if self.early > _MOST_EARLY:
            found.append(f"{self.early:.0%} of the failures came before p05, where 5% should")
        yardstick, width = self.error_by_age + _ROUNDING * self.life.max(), np.median(self.p95 - self.p05)
        if self.error > yardstick:
            found.append(f"its median error is {self.error:.4g}, and that of age alone only {self.error_by_age:.4g}")
        elif self.error > _LITTLE_BETTER * yardstick and width > _TOO_WIDE * yardstick:
            found.append(f"p05 and p95 lie {width:.4g} apart, though age alone errs by only {self.error_by_age:.4g}")
        return found


def back_test(condition: Condition, learn: Learner) -> BackTest | None:
    """`None` if the history is too small, or some part of it teaches nothing."""
    count = min(len(condition.history), _MOST_UNITS)
    if count <= FEWEST_HISTORY_UNITS:
        return None
    picked = tuple(condition.history[index * len(condition.history) // count] for index in range(count))
    sample = replace(condition, history=picked)
    try:
        rows = [row for fold in range(min(count, _FOLDS)) for row in _forecasts(sample, fold, learn)]
    except InputError:
        return None
    return BackTest(count, *np.array(rows).T) if rows else None


def _forecasts(sample: Condition, fold: int, learn: Learner) -> Iterator[tuple[float, ...]]:
    others = tuple(track for index, track in enumerate(sample.history) if index % _FOLDS != fold)
    known_lives = np.array([track.life(sample.limit) for track in others])
    held_out = sample.history[fold::_FOLDS]
    prior = learn(replace(sample, history=others, signals={track.unit: track for track in held_out}))
    cases, lives = [], []
    for track in held_out:
        life, (ages, signals) = track.life(sample.limit), np.array(list(track.wear().items())).T
        for share in SHARES_TESTED:
            if seen := bisect_right(ages, share * life):
                cases.append((share, life))
                lives.append(prior.updated(ages[:seen], signals[:seen]))
    for case, left, waits in zip(cases, lives, quantiles_of(lives, list(QUANTILES.values())), strict=True):
        longer = known_lives[known_lives > left.age]
        yield (*case, np.median(longer) if longer.size else left.age, *(left.age + waits))
