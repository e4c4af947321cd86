"""Schedules of jobs as tables: reading one that was made elsewhere, and laying out ours and its violations."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from pydantic import ConfigDict

from market.rules import Work
from market.violations import Violation
from scenarios.common.scenario import Scenario
from scenarios.errors import Findings, InputError, listed, nearest
from scenarios.files.schema.fields import Period, PeriodUntil, Row
from scenarios.files.schema.horizon import Calendar
from scenarios.files.sheet.sheet import Sheet
from scenarios.files.table.table import Table
from scenarios.files.table.typed_rows import read_table


class PlanRow(Row):
    """Other columns, such as those of our own schedule.csv, are passed over."""

    model_config = ConfigDict(extra="ignore")

    job: str
    start: Period
    unit: str | None = None
    end: PeriodUntil | None = None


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
    table = scenario.read_table(path, PlanRow, findings)
    table.check_unique("job")
    by_name = {work.job: work for work in works}
    for line, row in table.numbered():
        if row.job in by_name:
            _check_row(table, line, row, by_name[row.job], scenario.settings.horizon.periods)
        elif row.job in deferred:
            table.fault(line, "job", f"job {row.job} is deferred past the horizon. Remove its row.")
        else:
            table.fault(line, "job", f"the scenario has no job {row.job!r}. {nearest(row.job, by_name)}")
    present = {job for _, job in table.values("job")}
    if table.readable and (missing := [job for job in by_name if job not in present]):
        table.fault(None, "job", f"there is no row for {listed(missing)}. Give every job a start.")
    findings.stop_on_faults()
    return GivenPlan({row.job: row.start for row in table}, [str(warning) for warning in findings.warnings])


def _check_row(table: Table[PlanRow], line: int, row: PlanRow, work: Work, periods: int) -> None:
    end = row.start + work.duration - 1
    if row.unit not in (None, work.unit):
        table.fault(line, "unit", f"job {work.job} is on unit {work.unit}, not {row.unit}. Mend or clear this cell.")
    if end > periods:
        table.fault(line, "start", f"job {work.job} would end in period {end}, past the horizon. Start it earlier.")
    elif row.end not in (None, end):
        table.fault(line, "end", f"job {work.job} ends in period {end}, not {row.end}. Mend or clear this cell.")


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
