"""Column generation: prices from an LP over the bids so far, a plan from their MILP, and a proof of how good it is.

Costs here are counted over each job's favourite start. `baseline` is the summed loss of the favourites.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from coordinator.negotiation.mechanisms.effort import AIMED_SHARE_OF_GAP, Effort
from coordinator.negotiation.mechanisms.enquirer import Enquirer, ask_for_every_start
from coordinator.negotiation.mechanisms.price_board import PriceBoard
from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.candidates import Candidates, Found
from coordinator.negotiation.search.exact import ExactSearch
from coordinator.negotiation.search.mending import mended
from coordinator.negotiation.search.milp import cheapest_plan
from coordinator.negotiation.search.packing import packed
from coordinator.negotiation.search.relaxation import Relaxation, charges, overbooked, prices_beside
from market.bus import Message
from market.negotiation.bidding import OPENING_PRICES
from market.negotiation.messages import Bid
from market.solver.outcome import Deadline
from scenarios.arrays import Ints

DEFAULT_SECONDS = 120
"""Without a time limit, an auction that holds a plan settles for it after this long."""
_LP_SHARE_OF_GAP = 0.05
_MOST_ROUNDINGS = 8


class Auction:
    """`take` reads one round of bids, and yields the next round's messages until the auction is `over`."""

    def __init__(
        self, book: Rulebook, baseline: float, gap: float, deadline: Deadline, *, any_plan_will_do: bool = False
    ) -> None:
        self.plan: Ints | None = None
        self.over = False
        self.impossible = not all(len(starts) for starts in book.open_starts)
        self._book, self._baseline, self._gap = book, baseline, gap
        self._time_limit = deadline
        self._patience = Deadline(DEFAULT_SECONDS) if math.isinf(deadline.remaining) else deadline
        self.bids = Candidates.free([np.zeros(0, dtype=np.int64)] * len(book.works))
        self.board = PriceBoard(book)
        self.proven = self._working_bound = 0.0
        self._widest = OPENING_PRICES.count
        self._rounds = 0
        self._has_packed = False
        self._prices_are_proven = True
        self._lp = self._new_lp()
        self._any_plan_will_do = any_plan_will_do
        self._exact: tuple[ExactSearch, Enquirer] | None = None
        self._unquoted: Ints | None = None
        """An acceptable plan with starts that have no bid yet."""

    @property
    def loss(self) -> float | None:
        return None if self.plan is None else self._baseline + self._cost

    @property
    def bound(self) -> float:
        """A lower bound on the loss of every acceptable plan, if the bids are truthful."""
        return self._baseline + min(self.proven, self._cost)

    def take(self, bids: Sequence[Bid]) -> Iterator[Message]:
        self._rounds += 1
        self._add(bids)
        if self._rounds == 1:
            self._try_favourites(bids)
            if not self.over:
                self._lp.solve(self.bids)
                yield from self.board.barred()
                yield from self._publish(OPENING_PRICES.count)
            return
        if self._exact:
            self._exact[1].hear(self._newest)
            yield from self._prove(*self._exact)
            return
        if self._unquoted is not None:
            self.plan, self._unquoted = min(self.plan, self._unquoted, key=self.bids.cost_of), None
        lagrangian, unbid = self._bounds_at_prices()
        self._prices_are_proven = all(limit.proven for limit in self.board.prices)
        self._raise_bound(lagrangian, self._prices_are_proven)
        if self._prices_may_improve():
            yield from self._publish(OPENING_PRICES.count)
            return
        self._search(lagrangian + unbid)
        if not self.over and self.plan is not None and self._any_plan_will_do:
            self.over = True
        elif not self.over and self.plan is not None and self._suits_exact_search():
            enquirer = Enquirer(self._book, self.board, self.bids)
            search = ExactSearch(self._book, enquirer.quotes, self.plan, self._tolerance, self._deadline, self.proven)
            self._exact = search, enquirer
            yield from self._prove(search, enquirer)
        elif not self.over:
            self._widest *= 2
            if self._lp.leaves_out:
                self._lp.raise_cost_of_leaving_out()
            self._lp.solve(self.bids)
            below = None if self.plan is None else self._cost - self._lp.value + self._slack(1e-9)
            if self._unquoted is not None:
                yield from ask_for_every_start(self._book.names(self.bids.lacking(self._unquoted)))
            yield from self._publish(self._widest, below)

    def gives_up(self) -> bool:
        """Whether time is up. If so, it first rounds the LP, in case that is better than the plan in hand."""
        if not self.over and self._patience.passed:
            self._offer(self._lp.draft)
        return not self.over and self._deadline.passed

    def settlement(self) -> Iterator[Message]:
        """Prices to pay on the plan, for talks that end while those in force hold the cost of leaving a job out."""
        if self.plan is not None:
            yield from self.board.publish(prices_beside(self._book, self.bids, self.plan), 0)

    def _suits_exact_search(self) -> bool:
        """It rests on proven limits alone, and checks many drafts. So it is not for a risk limit, or dear checks."""
        book = self._book
        return self._gap == 0 and book.checks_are_quick and book.system.rules.lolp_limit is None

    def _tolerance(self, cost: float) -> float:
        return AIMED_SHARE_OF_GAP * self._gap * abs(self._baseline + cost)

    def _prove(self, search: ExactSearch, enquirer: Enquirer) -> Iterator[Message]:
        questions = search.advance()
        self.plan = search.plan
        self._raise_bound(self._cost - (search.cost - search.bound), is_proven=True)
        self.over = search.over and (self._is_within(self._gap) or not self._deadline.passed)
        yield from enquirer.ask(questions)

    def _publish(self, count: int, below: float | None = None) -> Iterator[Message]:
        return self.board.publish(self._lp.prices, count, below, charged=not self._lp.prices_leaving_out)

    @property
    def _deadline(self) -> Deadline:
        return self._time_limit if self.plan is None else self._patience

    @property
    def _cost(self) -> float:
        return self.bids.cost_of(self.plan)

    def _add(self, bids: Sequence[Bid]) -> None:
        book = self._book
        new = candidates_of(book, bids)
        if self._rounds == 1:  # the first bids are made before the barred starts are known
            pairs = zip(new.jobs, new.starts, strict=True)
            new = new.only(np.array([start in book.open_starts[job] for job, start in pairs], dtype=bool))
        self._newest, self.bids = new, self.bids.joined(new)

    def _try_favourites(self, bids: Sequence[Bid]) -> None:
        favourites = self._book.plan_of({bid.job: bid.wanted for bid in bids})
        if not self.impossible and self._book.accepts(favourites):
            self.plan = favourites
        self.over = self.impossible or self.plan is not None

    def _bounds_at_prices(self) -> tuple[float, float]:
        """The Lagrangian bound at the prices that the bids answer, and the least reduced cost of a start without a bid.

        Each job's best start at these prices has a bid by now, and its new bids are the best of those that had none.
        """
        known, newest, asked = self.bids, self._newest, self.board.last
        charged, worth = charges(self.board.prices, known)
        totals = known.costs + charged
        best, dearest_new = np.full(known.job_count, np.inf), np.full(known.job_count, -np.inf)
        np.minimum.at(best, known.jobs, totals)
        np.maximum.at(dearest_new, newest.jobs, totals[len(totals) - len(newest.jobs) :])
        has_more = np.bincount(newest.jobs, minlength=known.job_count) >= asked.count
        unbid = np.min((dearest_new - best)[has_more], initial=math.inf if asked.below is None else asked.below)
        return float(best.sum() - worth), float(unbid)

    def _prices_may_improve(self) -> bool:
        """Solves the LP. Where it has met its bound, its rounding is tried on the grid, which may teach it more."""
        for _ in range(_MOST_ROUNDINGS):
            self._lp.solve(self.bids)
            if self._lp.value - self._working_bound > self._slack(_LP_SHARE_OF_GAP * self._gap + 1e-7):
                return True
            if not self._book.learns_from(self._lp.draft):
                break
        return False

    def _search(self, bound_without_bids: float) -> None:
        """Finds the best plan among the bids. `bound_without_bids` holds for every plan with a start that has none."""
        book, everyone = self._book, np.arange(len(self._book.works))
        if self._lp.leaves_out and overbooked(book, everyone, self._deadline) is not None:
            self.over = self.impossible = True
            return
        effort = Effort(len(self.bids.jobs), self._gap)
        settles_for, gap = self._slack(effort.rounding_gap), self._gap
        within = self._slack(effort.milp_gap)
        self._round_the_lp(settles_for, effort)
        if self.plan is not None and (self._any_plan_will_do or self._suits_exact_search()):
            return
        spares_milp = self._unquoted is not None or (self.plan is not None and effort.is_beyond_milp(book))
        if self._cost - self._working_bound > settles_for and not spares_milp:
            all_bid = bound_without_bids >= self._cost
            found = self._solve_the_milp(effort, all_bid)
            if found.impossible and all_bid and book.stop_estimating():
                self._lp, self._working_bound = self._new_lp(), self.proven
                return
            self.impossible = found.impossible and all_bid
            self._raise_bound(min(found.bound, bound_without_bids), found.proven and self._prices_are_proven)
            if self._cost - found.bound <= within and self._affords_more_bids(effort):
                gap *= AIMED_SHARE_OF_GAP
        self.over = self.impossible or self._is_exhausted(bound_without_bids) or self._is_within(gap)
        if self.over and self._proof_is_open() and book.stop_estimating():
            self.over, self._lp, self._working_bound = False, self._new_lp(), self.proven

    def _proof_is_open(self) -> bool:
        """Whether only guesses about line jobs have closed the gap. Exact cuts must then take their place."""
        is_proven = self._cost - self.proven <= self._gap * abs(self._baseline + self._cost) + 1e-5
        return self.plan is not None and not is_proven and bool(self._book.is_on_lines.any())

    def _solve_the_milp(self, effort: Effort, all_bid: bool) -> Found:
        found = cheapest_plan(
            self._book,
            self.bids,
            self._deadline,
            within=self._slack(effort.milp_gap),
            known=self.plan,
            good_enough=self._working_bound + self._slack(effort.final_gap),
            most_nodes=effort.most_nodes(within_gap=self._is_within(self._gap), all_bid=all_bid),
        )
        self.plan = found.plan
        return found

    def _is_exhausted(self, bound_without_bids: float) -> bool:
        """With nothing left to bid on, only the solver's tolerance can be holding the gap open."""
        return self.plan is not None and not len(self._newest.jobs) and bound_without_bids >= self._cost

    def _round_the_lp(self, within: float, effort: Effort) -> None:
        """Rounding costs little beside the MILP, and each try teaches limits that the MILP would have to find."""
        is_rounded = self._offer(self._lp.draft, beyond_bids=effort.is_beyond_milp(self._book))
        for _ in range(_MOST_ROUNDINGS):
            if self._cost - self._working_bound <= within or self._deadline.passed or self._unquoted is not None:
                break
            learnt = self._book.learns_from(draft := self._lp.dive(self._deadline))
            is_rounded |= self._offer(draft, beyond_bids=not self._book.checks_are_quick)
            if not learnt:
                break
            self._lp.solve(self.bids)
        if not is_rounded and effort.packs_first(self._book) and not self._has_packed:
            self._pack()

    def _pack(self) -> None:
        """Among the bids first, as a plan of those is much the cheaper."""
        book, bids, self._has_packed = self._book, self.bids, True
        if all(len(starts) for starts in bids.ranked):
            draft = self._lp.dive(self._deadline)
            if (plan := packed(book, bids, draft, self._deadline)) is None:
                plan = packed(book, bids.padded(book.open_starts), draft, self._deadline)
            self._hold(plan)

    def _affords_more_bids(self, effort: Effort) -> bool:
        book = self._book
        return effort.affords(2 * self._widest * len(book.works), int((book.latest - book.earliest + 1).sum()))

    def _is_within(self, gap: float) -> bool:
        return (
            self.plan is not None and self._cost - self._working_bound <= gap * abs(self._baseline + self._cost) + 1e-5
        )

    def _offer(self, draft: Ints, *, beyond_bids: bool = False) -> bool:
        """Whether the draft gives a plan. `beyond_bids` lets an awkward job take any start, and asks its cost."""
        book, bids = self._book, self.bids
        if not all(len(starts) for starts in bids.ranked):  # a job's first bids may all have been barred
            return False
        plan = mended(book, bids, draft, self._deadline)
        if plan is None and beyond_bids:
            plan = mended(book, bids.padded(book.open_starts), draft, self._deadline)
        self._hold(plan)
        return plan is not None

    def _hold(self, plan: Ints | None) -> None:
        if plan is not None and len(self.bids.lacking(plan)):
            self._unquoted = plan
        else:
            self.plan = min(self.plan, plan, key=self.bids.cost_of)

    def _raise_bound(self, bound: float, is_proven: bool) -> None:
        """A bound that rests on estimated limits guides the search, but is not published."""
        self._working_bound = max(self._working_bound, bound)
        if is_proven:
            self.proven = max(self.proven, bound)

    def _slack(self, share: float) -> float:
        return share * abs(self._baseline + min(self._working_bound, self._lp.value)) + 1e-6

    def _new_lp(self) -> Relaxation:
        return Relaxation(self._book, 4 * abs(self._baseline) / max(len(self._book.works), 1) + 1)


def candidates_of(book: Rulebook, bids: Sequence[Bid]) -> Candidates:
    """From one bid for each job."""
    ordered = sorted(bids, key=lambda bid: book.index[bid.job])
    return Candidates.of([np.array(bid.starts) for bid in ordered], [np.array(bid.extra_costs) for bid in ordered])
