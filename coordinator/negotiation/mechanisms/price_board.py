"""What the operator publishes in an auction: barred starts, scarce resources, each job's use of them, and prices."""

from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from market.bus import Message
from market.negotiation.bidding import OPENING_PRICES
from market.negotiation.messages import Barred, Prices, Resource, Scarcity, Usage
from market.rules import Limit
from scenarios.errors import stretches


class PriceBoard:
    """A limit becomes a numbered resource when it first has a price. `last` and `prices` are what units now answer."""

    def __init__(self, book: Rulebook) -> None:
        self.last = OPENING_PRICES
        self.prices: dict[Limit, float] = {}
        self._book = book
        self._numbers: dict[Limit, int] = {}

    def barred(self) -> Iterator[Barred]:
        for work, open_starts in zip(self._book.works, self._book.open_starts, strict=True):
            if barred := stretches(np.setdiff1d(work.starts, open_starts).tolist()):
                yield Barred(work.job, tuple(barred))

    def publish(
        self, prices: dict[Limit, float], count: int, below: float | None = None, *, charged: bool = True
    ) -> Iterator[Message]:
        yield from self.announce(prices)
        self.prices = prices
        self.last = Prices(tuple(prices.get(limit, 0.0) for limit in self._numbers), count, below, charged)
        yield self.last

    def announce(self, limits: Iterable[Limit]) -> Iterator[Message]:
        if new := [limit for limit in dict.fromkeys(limits) if limit not in self._numbers]:
            self._numbers |= {limit: number for number, limit in enumerate(new, len(self._numbers))}
            yield Scarcity(tuple(Resource(limit.rule, limit.subject, limit.period, limit.room) for limit in new))
            yield from self._usage(new)

    def number(self, limit: Limit) -> int:
        return self._numbers[limit]

    def _usage(self, limits: list[Limit]) -> Iterator[Usage]:
        book = self._book
        numbers = np.repeat([self._numbers[limit] for limit in limits], [len(limit.jobs) for limit in limits])
        jobs, first, last, use = map(
            np.concatenate, zip(*((x.jobs, x.first, x.last, x.use) for x in limits), strict=True)
        )
        in_window = np.flatnonzero((first <= book.latest[jobs]) & (last >= book.earliest[jobs]))
        for job, group in groupby(in_window[np.argsort(jobs[in_window], kind="stable")].tolist(), jobs.__getitem__):
            at = list(group)
            yield Usage(book.works[job].job, *(tuple(values[at].tolist()) for values in (numbers, first, last, use)))
