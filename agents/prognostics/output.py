"""What output does to wear, learnt from a history that logs output shares in place of loads."""

import math
from dataclasses import dataclass, replace

import numpy as np

from agents.prognostics.drift import Scale
from scenarios.common.degradation import Condition, Track
from scenarios.errors import Fault, InputError

LEAST_LOAD = 0.01
_LEAST_SHARE_STD = 1e-3
_DOUBTFUL_ERROR = 0.25


@dataclass(frozen=True, slots=True)
class OutputWear:
    """The load at minimum and at full output (A and A + B), and the standard error of their difference."""

    at_min: float
    at_max: float
    error: float

    def loaded(self, track: Track) -> Track:
        """The track with loads in place of its output shares, if it has any."""
        if not track.shares:
            return track
        pairs = zip(track.loads, track.shares, strict=True)
        loads = tuple(on * (self.at_min + (self.at_max - self.at_min) * share) for on, share in pairs)
        return replace(track, loads=loads, shares=())

    def doubts(self) -> list[str]:
        if self.error <= _DOUBTFUL_ERROR and min(self.at_min, self.at_max) > 2 * LEAST_LOAD:
            return []
        return [
            f"The history says little of what output does to wear: the load is {self.at_min:.3g} at minimum and "
            f"{self.at_max:.3g} at full output, give or take {self.error:.2g}. Add history, or give a load column."
        ]


def learn_output_wear(condition: Condition, scale: Scale) -> OutputWear:
    """Regresses Δlevel/Δt on the share, weighted by Δt, over the intervals on. The history's mean load is then 1."""
    intervals = [
        np.array([np.diff(track.times) * track.loads[1:], np.diff(scale.level(track.signals)), track.shares[1:]])
        for track in condition.history
    ]
    every = np.hstack(intervals)
    steps, rises, shares = every[:, every[0] > 0]
    mean_share, mean_rate = np.average(shares, weights=steps), rises.sum() / steps.sum()
    squares = steps @ (shares - mean_share) ** 2
    if squares < _LEAST_SHARE_STD**2 * steps.sum() or mean_rate <= 0:
        problem = "it hardly varies" if mean_rate > 0 else "the signal does not wear while units are on"
        message = f"{problem}, so what output does to wear cannot be learnt. Give a load column in its place."
        raise InputError(Fault(condition.history_table.origin, message, column="output_share"))
    slope = rises @ (shares - mean_share) / squares
    residuals = rises - steps * (mean_rate + slope * (shares - mean_share))
    error = math.sqrt((residuals**2 / steps).sum() / max(steps.size - 2, 1) / squares) / mean_rate
    ends = np.maximum(1 + slope / mean_rate * (np.array([0, 1]) - mean_share), LEAST_LOAD)
    at_min, at_max = ends / (ends @ [1 - mean_share, mean_share])
    return OutputWear(float(at_min), float(at_max), float(error))
