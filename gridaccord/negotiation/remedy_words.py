"""The remedies in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from coordinator.negotiation.remedies.search import Remedy
from coordinator.negotiation.remedies.settings import Setting
from gridaccord.display import counted
from gridaccord.notation import Notation
from market.rules import Work
from scenarios.errors import listed

_MOST_NAMED = 10


def verdict(has_plan: bool, is_proven: bool, remedies: int) -> str:
    if has_plan:
        return "The scenario has a plan as it is, so it needs no repair. Use run."
    if not remedies:
        return "No single change was found that gives a plan. Allow more time with --time-limit."
    opening = "No plan exists as it is." if is_proven else "No plan was found as it is, though one may exist."
    return (
        f"{opening} {'This change gives one' if remedies == 1 else f'Any one of these {remedies} changes gives one'}."
    )


def leave_out(jobs: Sequence[str]) -> str:
    return f"Leave out {'job' if len(jobs) == 1 else f'{len(jobs):,} jobs:'} {listed(jobs, _MOST_NAMED)}."


def setting(eased: Setting, value: float) -> str:
    verb = "Lower" if value < eased.present else "Raise"
    return f"{verb} {name(Remedy(eased.key, eased))} from {eased.present:.12g} to {value:.12g}."


def windows(starts: Mapping[Work, int], notation: Notation) -> str:
    def outside(work: Work, start: int) -> str:
        periods, side = max((work.earliest - start, "before"), (start - work.latest, "after"))
        return f"{work.job} start {notation.on(start)} ({counted(periods, 'period')} {side} its window)"

    return f"Let {listed((outside(work, start) for work, start in starts.items()), _MOST_NAMED)}."


def blackouts(periods: Sequence[int], notation: Notation) -> str:
    return f"Open {counted(len(periods), 'blackout period')} to maintenance: {notation.periods(periods)}."


def doubt(proven: bool) -> str:
    return "" if proven else " Less may do: this is not proven to be the least."


def name(remedy: Remedy) -> str:
    group = remedy.setting and remedy.setting.subject
    return f"{remedy.name} of {group}" if group else remedy.name


def others(summary: Mapping[str, Any]) -> list[str]:
    """What is known of the changes that are not among the remedies."""
    useless, undecided = summary["of_no_use"], summary["undecided"]
    said = [f"No change to one of these alone is enough: {listed(useless, 8)}."] * bool(useless)
    return said + [f"Not decided, so a longer --time-limit may tell: {listed(undecided, 8)}."] * bool(undecided)
