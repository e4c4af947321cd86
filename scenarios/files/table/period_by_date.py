"""A table by period that also gives each row's date, as `import series` writes it, against the horizon's calendar."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from scenarios.errors import Fault, InputError
from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import Dates, from_digits, from_serial
from scenarios.files.schema.fields import IsPeriod
from scenarios.files.schema.horizon import Calendar, Horizon
from scenarios.files.table.cells import Unreadable, Value
from scenarios.files.table.columns import DATE
from scenarios.files.table.source import Source
from scenarios.files.table.table import Table

UNUSED = "outside the horizon"


def periods_by_date(
    table: Table[Any], cells: Sequence[Cell], numbers: Sequence[Value] | None, dates: Dates, *, is_key: bool
) -> Sequence[Value]:
    """Each row's period, or `UNUSED` if it lies outside the horizon: an import may have left blanks there.

    If `is_key`, a period has one row only.
    """
    horizon = table.horizon
    days = _on_one_clock(table, [read_day(cell, dates) for cell in cells])
    periods = _placed(table, days, numbers, horizon)
    outside = [isinstance(n, int) and horizon is not None and not 1 <= n <= horizon.periods for n in periods]
    if periods is not numbers and (known := [day.toordinal() for day in days if isinstance(day, date)]):
        table.is_dated, table.dates = True, (date.fromordinal(min(known)), date.fromordinal(max(known)))
    if numbers is None and is_key:
        _check_one_row_each(table, days, periods)
    if horizon and any(outside):
        count = f"{sum(outside):,} of its {len(outside):,} rows"
        table.warn(None, None, f"{count} lie outside the horizon, {horizon.described()}, and are not used.")
    return [UNUSED if unused else period for period, unused in zip(periods, outside, strict=True)]


def _on_one_clock(table: Table[Any], days: list[Value]) -> list[Value]:
    """Hours with offsets follow each other across a change of the clocks: all take that of the horizon's start."""
    horizon = table.horizon
    stamps = [day for day in days if isinstance(day, datetime) and day.tzinfo]
    if not stamps or not isinstance(horizon, Calendar) or not horizon.start or horizon.hours_per_period >= 24:
        return days
    start = horizon.moment(1)
    first = min(stamps, key=lambda stamp: abs(stamp.replace(tzinfo=None) - start))
    moved = [day.astimezone(first.tzinfo) if isinstance(day, datetime) and day.tzinfo else day for day in days]
    hours = horizon.hours_per_period
    if hours > 1 and all(stamp.hour % hours == 0 for stamp in stamps):
        return days  # blocks of hours that keep to the local clock
    table.clock = first.tzinfo
    return moved


def _check_one_row_each(table: Table[Any], days: Sequence[Value], periods: Sequence[Value]) -> None:
    horizon = table.horizon
    first: dict[int, Value] = {}
    for day, period in zip(days, periods, strict=True):
        if not isinstance(period, int) or not isinstance(horizon, Calendar) or not 1 <= period <= horizon.periods:
            continue
        if period in first and first[period] != day:
            problem = f"{first[period]} and {day} lie in one period, which lasts {horizon.hours_per_period:g} hours."
            remedy = "Give one row a period, or mend [horizon] hours_per_period. `import series` makes days of hours."
            raise InputError(Fault(table.origin, f"{problem} {remedy}", None, DATE))
        if period in first:
            clocks = " If the clocks changed then, give period numbers instead, or each stamp's UTC offset."
            problem = f"{horizon.when(period)} is there twice.{clocks if horizon.hours_per_period <= 1 else ''}"
            raise InputError(Fault(table.origin, f"{problem} Each period needs one row.", None, DATE))
        first[period] = day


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


def read_day(cell: Cell, dates: Dates) -> Value:
    if cell == "":
        return None
    if cell is None or isinstance(cell, date):
        return cell.replace(tzinfo=None) if isinstance(cell, datetime) else cell
    text = str(cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        moment = from_serial(round(float(text.replace(",", ".")) * 1440) / 1440)
        return moment if moment.hour or moment.minute else moment.date()
    if day := from_digits(text):
        return day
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
