"""The baseline in which one planner knows everything."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from coordinator.negotiation.desk import Desk, only
from coordinator.negotiation.mechanisms.auction import Auction
from market.bus import Message
from market.negotiation.bidding import OPENING_PRICES, Bidder, bids_on
from market.negotiation.messages import Call, Disclosure, Standing

DEFAULT_GAP = 0.001


class Central:
    """Units disclose every loss, and one agent minimises the sum."""

    name: ClassVar[str] = "central"
    call: ClassVar[Call] = Call("losses")

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def respond(self, mail: Sequence[Message]) -> None:
        desk = self._desk
        if desk.ends_by_count():
            return
        losses = {disclosure.job: np.array(disclosure.losses) for disclosure in only(mail, Disclosure)}
        bidders = {d.work.job: Bidder(d.work, losses[d.work.job], d.agreed) for d in desk.declarations}
        gap = DEFAULT_GAP if desk.gap is None else desk.gap
        auction = Auction(desk.book, sum(float(loss.min()) for loss in losses.values()), gap, desk.deadline)
        favourites = desk.book.earliest + np.array([losses[work.job].argmin() for work in desk.works], dtype=np.int64)
        by_job = [losses[work.job] for work in desk.works]
        _bid_for_everyone(auction, bidders, lambda: desk.standby.keep_up(favourites, auction.plan, by_job))
        if auction.impossible:
            desk.conclude_infeasible()
            return
        desk.send(Standing(auction.loss, auction.bound))
        if auction.plan is None or auction.loss is None:
            desk.conclude_stopped(auction.bound)
            return
        status = "optimal" if auction.loss - auction.bound <= gap * abs(auction.loss) + 1e-5 else "feasible"
        timed_out = desk.deadline.passed and not auction.over
        desk.conclude("stopped" if timed_out else status, desk.book.starts_of(auction.plan), auction.bound)


def _bid_for_everyone(auction: Auction, bidders: dict[str, Bidder], after_step: Callable[[], None]) -> None:
    """The full MILP is slow from cold. Column generation finds the few starts that matter, and rules out the rest."""
    said: list[Message] = [OPENING_PRICES]
    while True:
        said = list(auction.take(bids_on(said, bidders)))
        if not auction.over:
            after_step()
        if auction.over or auction.gives_up():
            return
