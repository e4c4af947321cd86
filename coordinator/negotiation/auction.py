"""Column generation: prices from an LP over the bids so far, a plan from their MILP, and a proof of how good it is.

Costs here are counted over each job's favourite start. `baseline` is the summed loss of the favourites.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search import LARGEST_COST, Candidates, cheapest_plan, mended
from coordinator.start_model import StartModel, use_matrix
from market.bus import Message
from market.negotiation.bidding import OPENING_PRICES
from market.negotiation.messages import Barred, Bid, Prices, Resource, Scarcity, Usage
from market.rules import Floats, Ints, Limit
from market.solver.outcome import Deadline

MILP_SHARE_OF_GAP = 0.1
_LP_SHARE_OF_GAP = 0.05
_MOST_NODES = 100
_FEW_BIDS = 500
"""A MILP of so few bids is solved to the end."""
_AIMED_SHARE_OF_GAP = 0.4
_CHEAP_BIDS, _CHEAP_SHARE_OF_STARTS = 2000, 0.12
"""While the bids stay within either of these, the auction goes on past the gap, to the share of it that it aims at."""


class Auction:
    """`take` reads one round of bids, and yields the next round's messages until the auction is `over`."""

    def __init__(self, book: Rulebook, baseline: float, gap: float, deadline: Deadline) -> None:
        self.plan: Ints | None = None
        self.over = False
        self.impossible = not all(len(starts) for starts in book.open_starts)
        self._book, self._baseline, self._gap, self._deadline = book, baseline, gap, deadline
        self._bids = Candidates.of([np.zeros(0, dtype=np.int64)] * len(book.works), [])
        self._prices = OPENING_PRICES
        self._resources: dict[Limit, int] = {}
        self._proven = self._working_bound = 0.0
        self._widest = OPENING_PRICES.count
        self._rounds = 0
        self._lp = _PricingLp(book, baseline)

    @property
    def loss(self) -> float | None:
        return None if self.plan is None else self._baseline + self._bids.cost_of(self.plan)

    @property
    def bound(self) -> float:
        """A lower bound on the loss of every acceptable plan, if the bids are truthful."""
        return self._baseline + min(self._proven, self._bids.cost_of(self.plan))

    def take(self, bids: Sequence[Bid]) -> Iterator[Message]:
        self._rounds += 1
        self._add(bids)
        if self._rounds == 1:
            self._try_favourites(bids)
            if not self.over:
                yield from self._barred()
                yield from self._publish(self._lp.solve(self._bids), OPENING_PRICES.count)
            return
        lagrangian, unbid = self._bounds_at_prices(bids)
        self._raise_bound(lagrangian)
        self._lp.solve(self._bids)
        if self._lp_may_improve() or (self._book.cuts_against(self._lp.draft()) and self._reprice()):
            yield from self._publish(self._lp.prices, OPENING_PRICES.count)
            return
        self._search(lagrangian + unbid)
        if not self.over:
            self._widest *= 2
            self._lp.raise_cost_of_leaving_out()
            prices = self._lp.solve(self._bids)
            below = None if self.plan is None else self._bids.cost_of(self.plan) - self._lp.value + self._slack(1e-9)
            yield from self._publish(prices, self._widest, below)

    def settle_for_the_best_so_far(self) -> None:
        """When time is up: rounds the LP to a plan, if that is better than the one in hand."""
        if not self.impossible and len(np.unique(self._bids.jobs)) == self._bids.job_count and self._rounds > 1:
            self._offer(mended(self._book, self._bids, self._lp.draft(), self._deadline))

    def _add(self, bids: Sequence[Bid]) -> None:
        book, known = self._book, self._bids
        by_job = {book.index[bid.job]: bid for bid in bids}
        ordered = [by_job[job] for job in range(known.job_count)]
        new = Candidates.of([np.array(bid.starts) for bid in ordered], [np.array(bid.extra_costs) for bid in ordered])
        if self._rounds == 1:
            new = new.only(
                np.array(
                    [start in book.open_starts[job] for job, start in zip(new.jobs, new.starts, strict=True)],
                    dtype=bool,
                )
            )
        self._newest = new
        joined = (
            np.append(known.jobs, new.jobs),
            np.append(known.starts, new.starts),
            np.append(known.costs, new.costs),
        )
        self._bids = Candidates(known.job_count, *joined)

    def _try_favourites(self, bids: Sequence[Bid]) -> None:
        favourites = self._book.plan_of({bid.job: bid.wanted for bid in bids})
        if not self.impossible and not self._book.cuts_against(favourites):
            self.plan = favourites
        self.over = self.impossible or self.plan is not None

    def _bounds_at_prices(self, bids: Sequence[Bid]) -> tuple[float, float]:
        """The Lagrangian bound at the prices that the bids answer, and the least reduced cost of a start without a bid.

        Each job's best start at these prices has a bid by now, and its new bids are the best of those that had none.
        """
        known, prices, limits = self._bids, np.array(self._prices.values), list(self._resources)
        totals = known.costs + prices @ use_matrix(limits, known.jobs, known.starts)
        best, dearest_new = np.full(known.job_count, np.inf), np.full(known.job_count, -np.inf)
        np.minimum.at(best, known.jobs, totals)
        np.maximum.at(dearest_new, self._newest.jobs, totals[len(totals) - len(self._newest.jobs) :])
        has_more = np.bincount(self._newest.jobs, minlength=known.job_count) >= self._prices.count
        below = math.inf if self._prices.below is None else self._prices.below
        unbid = float(np.min((dearest_new - best)[has_more], initial=below))
        return float(best.sum() - prices @ [limit.room for limit in limits]), unbid

    def _lp_may_improve(self) -> bool:
        return self._lp.value - self._working_bound > self._slack(_LP_SHARE_OF_GAP * self._gap + 1e-7)

    def _reprice(self) -> bool:
        self._lp.solve(self._bids)
        return self._lp_may_improve()

    def _search(self, bound_without_bids: float) -> None:
        """Solves the MILP over the bids. `bound_without_bids` holds for every plan that has a start without one."""
        book, bid_count = self._book, len(self._bids.jobs)
        within = self._slack(MILP_SHARE_OF_GAP * self._gap * (bid_count > _FEW_BIDS))
        self._offer(mended(book, self._bids, self._lp.draft(), self._deadline))
        if self._bids.cost_of(self.plan) - self._working_bound > within:
            all_bid = bound_without_bids >= self._bids.cost_of(self.plan)
            most_nodes = None if all_bid else _MOST_NODES
            found = cheapest_plan(
                book, self._bids, self._deadline, within=within, known=self.plan, most_nodes=most_nodes
            )
            self._offer(found.plan)
            if found.impossible and all_bid and book.stop_estimating():
                self._lp, self._working_bound = _PricingLp(book, self._baseline), self._proven
                return
            self.impossible = found.impossible and all_bid
            self._raise_bound(min(found.bound, bound_without_bids))
        self.over = self.impossible or self._is_good_enough()

    def _is_good_enough(self) -> bool:
        if self.plan is None:
            return False
        book, cost = self._book, self._bids.cost_of(self.plan)
        cheap = max(_CHEAP_BIDS, _CHEAP_SHARE_OF_STARTS * int((book.latest - book.earliest + 1).sum()))
        goes_on = len(self._bids.jobs) + 2 * self._widest * len(book.works) <= cheap
        gap = self._gap * (_AIMED_SHARE_OF_GAP if goes_on else 1)
        return cost - self._working_bound <= gap * (self._baseline + cost) + 1e-5

    def _offer(self, plan: Ints | None) -> None:
        self.plan = min(self.plan, plan, key=self._bids.cost_of)

    def _raise_bound(self, bound: float) -> None:
        """A bound that rests on estimated limits guides the search, but is not published."""
        self._working_bound = max(self._working_bound, bound)
        if not self._book.estimates:
            self._proven = self._working_bound

    def _slack(self, share: float) -> float:
        return share * (self._baseline + min(self._working_bound, self._lp.value)) + 1e-6

    def _barred(self) -> Iterator[Barred]:
        for work, open_starts in zip(self._book.works, self._book.open_starts, strict=True):
            barred = np.setdiff1d(work.starts, open_starts)
            if barred.size:
                runs = np.split(barred, np.flatnonzero(np.diff(barred) > 1) + 1)
                yield Barred(work.job, tuple((int(run[0]), int(run[-1])) for run in runs))

    def _publish(self, prices: dict[Limit, float], count: int, below: float | None = None) -> Iterator[Message]:
        new = [limit for limit in prices if limit not in self._resources]
        if new:
            self._resources |= {limit: number for number, limit in enumerate(new, len(self._resources))}
            yield Scarcity(tuple(Resource(limit.rule, limit.subject, limit.period, limit.room) for limit in new))
            yield from self._usage(new)
        self._prices = Prices(tuple(prices.get(limit, 0.0) for limit in self._resources), count, below)
        yield self._prices

    def _usage(self, limits: list[Limit]) -> Iterator[Usage]:
        book = self._book
        numbers = np.repeat([self._resources[limit] for limit in limits], [len(limit.jobs) for limit in limits])
        jobs, first, last, use = (
            np.concatenate([getattr(x, n) for x in limits]) for n in ("jobs", "first", "last", "use")
        )
        in_window = np.flatnonzero((first <= book.latest[jobs]) & (last >= book.earliest[jobs]))
        for job, group in groupby(in_window[np.argsort(jobs[in_window], kind="stable")].tolist(), jobs.__getitem__):
            at = list(group)
            yield Usage(book.works[job].job, *(tuple(values[at].tolist()) for values in (numbers, first, last, use)))


class _PricingLp:
    """The LP over the bids, kept between rounds. A job may be left out at a high cost, so it always has a solution."""

    def __init__(self, book: Rulebook, baseline: float) -> None:
        self.value = 0.0
        self.prices: dict[Limit, float] = {}
        self._book = book
        self._model = StartModel(len(book.works), integer=False)
        self._cost_of_leaving_out = 4 * baseline / max(len(book.works), 1) + 1
        self._scale = max(self._cost_of_leaving_out / LARGEST_COST, 1.0)

    def raise_cost_of_leaving_out(self) -> None:
        if self._model.weights().sum() < len(self._book.works) - 1e-6:
            self._cost_of_leaving_out = min(4 * self._cost_of_leaving_out, 1e3 * LARGEST_COST * self._scale)

    def solve(self, bids: Candidates) -> dict[Limit, float]:
        model, new = self._model, slice(len(self._model.jobs), None)
        model.add_starts(bids.jobs[new], bids.starts[new], bids.costs[new] / self._scale)
        held = set(model.limits)
        model.add_limits([limit for limit in self._book.limits_for(bids.jobs, bids.starts) if limit not in held])
        model.allow_leaving_out(np.arange(bids.job_count), self._cost_of_leaving_out / self._scale)
        self.value = model.solve().objective * self._scale
        prices: Floats = model.prices() * self._scale
        self.prices = {model.limits[row]: float(prices[row]) for row in np.flatnonzero(prices > 1e-9)}
        return self.prices

    def draft(self) -> Ints:
        return self._model.plan()
