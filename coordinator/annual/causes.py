"""Why there is no plan, in words."""

from collections.abc import Iterable

import numpy as np

from coordinator.annual.board import Board
from coordinator.annual.penalties import HARD, STEPS, Penalties
from coordinator.annual.period_costs import PeriodCosts
from coordinator.annual.system import System
from market.violations import Violation, causes_of, in_words
from scenarios.arrays import Ints
from scenarios.errors import listed

_MOST_JOBS_EXPLAINED = 3


def why_no_plan(system: System, penalties: Penalties, nearest: Ints) -> str:
    """Names the jobs that fit nowhere even by themselves, or else what the plan nearest to the rules breaks."""
    empty = Board(system, penalties, PeriodCosts.of_levelling(system))
    homeless = [job for job in range(len(nearest)) if empty.start_costs(job).real.min() >= HARD * STEPS]
    if not homeless:
        broken = penalties.hard_violations(nearest)
        jobs = listed(dict.fromkeys(job for violation in broken for job in violation.jobs))
        rules = _in_words(system, broken)
        return f"The jobs do not fit together: the nearest plan found breaks {rules}, with {jobs}."
    sentences = [_alone(system, penalties, job) for job in homeless[:_MOST_JOBS_EXPLAINED]]
    if others := homeless[_MOST_JOBS_EXPLAINED:]:
        sentences.append(f"There is no place either for {listed(system.rules.names(others))}.")
    return " ".join(sentences)


def _alone(system: System, penalties: Penalties, job: int) -> str:
    is_job = np.arange(len(penalties.rules.works)) == job
    broken = [violation for start in penalties.starts(job) for violation in penalties.hard_violations(is_job * start)]
    name = penalties.rules.works[job].job
    return f"Even by itself, job {name} breaks a rule at every start: {_in_words(system, broken)}."


def _in_words(system: System, violations: Iterable[Violation]) -> str:
    causes = causes_of(violations, least=True)
    return listed((f"{cause.rule} ({in_words(cause, system.horizon, least=True)})" for cause in causes), 5)
