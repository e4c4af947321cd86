"""The objective of each period under the plan in hand, remembered by the kinds of unit that are out."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from coordinator.annual.responses import Cumulants, Levelling, Response
from coordinator.annual.spectrum import Spectrum
from coordinator.annual.stages import Indices, Stages, stages_of
from coordinator.annual.system import System
from scenarios.arrays import Bools, Floats

_MOST_REMEMBERED = 1_000_000


class PeriodCosts:
    """Periods count from 0. A period's key is a random number of its own plus one for each unit that is out.

    The response is told of changes to a period only when it is asked about it, by when most have cancelled out.
    """

    def __init__(self, stages: Stages, response: Response) -> None:
        self._response = response
        self._kinds = stages.kinds
        self._in_service = stages.kinds.copy()  # kind 0 while a unit is out, so that a second job costs nothing more
        self._jobs_under_way = np.zeros(stages.kinds.shape, dtype=int)
        self._periods = np.arange(stages.kinds.shape[1])
        self._untold = np.zeros((len(self._periods), len(stages.outage_rates)), dtype=np.int16)
        draws = np.random.PCG64(0).random_raw(sum(self._untold.shape))
        self._keys, self._codes = np.split(draws, [len(self._periods)])
        self._codes[0] = 0
        self._remembered: dict[int, float] = {}

    @classmethod
    def of_levelling(cls, system: System) -> "PeriodCosts":
        stages = stages_of(system, 1)
        return cls(stages, Levelling(system, stages))

    @classmethod
    def of_objective(cls, system: System, risk: str, in_service: Bools) -> "PeriodCosts":
        """`in_service` is a plan like those that will be priced, by unit and period."""
        if system.objective.name == "levelling":
            return cls.of_levelling(system)
        stages = stages_of(system) if system.objective.weights[-1] else stages_of(system, 1)
        return cls(stages, Cumulants(system, stages) if risk == "cumulant" else Spectrum(system, stages, in_service))

    def take_out(self, unit: int, periods: slice) -> None:
        kinds = self._in_service[unit, periods]
        self._untold[self._periods[periods], kinds] += 1
        self._keys[periods] += self._codes[kinds]
        self._jobs_under_way[unit, periods] += 1
        kinds[:] = 0

    def put_back(self, unit: int, periods: slice) -> None:
        under_way = self._jobs_under_way[unit, periods]
        under_way -= 1
        self._in_service[unit, periods] = kinds = self._kinds[unit, periods] * (under_way == 0)
        self._untold[self._periods[periods], kinds] -= 1
        self._keys[periods] -= self._codes[kinds]

    def objective(self, periods: slice, also_out: Sequence[int] = ()) -> Floats:
        """The objective of each period if these units were out as well."""
        kinds: list[Indices] = [self._in_service[unit, periods] for unit in also_out]
        keys = self._keys[periods]
        for unit_kinds in kinds:
            keys = keys + self._codes[unit_kinds]
        values = np.fromiter(map(self._remembered.get, keys.tolist(), repeat(np.nan)), float, len(keys))
        new = np.isnan(values).nonzero()[0]
        if new.size:
            if len(self._remembered) > _MOST_REMEMBERED:
                self._remembered.clear()
            values[new] = found = self._ask(new + periods.start, [each[new] for each in kinds])
            self._remembered.update(zip(keys[new].tolist(), found.tolist(), strict=True))
        return values

    def _ask(self, periods: Indices, also_out: list[Indices]) -> Floats:
        untold = self._untold[periods, 1:]
        rows, kinds = untold.nonzero()
        for change in zip(periods[rows].tolist(), (kinds + 1).tolist(), untold[rows, kinds].tolist(), strict=True):
            self._response.take_out(*change)
        self._untold[periods] = 0
        return self._response.objective(periods, also_out)
