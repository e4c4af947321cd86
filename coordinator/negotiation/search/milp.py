"""The cheapest acceptable plan among candidate starts: a MILP without flows, cut until the grid carries its answer."""

import math
from typing import Any

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from coordinator.negotiation.search.candidates import Candidates, Found
from coordinator.negotiation.search.mending import mended
from coordinator.start_model import StartModel
from market.solver.outcome import Deadline, Status
from scenarios.arrays import Ints

# Costs are scaled down to this size, above which HiGHS's absolute tolerances stop making sense.
LARGEST_COST = 1e9
MILP_OPTIONS: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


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
            return Found(best, candidates.cost_of(best), all(limit.proven for limit in model.limits))
        bound = max(bound, outcome.bound * scale)
        if not outcome.has_solution:
            break
        cuts = book.cuts_against(draft := model.plan(), nearby=True)
        best = min(best, mended(book, candidates, draft, deadline), None if cuts else draft, key=candidates.cost_of)
        if not cuts or (best is not None and candidates.cost_of(best) <= max(bound + within, good_enough)):
            break
        model.add_limits(model.new_among([*cuts, *book.limits_for(candidates.jobs, candidates.starts)]))
    return Found(best, min(bound, candidates.cost_of(best)), all(limit.proven for limit in model.limits))
