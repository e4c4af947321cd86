"""The searches for all remedies take turns, so that each has something to show when time is up."""

from collections.abc import Iterator
from typing import NamedTuple

from coordinator.negotiation.remedies.counts import Blackouts, LeaveOut, Windows
from coordinator.negotiation.remedies.impasse import Attempt, Impasse
from coordinator.negotiation.remedies.settings import Setting, ease, settings_of
from market.solver.outcome import Deadline

_MOST_SHARES = 3
"""A turn may take this part of the time that is left. Most need none of it."""


class Remedy(NamedTuple):
    """`name` is `leave_out`, `windows`, `blackouts`, or the key of the `setting`."""

    name: str
    setting: Setting | None = None


def remedies_for(impasse: Impasse) -> dict[Remedy, Iterator[Attempt]]:
    """Each remedy that applies, and its search, which has not yet begun."""
    searches = {Remedy("leave_out"): LeaveOut(impasse).attempts()}
    searches |= {Remedy(setting.key, setting): ease(impasse, setting) for setting in settings_of(impasse.book)}
    searches[Remedy("windows")] = Windows(impasse).attempts()
    if impasse.book.system.rules.blackouts:
        searches[Remedy("blackouts")] = Blackouts(impasse).attempts()
    return searches


def in_turns(
    impasse: Impasse, searches: dict[Remedy, Iterator[Attempt]], deadline: Deadline
) -> Iterator[tuple[Remedy, Attempt]]:
    """Each attempt is at least as good as the remedy's last."""
    live = dict(searches)
    while live:
        for remedy, search in list(live.items()):
            impasse.deadline = Deadline(deadline.remaining / min(len(live), _MOST_SHARES))
            if (attempt := next(search, None)) is None or attempt.proven:
                del live[remedy]
            if attempt is not None:
                yield remedy, attempt
            if deadline.passed:
                return
