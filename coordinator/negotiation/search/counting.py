"""What the jobs need of a rule in all, against its room over the periods that they may use: crew-days, say."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from market.negotiation.messages import Workload
from market.rules import PeriodRule
from scenarios.arrays import Bools, Floats, Ints

_HEADCOUNTS = ("crew_limit", "group_limit")
_SLACK = 1e-4


class Count(NamedTuple):
    """`needs` is what each of the `jobs` adds to the workload, wherever it starts."""

    workload: Workload
    jobs: Ints
    needs: Floats

    @property
    def excess(self) -> float:
        return self.workload.needed - self.workload.room - _SLACK

    @property
    def too_many(self) -> Ints:
        """The fewest of the jobs that exceed the room by themselves."""
        order = np.argsort(-self.needs, kind="stable")
        return self.jobs[order[: np.searchsorted(self.needs[order].cumsum(), self.workload.room + _SLACK) + 1]]


def overfull(book: Rulebook) -> list[Count]:
    """For each limit on crews or a group that admits no plan by its count alone, the stretch with the most excess."""
    rules = [rule for rule in book.period_rules if rule.name in _HEADCOUNTS]
    worst = [max(_stretches(book, rule, 1), key=lambda count: count.excess, default=None) for rule in rules]
    return [count for count in worst if count and count.excess > 0]


def tightest(book: Rulebook, left_over: Bools) -> Workload | None:
    """Of the rules that bind a job which is left over, the fullest. A stretch must hold half of the rule's jobs."""
    rules = [r for r in book.period_rules if r.name in (*_HEADCOUNTS, "reserve_margin") and left_over[r.jobs].any()]
    counts = (count for rule in rules for count in _stretches(book, rule, max(len(rule.jobs) // 2, 2), by_share=True))
    return max((count.workload for count in counts), key=lambda workload: workload.share, default=None)


def _stretches(book: Rulebook, rule: PeriodRule, fewest: int, *, by_share: bool = False) -> Iterator[Count]:
    """For each period at which a window opens, the fullest stretch from there, with the jobs that must lie inside."""
    is_open = ~book.closed & (np.arange(1, book.periods + 1) >= book.system.now) & np.isfinite(rule.room)
    for first, last in book.system.rules.blackouts:
        is_open[first - 1 : last] = False
    room = np.append(0, np.where(is_open, np.maximum(rule.room - book.used(rule, book.begun_plan), 0), 0).cumsum())
    jobs, needs = rule.jobs, np.array([_least_use(book, rule, member) for member in range(len(rule.jobs))])
    by_end = np.argsort((book.latest + book.durations)[jobs], kind="stable")
    by_end = by_end[((needs > 0) & ~book.begun[jobs])[by_end]]
    for first in np.unique(book.earliest[jobs[by_end]]).tolist():
        inside = by_end[book.earliest[jobs[by_end]] >= first]
        if len(inside) < fewest:
            return
        lasts, needed = (book.latest + book.durations - 1)[jobs[inside]], needs[inside].cumsum()
        rooms = room[lasts] - room[first - 1]
        fullness = needed / np.maximum(rooms, _SLACK) if by_share else needed - rooms
        at = fewest - 1 + int(fullness[fewest - 1 :].argmax())
        last, members = int(lasts[at]), inside[: at + 1]
        figures = (round(float(needed[at]), 6), round(float(rooms[at]), 6), int(is_open[first - 1 : last].sum()))
        yield Count(Workload(rule.name, rule.subject, first, last, *figures), jobs[members], needs[members])


def _least_use(book: Rulebook, rule: PeriodRule, member: int) -> float:
    job = rule.jobs[member]
    duration = book.durations[job]
    so_far = np.append(0, rule.use[member, book.earliest[job] - 1 : book.latest[job] + duration - 1].cumsum())
    return float((so_far[duration:] - so_far[:-duration]).min())
