"""A test of one period with some units out, for the rules that no linear limit can express."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from scenarios.arrays import Floats

Units = frozenset[int]


@dataclass(frozen=True, eq=False)
class Cut:
    """Σ weights over the units that are out ≤ room. One that is not `proven` may also rule out what would pass."""

    weights: Floats
    room: float
    proven: bool = True

    def excess(self, out: Units) -> float:
        return float(self.weights[list(out)].sum()) - self.room

    def surely_rules_out(self, out: Units) -> bool:
        """Whether the excess is more than a MILP's tolerances could hide."""
        return self.excess(out) > 1e-4 + 1e-5 * float(self.weights.sum())


@dataclass(frozen=True)
class Shortfall:
    """Why a period fails, and a cut against it if the test gives one for free."""

    rule: str
    subject: str
    excess: float
    cut: Cut | None = None


class PeriodCheck(ABC):
    """Taking more units out never helps. So one answer settles all subsets, or all supersets, of its units."""

    def __init__(self, unit_count: int) -> None:
        self._unit_count = unit_count
        self._can_spare: dict[int, list[Units]] = defaultdict(list)
        self._cannot_spare: dict[int, list[Units]] = defaultdict(list)
        self._shortfalls: dict[tuple[int, Units], Shortfall] = {}
        self._proven_cuts: dict[int, list[Cut]] = defaultdict(list)

    def passes(self, period: int, out: Units) -> bool:
        if any(map(out.issubset, reversed(self._can_spare[period]))):
            return True
        if any(map(out.issuperset, self._cannot_spare[period])):
            return False
        if any(cut.surely_rules_out(out) for cut in self._proven_cuts[period]):
            return False
        spared = self._spare(period, out)
        (self._cannot_spare if spared is None else self._can_spare)[period].append(out if spared is None else spared)
        return spared is not None

    def shortfall(self, period: int, out: Units) -> Shortfall:
        """For units that do not pass."""
        if (period, out) not in self._shortfalls:
            found = self._shortfalls[period, out] = self._measure(period, out)
            if found.cut and found.cut.proven:
                self._proven_cuts[period].append(found.cut)
        return self._shortfalls[period, out]

    def cover(self, period: int, out: Units) -> Cut:
        """A no-good cut on a part of these units that fails, and from which none can be left out."""
        for unit in sorted(out):
            if not self.passes(period, out - {unit}):
                out -= {unit}
        weights = np.zeros(self._unit_count)
        weights[list(out)] = 1
        return Cut(weights, len(out) - 1)

    @abstractmethod
    def _spare(self, period: int, out: Units) -> Units | None:
        """These units and any more that can be spared with them, or `None` if the period fails."""

    @abstractmethod
    def _measure(self, period: int, out: Units) -> Shortfall: ...
