"""The best plan, and its proof. Each job starts as a cluster of its own, and clusters merge only where plans clash.

Removing jobs never breaks a rule, so the clusters' bounds add up. The exception is the state with the lines of all jobs
out, which a further job may cure. So only a cluster that holds every job on lines is judged in that state.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.booking import Booking
from coordinator.negotiation.search.candidates import Candidates
from coordinator.negotiation.search.cluster import TIE, Cluster, Stage
from coordinator.negotiation.search.mending import mended
from coordinator.negotiation.search.quotes import Question, Quotes
from coordinator.start_model import use_matrix
from market.solver.outcome import Deadline
from scenarios.arrays import Bools, Ints


class ExactSearch:
    """Improves an acceptable `plan` until it is within `tolerance(cost)` of `bound`. Only its jobs take part.

    `advance` works until the search is `over`, or needs answers, which the caller then adds to the quotes.
    """

    def __init__(
        self,
        book: Rulebook,
        quotes: Quotes,
        plan: Ints,
        tolerance: Callable[[float], float],
        deadline: Deadline,
        bound: float = 0.0,
    ) -> None:
        book.stop_estimating()
        self.plan, self.over = plan, False
        self._book, self._quotes, self._tolerance, self._deadline = book, quotes, tolerance, deadline
        self._given_bound = bound
        self._is_planned = (plan > 0) & ~book.begun
        self._clusters: list[Cluster] = []
        """Those of several jobs, or of one that is not yet known to be free to take its best start."""

    @property
    def cost(self) -> float:
        return self._quotes.cost_of(self.plan)

    @property
    def bound(self) -> float:
        known, least = self._quotes.all, np.full(len(self.plan), np.inf)
        np.minimum.at(least, known.jobs, known.costs)
        bound = max(self._given_bound, sum(cluster.bound for cluster in self._clusters) + least[self._is_lone].sum())
        return self.cost if self.cost - bound <= TIE + 1e-12 * self.cost else float(bound)

    def without(self, jobs: Ints, tolerance: Callable[[float], float], deadline: Deadline) -> "ExactSearch":
        """The search with these jobs removed. Only the clusters that held them are solved again."""
        is_gone = np.isin(np.arange(len(self.plan)), jobs) & self._is_planned
        book = self._book.lines_apart if self._book.is_on_lines[is_gone].any() else self._book
        search = ExactSearch(book, self._quotes, self.plan * ~is_gone, tolerance, deadline)
        for cluster in self._clusters:
            if len(rest := cluster.jobs[~is_gone[cluster.jobs]]) == len(cluster.jobs):
                search._clusters.append(cluster)
            elif len(rest):
                search._clusters.append(search._cluster(rest, [cluster], 0.0))
        return search

    def advance(self) -> list[Question]:
        while not self._is_close():
            if questions := self._refine(Stage.NEW):
                return questions
            if self._deadline.passed:
                if self._given_bound or not self._merge([np.flatnonzero(self._is_planned)]):
                    break
                continue  # one LP over all jobs still gives a bound
            clusters = self._clusters
            if questions := self._combine():
                return questions
            if self._clusters is clusters and not self._is_close():
                stage = min((cluster.stage for cluster in clusters), default=Stage.DONE)
                if stage is Stage.DONE:
                    break
                if questions := self._refine(stage):
                    return questions
        self.over = True
        return []

    @property
    def _is_lone(self) -> Bools:
        held = np.concatenate([np.zeros(0, dtype=np.int64), *(cluster.jobs for cluster in self._clusters)])
        return self._is_planned & ~np.isin(np.arange(len(self.plan)), held)

    def _is_close(self) -> bool:
        return self.cost - self.bound <= self._tolerance(self.cost)

    def _refine(self, stage: Stage) -> list[Question]:
        """Each cluster gets a share of the tolerance by its gap."""
        share = self._tolerance(self.bound) / max(sum(cluster.gap for cluster in self._clusters), TIE)
        due = [cluster for cluster in self._clusters if cluster.stage is stage]
        return [asked for cluster in due if (asked := cluster.refine(share * cluster.gap, self._deadline))]

    def _combine(self) -> list[Question]:
        """Puts the clusters' plans together, and gives each lone job one of its best starts. What clashes is merged."""
        if len(self._clusters) == 1 and not self._is_lone.any():
            self.plan = min(self.plan, self._clusters[0].plan, key=self._quotes.cost_of)
            return []
        book, best = self._book_for(*(cluster.jobs for cluster in self._clusters)), self._best_starts()
        choices = np.bincount(best.jobs, minlength=len(self.plan))
        if (unknown := np.flatnonzero(self._is_lone & (choices == 0))).size:
            return [Question({}, unknown, np.full(len(unknown), np.inf), 2)]
        firm = np.max([book.begun_plan, *(cluster.plan for cluster in self._clusters)], axis=0)
        firm[best.jobs] = best.starts * (choices[best.jobs] == 1)
        clashes = _clashes(book, firm)
        if not clashes:
            plan, clashes = self._filled(book, firm, best)
            if not clashes and (book is self._book or self._book.accepts(plan)):
                self.plan = min(self.plan, plan, key=self._quotes.cost_of)
                return []
        clashes = clashes or [np.flatnonzero(book.is_on_lines)]
        if question := self._ask_for_ties(np.concatenate(clashes), best):
            return [question]
        if not self._merge(clashes):
            self._merge([np.flatnonzero(self._is_planned)])
        return []

    def _best_starts(self) -> Candidates:
        """For each lone job, the starts with a bid that no other can beat."""
        known, least = self._quotes.all, np.full(len(self.plan), np.inf)
        np.minimum.at(least, known.jobs, known.costs)
        return known.only(self._is_lone[known.jobs] & self._quotes.told & (known.costs <= least[known.jobs] + TIE / 10))

    def _filled(self, book: Rulebook, firm: Ints, best: Candidates) -> tuple[Ints, list[Ints]]:
        """The plan with a tied start for each job that has several, and what the jobs that fit nowhere clash with."""
        booking, tied = Booking(book, firm), np.flatnonzero(self._is_lone & (firm == 0))
        if booking.fill(tied[np.argsort(-(book.sizes_mw * book.durations)[tied], kind="stable")].tolist(), best.ranked):
            return booking.plan, []
        fixed = self._quotes.all.only(self._quotes.at(firm))
        plan = mended(book, fixed.joined(best.only(firm[best.jobs] == 0)), booking.plan, self._deadline)
        if plan is not None:
            return plan, []
        homeless = tied[booking.plan[tied] == 0]
        plan = booking.plan.copy()
        plan[homeless] = [best.ranked[job][0] for job in homeless]
        return plan, _clashes(book, plan) or [tied]

    def _ask_for_ties(self, jobs: Ints, best: Candidates) -> Question | None:
        known, ceilings = self._quotes.all, np.full(len(self.plan), -np.inf)
        ceilings[best.jobs] = best.costs * (1 + 1e-12) + TIE
        may_tie = ~self._quotes.told & (known.costs < ceilings[known.jobs])
        asked = np.intersect1d(known.jobs[may_tie], jobs)
        return Question({}, asked, ceilings[asked]) if asked.size else None

    def _merge(self, groups: Iterable[Ints]) -> bool:
        """Makes one cluster of the jobs of each group, and of their clusters. Returns whether that changed any."""
        sets = [jobs[self._is_planned[jobs]] for jobs in (*groups, *(cluster.jobs for cluster in self._clusters))]
        firsts, others = np.concatenate([jobs[:1].repeat(len(jobs)) for jobs in sets]), np.concatenate(sets)
        links = sparse.coo_array((np.ones(len(others)), (firsts, others)), shape=(len(self.plan),) * 2)
        _, labels = connected_components(links, directed=False)
        merged = []
        for label in np.unique(labels[others]):
            jobs = np.flatnonzero(labels == label)
            parts = [cluster for cluster in self._clusters if labels[cluster.jobs[0]] == label]
            is_same = len(parts) == 1 and len(parts[0].jobs) == len(jobs)
            merged.append(parts[0] if is_same else self._cluster(jobs, parts, sum(part.bound for part in parts)))
        if set(merged) == set(self._clusters):
            return False
        self._clusters = merged
        return True

    def _cluster(self, jobs: Ints, parts: Sequence[Cluster], bound: float) -> Cluster:
        return Cluster(self._book_for(jobs), self._quotes, jobs, self.plan, parts, bound)

    def _book_for(self, *clusters: Ints) -> Rulebook:
        """The whole rulebook, if one of the clusters holds every job on lines."""
        on_lines = self._book.is_on_lines & self._is_planned
        if on_lines.sum() < 2 or any(on_lines[jobs].sum() == on_lines.sum() for jobs in clusters):
            return self._book
        return self._book.lines_apart


def _clashes(book: Rulebook, plan: Ints) -> list[Ints]:
    """For each limit that the plan breaks, the jobs that use it."""
    placed = np.flatnonzero(plan)
    use = use_matrix(book.cuts_against(plan), placed, plan[placed])
    return [placed[row > 0] for row in use.toarray()]
