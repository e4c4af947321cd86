"""A negotiation by prices, which reaches the optimum without asking owners for most of their losses."""

from collections.abc import Sequence
from typing import ClassVar

from coordinator.negotiation.desk import Desk, only
from coordinator.negotiation.mechanisms.auction import Auction
from market.bus import Message
from market.negotiation.bidding import OPENING_PRICES
from market.negotiation.messages import Bid, Call, Favourites, Prices, Standing

DEFAULT_GAP = 0.005


class Price:
    """The operator prices what is scarce, and units bid on a few starts, until a plan is proven near the best."""

    name: ClassVar[str] = "price"
    call: ClassVar[Call] = Call("bids")

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._auction: Auction | None = None
        self._in_force = OPENING_PRICES

    def respond(self, mail: Sequence[Message]) -> None:
        desk = self._desk
        if self._auction is None:
            if desk.ends_by_count():
                return
            baseline = sum(favourites.loss for favourites in only(mail, Favourites))
            self._auction = Auction(desk.book, baseline, DEFAULT_GAP if desk.gap is None else desk.gap, desk.deadline)
        auction = self._auction
        replies = list(auction.take(only(mail, Bid)))
        if auction.impossible:
            desk.conclude_infeasible()
            return
        if not auction.over:
            desk.standby.keep_up(desk.book.plan_of({bid.job: bid.wanted for bid in only(mail, Bid)}), auction.plan)
        ends = auction.over or auction.gives_up()
        desk.send(Standing(auction.loss, auction.bound))
        if ends:
            if not self._in_force.charged:
                announcements = [reply for reply in replies if not isinstance(reply, Prices)]
                for message in (*announcements, *auction.settlement()):
                    desk.send(message)
            plan = desk.standby.plan if auction.plan is None else auction.plan
            starts = None if plan is None else desk.book.starts_of(plan)
            desk.conclude("stopped" if desk.deadline.passed and not auction.over else "agreed", starts, auction.bound)
        else:
            for reply in replies:
                desk.send(reply)
            self._in_force = only(replies, Prices)[-1]
