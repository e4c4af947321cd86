"""What a job's starts cost at published prices, and which of them to bid on next."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from market.bus import Message
from market.negotiation.messages import Barred, Bid, Enquiry, Prices, TrialPrices, Usage
from market.rules import Work
from scenarios.arrays import Floats, Ints

OPENING_PRICES = Prices(values=(), count=3)


class Tariff:
    """One job's use of the scarce resources, as the operator has published it."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._resources = self._first = self._after_last = np.zeros(0, dtype=np.int64)
        self._amounts = np.zeros(0)

    def add(self, usage: Usage) -> None:
        earliest, count = self._work.earliest, len(self._work.starts)
        self._resources = np.append(self._resources, np.array(usage.resources, int))
        self._first = np.append(self._first, np.clip(np.array(usage.first, int) - earliest, 0, count))
        self._after_last = np.append(self._after_last, np.clip(np.array(usage.last, int) + 1 - earliest, 0, count))
        self._amounts = np.append(self._amounts, usage.amounts)

    def charges(self, prices: Prices) -> Floats:
        """What each start of the window would be charged."""
        return self.charges_at(np.array(prices.values))

    def charges_at(self, values: Floats) -> Floats:
        size, amounts = len(self._work.starts) + 1, self._amounts * values[self._resources]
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

    def bid(self, prices: Prices, enquiry: Enquiry | None = None, trials: Sequence[Floats] = ()) -> Bid:
        total = np.where(self._open, self._extra_costs + self.tariff.charges(prices), np.inf)
        ranked = np.argsort(total, kind="stable")
        ceiling = np.inf if prices.below is None else total[ranked[0]] + prices.below
        new = ranked[self._unbid[ranked] & (total[ranked] < ceiling)][: prices.count]
        more = [*(at for at in self._standing_bids if self._unbid[at]), *self._enquired(enquiry, trials)]
        new = np.array(list(dict.fromkeys([*new, *more])), dtype=int)
        self._unbid[new] = False
        starts, earliest = new + self._work.earliest, self._work.earliest
        return Bid(
            self._work.job, int(ranked[0]) + earliest, tuple(starts.tolist()), tuple(self._extra_costs[new].tolist())
        )

    def _enquired(self, enquiry: Enquiry | None, trials: Sequence[Floats]) -> Iterator[int]:
        asked = zip(enquiry.trials, enquiry.counts, enquiry.ceilings, strict=True) if enquiry else ()
        for trial, count, ceiling in asked:
            total = np.where(
                self._open & self._unbid, self._extra_costs + self.tariff.charges_at(trials[trial]), np.inf
            )
            ranked: Ints = np.argsort(total, kind="stable")[:count]
            yield from ranked[total[ranked] < (np.inf if ceiling is None else ceiling)].tolist()


def bids_on(mail: Iterable[Message], bidders: Mapping[str, Bidder]) -> list[Bid]:
    """The answers to one round of the operator's messages, of which the prices come last."""
    trials, enquiries = [], {}
    for message in mail:
        match message:
            case Barred():
                bidders[message.job].bar(message)
            case Usage():
                bidders[message.job].tariff.add(message)
            case TrialPrices():
                trials.append(message)
            case Enquiry():
                enquiries[message.job] = message
            case Prices():
                values = [_of_all(trial, len(message.values)) for trial in trials if enquiries]
                return [bidder.bid(message, enquiries.get(job), values) for job, bidder in bidders.items()]
    return []


def _of_all(trial: TrialPrices, resources: int) -> Floats:
    values = np.zeros(resources)
    values[list(trial.resources)] = trial.values
    return values
