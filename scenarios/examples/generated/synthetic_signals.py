"""Seeded sensor signals for examples, tests and benchmarks: a level that drifts upwards with Brownian noise."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from scenarios.files.csv_text import Cell

_SLOWEST_DRIFT_SHARE = 0.4


@dataclass(frozen=True)
class SyntheticUnit:
    """`readings` are (time, signal, load)."""

    name: str
    drift: float
    readings: Sequence[tuple[float, float, float]]

    def in_service(self, share_of_life: float) -> "SyntheticUnit":
        """The unit as it was seen after this share (below 1) of its life."""
        return replace(self, readings=self.readings[: int((len(self.readings) - 1) * share_of_life) + 1])


@dataclass(frozen=True)
class Wear:
    """Start, drift and noise are those of the level: the signal, or its logarithm if `exponential`.

    Readings are `interval` apart, and each interval draws one of `loads`.
    """

    threshold: float
    start: float
    start_std: float
    drift: float
    drift_std: float
    noise_std: float
    exponential: bool = False
    loads: tuple[float, ...] = (1,)
    interval: float = 1

    def run_to_failure(self, names: Iterable[str], seed: int) -> list[SyntheticUnit]:
        """A unit's readings depend on the seed and its name alone."""
        return [self._unit(name, random.Random(f"{seed}/{name}")) for name in names]

    def _unit(self, name: str, draws: random.Random) -> SyntheticUnit:
        while (drift := draws.gauss(self.drift, self.drift_std)) < _SLOWEST_DRIFT_SHARE * self.drift:
            pass
        level, load = draws.gauss(self.start, self.start_std), 1.0
        readings: list[tuple[float, float, float]] = []
        while not readings or readings[-1][1] < self.threshold:
            signal = math.exp(level) if self.exponential else level
            readings.append((len(readings) * self.interval, round(signal, 3), load))
            load = draws.choice(self.loads)
            level += draws.gauss(drift * load * self.interval, self.noise_std * math.sqrt(load * self.interval))
        return SyntheticUnit(name, drift, readings)


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def readings_table(units: Iterable[SyntheticUnit]) -> list[Sequence[Cell]]:
    """A history or signals table, with a load column only if some load is not 1."""
    rows = [(unit.name, *reading) for unit in units for reading in unit.readings]
    width = 4 if any(row[3] != 1 for row in rows) else 3
    return [("unit", "time", "signal", "load")[:width], *(row[:width] for row in rows)]
