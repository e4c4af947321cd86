"""Last year's series on next year's dates."""

from collections.abc import Mapping
from datetime import date, timedelta

from scenarios.errors import InputError
from scenarios.importers.account import Account, day_spans

_WEEK = timedelta(weeks=1)


def shift_onto(first: date, start: date) -> timedelta:
    """The whole weeks that bring the day nearest to `start`, so that weekdays stay."""
    return round((start - first) / _WEEK) * _WEEK


def moved_onto(
    values: Mapping[date, float], start: date, account: Account, *, until: date | None = None, fill_gaps: bool = True
) -> dict[date, float]:
    """As many days from `start` on. Those that are then missing take the value of a week earlier, or else later.

    Up to a week is added to reach `until`, and a day where the new dates have a leap day.
    """
    first, last = min(values), max(values)
    shift, end = shift_onto(first, start), start + (last - first)
    if f"{first:%m%d}" == f"{start:%m%d}" and f"{end + timedelta(1):%m%d}" == f"{last:%m%d}":
        end += timedelta(1)
    end = until if until and end < until <= end + _WEEK else end
    moved = {day + shift: value for day, value in values.items()}
    days = [start + timedelta(count) for count in range((end - start).days + 1)]
    missing = [day for day in days if day not in moved and (fill_gaps or not first <= day - shift <= last)]
    sources = {day: [near for near in (day - _WEEK, day + _WEEK, day - 2 * _WEEK) if near in moved] for day in missing}
    filled = {day: moved[near[0]] for day, near in sources.items() if near}
    result = {day: value for day in days if (value := moved.get(day, filled.get(day))) is not None}
    if not result:
        raise InputError(f"--onto: the series has no weekday in common with the days from {start}. Give a longer one.")
    account.facts["Moved"] = f"by {shift // _WEEK:,} weeks, from {first} to {first + shift}, so that weekdays stay"
    if filled:
        account.facts["From a week away"] = day_spans(filled)
    if 21 < (off := shift.days % 365.25) < 365.25 - 21:
        account.warnings.append(f"--onto has moved the seasons by {min(off, 365.25 - off) / 7:.0f} weeks.")
    return result
