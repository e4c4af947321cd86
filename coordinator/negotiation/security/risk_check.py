"""The loss of load probability of a period, at its peak load and without the grid, and the limit on it."""

import math
from functools import lru_cache
from itertools import combinations

import numpy as np

from coordinator.negotiation.security.period_check import Cut, PeriodCheck, Shortfall, Units
from market.adequacy.capacity import available_capacity, shortage_probability
from scenarios.arrays import Floats
from scenarios.negotiation.scenario import PowerSystem

_TOLERANCE = 1e-12
_MOST_UNITS_TRIED, _MOST_SETS_TRIED = 12, 60


class RiskCheck(PeriodCheck):
    """For a system with forced outage rates."""

    def __init__(self, system: PowerSystem) -> None:
        super().__init__(len(system.units))
        assert system.outage_rates is not None
        self._rates = system.outage_rates
        self._capacity_mw = system.capacity_mw
        self._load_mw = system.load_mw.sum(axis=0)
        self._limit = 1.0 if system.rules.lolp_limit is None else system.rules.lolp_limit
        self._convolved = lru_cache(maxsize=64)(lambda sizes: available_capacity(np.frombuffer(sizes), self._rates))

    def lolp(self, period: int, out: Units) -> float:
        return float(shortage_probability(self._distribution(period, out), self._load_mw[period - 1]))

    def cover(self, period: int, out: Units) -> Cut:
        """The cover takes in, largest first, each further unit that fails in place of any one of its own."""
        cut, sizes = super().cover(period, out), self._capacity_mw[:, period - 1]
        members, allowed = np.flatnonzero(cut.weights).tolist(), int(cut.room)
        for unit in np.argsort(-sizes, kind="stable")[:_MOST_UNITS_TRIED].tolist():
            if unit not in members and allowed >= 0 and math.comb(len(members), allowed) <= _MOST_SETS_TRIED:
                with_unit = (frozenset([unit, *others]) for others in combinations(members, allowed))
                if not any(self.passes(period, units) for units in with_unit):
                    members.append(unit)
        return Cut(np.isin(np.arange(len(sizes)), members).astype(float), cut.room)

    def _distribution(self, period: int, out: Units) -> Floats:
        sizes = self._capacity_mw[:, period - 1].copy()
        sizes[list(out)] = 0
        return self._convolved(sizes.tobytes())

    def _spare(self, period: int, out: Units) -> Units | None:
        return out if self.lolp(period, out) <= self._limit + _TOLERANCE else None

    def _measure(self, period: int, out: Units) -> Shortfall:
        return Shortfall("lolp_limit", "", self.lolp(period, out) - self._limit, self._estimated_cut(period, out))

    def _estimated_cut(self, period: int, out: Units) -> Cut:
        """A limit on the firm MW out, which is exact for these units and close for sets like them.

        A unit's firm MW is Garver's effective capacity, for a risk that grows e-fold with every `scale_mw` of load.
        """
        sizes, below = self._capacity_mw[:, period - 1], self._distribution(period, out).cumsum()
        limit = max(self._limit, _TOLERANCE)
        low_mw, carried_mw, high_mw = np.searchsorted(below, [limit / math.e, limit, limit * math.e], side="right")
        scale_mw = max((high_mw - low_mw) / 2, 1.0)
        firm_mw = -scale_mw * np.log(np.maximum(self._rates + (1 - self._rates) * np.exp(-sizes / scale_mw), 1e-300))
        firm_mw = np.where(self._rates == 0, sizes, firm_mw)
        short_mw = max(self._load_mw[period - 1] - carried_mw, 1.0)
        return Cut(firm_mw, max(float(firm_mw[list(out)].sum()) - short_mw, 0.0), proven=False)
