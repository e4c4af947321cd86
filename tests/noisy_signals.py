"""Seeded signals like those of real machines: flat for most of a life, bending late, and read by a jittery sensor."""

import math
import random
from collections.abc import Iterable
from dataclasses import replace
from statistics import fmean

from scenarios.examples.generated.synthetic_signals import SyntheticUnit


def noisy_lives(names: Iterable[str], seed: int) -> list[SyntheticUnit]:
    """Lives of about 200 periods, each of which ends with its last reading, near 1."""
    return [_life(name, random.Random(f"{seed}/{name}")) for name in names]


def smoothed(unit: SyntheticUnit, over: int) -> SyntheticUnit:
    """Each signal becomes the mean of the last few."""
    signals = [signal for _, signal, _ in unit.readings]
    means = (fmean(signals[max(end - over, 0) : end]) for end in range(1, len(signals) + 1))
    return replace(
        unit, readings=[(time, mean, load) for (time, _, load), mean in zip(unit.readings, means, strict=True)]
    )


def _life(name: str, draws: random.Random) -> SyntheticUnit:
    life, bias = round(200 * math.exp(draws.gauss(0, 0.2))), draws.gauss(0, 0.1)
    readings = [(t, round(math.exp(4 * (t / life - 1)) + bias + draws.gauss(0, 0.1), 4), 1) for t in range(life + 1)]
    return SyntheticUnit(name, 4 / life, readings)
