"""Schedules of jobs as tables: reading one that was made elsewhere, and laying out ours and its violations."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from market.rules import Work
from market.violations import Violation
from scenarios.common.scenario import Scenario
from scenarios.errors import Fault, Findings, InputError, listed, nearest
from scenarios.files.schema.fields import Period, PeriodUntil, Row
from scenarios.files.schema.horizon import Calendar
from scenarios.files.sheet.sheet import Sheet
from scenarios.files.table.table import Table
from scenarios.files.table.typed_rows import read_table


class PlanRow(Row):
    """The further columns of our own schedule.csv are passed over."""

    passed_over = (
        *("start_date", "end_date", "expected_loss", "first_choice", "extra_loss", "failure_chance"),
        *("line", "owner", "available_mw", "also_out", "preferred", "asset"),
    )

    job: str
    start: Period
    unit: str | None = None
    end: PeriodUntil | None = None


class DatedPlanRow(PlanRow):
    """Under a horizon with dates, a start may be given in either column, or in both."""

    start: Period | None = None  # type: ignore[assignment]
    start_date: Period | None = None
    end_date: PeriodUntil | None = None


class GivenPlan(NamedTuple):
    starts: dict[str, int]
    warnings: list[str]


def read_plan(
    path: Path | None, scenario: Scenario, works: Sequence[Work], deferred: Collection[str] = ()
) -> GivenPlan:
    """The start of every job, or without a file of none. A missing, repeated, unknown or overrunning job is refused."""
    if path is None:
        return GivenPlan({}, [])
    findings = Findings()
    horizon = scenario.settings.horizon
    row_type = DatedPlanRow if isinstance(horizon, Calendar) and horizon.start else PlanRow
    table = scenario.read_table(path, row_type, findings)
    if table.readable and not table.has("start") and not table.has("start_date"):
        raise InputError(Fault(table.origin, "this column is missing. Add start, or start_date.", None, "start"))
    table.check_unique("job")
    by_name = {work.job: work for work in works}
    starts = {}
    for line, row in table.numbered():
        if row.job in by_name:
            if isinstance(row, DatedPlanRow) and isinstance(horizon, Calendar):
                row = _reconciled(table, line, row, by_name[row.job], horizon)
            _check_row(table, line, row, by_name[row.job], horizon.periods)
            starts[row.job] = row.start
        elif row.job in deferred:
            table.fault(line, "job", f"job {row.job} is deferred past the horizon. Remove its row.")
        else:
            table.fault(line, "job", f"the scenario has no job {row.job!r}. {nearest(row.job, by_name)}")
    present = {job for _, job in table.values("job")}
    if table.readable and (missing := [job for job in by_name if job not in present]):
        table.fault(None, "job", f"there is no row for {listed(missing)}. Give every job a start.")
    findings.stop_on_faults()
    return GivenPlan(starts, [str(warning) for warning in findings.warnings])


def _reconciled(table: Table[PlanRow], line: int, row: DatedPlanRow, work: Work, horizon: Calendar) -> PlanRow:
    """The row with one start. Its dates must agree with it, unless `start` alone was edited."""

    def misfit(start: int) -> str | None:
        end = start + work.duration - 1
        first, last = horizon.first_day(start), horizon.last_day(end)
        assert first and last
        if row.start_date not in (None, start, horizon.period_at(first)):
            return "start_date"
        return None if row.end_date in (None, end, horizon.period_at(last, last=True)) else "end_date"

    if (start := row.start or row.start_date) is None:
        table.fault(line, "start" if table.has("start") else "start_date", "a value is needed here.")
        return PlanRow(job=row.job, start=1)
    if start + work.duration - 1 > horizon.periods or not (column := misfit(start)):
        return PlanRow(job=row.job, start=start, unit=row.unit).model_copy(update={"end": row.end})
    if row.start and row.end and row.end <= horizon.periods and not misfit(row.end - work.duration + 1):
        table.warn(line, "start", f"job {row.job} starts on {horizon.named(start)}. Its end and dates are passed over.")
    else:
        days = f"{horizon.first_day(start)} to {horizon.last_day(start + work.duration - 1)}"
        problem = f"this date does not fit job {row.job}, which from period {start} runs from {days}."
        by_dates = ", or clear start and end to go by the dates" if row.start and row.start_date else ""
        table.fault(line, column, f"{problem} Mend or clear the dates{by_dates}.")
    return PlanRow(job=row.job, start=start, unit=row.unit)


def _check_row(table: Table[PlanRow], line: int, row: PlanRow, work: Work, periods: int) -> None:
    end = row.start + work.duration - 1
    if row.unit not in (None, work.unit):
        table.fault(line, "unit", f"job {work.job} is on unit {work.unit}, not {row.unit}. Mend or clear this cell.")
    if end > periods:
        table.fault(
            line, "start", f"job {work.job} would end in {table.period_named(end)}, past the horizon. Start it earlier."
        )
    elif row.end not in (None, end):
        table.fault(
            line, "end", f"job {work.job} ends in {table.period_named(end)}, not {row.end}. Mend or clear this cell."
        )


def period_named(text: str, scenario: Scenario, flag: str) -> int:
    """A period, or a date, that was given on the command line. It is read like a cell of the scenario's tables."""
    findings, settings = Findings(), scenario.settings
    sheet = Sheet.of(flag, [["job", "start"], [flag, text]])
    table = read_table(sheet, PlanRow, findings, reading=settings.reading, horizon=settings.horizon)
    if findings.faults:
        raise InputError(f"{flag}: {findings.faults[0].message}")
    return table.rows[0].start


def schedule_table(works: Sequence[Work], starts: Mapping[str, int], horizon: Calendar) -> pd.DataFrame:
    """`job, unit, start, end` for the placed jobs in input order, with dates where the horizon has them."""
    placed = [work for work in works if work.job in starts]
    first = [int(starts[work.job]) for work in placed]
    last = [start + work.duration - 1 for start, work in zip(first, placed, strict=True)]
    columns: dict[str, Any] = {"job": [work.job for work in placed], "unit": [work.unit for work in placed]}
    columns |= {"start": pd.array(first, dtype="int64"), "end": pd.array(last, dtype="int64")}
    if horizon.start:
        columns |= {"start_date": list(map(horizon.first_day, first)), "end_date": list(map(horizon.last_day, last))}
    return pd.DataFrame(columns)


def violations_table(violations: Iterable[Violation]) -> pd.DataFrame:
    rows = [(v.rule, v.period, v.subject, round(v.excess, 6), ", ".join(v.jobs)) for v in violations]
    return pd.DataFrame(rows, columns=["rule", "period", "subject", "excess", "jobs"])
