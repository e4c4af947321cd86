"""How a unit answers, one class for each thing that the operator may call for."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Protocol

import numpy as np

from agents.negotiation.choice import Chooser
from agents.negotiation.economics import JobEconomics
from market.bus import Envelope, Message, UnexpectedMessage
from market.negotiation.bidding import OPENING_PRICES, Bidder, bids_on
from market.negotiation.messages import (
    Acceptance,
    Barred,
    Disclosure,
    Enquiry,
    Favourites,
    NotBefore,
    Offer,
    PenaltyRate,
    Prices,
    Refusal,
    Request,
    Scarcity,
    Standing,
    TrialPrices,
    Usage,
)
from scenarios.arrays import Floats

Jobs = Mapping[str, JobEconomics]


class Strategy(Protocol):
    def opening(self) -> Iterator[Message]:
        """What the unit sends in the first round."""

    def answer(self, mail: list[Envelope]) -> Iterator[Message]:
        """What it sends in each later one."""


class Requesting:
    """Requests the starts of highest reward, net of γ for each marked period."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        by_asset = defaultdict(list)
        for job in jobs.values():
            by_asset[job.work.asset].append(job.work)
        self._choosers = [Chooser(works) for works in by_asset.values()]
        self._rates = {name: penalty_rate(job.cost) for name, job in jobs.items()}
        self._marks: dict[str, set[int]] = {name: set() for name in jobs}
        self._not_before: dict[str, int] = {}
        self._offers: dict[str, int] = {}
        self._requests: list[Request] = []

    def opening(self) -> Iterator[Message]:
        yield from (PenaltyRate(name, rate) for name, rate in self._rates.items())
        yield from self._choose()

    def answer(self, mail: list[Envelope]) -> Iterator[Message]:
        earlier_limits, self._not_before, changed = self._not_before, {}, False
        for envelope in mail:
            match envelope.message:
                case Refusal(job=job, marks=marks):
                    changed |= not self._marks[job].issuperset(marks)
                    self._marks[job].update(marks)
                case NotBefore(job=job, period=period):
                    self._not_before[job] = period
                case Offer(job=job, start=start):
                    self._offers[job], changed = start, True
                case Acceptance():
                    pass
                case _:
                    raise UnexpectedMessage(envelope)
        yield from self._choose() if changed or self._not_before != earlier_limits else self._requests

    def _choose(self) -> list[Request]:
        costs = {name: self._costs(name, job) for name, job in self._jobs.items()}
        starts = {job: start for chooser in self._choosers for job, start in chooser.best_starts(costs).items()}
        self._requests = [Request(name, starts[name], job.priority(starts[name])) for name, job in self._jobs.items()]
        return self._requests

    def _costs(self, name: str, job: JobEconomics) -> Floats:
        starts = np.array(job.work.starts)
        if name in self._offers:
            return np.where(starts == self._offers[name], 0.0, np.inf)
        marks = np.array(sorted(self._marks[name]))
        marked = np.searchsorted(marks, starts + job.work.duration) - np.searchsorted(marks, starts)
        lowest = min(self._not_before.get(name, 0), job.work.latest)
        return np.where(starts >= lowest, job.cost + self._rates[name] * marked, np.inf)


class Bidding:
    """Answers prices with each job's best few starts."""

    def __init__(self, jobs: Jobs) -> None:
        self._favourites = Favourites(sum(float(job.cost.min()) for job in jobs.values()))
        self._bidders = {name: Bidder(job.work, job.cost, job.job.agreed) for name, job in jobs.items()}

    def opening(self) -> Iterator[Message]:
        yield self._favourites
        yield from (bidder.bid(OPENING_PRICES) for bidder in self._bidders.values())

    def answer(self, mail: list[Envelope]) -> Iterator[Message]:
        for envelope in mail:
            if not isinstance(envelope.message, Barred | Scarcity | Usage | TrialPrices | Enquiry | Prices | Standing):
                raise UnexpectedMessage(envelope)
        yield from bids_on((envelope.message for envelope in mail), self._bidders)


class Stating:
    """Sends one message a job, and has nothing to add."""

    def __init__(self, jobs: Jobs, statement: Callable[[JobEconomics], Message]) -> None:
        self._statements = [statement(job) for job in jobs.values()]

    def opening(self) -> Iterator[Message]:
        yield from self._statements

    def answer(self, mail: list[Envelope]) -> Iterator[Message]:
        yield from ()


def penalty_rate(costs: Floats) -> float:
    """γ: the next number of two digits above the range of the job's losses, which tells little about them."""
    spread = max(float(np.ptp(costs)), 1.0)
    step = 10.0 ** (math.floor(math.log10(spread)) - 1)
    return round((math.floor(spread / step + 1e-6) + 1) * step, 2)


def _disclosure(job: JobEconomics) -> Message:
    return Disclosure(job.work.job, tuple(job.cost.tolist()))


def _at_onset(job: JobEconomics) -> Message:
    return _request_near(job, job.job.row.fault_onset)


def _at_failure(job: JobEconomics) -> Message:
    """The mean failure time, moved into the window. A plain overhaul waits until its window's end."""
    mean = job.job.row.failure_mean
    if mean is None:
        mean = float(job.failures.mean()) if len(job.failures) else job.work.latest
    return _request_near(job, math.ceil(mean))


def _request_near(job: JobEconomics, period: int) -> Message:
    start = min(max(period, job.work.earliest), job.work.latest)
    return Request(job.work.job, start, job.priority(start))


STRATEGIES: Mapping[str, Callable[[Jobs], Strategy]] = {
    "requests": Requesting,
    "bids": Bidding,
    "losses": lambda jobs: Stating(jobs, _disclosure),
    "onset": lambda jobs: Stating(jobs, _at_onset),
    "failure": lambda jobs: Stating(jobs, _at_failure),
}
