"""The cheapest acceptable plan among candidate starts: a MILP without flows, cut until the grid carries its answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coordinator.negotiation.booking import Booking
from coordinator.negotiation.rulebook import Rulebook
from coordinator.start_model import StartModel
from market.solver.outcome import Deadline, Status
from scenarios.arrays import Floats, Ints

# Costs are scaled down to this size, above which HiGHS's absolute tolerances stop making sense.
LARGEST_COST = 1e9
_MOST_ATTEMPTS = 12
MILP_OPTIONS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Candidates:
    """Starts that jobs may take, and the cost of each. Jobs without any stay out of the plan."""

    job_count: int
    jobs: Ints
    starts: Ints
    costs: Floats

    @classmethod
    def of(cls, starts_by_job: Sequence[Ints], costs_by_job: Sequence[Floats]) -> "Candidates":
        jobs = np.repeat(np.arange(len(starts_by_job)), [len(starts) for starts in starts_by_job])
        starts = np.concatenate([np.zeros(0), *starts_by_job]).astype(np.int64)
        return cls(len(starts_by_job), jobs, starts, np.concatenate([np.zeros(0), *costs_by_job]))

    @classmethod
    def free(cls, starts_by_job: Sequence[Ints]) -> "Candidates":
        return cls.of(starts_by_job, [np.zeros(len(starts)) for starts in starts_by_job])

    def joined(self, more: "Candidates") -> "Candidates":
        jobs, starts = np.append(self.jobs, more.jobs), np.append(self.starts, more.starts)
        return Candidates(self.job_count, jobs, starts, np.append(self.costs, more.costs))

    def only(self, kept: np.ndarray) -> "Candidates":
        return Candidates(self.job_count, self.jobs[kept], self.starts[kept], self.costs[kept])

    @cached_property
    def ranked(self) -> list[Ints]:
        """Each job's starts from the cheapest on. The earlier of two that cost the same comes first."""
        order = np.lexsort((self.starts, self.costs, self.jobs))
        return np.split(self.starts[order], np.searchsorted(self.jobs[order], np.arange(1, self.job_count)))

    def cost_of(self, plan: Ints | None) -> float:
        return math.inf if plan is None else float(self.costs[plan[self.jobs] == self.starts].sum())


@dataclass(frozen=True)
class Found:
    """No plan among the candidates costs less than `bound`, which is infinite if there is none."""

    plan: Ints | None
    bound: float

    @property
    def impossible(self) -> bool:
        return self.plan is None and self.bound == math.inf


def mended(book: Rulebook, candidates: Candidates, draft: Ints, deadline: Deadline) -> Ints | None:
    """An acceptable plan near the draft, found greedily: jobs that clash are lifted and put back, large ones first.

    A job that finds no place goes to the front of the line and takes one, so that others must look instead.
    """
    choices = np.bincount(candidates.jobs, minlength=candidates.job_count)
    size = book.system.capacity_mw.max(axis=1)[book.unit_of] * book.durations
    order = np.lexsort((-size, choices > 1))
    booking = Booking(book, np.where(book.begun, book.begun_plan, draft))
    for attempt in range(_MOST_ATTEMPTS):
        booking.make_acceptable(order)
        if booking.fill(order[choices[order] > 0].tolist(), candidates.ranked):
            booking.improve(candidates.ranked, deadline)
            return booking.plan
        if deadline.passed:
            break
        homeless = (booking.plan == 0) & (choices > 0)
        order = order[np.argsort(~homeless[order], kind="stable")]
        for job in np.flatnonzero(homeless).tolist():
            booking.place(job, candidates.ranked[job][attempt % choices[job]])
    return None


def cheapest_plan(
    book: Rulebook,
    candidates: Candidates,
    deadline: Deadline,
    *,
    within: float = 0.0,
    known: Ints | None = None,
    good_enough: float = -math.inf,
    most_nodes: int | None = None,
) -> Found:
    """A plan `within` this much of the cheapest, unless the deadline or the MILP's node limit comes first.

    `known` is an acceptable plan among the candidates. Once a plan is `good_enough`, the MILP is not solved again.
    A node limit, unlike a time limit, keeps runs repeatable.
    """
    scale = max(float(np.abs(candidates.costs).max(initial=0)) / LARGEST_COST, 1.0)
    model = StartModel(candidates.job_count, mip_abs_gap=within / scale, **MILP_OPTIONS)
    if most_nodes is not None:
        model.matrix.set_options(mip_max_nodes=most_nodes)
    model.allow_leaving_out(np.setdiff1d(np.arange(candidates.job_count), candidates.jobs), 0)
    model.add_starts(candidates.jobs, candidates.starts, candidates.costs / scale)
    model.add_limits(book.limits_for(candidates.jobs, candidates.starts))
    best, bound = known, -math.inf
    while not deadline.passed:
        if best is not None:
            model.suggest(best)
        outcome = model.solve(seconds=deadline.remaining)
        if outcome.status is Status.INFEASIBLE:
            return Found(best, candidates.cost_of(best))
        bound = max(bound, outcome.bound * scale)
        if not outcome.has_solution:
            break
        cuts = book.cuts_against(draft := model.plan(), nearby=True)
        best = min(best, mended(book, candidates, draft, deadline), key=candidates.cost_of)
        if not cuts or (best is not None and candidates.cost_of(best) <= max(bound + within, good_enough)):
            break
        model.add_limits(cuts)
    return Found(best, min(bound, candidates.cost_of(best)))
