"""Remedies whose size is a count that a plan itself shows: of jobs left out, of periods moved, of blackouts opened."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coordinator.negotiation.remedies.impasse import Attempt, Impasse
from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.candidates import Candidates, Found
from coordinator.negotiation.search.counting import overfull
from coordinator.negotiation.search.deciding import FEW_STARTS, milp_deadline, misfits, near
from coordinator.negotiation.search.milp import MILP_OPTIONS
from coordinator.negotiation.search.packing import Packer
from coordinator.negotiation.search.partial import packer_leaving_out
from coordinator.start_model import StartModel, use_matrix
from market.rules import Limit
from scenarios.arrays import Bools, Ints


class Counted(ABC):
    """`book` has the rule lifted altogether, and the search is for the plan that makes the least use of that."""

    book: Rulebook

    def __init__(self, impasse: Impasse) -> None:
        self.impasse = impasse

    @abstractmethod
    def first(self) -> Found: ...

    @abstractmethod
    def size(self, plan: Ints) -> int: ...

    @abstractmethod
    def packers(self, plan: Ints, size: int) -> Iterator[Packer]:
        """Searches from this plan for one of at most this size."""

    @abstractmethod
    def model(self, size: int) -> StartModel:
        """A MILP that minimises the size. It holds every plan of at most this one, and no limit of the book yet."""

    def floor(self) -> int:
        """A size below which nothing can do."""
        return int(self.impasse.proven)

    def attempts(self) -> Iterator[Attempt]:
        found = self.first()
        if (plan := found.plan) is None:
            yield Attempt(proven=found.impossible)
            return
        yield Attempt(plan, self.size(plan))
        floor, stride = self.floor(), self.size(plan)
        is_large = sum(map(len, self.book.open_starts)) > FEW_STARTS
        while is_large and (stride := min(stride, (self.size(plan) - floor + 1) // 2)) > 0:
            packed = (each.pack(self.impasse.deadline) for each in self.packers(plan, self.size(plan) - stride))
            smaller = next((some for some in packed if some is not None), None)
            plan, stride = (plan, stride // 2) if smaller is None else (smaller, stride)
            yield Attempt(plan, self.size(plan))
        yield Attempt(plan, self.size(plan), True) if self.size(plan) <= floor else self._by_milp(plan)

    def _by_milp(self, plan: Ints) -> Attempt:
        book, model = self.book, self.model(self.size(plan))
        deadline, bound = milp_deadline(self.impasse.deadline, len(model.jobs)), 0.0
        cuts = book.limits_for(model.jobs, model.starts)
        while not deadline.passed:
            model.add_limits(model.new_among(cuts))
            model.suggest(plan)
            outcome = model.solve(seconds=deadline.remaining)
            bound = outcome.bound if outcome.has_solution or deadline.passed else math.inf
            if not outcome.has_solution or self.size(draft := model.plan()) >= self.size(plan):
                break
            if not (cuts := book.cuts_against(draft, nearby=True)):
                plan = draft
                break
        is_least = bound > self.size(plan) - 1 + 1e-3
        if is_least and not all(limit.proven for limit in model.limits):
            book.stop_estimating()
            return self._by_milp(plan)
        return Attempt(plan, self.size(plan), is_least)

    def _model_of(self, candidates: Candidates) -> StartModel:
        model = StartModel(candidates.job_count, mip_abs_gap=0.99, **MILP_OPTIONS)
        model.add_starts(candidates.jobs, candidates.starts, candidates.costs)
        return model


class LeaveOut(Counted):
    def first(self) -> Found:
        self.book = self.impasse.book
        return Found(self.impasse.part, 0.0)

    def size(self, plan: Ints) -> int:
        return int(np.count_nonzero(plan == 0))

    def floor(self) -> int:
        """The jobs that fit nowhere, or as many of the largest as bring each count within its room."""
        book, fitting = self.book, np.ones_like(self.impasse.part)
        fitting[misfits(book, self.impasse.deadline)] = 0
        by_count = [int(np.searchsorted(-np.sort(-c.needs).cumsum(), c.excess)) + 1 for c in overfull(book)]
        return max(super().floor(), self.size(book.without_orphans(fitting)), *by_count)

    def packers(self, plan: Ints, size: int) -> Iterator[Packer]:
        yield packer_leaving_out(self.book, plan, size)

    def model(self, size: int) -> StartModel:
        book = self.book
        model = self._model_of(Candidates.free(book.open_starts))
        model.allow_leaving_out(np.flatnonzero(~book.begun), 1)
        for before, job in book.order:
            if not book.begun[job]:
                model.matrix.add_row([before, job], [1, -1], -np.inf, 0)
        return model


class Windows(Counted):
    def first(self) -> Found:
        base = self.impasse.book
        works = [
            work if begun else replace(work, earliest=base.system.now, latest=base.periods - work.duration + 1)
            for work, begun in zip(base.works, base.begun, strict=True)
        ]
        self.book = base.changed(base.system, works, same_verdicts=True)
        nearest = near(self.book, np.where(self.impasse.part > 0, self.impasse.part, self.impasse.wishes))
        self._all = replace(nearest, costs=self._outside(nearest.jobs, nearest.starts).astype(float))
        least_outside_first = replace(nearest, costs=self._all.costs + nearest.costs / base.periods)
        return self.impasse.decide(self.book, candidates=least_outside_first)

    def size(self, plan: Ints) -> int:
        return int(self._outside(np.arange(len(plan)), plan).sum())

    def packers(self, plan: Ints, size: int) -> Iterator[Packer]:
        within = self._all.only(self._all.costs <= size)
        if all(len(starts) for starts in within.ranked):
            out = within.only(within.costs > 0)
            yield Packer(
                self.book, within, plan, [Limit("windows", "", 0, size, out.jobs, out.starts, out.starts, out.costs)]
            )

    def model(self, size: int) -> StartModel:
        return self._model_of(self._all.only(self._all.costs <= size))

    def _outside(self, jobs: Ints, starts: Ints) -> Ints:
        base = self.impasse.book
        return np.maximum(np.maximum(base.earliest[jobs] - starts, starts - base.latest[jobs]), 0)


class Blackouts(Counted):
    def first(self) -> Found:
        base = self.impasse.book
        rules = base.system.rules.model_copy(update={"blackouts": ()})
        self.book = base.changed(replace(base.system, rules=rules), same_verdicts=True)
        self._dark = blackout_periods(base)
        return self.impasse.decide(self.book)

    def size(self, plan: Ints) -> int:
        return int(opened(self.impasse.book, plan).sum())

    def floor(self) -> int:
        """An opened period adds no more room than the rule's limit."""
        rules = self.impasse.book.system.rules
        limits = {"": rules.crew_limit, **rules.group_limit}
        counts = [(count.excess, limits[count.workload.subject]) for count in overfull(self.impasse.book)]
        return max([super().floor(), *(math.ceil(excess / limit) for excess, limit in counts if limit)])

    def packers(self, plan: Ints, size: int) -> Iterator[Packer]:
        """They keep open the periods nearest to ordinary ones, or else the busiest."""
        book, used = self.book, np.flatnonzero(opened(self.impasse.book, plan))
        ordinary = np.concatenate([[-book.periods], np.flatnonzero(~self._dark), [2 * book.periods]])
        following = np.searchsorted(ordinary, used)
        depth = np.minimum(ordinary[following] - used, used - ordinary[following - 1])
        busy = book.under_way(plan).sum(axis=0)[used]
        for kept in dict.fromkeys(
            frozenset(used[np.lexsort(keys)[:size]]) for keys in ((-busy, depth), (depth, -busy))
        ):
            shut = self._dark & ~np.isin(np.arange(book.periods), list(kept))
            starts = [
                own if book.begun[job] else own[book.starts_clear_of(job, shut)[own - book.earliest[job]]]
                for job, own in enumerate(book.open_starts)
            ]
            if all(map(len, starts)):
                yield Packer(book, Candidates.free(starts), plan)

    def model(self, size: int) -> StartModel:
        """A binary for each blackout period, which any job that runs in it sets."""
        book = self.book
        model, periods = self._model_of(Candidates.free(book.open_starts)), np.flatnonzero(self._dark) + 1
        switches = model.matrix.add_columns(np.ones(len(periods)), 0, 1, integer=True)
        for period, switch in zip(periods.tolist(), switches, strict=True):
            jobs = np.flatnonzero(~book.begun & (book.earliest <= period) & (period < book.latest + book.durations))
            limits = [book.limit_on("blackouts", "", period, 0, job, np.ones(1)) for job in jobs[:, None]]
            use = use_matrix(limits, model.jobs, model.starts)
            for covering in filter(len, np.split(model.columns[use.indices], use.indptr[1:-1])):
                model.matrix.add_row([switch, *covering], np.append(-1, np.ones(len(covering))), -np.inf, 0)
        return model


def blackout_periods(book: Rulebook) -> Bools:
    dark = np.zeros(book.periods, dtype=bool)
    for first, last in book.system.rules.blackouts:
        dark[first - 1 : last] = True
    return dark


def opened(book: Rulebook, plan: Ints) -> Bools:
    """The blackout periods in which the plan has a job under way."""
    return blackout_periods(book) & book.under_way(plan)[~book.begun].any(axis=0)
