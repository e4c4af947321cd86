"""The mechanism of Vickrey, Clarke and Groves, with payments that rest on proven bounds. See docs/incentives.md."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from coordinator.negotiation.desk import Desk, only
from coordinator.negotiation.mechanisms.auction import Auction, candidates_of
from coordinator.negotiation.mechanisms.enquirer import Enquirer
from coordinator.negotiation.search.exact import ExactSearch
from market.bus import Message
from market.negotiation.clarke import StatedLosses
from market.negotiation.messages import Bid, Call, Favourites, Marginal, Prices, Standing
from market.solver.outcome import Deadline

DEFAULT_SECONDS = 600
_GAP_OF_FIRST_PRICES = 0.005
_SHARE_OF_TIME_FOR_THE_PLAN = 0.5
"""The rest, and what the plan's search leaves, is for the searches without an owner."""

Talks = Generator[Iterable[Message], Sequence[Bid], None]
"""Yields what the operator says in a round, and is sent the bids of the next."""


class Vcg:
    """The plan of least loss, for which each owner pays what its jobs cost the others. Lying does not pay."""

    name: ClassVar[str] = "vcg"
    call: ClassVar[Call] = Call("bids")

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._deadline = Deadline(DEFAULT_SECONDS) if math.isinf(desk.deadline.remaining) else desk.deadline
        self._talks: Talks | None = None
        self._baseline = 0.0

    def respond(self, mail: Sequence[Message]) -> None:
        if self._talks is None:
            self._baseline = math.fsum(favourites.loss for favourites in only(mail, Favourites))
            self._talks = self._negotiate()
            next(self._talks)
        try:
            replies = self._talks.send(only(mail, Bid))
        except StopIteration:
            return
        for reply in replies:
            self._desk.send(replace(reply, charged=False) if isinstance(reply, Prices) else reply)

    def _negotiate(self) -> Talks:
        desk = self._desk
        auction = Auction(desk.book, self._baseline, _GAP_OF_FIRST_PRICES, self._deadline, any_plan_will_do=True)
        replies = list(auction.take((yield ())))
        while not (auction.over or auction.gives_up()):
            replies = list(auction.take((yield [Standing(auction.loss, auction.bound), *replies])))
        if auction.impossible:
            desk.conclude_infeasible()
        elif auction.plan is None:
            desk.conclude("stopped", None, auction.bound)
        else:
            desk.closing = True
            for reply in replies:
                if not isinstance(reply, Prices):  # time ran out, but later prices count on these resources
                    desk.send(reply)
            yield from self._settle(auction, Enquirer(desk.book, auction.board, auction.bids))

    def _settle(self, auction: Auction, enquirer: Enquirer) -> Talks:
        assert auction.plan is not None
        book, gap = self._desk.book, self._desk.gap or 0.0
        first_part = Deadline(self._deadline.remaining * _SHARE_OF_TIME_FOR_THE_PLAN)
        plan = ExactSearch(book, enquirer.quotes, auction.plan, lambda cost: gap * cost, first_part, auction.proven)
        yield from self._finish([plan], plan, enquirer)
        jobs_of = defaultdict(list)
        for job, work in enumerate(book.works):
            jobs_of[work.party].append(job)
        without = {
            owner: plan.without(np.array(jobs), lambda _: gap * plan.cost, self._deadline)
            for owner, jobs in jobs_of.items()
        }
        yield from self._finish(list(without.values()), plan, enquirer)
        self._conclude(plan, without)

    def _finish(self, searches: Sequence[ExactSearch], plan: ExactSearch, enquirer: Enquirer) -> Talks:
        while questions := [question for search in searches if not search.over for question in search.advance()]:
            standing = Standing(self._baseline + plan.cost, self._baseline + plan.bound)
            enquirer.hear(candidates_of(self._desk.book, (yield [standing, *enquirer.ask(questions)])))

    def _conclude(self, plan: ExactSearch, without: Mapping[str, ExactSearch]) -> None:
        """Losses are summed as the ledger sums them, so that a closed gap is closed to the last digit."""
        desk, stated = self._desk, StatedLosses(self._desk.heard)
        starts = desk.book.starts_of(plan.plan)
        loss = stated.loss(starts)
        bound = loss - (plan.cost - plan.bound)
        desk.send(Standing(loss, bound))
        for owner, search in without.items():
            others = desk.book.starts_of(search.plan)
            least = stated.loss(others, owner) - (search.cost - search.bound)
            desk.send(Marginal(owner, tuple(others.items()), least))
        desk.conclude("agreed", starts, bound)
