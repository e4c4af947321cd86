"""The models `linear` and `exponential`: their prior, and its Bayesian update with one unit's own readings.

A unit's level at effective age u is θ + β·u + σ·W(u). The level is the signal, or ln(signal − φ). A signal that falls
is mirrored first, together with its threshold and φ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from agents.prognostics.life import RemainingLife
from scenarios.arrays import Floats
from scenarios.common.degradation import Condition, Track
from scenarios.errors import Fault, InputError, listed

CAP_IN_HISTORY_TIMES = 10
_OFFSET_DEPTHS = 2.0 ** (np.arange(-24, 13) / 4)
# Floors keep noiseless data usable. That of the noise is the lower, so that a unit's own slope then decides.
_LEAST_SPREAD = 1e-6
_LEAST_NOISE = 1e-9


@dataclass(frozen=True, slots=True)
class Scale:
    """From signals to levels and back. `offset` is φ, or `None` for the linear model.

    An estimated offset knows only the readings so far, so later ones count as at least `closest` beyond it.
    """

    sign: int
    offset: float | None = None
    closest: float = 0.0

    def level(self, signals: ArrayLike) -> Floats:
        if self.offset is None:
            return self.sign * np.asarray(signals, dtype=float)
        return np.log(np.maximum(self.sign * (np.asarray(signals, dtype=float) - self.offset), self.closest))

    def signal(self, levels: Floats) -> Floats:
        return self.sign * levels if self.offset is None else self.sign * np.exp(levels) + self.offset


@dataclass(frozen=True, slots=True)
class DriftPrior:
    """θ ~ N(`start`, `start_variance`), β ~ N(`drift`, `drift_variance`), σ² = `noise_variance`."""

    scale: Scale
    failure_level: float
    start: float
    start_variance: float
    drift: float
    drift_variance: float
    noise_variance: float
    cap: float

    def new_life(self) -> RemainingLife:
        """The life of a unit that has no readings yet."""
        distance = self.failure_level - self.start
        return RemainingLife(0.0, distance, self.drift, self.drift_variance, self.noise_variance, self.cap)

    def updated(self, ages: Floats, signals: Floats, *, failed: bool = False) -> RemainingLife:
        """The posterior life. Brownian increments make the readings in between tell nothing more about the drift."""
        first, last, noise = float(ages[0]), float(ages[-1]), self.noise_variance
        begun, reached = self.scale.level(signals[[0, -1]]).tolist()
        weight = first / (self.start_variance + noise * first)
        variance = 1 / (1 / self.drift_variance + weight * first + (last - first) / noise)
        evidence = self.drift / self.drift_variance + weight * (begun - self.start) + (reached - begun) / noise
        distance = 0.0 if failed else self.failure_level - reached
        return RemainingLife(last, distance, variance * evidence, variance, noise, self.cap)


def learn_drift(condition: Condition, model: str) -> DriftPrior:
    """Raises `InputError` if the history does not move towards the threshold."""
    assert condition.limit.threshold is not None
    history, scale = _History(condition.history), learn_scale(condition, model)
    with np.errstate(all="ignore"):
        starts, drifts, squares = history.fit(scale.level(history.signals))
        drift, span = drifts.mean(), history.spans.mean()
        rise = drift * span
        start_variance = max(starts.var(ddof=1), (_LEAST_SPREAD * rise) ** 2)
        drift_variance = max(drifts.var(ddof=1), (_LEAST_SPREAD * drift) ** 2)
        noise_variance = max((squares / (history.counts - 2)).mean(), (_LEAST_NOISE * rise) ** 2 / span)
    if drift <= 0:
        raise _not_wearing(condition, drifts)
    if not all(1e-100 < variance < 1e100 for variance in (start_variance, drift_variance, noise_variance)):
        raise badly_scaled(condition)
    cap = CAP_IN_HISTORY_TIMES * max(track.times[-1] for track in condition.history)
    moments = (starts.mean(), start_variance, drift, drift_variance, noise_variance, cap)
    return DriftPrior(scale, float(scale.level(condition.limit.threshold)), *map(float, moments))


def learn_scale(condition: Condition, model: str) -> Scale:
    """Of the units in service, only the healthiest reading counts: it bounds an estimated offset."""
    sign, threshold, given = condition.limit.sign, condition.limit.threshold, condition.degradation.given_offset
    if model != "exponential" or threshold is None:
        return Scale(sign)
    if given is not None:
        return Scale(sign, given)
    history, healthiest = _History(condition.history), min if sign > 0 else max
    origin = healthiest(history.signals.tolist())
    track = healthiest((*condition.history, *condition.signals.values()), key=lambda track: healthiest(track.signals))
    bound = healthiest(track.signals)
    offsets = (origin - (threshold - origin) * _OFFSET_DEPTHS).tolist()
    if usable := [Scale(sign, offset, room / 2) for offset in offsets if (room := sign * (bound - offset)) > 0]:
        return max(usable, key=history.log_likelihood)
    table = condition.signals_table if condition.signals.get(track.unit) is track else condition.history_table
    side = "below" if sign > 0 else "above"
    problem = f"unit {track.unit} reads {bound:g}, so far {side} the history that no offset can be estimated."
    row = track.rows[track.signals.index(bound)]
    raise InputError(Fault(table.origin, f"{problem} Check the reading, or give an offset.", row, "signal"))


def badly_scaled(condition: Condition) -> InputError:
    problem = "its times, loads or signals are too small or too close together to learn from. Rescale them."
    return InputError(Fault(condition.history_table.origin, problem))


class _History:
    """The readings of all history units end to end."""

    def __init__(self, tracks: tuple[Track, ...]) -> None:
        wear = [track.wear() for track in tracks]
        self.ages = np.array([age for unit in wear for age in unit])
        self.signals = np.array([signal for unit in wear for signal in unit.values()])
        self.counts = np.array([len(unit) for unit in wear])
        self.lasts = np.cumsum(self.counts) - 1
        self.firsts = self.lasts - self.counts + 1
        self.later = np.delete(np.arange(self.ages.size), self.firsts)
        self.spans = self.ages[self.lasts] - self.ages[self.firsts]
        self._units = np.repeat(np.arange(self.counts.size), self.counts - 1)
        self._steps = self.ages[self.later] - self.ages[self.later - 1]

    def fit(self, levels: Floats) -> tuple[Floats, Floats, Floats]:
        """By unit: the level at age 0, the drift, and the sum of squared residual increments per unit of age."""
        drifts = (levels[self.lasts] - levels[self.firsts]) / self.spans
        residuals = levels[self.later] - levels[self.later - 1] - drifts[self._units] * self._steps
        squares = np.bincount(self._units, residuals**2 / self._steps).astype(float)
        return levels[self.firsts] - drifts * self.ages[self.firsts], drifts, squares

    def log_likelihood(self, scale: Scale) -> float:
        """Of the signal's own increments, up to a constant: the sum of the levels is the logarithm's Jacobian."""
        with np.errstate(all="ignore"):
            levels, count = scale.level(self.signals), self.later.size
            return float(-count / 2 * np.log(self.fit(levels)[2].sum() / count) - levels[self.later].sum())


def _not_wearing(condition: Condition, drifts: Floats) -> InputError:
    others = [track for track, drift in zip(condition.history, drifts, strict=True) if drift <= 0]
    names, move = listed(track.unit for track in others), "rise" if condition.limit.sign > 0 else "fall"
    problem = f"the mean drift is {drifts.mean():.3g}, not above 0: the signal does not {move} for unit {names}."
    remedy = "Wear must move the signal towards the threshold. Check the threshold, or choose model shape."
    return InputError(Fault(condition.history_table.origin, f"{problem} {remedy}", others[0].rows[-1], "signal"))
