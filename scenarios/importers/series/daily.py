"""An export of load or price as one value for each local day: the load's peak, or the mean price."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, tzinfo
from pathlib import Path
from statistics import fmean, median_high
from typing import Literal

from scenarios.errors import InputError, listed
from scenarios.files.schema.hints import Reading
from scenarios.importers.account import Account, day_spans
from scenarios.importers.clocks import DAYS_ARE_UTC
from scenarios.importers.published import Body, PublishedTable, is_blank, open_published
from scenarios.importers.series.intervals import (
    DAY,
    HOUR,
    Timing,
    choose_timing,
    local_moments,
    time_columns,
    usual_step,
)

Quantity = Literal["load", "price"]
Sample = tuple[datetime, float]

_POWER = re.compile(r"(?<![a-z/])(?<!/ )([kmg])w(h?)(?![a-z])", re.IGNORECASE)
_MEGAWATTS = {"k": 1e-3, "m": 1.0, "g": 1e3}
_NOT_A_LABEL = r".*(timezone|dst|flag|repeated|verified|current|status|resolution|quality).*|tz"
_TOTALS = {"rto", "total", "pjm", "pjm rto", "ercot", "nyiso", "us48"}


@dataclass(frozen=True)
class SeriesRequest:
    """`where` keeps the rows with these values in these columns. `summed` adds up the areas of a long table."""

    column: str
    quantity: Quantity
    zone: tzinfo | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    summed: bool = False
    hour_ending: bool = False


def candidates(export: PublishedTable) -> list[int]:
    """The columns that could be imported."""
    times = time_columns(export)
    return [at for at in range(len(export.names)) if at not in times and export.holds_numbers(at)]


def daily_values(
    paths: Sequence[Path], request: SeriesRequest, reading: Reading, account: Account
) -> dict[date, float]:
    """The days that have a value. Several files are read as one."""
    by_day: dict[date, list[Sample]] = defaultdict(list)
    for path in paths:
        for sample in _samples(open_published(path, reading), request, account, by_day):
            by_day[sample[0].date()].append(sample)
    filled = {day: samples for day, samples in sorted(by_day.items()) if samples}
    if not filled:
        raise InputError(f"{paths[0]}: the column {request.column!r} has no value. Choose another column or file.")
    if outside := [day for day in by_day if not next(iter(filled)) <= day <= next(reversed(filled))]:
        account.warnings.append(f"left out, as the file has no value for them at its edge: {day_spans(outside)}.")
    _warn_of_partial_days(filled, account)
    account.facts["Each day"] = "its peak, in MW" if request.quantity == "load" else "the mean of its prices"
    summary = max if request.quantity == "load" else fmean
    return {day: summary([value for _, value in samples]) for day, samples in filled.items()}


def _samples(
    export: PublishedTable, request: SeriesRequest, account: Account, days: dict[date, list[Sample]]
) -> list[Sample]:
    """One file's values in MW or by MWh. Each day that it has rows for is entered in `days`, with a value or not."""
    at = export.find(request.column, candidates(export))
    timing = choose_timing(export, request.zone, ending=request.hour_ending)
    labels = _label_columns(export)
    only = {export.find(name): {value.casefold() for value in values} for name, values in request.where.items()}
    body = export.columns({at, *timing.columns, *labels}, only)
    if not body.lines:
        known = "; ".join(f"{export.names[c]} has {listed(dict.fromkeys(export.sample[c]), 15)}" for c in only)
        raise export.error(f"no row fits --where. In the first rows, {known}.")
    moments, values = local_moments(export, body, timing, request.zone), export.numbers(body, at)
    rows = _timed_rows(export, body, timing, moments, values, account)
    stamps = [moment for moment in moments if moment]
    step = DAY if timing.daily else usual_step(stamps) or HOUR
    account.warnings += map(str, export.sheet.warnings)
    account.facts |= {"Column": repr(export.names[at]), "Time": timing.describe(export), "Step": _in_words(step)}
    account.facts["Days"] = f"local days in {request.zone}" if request.zone else "as the file's clock counts them"
    account.facts["Cells without a value"] = f"{values.count(None):,} of {len(values):,}"
    if timing.utc and not request.zone and not timing.daily:
        account.warnings.append(DAYS_ARE_UTC)
    for day in {moment.date() for moment in stamps}:
        days.setdefault(day, [])
    samples = _one_series(export, body, labels, rows, request, account)
    return _in_our_units(export, at, samples, _steps_by_day(stamps, step), request.quantity, account)


def _timed_rows(
    export: PublishedTable,
    body: Body,
    timing: Timing,
    moments: Sequence[datetime | None],
    values: Sequence[float | None],
    account: Account,
) -> dict[int, Sample]:
    """The rows that have a value, by their place in the body. Only the last may lack a time: it holds totals."""
    rows = {}
    for index, (moment, value) in enumerate(zip(moments, values, strict=True)):
        if moment and value is not None:
            rows[index] = (moment, value)
        elif value is not None and index == len(values) - 1:
            account.warnings.append(f"row {body.lines[index]}, the last, has no date and is left out.")
        elif value is not None:
            text = " ".join(str(body.cells[at][index] or "") for at in timing.columns)[:60]
            problem = f"{text!r} is not a date and time. Give one such as 2027-01-31 13:00, or remove the row."
            raise export.error(problem, body.lines[index], timing.at)
    return rows


def _label_columns(export: PublishedTable) -> list[int]:
    """The columns of text, which in a long table say whose value a row holds."""
    unfit = {*time_columns(export), *export.matching(_NOT_A_LABEL)}
    return [
        at for at in range(len(export.names)) if at not in unfit and not export.holds_numbers(at) and export.names[at]
    ]


def _one_series(
    export: PublishedTable,
    body: Body,
    labels: list[int],
    rows: dict[int, Sample],
    request: SeriesRequest,
    account: Account,
) -> list[Sample]:
    """A long table holds several areas, a row each. They are never mixed unasked."""
    labels = [at for at in labels if _parts_rows_of_one_time(body.cells[at], rows)]
    if not labels:
        repeats = Counter(moment for moment, _ in rows.values())
        if len(rows) > 1.5 * len(repeats) and not export.matching("deliveryinterval"):
            remedy = "If they are of different places, choose one with --where COLUMN=VALUE."
            account.warnings.append(f"several rows have the same time, and all of them count. {remedy}")
        return list(rows.values())
    at = max(labels, key=lambda at: len(set(body.cells[at])))
    areas = list(dict.fromkeys(str(body.cells[at][index]) for index in rows))
    total = next((area for area in areas if area.casefold() in _TOTALS), None)
    if request.quantity == "load" and not total and (request.summed or export.matching("ptid")):  # NYISO's zones
        account.facts["Summed"] = f"{export.names[at]}: {listed(areas, 15)}"
        return _sums({index: tuple(body.cells[at][index] for at in labels) for index in rows}, rows, account)
    remedy = f'Choose one, as in --where "{export.names[at]}={total or areas[0]}"'
    remedy += ", or add them up with --sum." if request.quantity == "load" and not total else "."
    raise export.error(f"the file holds several series: {listed(areas, 40)}. {remedy}", None, at)


def _parts_rows_of_one_time(cells: Sequence[object], rows: dict[int, Sample]) -> bool:
    first: dict[datetime, object] = {}
    differing = {moment for n, (moment, _) in rows.items() if first.setdefault(moment, cells[n]) != cells[n]}
    return len(differing) * 10 > len(first)


def _sums(area_of: Mapping[int, object], rows: dict[int, Sample], account: Account) -> list[Sample]:
    """The sum at each time for which no area is missing. The two copies of a doubled hour are kept apart."""
    parts: dict[tuple[datetime, int], list[float]] = defaultdict(list)
    areas, counts = len(set(area_of.values())), Counter(moment for moment, _ in rows.values())
    copies: Counter[tuple[datetime, object]] = Counter()
    for index, (moment, value) in rows.items():
        if counts[moment] != areas:
            copies[moment, area_of[index]] += 1
        parts[moment, copies[moment, area_of[index]]].append(value)
    if short := {moment.date() for (moment, _), values in parts.items() if len(values) < areas}:
        account.warnings.append(f"times that lack one of the {areas} areas are left out, on {day_spans(short)}.")
    return [(moment, sum(values)) for (moment, _), values in parts.items() if len(values) == areas]


def _steps_by_day(stamps: Sequence[datetime], usual: timedelta) -> dict[date, timedelta]:
    """A file may go from hours to quarter hours on the way."""
    by_day = defaultdict(set)
    for moment in stamps:
        by_day[moment.date()].add(moment)
    return {day: (len(moments) > 20 and usual_step(moments)) or usual for day, moments in by_day.items()}


def _in_our_units(
    export: PublishedTable,
    at: int,
    samples: list[Sample],
    steps: dict[date, timedelta],
    quantity: Quantity,
    account: Account,
) -> list[Sample]:
    units = [str(export.sample[c][0]) for c in export.matching("(value)?units?") if not is_blank(export.sample[c][0])]
    name = " ".join([export.names[at], *units]).replace("megawatthours", "MWh")
    per_energy = re.search(r"(ct|cents?|p|¢)?\w* ?(?:/|per|_per_) ?([km])wh", name, re.IGNORECASE)
    if quantity == "price":
        factor = (10 if per_energy[1] else 1000) if per_energy and per_energy[2] in "kK" else 1
        if factor != 1:
            account.facts["Unit"] = f"a price by kWh, so the price by MWh is {factor} × each value"
        return [(moment, value * factor) for moment, value in samples]
    if per_energy:
        raise export.error("this column holds prices. Import it with --as price, or choose another.", None, at)
    unit = _POWER.search(name)
    scale, is_energy = (_MEGAWATTS[unit[1].lower()], bool(unit[2])) if unit else (1.0, False)
    factors = {day: scale * (HOUR / step if is_energy else 1) for day, step in steps.items()}
    if unit and set(factors.values()) != {1}:
        each = listed(f"{factor:.4g}" for factor in sorted(set(factors.values())))
        account.facts["Unit"] = f"{unit[0]}{' in each interval' if is_energy else ''}, so MW is {each} × each value"
    if is_energy and min(steps.values(), default=HOUR) >= DAY:
        account.warnings.append(
            "a day's energy gives its mean load, which is below its peak. PublishedTable hours if you can."
        )
    return [(moment, value * factors[moment.date()]) for moment, value in samples]


def _warn_of_partial_days(by_day: dict[date, list[Sample]], account: Account) -> None:
    """A day is whole with the hours that most days have, less the one that a clock change takes."""
    usual = median_high(len(samples) for samples in by_day.values())
    few = {day: samples for day, samples in by_day.items() if len(samples) < usual * 23 / 24}
    hourly = [day for day, samples in few.items() if len({moment.hour for moment, _ in samples}) == len(samples) >= 23]
    if partial := few.keys() - hourly:
        account.warnings.append(f"only part of the day has values, which are used as they are: {day_spans(partial)}.")


def _in_words(step: timedelta) -> str:
    return f"{step / HOUR:g} hours" if step > HOUR else f"{step.total_seconds() / 60:g} minutes"
