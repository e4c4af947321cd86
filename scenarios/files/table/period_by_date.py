"""A table by period that also gives each row's date, as `import series` writes it, against the horizon's calendar."""

from collections.abc import Sequence
from datetime import date, datetime

from scenarios.errors import Fault, InputError
from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import Dates, from_serial
from scenarios.files.schema.fields import IsPeriod
from scenarios.files.schema.horizon import Calendar, Horizon
from scenarios.files.table.cells import Unreadable, Value
from scenarios.files.table.columns import DATE
from scenarios.files.table.source import Source

UNUSED = "outside the horizon"


def periods_by_date(
    source: Source, cells: Sequence[Cell], numbers: Sequence[Value] | None, dates: Dates, horizon: Horizon | None
) -> Sequence[Value]:
    """Each row's period, or `UNUSED` if it lies outside the horizon: an import may have left blanks there."""
    periods = _placed(source, [_day(cell, dates) for cell in cells], numbers, horizon)
    outside = [isinstance(n, int) and horizon is not None and not 1 <= n <= horizon.periods for n in periods]
    if any(outside):
        source.warn(
            None, None, f"{sum(outside):,} of its {len(outside):,} rows lie outside the horizon and are not used."
        )
    return [UNUSED if unused else period for period, unused in zip(periods, outside, strict=True)]


def _placed(
    source: Source, days: Sequence[Value], numbers: Sequence[Value] | None, horizon: Horizon | None
) -> Sequence[Value]:
    """Dates that cover the horizon place the rows. Dates of another year leave that to the period `numbers`."""
    if numbers is None:
        return [_period(day, horizon) for day in days]
    pairs = [(n, day) for n, day in zip(numbers, days, strict=True) if isinstance(n, int) and isinstance(day, date)]
    if not pairs or not isinstance(horizon, Calendar):
        return numbers
    (first, first_day), (last, last_day) = min(pairs, key=lambda p: p[0]), max(pairs, key=lambda p: p[0])
    hours, expected = (last_day.toordinal() - first_day.toordinal()) * 24, (last - first) * horizon.hours_per_period
    if abs(hours - expected) > max(24, horizon.hours_per_period) + expected / 20:
        step = f"the dates lie {hours / max(last - first, 1):.4g} hours apart"
        remedy = "Rows go by their period numbers. Check [horizon] hours_per_period."
        source.warn(None, DATE, f"{step}, but a period lasts {horizon.hours_per_period:g}. {remedy}")
        return numbers
    if horizon.start is None or all(
        horizon.period_at(day) <= n <= horizon.period_at(day, last=True) for n, day in pairs
    ):
        return numbers
    return _realigned(source, days, numbers, horizon)


def _realigned(source: Source, days: Sequence[Value], numbers: Sequence[Value], horizon: Calendar) -> Sequence[Value]:
    known = [day for day in days if isinstance(day, date)]
    first, last = min(known, key=horizon.period_at), max(known, key=horizon.period_at)
    span = f"the dates run from {first} to {last}, and the horizon from {horizon.start} to "
    span += f"{horizon.last_day(horizon.periods)}."
    if horizon.period_at(last) < 1 or horizon.period_at(first) > horizon.periods:
        source.warn(None, DATE, f"{span} So the dates are not used, and rows go by their period numbers.")
        return numbers
    if horizon.period_at(first) > 1 or horizon.period_at(last) < horizon.periods:
        remedy = "Mend [horizon] start and periods, or remove this column to go by the period numbers."
        raise InputError(Fault(source.origin, f"{span} {remedy}", None, DATE))
    source.warn(None, DATE, f"{span} Rows go by their dates, as their period numbers do not count from its start.")
    return [_period(day, horizon) for day in days]


def _day(cell: Cell, dates: Dates) -> Value:
    if cell is None or isinstance(cell, date):
        return cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell
    text = str(cell)
    if text.isdecimal() and len(text) == 5:
        return from_serial(int(text)).date()
    try:
        return dates.read(text) or Unreadable(f"{text[:60]!r} is not a date. Give one such as 2027-01-31.")
    except ValueError as error:
        return Unreadable(str(error))


def _period(day: Value, horizon: Horizon | None) -> Value:
    if not isinstance(day, date):
        return day
    if isinstance(horizon, Calendar) and horizon.start:
        return horizon.period_at(day)
    try:
        return IsPeriod().period_at(day, horizon)
    except ValueError as error:
        return Unreadable(str(error))
