"""What a run that is cut short keeps: the acceptable plan with the most jobs, and why the others are left over."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from coordinator.negotiation.desk import Desk
from coordinator.negotiation.search.counting import tightest
from gridaccord.display import counted
from gridaccord.negotiation.facts import CaseFacts
from market.negotiation.clash import workload_in_words
from scenarios.errors import listed

_TIGHT = 0.5


class Partial(NamedTuple):
    words: str
    figures: dict[str, Any]
    tables: dict[str, pd.DataFrame]


def partial_of(facts: CaseFacts, desk: Desk | None) -> Partial:
    """Before the jobs are declared there is no desk, and only those that have begun are placed."""
    book = facts.book
    plan = desk.standby.fullest if desk else book.begun_plan
    left_over = book.names((plan == 0).nonzero()[0])
    words = _held(len(plan), left_over)
    figures: dict[str, Any] = {"left_over": list(left_over), "tightest": None}
    workload = tightest(book, plan == 0) if (plan != book.begun_plan).any() else None
    if workload and workload.share >= _TIGHT:
        count = workload_in_words(workload, facts.case.settings.horizon)
        words += f" The tightest rule is {min(workload.share, 99):.1%} full: {count}."
        figures["tightest"] = {"rule": workload.rule, "subject": workload.subject, "share": workload.share}
    return Partial(words, figures, {"partial": facts.schedule(book.starts_of(plan))})


def progress_in_words(desk: Desk | None, *, more_than: int | None = None) -> str:
    """Nothing while the jobs are not yet known. With `more_than`, only news of a plan for more jobs, but not all."""
    if desk is None:
        return ""
    plan = desk.standby.fullest
    if more_than is not None and (plan.all() or (plan > 0).sum() <= more_than):
        return ""
    if plan.all():
        return f"all {counted(len(plan), 'job')} can be placed"
    return f"{(plan > 0).sum():,} of {counted(len(plan), 'job')} can be placed"


def _held(jobs: int, left_over: Sequence[str]) -> str:
    if not left_over:
        return "partial.csv has an acceptable plan for every job, which was not yet agreed."
    placed = f"{jobs - len(left_over):,} of {counted(jobs, 'job')}"
    return f"partial.csv has an acceptable plan for {placed}. Left over: {listed(left_over, 20)}."
