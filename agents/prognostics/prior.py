"""What units that ran to failure teach about wear, and the Bayesian update of that with one unit's own readings.

A unit's level at effective age u is θ + β·u + σ·W(u). The level is the signal, or ln(signal − φ).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agents.prognostics.life import RemainingLife
from scenarios.arrays import Floats
from scenarios.common.degradation import Condition, Track
from scenarios.errors import Fault, InputError, listed

CAP_IN_HISTORY_TIMES = 10
_OFFSET_DEPTHS = 2.0 ** (np.arange(-24, 13) / 4)
# Floors keep noiseless data usable. That of the noise is the lower, so that a unit's own slope then decides.
_LEAST_SPREAD = 1e-6
_LEAST_NOISE = 1e-9


class Reading(NamedTuple):
    """A signal at an effective age."""

    age: float
    signal: float


@dataclass(frozen=True, slots=True)
class Prior:
    """θ ~ N(`start`, `start_variance`), β ~ N(`drift`, `drift_variance`), σ² = `noise_variance`.

    `offset` is φ, or `None` for the linear model.
    """

    threshold: float
    offset: float | None
    start: float
    start_variance: float
    drift: float
    drift_variance: float
    noise_variance: float
    cap: float

    def level(self, signal: float) -> float:
        return signal if self.offset is None else math.log(signal - self.offset)

    def signal(self, levels: Floats) -> Floats:
        return levels if self.offset is None else np.exp(levels) + self.offset

    def new_life(self) -> RemainingLife:
        """The life of a unit that has no readings yet."""
        distance = self.level(self.threshold) - self.start
        return RemainingLife(0.0, distance, self.drift, self.drift_variance, self.noise_variance, self.cap)

    def remaining_life(self, track: Track) -> RemainingLife:
        """The life after the track's last reading. It is 0 for a unit that has ever reached the threshold."""
        wear = list(track.wear().items())
        first, last = Reading(*wear[0]), Reading(*wear[-1])
        has_failed = max(track.signals) >= self.threshold
        return self.updated(first, Reading(last.age, self.threshold) if has_failed else last)

    def updated(self, first: Reading, last: Reading) -> RemainingLife:
        """The posterior life. Brownian increments make the readings in between tell nothing more about the drift."""
        begun, reached, noise = self.level(first.signal), self.level(last.signal), self.noise_variance
        weight = first.age / (self.start_variance + noise * first.age)
        variance = 1 / (1 / self.drift_variance + weight * first.age + (last.age - first.age) / noise)
        evidence = self.drift / self.drift_variance + weight * (begun - self.start) + (reached - begun) / noise
        distance = self.level(self.threshold) - reached
        return RemainingLife(last.age, distance, variance * evidence, variance, noise, self.cap)


def learn_prior(condition: Condition) -> Prior:
    """Learns from the history. Of the units in service, only the lowest signal counts: it bounds an estimated offset.

    Raises `InputError` if the history does not rise towards the threshold.
    """
    history, settings = _History(condition.history), condition.degradation
    offset = settings.given_offset
    if offset is None and settings.model == "exponential":
        offset = _likeliest_offset(history, condition)
    with np.errstate(all="ignore"):
        starts, drifts, squares = history.fit(history.levels(offset))
        drift, span = drifts.mean(), history.spans.mean()
        rise = drift * span
        start_variance = max(starts.var(ddof=1), (_LEAST_SPREAD * rise) ** 2)
        drift_variance = max(drifts.var(ddof=1), (_LEAST_SPREAD * drift) ** 2)
        noise_variance = max((squares / (history.counts - 2)).mean(), (_LEAST_NOISE * rise) ** 2 / span)
    if drift <= 0:
        raise _not_rising(condition, drifts)
    if not all(1e-100 < variance < 1e100 for variance in (start_variance, drift_variance, noise_variance)):
        problem = "its times, loads or signals are too small or too close together to learn from. Rescale them."
        raise InputError(Fault(condition.history_table.origin, problem))
    cap = CAP_IN_HISTORY_TIMES * max(track.times[-1] for track in condition.history)
    moments = (starts.mean(), start_variance, drift, drift_variance, noise_variance, cap)
    return Prior(settings.threshold, offset, *map(float, moments))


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

    def levels(self, offset: float | None) -> Floats:
        return self.signals if offset is None else np.log(self.signals - offset)

    def fit(self, levels: Floats) -> tuple[Floats, Floats, Floats]:
        """By unit: the level at age 0, the drift, and the sum of squared residual increments per unit of age."""
        drifts = (levels[self.lasts] - levels[self.firsts]) / self.spans
        units = np.repeat(np.arange(drifts.size), self.counts - 1)
        steps, rises = (values[self.later] - values[self.later - 1] for values in (self.ages, levels))
        squares = np.bincount(units, (rises - drifts[units] * steps) ** 2 / steps).astype(float)
        return levels[self.firsts] - drifts * self.ages[self.firsts], drifts, squares

    def log_likelihood(self, offset: float) -> float:
        """Of the signal's own increments, up to a constant: the sum of the levels is the logarithm's Jacobian."""
        with np.errstate(all="ignore"):
            levels, count = self.levels(offset), self.later.size
            return float(-count / 2 * np.log(self.fit(levels)[2].sum() / count) - levels[self.later].sum())


def _likeliest_offset(history: _History, condition: Condition) -> float:
    lowest = float(history.signals.min())
    candidates = (lowest - (condition.degradation.threshold - lowest) * _OFFSET_DEPTHS).tolist()
    track = min((*condition.history, *condition.signals.values()), key=lambda track: min(track.signals))
    bound = min(track.signals)
    if usable := [offset for offset in candidates if offset < bound]:
        return max(usable, key=history.log_likelihood)
    table = condition.signals_table if condition.signals.get(track.unit) is track else condition.history_table
    problem = f"unit {track.unit} reads {bound:g}, so far below the history that no offset can be estimated."
    row = track.rows[track.signals.index(bound)]
    raise InputError(Fault(table.origin, f"{problem} Check the reading, or give an offset.", row, "signal"))


def _not_rising(condition: Condition, drifts: Floats) -> InputError:
    falling = [track for track, drift in zip(condition.history, drifts, strict=True) if drift <= 0]
    names = listed(track.unit for track in falling)
    problem = f"the mean drift is {drifts.mean():.3g}, not above 0: the signal does not rise for unit {names}."
    remedy = "Wear must raise the signal towards the threshold: negate a signal that falls, and its threshold."
    return InputError(Fault(condition.history_table.origin, f"{problem} {remedy}", falling[0].rows[-1], "signal"))
