"""What a job's starts cost at published prices, and which of them to bid on next."""

import numpy as np

from market.negotiation.messages import Barred, Bid, Prices, Usage
from market.rules import Work
from scenarios.arrays import Floats

OPENING_PRICES = Prices(values=(), count=3)


class Tariff:
    """One job's use of the scarce resources, as the operator has published it."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._resources: list[int] = []
        self._first = self._after_last = np.zeros(0, dtype=np.int64)
        self._amounts = np.zeros(0)

    def add(self, usage: Usage) -> None:
        earliest, count = self._work.earliest, len(self._work.starts)
        self._resources += usage.resources
        self._first = np.append(self._first, np.clip(np.array(usage.first, int) - earliest, 0, count))
        self._after_last = np.append(self._after_last, np.clip(np.array(usage.last, int) + 1 - earliest, 0, count))
        self._amounts = np.append(self._amounts, usage.amounts)

    def charges(self, prices: Prices) -> Floats:
        """What each start of the window would be charged."""
        size = len(self._work.starts) + 1
        amounts = self._amounts * [prices.values[resource] for resource in self._resources]
        steps = np.bincount(self._first, amounts, size) - np.bincount(self._after_last, amounts, size)
        return np.maximum(steps.cumsum()[:-1], 0.0)


class Bidder:
    """Bids truthfully for one job, and never twice on a start. A start agreed earlier is always among the bids."""

    def __init__(self, work: Work, losses: Floats, agreed: int | None = None) -> None:
        self.tariff = Tariff(work)
        self._work = work
        self._extra_costs = losses - losses.min()
        self._open = np.ones(len(losses), dtype=bool)
        self._unbid = np.ones(len(losses), dtype=bool)
        self._standing_bids = [agreed - work.earliest] if agreed is not None and agreed in work.starts else []

    def bar(self, barred: Barred) -> None:
        for first, last in barred.spans:
            self._open[first - self._work.earliest : last + 1 - self._work.earliest] = False

    def bid(self, prices: Prices) -> Bid:
        total = np.where(self._open, self._extra_costs + self.tariff.charges(prices), np.inf)
        ranked = np.argsort(total, kind="stable")
        ceiling = np.inf if prices.below is None else total[ranked[0]] + prices.below
        new = ranked[self._unbid[ranked] & (total[ranked] < ceiling)][: prices.count]
        new = np.append(new, [at for at in self._standing_bids if self._unbid[at] and at not in new]).astype(int)
        self._unbid[new] = False
        starts, earliest = new + self._work.earliest, self._work.earliest
        return Bid(
            self._work.job, int(ranked[0]) + earliest, tuple(starts.tolist()), tuple(self._extra_costs[new].tolist())
        )
