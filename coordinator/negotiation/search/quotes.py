"""What the operator knows of every open start: its cost if it has a bid, and else the least that it can cost."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from coordinator.negotiation.search.candidates import Candidates
from coordinator.negotiation.search.relaxation import charges
from market.rules import Limit
from scenarios.arrays import Floats, Ints


@dataclass(frozen=True)
class Question:
    """Each of `jobs` is to bid on its best `count` new starts whose cost and charges stay below its ceiling."""

    prices: dict[Limit, float]
    jobs: Ints
    ceilings: Floats
    count: int | None = None


class Quotes:
    """Starts are numbered job by job. No cost in `all` is above the true one, so their bounds hold for the truth."""

    def __init__(self, open_starts: list[Ints], bids: Candidates) -> None:
        self.all = Candidates.free(open_starts)
        self.told = np.zeros(len(self.all.jobs), dtype=bool)
        self._span = int(self.all.starts.max(initial=0)) + 1
        self._keys = self.all.jobs * self._span + self.all.starts
        self.add(bids, ())

    def of(self, jobs: Ints) -> Ints:
        return np.flatnonzero(np.isin(self.all.jobs, jobs))

    def at(self, plan: Ints) -> Ints:
        jobs = np.flatnonzero(plan)
        return np.searchsorted(self._keys, jobs * self._span + plan[jobs])

    def cost_of(self, plan: Ints) -> float:
        return float(self.all.costs[self.at(plan)].sum())

    def add(self, bids: Candidates, answered: Iterable[Question]) -> None:
        """A start that an answer has passed over is no better, at the question's prices, than those that it holds."""
        new = np.searchsorted(self._keys, bids.jobs * self._span + bids.starts)
        self.all.costs[new], self.told[new] = bids.costs, True
        for question in answered:
            at = self.of(question.jobs)
            charged, _ = charges(question.prices, self.all.only(at))
            floors = np.zeros(self.all.job_count)
            floors[question.jobs] = question.ceilings
            if question.count is not None:
                is_new = np.isin(at, new)
                jobs, totals = self.all.jobs[at][is_new], (self.all.costs[at] + charged)[is_new]
                last = rank_within(jobs, totals) == question.count - 1
                np.minimum.at(floors, jobs[last], totals[last])
            least = np.maximum(self.all.costs[at], floors[self.all.jobs[at]] - charged)
            self.all.costs[at] = np.where(self.told[at], self.all.costs[at], least)


def rank_within(jobs: Ints, values: Floats) -> Ints:
    """Each value's place among those of its job, from 0 for the least."""
    order, ranks = np.lexsort((values, jobs)), np.zeros(len(jobs), dtype=np.int64)
    ranks[order] = np.arange(len(jobs)) - np.searchsorted(jobs[order], jobs[order])
    return ranks
