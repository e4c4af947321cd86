"""Life distributions that know a unit's age and nothing else: the baselines that use no sensor."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import erfcx, log_ndtr

from scenarios.arrays import Floats
from scenarios.common.degradation import Condition
from scenarios.errors import Fault, InputError

# Lives that are all alike would make a shape infinite, so they are taken to differ by about this share.
_LEAST_SPREAD = 1e-3


class Lifetime(ABC):
    @abstractmethod
    def log_survival(self, ages: Floats) -> Floats: ...

    def chance(self, age: float, within: Floats) -> Floats:
        """F(w) of a unit that has survived to this age. An age that nothing survives fails at once."""
        with np.errstate(all="ignore"):
            lost = self.log_survival(age + within) - self.log_survival(np.asarray(float(age)))
        return np.where(within > 0, -np.expm1(np.minimum(np.nan_to_num(lost, nan=-np.inf), 0)), 0.0)


@dataclass(frozen=True)
class Weibull(Lifetime):
    shape: float
    scale: float

    @classmethod
    def fit(cls, condition: Condition) -> "Weibull":
        shape, scale = _fit(condition, "weibull_min", if_alike=(1 / _LEAST_SPREAD, 1))
        return cls(shape, scale)

    def log_survival(self, ages: Floats) -> Floats:
        return -((ages / self.scale) ** self.shape)


@dataclass(frozen=True)
class InverseGaussian(Lifetime):
    mean: float
    shape: float

    @classmethod
    def fit(cls, condition: Condition) -> "InverseGaussian":
        ratio, shape = _fit(condition, "invgauss", if_alike=(_LEAST_SPREAD**2, _LEAST_SPREAD**-2))
        return cls(ratio * shape, shape)

    def log_survival(self, ages: Floats) -> Floats:
        below, above = ((ages / self.mean + side) * np.sqrt(self.shape / ages) for side in (-1, 1))
        return log_ndtr(-below) + np.log1p(-erfcx(above / np.sqrt(2)) / erfcx(below / np.sqrt(2)))


def _fit(condition: Condition, family: str, if_alike: tuple[float, float]) -> tuple[float, float]:
    """SciPy's shape and scale by maximum likelihood. A unit that never reached the threshold lived at least that long.

    `if_alike` is the answer for lives that all end at 1.
    """
    from scipy import optimize, stats  # they take over a second to load, and only these baselines need them

    limit = condition.limit
    lives = np.array([track.ignoring_load().life(limit) for track in condition.history])
    failed = np.array([limit.threshold is None or limit.reached(track.signals[-1]) for track in condition.history])
    if not failed.any():
        problem = (
            f"no unit reaches the threshold, {limit.threshold:g}, so method reliability has no lives to learn from."
        )
        raise InputError(Fault(condition.history_table.origin, f"{problem} Add units that failed.", column="signal"))
    typical = lives[failed].mean()
    shape, scale = if_alike
    if lives.max() - lives[failed].min() > _LEAST_SPREAD * typical:
        sample = stats.CensoredData.right_censored(lives / typical, ~failed)
        precisely = partial(optimize.fmin, xtol=1e-10, ftol=1e-12, maxfun=2000, maxiter=2000)
        with np.errstate(all="ignore"):
            shape, _, scale = getattr(stats, family).fit(sample, 1, floc=0, scale=1, optimizer=precisely)
    return float(shape), float(scale * typical)
