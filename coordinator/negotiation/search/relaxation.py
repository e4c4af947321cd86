"""The LP in which a job may be split between starts: its prices, a rounding of it, and its proof of infeasibility."""

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.candidates import Candidates
from coordinator.negotiation.search.milp import LARGEST_COST
from coordinator.start_model import StartModel, use_matrix
from market.rules import Limit
from market.solver.outcome import Deadline
from scenarios.arrays import Floats, Ints

_DIVE_STEPS = 6
"""Each step of a dive decides one in this many of the jobs that are split."""


class Relaxation:
    """Kept between rounds. A job may be left out at a high cost, so it always has a solution."""

    def __init__(self, book: Rulebook, cost_of_leaving_out: float) -> None:
        self.value = 0.0
        self.prices: dict[Limit, float] = {}
        self.leaves_out = False
        self.prices_leaving_out = False
        """Whether the prices hold the cost of leaving a job out, which they may even where none is left out."""
        self._book = book
        self._model = StartModel(len(book.works), integer=False)
        self._cost_of_leaving_out = cost_of_leaving_out
        self._scale = max(cost_of_leaving_out / LARGEST_COST, 1.0)

    def raise_cost_of_leaving_out(self) -> None:
        self._cost_of_leaving_out = min(4 * self._cost_of_leaving_out, 1e3 * LARGEST_COST * self._scale)

    def solve(self, candidates: Candidates, jobs: Ints | None = None) -> None:
        """`candidates` begin with those of the last call. With `jobs`, all others are left out for free."""
        model, new = self._model, slice(len(self._model.jobs), None)
        model.add_starts(candidates.jobs[new], candidates.starts[new], candidates.costs[new] / self._scale)
        model.add_limits([x for x in model.new_among(self._book.limits_for(model.jobs, model.starts)) if x.priced])
        everyone = np.arange(candidates.job_count)
        wanted = np.isin(everyone, everyone if jobs is None else jobs)
        model.allow_leaving_out(everyone, wanted * self._cost_of_leaving_out / self._scale)
        self.value = model.solve().objective * self._scale
        while limits := self._book.recalls(model.jobs, model.starts, model.weights(), priced_only=True):
            model.add_limits(limits)
            self.value = model.solve().objective * self._scale
        prices = model.prices() * self._scale
        self.prices = {model.limits[row]: float(prices[row]) for row in np.flatnonzero(prices > 1e-9)}
        self.leaves_out = bool(model.weights().sum() < wanted.sum() - 1e-6)
        dearest = model.matrix.row_duals[everyone].max(initial=0) * self._scale
        self.prices_leaving_out = bool(dearest > self._cost_of_leaving_out * (1 - 1e-6))
        self.draft = model.plan()
        """Each job's heaviest start."""

    def dive(self, deadline: Deadline) -> Ints:
        """A draft that breaks few limits: the jobs that are split least are decided first, and the rest adapt."""
        model, undecided = self._model, np.ones(len(self._book.works), dtype=bool)
        while model.solve().has_solution and not deadline.passed:
            draft, heaviest = model.plan(), np.zeros(len(undecided))
            np.maximum.at(heaviest, model.jobs, model.weights())
            split = np.flatnonzero(undecided & (heaviest > 1e-3) & (heaviest < 1 - 1e-6))
            if not split.size:
                break
            decided = split[np.argsort(-heaviest[split], kind="stable")[: -(-split.size // _DIVE_STEPS)]]
            undecided[decided] = False
            others = np.isin(model.jobs, decided) & (model.starts != draft[model.jobs])
            model.matrix.set_bounds(model.columns[others], 0, 0)
        draft = model.plan()
        model.matrix.set_bounds(model.columns, 0, np.inf)
        return draft


def charges(prices: dict[Limit, float], candidates: Candidates) -> tuple[Floats, float]:
    """What each candidate is charged at these prices, and what all the room is worth."""
    values = np.array(list(prices.values()))
    worth = float(values @ [limit.room for limit in prices])
    return values @ use_matrix(list(prices), candidates.jobs, candidates.starts), worth


def prices_beside(book: Rulebook, candidates: Candidates, plan: Ints) -> dict[Limit, float]:
    """The prices of the LP in which no job may be left out. It has a solution, as the plan is among the candidates."""
    limits = [limit for limit in book.limits_for(candidates.jobs, candidates.starts) if limit.priced]
    used = use_matrix(limits, np.arange(len(plan)), plan).sum(axis=1)
    scale = max(float(candidates.costs.max(initial=0)) / LARGEST_COST, 1.0)
    model = StartModel(candidates.job_count, integer=False)
    model.add_starts(candidates.jobs, candidates.starts, candidates.costs / scale)
    model.add_limits([limit for limit, amount in zip(limits, used, strict=True) if amount <= limit.room])
    model.solve()
    prices = model.prices() * scale
    return {model.limits[row]: float(prices[row]) for row in np.flatnonzero(prices > 1e-9)}


def overbooked(book: Rulebook, jobs: Ints, deadline: Deadline) -> Ints | None:
    """Some of these jobs that cannot be placed even in fractions, or `None` if the LP does not show any.

    The proof is a set of prices at which their cheapest starts are charged more than all the room is worth.
    """
    everything = Candidates.free(book.open_starts)
    everything = everything.only(np.isin(everything.jobs, jobs))
    unchosen = (everything.starts != book.fullest[everything.jobs]) | book.checks_are_quick
    lp, chosen = Relaxation(book, 1.0), everything.only(~unchosen)
    scatter = np.random.default_rng(0).random(len(unchosen))  # among starts charged alike, neighbours add little
    while not deadline.passed:
        lp.solve(chosen, jobs)
        charged, worth = charges(lp.prices, everything)
        least = np.isin(np.arange(everything.job_count), jobs).astype(float)
        np.minimum.at(least, everything.jobs, charged)
        dearest_first = np.argsort(-least, kind="stable")
        if (proofs := np.flatnonzero(least[dearest_first].cumsum() > worth + 1e-6)).size:
            return dearest_first[: proofs[0] + 1] if all(limit.proven for limit in lp.prices) else None
        order = np.lexsort((scatter, charged.round(9)))
        order = order[(unchosen & (charged <= least[everything.jobs] + 1e-9))[order]]
        new = order[np.unique(everything.jobs[order], return_index=True)[1]]
        if not lp.leaves_out or not new.size:
            break
        unchosen[new] = False
        chosen = chosen.joined(everything.only(new))
    return None
