"""Whether the capacity in service covers the load without its largest unit."""

from typing import ClassVar

import numpy as np

from coordinator.negotiation.security.check import Check, Cut, Measure, Shortfall
from coordinator.negotiation.security.states import State
from market.rules import TOLERANCE_MW
from scenarios.negotiation.scenario import PowerSystem


class LargestUnitCheck(Check):
    sees_lines: ClassVar[bool] = False

    @classmethod
    def applies(cls, system: PowerSystem) -> bool:
        return system.security.largest_unit

    def _test(self, state: State) -> bool:
        return self._short(state)[1] <= TOLERANCE_MW

    def _measure(self, state: State) -> Shortfall:
        """The others must cover the load without this unit at every moment, be it the largest or not."""
        states, (largest, short_mw) = self.states, self._short(state)
        others = (np.arange(len(states.rated_mw)) != largest).astype(float)
        cut = Cut(Measure.RATED_MW, others, others @ states.rated_mw - states.total_load_mw + TOLERANCE_MW)
        return Shortfall("largest_unit", states.system.units[largest], short_mw, cut)

    def _short(self, state: State) -> tuple[int, float]:
        capacity_mw = self.states.capacity(state.moment, state.units_of)
        largest = int(capacity_mw.argmax())
        return largest, float(self.states.total_load_mw[state.moment] + capacity_mw[largest] - capacity_mw.sum())


RULE = LargestUnitCheck
