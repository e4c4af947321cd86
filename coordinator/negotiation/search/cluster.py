"""Some jobs, planned as if there were no others, in stages of rising cost: an LP, a quick MILP, and a proof."""

from collections.abc import Sequence
from enum import IntEnum, auto

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.mending import mended
from coordinator.negotiation.search.milp import cheapest_plan
from coordinator.negotiation.search.quotes import Question, Quotes, rank_within
from coordinator.negotiation.search.relaxation import Relaxation, charges
from market.rules import Limit
from market.solver.outcome import Deadline
from scenarios.arrays import Bools, Floats, Ints

TIE = 1e-5
"""Costs that differ by less are equal."""
_NEW_STARTS = 4
"""For each job, in each step of the LP."""
_MOST_ROUNDINGS = 8
_QUICK_STARTS_A_JOB, _QUICK_NODES = 8, 1
_FEW_STARTS = 300
"""A proof among no more starts than these needs no quick MILP before it."""


class Stage(IntEnum):
    NEW = auto()
    ROUNDED = auto()
    SEARCHED = auto()
    DONE = auto()


class Cluster:
    """`plan` is acceptable, and no plan for these jobs costs less than `bound`. Jobs that have begun are in every plan.

    The search sets out from what was found for the `parts`, which are the clusters that these jobs come from.
    """

    def __init__(
        self, book: Rulebook, quotes: Quotes, jobs: Ints, plan: Ints, parts: Sequence["Cluster"] = (), bound: float = 0
    ) -> None:
        self.jobs, self.bound, self.stage = jobs, bound, Stage.NEW
        self._book, self._quotes = book, quotes
        self._is_member = np.isin(np.arange(len(plan)), jobs) | book.begun
        self.plan = plan * self._is_member
        self._at = quotes.of(np.flatnonzero(self._is_member))
        self._draft = np.max([self.plan * 0, *(part.plan for part in parts)], axis=0) * self._is_member
        hints = np.concatenate([quotes.at(self.plan), quotes.at(self._draft), *(part._hints for part in parts)])
        self._hints: Ints = np.intersect1d(hints, self._at)
        self._lp: Relaxation | None = None
        self._prices: dict[Limit, float] = {}
        self._charged, self._worth = np.zeros(len(self._at)), 0.0
        self._roundings = 0

    @property
    def cost(self) -> float:
        return self._quotes.cost_of(self.plan)

    @property
    def gap(self) -> float:
        return self.cost - self.bound

    def refine(self, within: float, deadline: Deadline) -> Question | None:
        """Goes one stage further, unless it needs an answer first. The proof stops `within` this of the optimum."""
        question = None
        if self.gap > TIE:
            question = self._relax(deadline) if self.stage is Stage.NEW else self._search(within, deadline)
        if self.gap <= TIE + 1e-12 * self.cost:
            self.bound, self.stage, question = self.cost, Stage.DONE, None
        if self.stage is not Stage.NEW:
            self._lp = None
        return question

    def _relax(self, deadline: Deadline) -> Question | None:
        """Column generation. Where the LP has met its bound, its rounding is tried on the grid, to learn more."""
        quotes, book = self._quotes, self._book
        lp = self._lp = self._lp or Relaxation(book, 100 * self.cost + 1)
        while True:
            lp.solve(quotes.all.only(self._hints), np.flatnonzero(self._is_member))
            self._prices = lp.prices
            self._charged, self._worth = charges(lp.prices, quotes.all.only(self._at))
            jobs, totals = quotes.all.jobs[self._at], quotes.all.costs[self._at] + self._charged
            held = self._least(np.isin(self._at, self._hints))
            better = totals < held[jobs] - TIE - 1e-9 * lp.value
            self.bound = max(self.bound, self._reduced_costs()[0])
            if (told := better & quotes.told[self._at]).any():
                best = rank_within(jobs[told], totals[told]) < _NEW_STARTS
                self._hints = np.append(self._hints, self._at[told][best])
            elif better.any() and self.gap > TIE:
                asked = np.unique(jobs[better])
                return Question(lp.prices, asked, held[asked], _NEW_STARTS)
            elif not self._rounding_teaches(lp, deadline):
                break
        self._hints = self._at[np.isin(self._at, self._hints) & self._among_best(_NEW_STARTS)]
        self.stage = Stage.ROUNDED
        return None

    def _rounding_teaches(self, lp: Relaxation, deadline: Deadline) -> bool:
        if deadline.passed or self.gap <= TIE:
            return False
        self._roundings += 1
        draft = lp.dive(deadline)
        if self._roundings < _MOST_ROUNDINGS and self._book.learns_from(draft):
            return True
        told = self._quotes.all.only(self._at[self._quotes.told[self._at]])
        for start in (draft, self._draft):
            if self.gap > TIE and (plan := mended(self._book, told, start, deadline)) is not None:
                self.plan = min(self.plan, plan, key=self._quotes.cost_of)
        return False

    def _search(self, within: float, deadline: Deadline) -> Question | None:
        """No plan that would do better holds a start whose reduced cost is above the gap to the LP's bound."""
        quotes, (bound, reduced) = self._quotes, self._reduced_costs()
        reach = self.cost - within - bound
        wanted, told = reduced < reach, quotes.told[self._at]
        is_proof = self.stage is Stage.SEARCHED or wanted.sum() <= _FEW_STARTS
        if is_proof and (untold := wanted & ~told).any():
            jobs = np.unique(quotes.all.jobs[self._at[untold]])
            return Question(self._prices, jobs, (self._least()[jobs] + reach) * (1 + 1e-12) + TIE)
        if not is_proof:
            wanted &= self._among_best(_QUICK_STARTS_A_JOB)
        wanted |= np.isin(self._at, quotes.at(self.plan))
        found = cheapest_plan(
            self._book,
            quotes.all.only(self._at[wanted]),
            deadline,
            within=within,
            known=self.plan,
            most_nodes=None if is_proof else _QUICK_NODES,
        )
        assert found.plan is not None
        self.plan = found.plan
        self.bound = max(self.bound, min(found.bound, bound + reduced[~wanted].min(initial=np.inf)))
        self.stage = Stage.DONE if is_proof else Stage.SEARCHED
        return None

    def _reduced_costs(self) -> tuple[float, Floats]:
        """The Lagrangian bound at the last prices, and what each start would add to it."""
        known, least = self._quotes.all, self._least()
        reduced = known.costs[self._at] + self._charged - least[known.jobs[self._at]]
        return float(least[self._is_member].sum() - self._worth), reduced

    def _least(self, among: Bools | slice = slice(None)) -> Floats:
        """By job, the least sum of cost and charges."""
        known, at = self._quotes.all, self._at[among]
        least = np.full(known.job_count, np.inf)
        np.minimum.at(least, known.jobs[at], known.costs[at] + self._charged[among])
        return least

    def _among_best(self, count: int) -> Bools:
        """Marks each job's best starts at the last prices, of those that have a bid."""
        known, told = self._quotes.all, self._quotes.told[self._at]
        totals = np.where(told, known.costs[self._at] + self._charged, np.inf)
        return told & (rank_within(known.jobs[self._at], totals) < count)
