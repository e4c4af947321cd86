"""An export of load or price as one value for each local day: the load's peak, or the mean price."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta, tzinfo
from operator import itemgetter
from pathlib import Path
from statistics import fmean, median_high
from typing import Literal, NamedTuple

from scenarios.common.odd_loads import NO_DATA_CODES, odd_days, odd_values
from scenarios.errors import InputError, listed
from scenarios.files.notation.headings import Dimension, Measure
from scenarios.files.schema.hints import Reading
from scenarios.importers.account import Account, day_spans
from scenarios.importers.clocks import DAYS_ARE_UTC
from scenarios.importers.published import Body, PublishedTable, is_blank, open_published
from scenarios.importers.series import across
from scenarios.importers.series.areas import Sample, label_columns, one_series
from scenarios.importers.series.intervals import (
    Timing,
    choose_timing,
    local_moments,
    run_from_a_step_to_midnight,
    time_columns,
    usual_step,
)
from scenarios.importers.series.scale import check_size, unit_of
from scenarios.importers.series.time_of_day import DAY, HOUR

Quantity = Literal["load", "price"]
_MOST_FOOTER_ROWS = 8


@dataclass(frozen=True)
class SeriesRequest:
    """`where` keeps the rows with these values in these columns. `summed` adds up the areas of a long table.

    A table with a column for each hour needs no `column`. A load that `is_shape` will be scaled to a peak.
    """

    column: str | None
    quantity: Quantity
    zone: tzinfo | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    summed: bool = False
    hour_ending: bool | None = None
    unit: Measure | None = None
    is_shape: bool = False
    drop_odd: bool = False


class DailySeries(NamedTuple):
    """`doubtful` are the days that a warning has named for their values."""

    values: dict[date, float]
    doubtful: set[date]


@dataclass
class _Day:
    step: timedelta
    samples: list[Sample] = field(default_factory=list)


def candidates(export: PublishedTable) -> list[int]:
    """The columns that could be imported."""
    times = time_columns(export)
    return [at for at in range(len(export.names)) if at not in times and export.holds_numbers(at)]


def no_column_chosen(export: PublishedTable) -> InputError:
    lines = "".join(f'\n  --column "{export.names[at]}"' for at in candidates(export)[:200])
    return export.error(f"choose a column. The candidates are:{lines}" if lines else "has no column of numbers.")


def daily_values(paths: Sequence[Path], request: SeriesRequest, reading: Reading, account: Account) -> DailySeries:
    """The days that have a value. Several files are read as one."""
    by_day: dict[date, _Day] = {}
    for path in paths:
        export, at = _column(open_published(path, reading, request.column), request, account)
        for sample in _samples(export, at, request, account, by_day):
            by_day[sample[0].date()].samples.append(sample)
    filled = {day: by_day[day] for day in sorted(by_day) if by_day[day].samples}
    if not filled:
        raise InputError(f"{paths[0]}: the column {export.names[at]!r} has no value. Choose another column or file.")
    if outside := [day for day in by_day if not next(iter(filled)) <= day <= next(reversed(filled))]:
        account.warnings.append(f"left out, as the file has no value for them at its edge: {day_spans(outside)}.")
    account.facts["Each day"] = "its peak, in MW" if request.quantity == "load" else "the mean of its prices, by MWh"
    doubtful = _partial_days(filled, account)
    if request.quantity == "load":
        doubtful |= _odd_days(filled, account, drop=request.drop_odd)
    else:
        doubtful |= _coded_days(filled, account, drop=request.drop_odd)
    summary = max if request.quantity == "load" else fmean
    values = {day: summary([value for _, value in found.samples]) for day, found in filled.items() if found.samples}
    if request.quantity == "load" and max(values.values(), default=0) < 0:
        account.warnings.append("every load is negative. If the file counts what is drawn so, turn its signs round.")
    return DailySeries(values, doubtful)


def _column(export: PublishedTable, request: SeriesRequest, account: Account) -> tuple[PublishedTable, int]:
    """The table with a row for each time, and its column of values."""
    hours = across.hour_columns(export)
    hours = hours if hours and choose_timing(export, None, ending=None).daily else {}
    if request.column is None and hours:
        account.facts["Column"] = (
            f"one for each time of day, {export.names[min(hours)]!r} to {export.names[max(hours)]!r}"
        )
        export = across.by_hour(export, hours)
        return export, len(export.names) - 1
    if request.column is None:
        raise no_column_chosen(export)
    at = export.find(request.column, candidates(export))
    if at in hours and not export.names[at].isdecimal():
        problem = "this column is one time of the day, and each has its own. Leave out --column to use them all."
        raise export.error(problem, None, at)
    if at in hours:
        account.warnings.append("if the numbered columns are the hours of the day, leave out --column to use them all.")
    account.facts["Column"] = f"{export.names[at]!r}, the {request.quantity}"
    return export, at


def _samples(
    export: PublishedTable, at: int, request: SeriesRequest, account: Account, days: dict[date, _Day]
) -> list[Sample]:
    """One file's values in MW or by MWh. Each day that it has rows for is entered in `days`, with a value or not."""
    timing = choose_timing(export, request.zone, ending=request.hour_ending)
    labels = [label for label in label_columns(export) if label != at]
    only = {export.find(name): {value.casefold() for value in values} for name, values in request.where.items()}
    body = export.columns({at, *timing.columns, *labels, *export.unit_columns()}, only)
    if not body.lines:
        known = "; ".join(f"{export.names[c]} has {listed(dict.fromkeys(export.sample[c]), 15)}" for c in only)
        raise export.error(f"no row fits --where. In the first rows, {known}.")
    moments, step = _moments(export, body, timing, request.zone, account)
    body = _without_footer(body, moments, at, account)
    moments = moments[: len(body.lines)]
    values = export.numbers(body, at)
    rows = _timed_rows(export, body, timing, moments, values)
    steps = _steps_by_day([moment for moment in moments if moment], step)
    between_values = min(usual_step(moment for moment, _ in rows.values()) or step, HOUR)  # RTE fills every other row
    for day, own_step in steps.items():
        days.setdefault(day, _Day(max(own_step, between_values)))
    summed = request.summed if request.quantity == "load" else None
    samples = one_series(export, body, labels, rows, account, summed=summed)
    unit = request.unit or unit_of(export, body, at, request.quantity, is_shape=request.is_shape)
    if unit and unit.dimension is Dimension.ENERGY and timing.daily:
        _check_daily_energy(export, at, len(samples) / len(steps), account)
    if unit is None and samples and not request.is_shape:
        check_size(export, at, median_high(abs(value) for _, value in samples), request.quantity, account)
    factors = _factors(unit, steps, request.quantity, account)
    account.warnings += map(str, export.sheet.warnings)
    account.facts["Cells without a value"] = f"{values.count(None):,} of {len(values):,}"
    account.left_out(
        export.names, {at, *timing.columns, *only, *export.unit_columns(), *labels * ("Summed" in account.facts)}
    )
    return [(moment, value * factors[moment.date()]) for moment, value in samples]


def _moments(
    export: PublishedTable, body: Body, timing: Timing, zone: tzinfo | None, account: Account
) -> tuple[list[datetime | None], timedelta]:
    """Each row's moment, and the usual step between them."""
    moments = local_moments(export, body, timing, zone)
    stamps = [moment for moment in moments if moment]
    step, reason = DAY if timing.daily else usual_step(stamps) or HOUR, ""
    if timing.is_open and run_from_a_step_to_midnight(stamps, step):
        timing = replace(timing, ending=True)
        moments = local_moments(export, body, timing, zone)
        reason = ", as the file runs from one step after midnight to midnight (--hour-beginning says otherwise)"
    account.facts |= {"Time": timing.describe(export) + reason, "Step": _in_words(step)}
    account.facts["Days"] = f"local days in {zone}" if zone else "as the file's clock counts them"
    if timing.utc and not zone and not timing.daily:
        account.warnings.append(DAYS_ARE_UTC)
    return moments, step


def _without_footer(body: Body, moments: Sequence[datetime | None], at: int, account: Account) -> Body:
    """A few rows without a time at the end hold totals or remarks."""
    end = max((index + 1 for index, moment in enumerate(moments) if moment), default=0)
    footer = dict(zip(body.lines[end:], body.cells[at][end:], strict=True))
    if not end or len(footer) > _MOST_FOOTER_ROWS:
        return body
    if filled := [line for line, cell in footer.items() if not is_blank(cell)]:
        account.warnings.append(f"what has no date at the file's end is left out: row {listed(filled)}.")
    return Body(body.lines[:end], {column: cells[:end] for column, cells in body.cells.items()})


def _timed_rows(
    export: PublishedTable,
    body: Body,
    timing: Timing,
    moments: Sequence[datetime | None],
    values: Sequence[float | None],
) -> dict[int, Sample]:
    """The rows that have a value, by their place in the body."""
    rows = {}
    for index, (moment, value) in enumerate(zip(moments, values, strict=True)):
        if moment and value is not None:
            rows[index] = (moment, value)
        elif value is not None:
            text = " ".join(str(body.cells[at][index] or "") for at in timing.columns)[:60]
            problem = f"{text!r} is not a date and time. Give one such as 2027-01-31 13:00, or remove the row."
            raise export.error(problem, body.lines[index], timing.columns[0])
    return rows


def _steps_by_day(stamps: Sequence[datetime], usual: timedelta) -> dict[date, timedelta]:
    """A file may go from hours to quarter hours on the way."""
    by_day = defaultdict(set)
    for moment in stamps:
        by_day[moment.date()].add(moment)
    return {day: (len(moments) > 20 and usual_step(moments)) or usual for day, moments in by_day.items()}


def _check_daily_energy(export: PublishedTable, at: int, rows_a_day: float, account: Account) -> None:
    if rows_a_day > 4:
        problem = f"a day has {rows_a_day:.0f} rows of energy, and no column is known to tell their time."
        remedy = "If they are hours, give --unit MWh/h or --unit kWh/h. Otherwise add a column headed Time."
        raise export.error(f"{problem} {remedy}", None, at)
    account.warnings.append("a day's energy gives its mean load, which is below its peak. Import hours if you can.")


def _factors(
    unit: Measure | None, steps: Mapping[date, timedelta], quantity: Quantity, account: Account
) -> dict[date, float]:
    """What each day's values are multiplied by."""
    ours = "MW" if quantity == "load" else "the price by MWh"
    if unit is None:
        account.facts["Unit"] = f"none is named, so each value is taken as {ours}. --unit gives another"
        return dict.fromkeys(steps, 1.0)
    is_energy = unit.dimension is Dimension.ENERGY
    factors = {day: unit.factor * (HOUR / step if is_energy else 1) for day, step in steps.items()}
    each = listed(f"{factor:.6g}" for factor in sorted(set(factors.values())))
    effect = f", so {ours} is {each} × each value" if each != "1" else ""
    account.facts["Unit"] = f"{unit.text}{' in each interval' if is_energy else ''}{effect}"
    return factors


def _partial_days(by_day: Mapping[date, _Day], account: Account) -> set[date]:
    """A day is whole if its steps fill 23 hours, which is what a change of the clocks leaves."""
    usual = median_high(len(day.samples) for day in by_day.values())

    def is_partial(day: _Day) -> bool:
        times = {moment for moment, _ in day.samples}
        if len({moment.hour for moment in times}) == len(day.samples) >= 23:
            return False
        is_short = day.step <= DAY / 2 and len(times) < 23 * HOUR // day.step
        return is_short or len(day.samples) < usual * 23 / 24

    if partial := {day for day, found in by_day.items() if is_partial(found)}:
        account.warnings.append(f"only part of the day has values, which are used as they are: {day_spans(partial)}.")
    return partial


def _odd_days(by_day: Mapping[date, _Day], account: Account, *, drop: bool) -> set[date]:
    """The days with a load that is far from its neighbours. With `drop`, they lose those values."""
    samples = sorted((sample for day in by_day.values() for sample in day.samples), key=itemgetter(0))
    is_daily = len(samples) < 2 * len(by_day)
    two_hours = min(max(len(samples) // len(by_day) // 12, 3), 24)
    places = odd_values([value for _, value in samples], least_change=1.5 if is_daily else 0.4, reach=two_hours)
    odd = {samples[at] for at in places}
    days = [rest for day in by_day.values() if (rest := [sample for sample in day.samples if sample not in odd])]
    for at in odd_days([max(value for _, value in day) for day in days]):
        odd.update(days[at])
    usual = median_high(value for _, value in samples)
    worst = {moment.date(): value for moment, value in sorted(odd, key=lambda sample: abs(sample[1] - usual))}
    found = listed((f"{day} ({worst[day]:,.6g} MW)" for day in sorted(worst)), 40)
    if odd and drop and len(odd) < len(samples):
        account.warnings.append(f"left out, as they are far from their neighbours: loads on {found}.")
        for day in worst:
            by_day[day].samples = [sample for sample in by_day[day].samples if sample not in odd]
    elif odd:
        remedy = "They are used as they are. If they are wrong, import again with --drop-odd."
        account.warnings.append(f"these days have loads far from their neighbours: {found}. {remedy}")
    return set(worst)


def _coded_days(by_day: Mapping[date, _Day], account: Account, *, drop: bool) -> set[date]:
    """Spikes are ordinary in a price, but a code for "no data" is none."""
    coded = {day for day, found in by_day.items() if any(abs(value) in NO_DATA_CODES for _, value in found.samples)}
    if not coded or median_high(abs(value) for day in by_day.values() for _, value in day.samples) > 1000:
        return set()
    remedy = "They are left out." if drop else "They are used as they are. To leave them out, give --drop-odd."
    account.warnings.append(f"prices such as 9999 may stand for no data, on {day_spans(coded)}. {remedy}")
    for day in coded if drop else ():
        by_day[day].samples = [sample for sample in by_day[day].samples if abs(sample[1]) not in NO_DATA_CODES]
    return coded


def _in_words(step: timedelta) -> str:
    return f"{step / HOUR:g} hours" if step > HOUR else f"{step.total_seconds() / 60:g} minutes"
