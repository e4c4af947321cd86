"""Life distributions that know a unit's age and nothing else: the baselines that use no sensor."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import erfcx, log_ndtr

from scenarios.arrays import Bools, Floats
from scenarios.common.degradation import Condition, Track
from scenarios.errors import Fault, InputError

# Lives that are all alike would make a shape infinite.
_WEIBULL_SHAPES = (0.01, 1000.0)
_LEAST_RELATIVE_VARIANCE = 1e-6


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
        """Maximum likelihood. A history unit that never failed counts as having lived at least that long."""
        lives, failed = _lives(condition)
        shares = lives / lives.max()

        def score(shape: float) -> float:
            return np.average(np.log(shares), weights=shares**shape) - 1 / shape - np.log(shares[failed]).mean()

        shape = brentq(score, *_WEIBULL_SHAPES) if score(_WEIBULL_SHAPES[1]) > 0 else _WEIBULL_SHAPES[1]
        return cls(shape, float(lives.max() * ((shares**shape).sum() / failed.sum()) ** (1 / shape)))

    def log_survival(self, ages: Floats) -> Floats:
        return -((ages / self.scale) ** self.shape)


@dataclass(frozen=True)
class InverseGaussian(Lifetime):
    mean: float
    shape: float

    @classmethod
    def fit(cls, condition: Condition) -> "InverseGaussian":
        """Maximum likelihood, which has a closed form if every history unit failed."""
        lives, failed = _lives(condition)
        mean = lives.mean()
        fitted = np.array([mean, 1 / max((1 / lives).mean() - 1 / mean, _LEAST_RELATIVE_VARIANCE / mean)])

        def misfit(logs: Floats) -> float:
            trial = cls(*np.exp(logs))
            return -trial._log_density(lives[failed]).sum() - trial.log_survival(lives[~failed]).sum()

        if not failed.all():
            near = [(log - 10, log + 10) for log in np.log(fitted)]
            fitted = np.exp(minimize(misfit, np.log(fitted), method="Nelder-Mead", bounds=near).x)
        return cls(*map(float, fitted))

    def log_survival(self, ages: Floats) -> Floats:
        below, above = ((ages / self.mean + side) * np.sqrt(self.shape / ages) for side in (-1, 1))
        return log_ndtr(-below) + np.log1p(-erfcx(above / np.sqrt(2)) / erfcx(below / np.sqrt(2)))

    def _log_density(self, ages: Floats) -> Floats:
        return (np.log(self.shape / (2 * np.pi * ages**3)) - self.shape * (ages / self.mean - 1) ** 2 / ages) / 2


def _lives(condition: Condition) -> tuple[Floats, Bools]:
    """How long each history unit ran, and whether it then failed."""
    threshold = condition.degradation.threshold
    failed = np.array([track.signals[-1] >= threshold for track in condition.history])
    if not failed.any():
        problem = f"no unit reaches the threshold, {threshold:g}, so method reliability has no lives to learn from."
        raise InputError(Fault(condition.history_table.origin, f"{problem} Add units that failed.", column="signal"))
    return np.array([_end(track, threshold) for track in condition.history]), failed


def _end(track: Track, threshold: float) -> float:
    """The time of the crossing, on a straight line between the last two readings, or else of the last reading."""
    if track.signals[-1] < threshold:
        return track.times[-1]
    return float(np.interp(threshold, track.signals[-2:], track.times[-2:]))
