"""Jobs, fixed outages and planning rules: the input that a negotiation and an annual plan have in common."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from scenarios.errors import listed, nearest
from scenarios.files.schema.fields import Count, Duration, Megawatts, Period, PeriodFrom, PeriodUntil, Row, in_order
from scenarios.files.schema.keys import Section
from scenarios.files.table.table import Table

Crew = Annotated[float, Field(ge=0, le=1e6)]


class PlanningRules(Section):
    reserve_margin: Annotated[float, Field(ge=0, le=10)] = 0
    crew_limit: Crew | None = None
    blackouts: tuple[Annotated[tuple[PeriodFrom, PeriodUntil], AfterValidator(in_order)], ...] = ()
    group_limit: dict[str, Count] = Field(default_factory=dict)


class JobRow(Row):
    """`earliest` and `latest` bound the start."""

    job: str
    unit: str
    duration: Duration
    earliest: Period = 1
    latest: PeriodUntil | None = None
    group: str | None = None
    after: str | None = None

    @property
    def asset(self) -> str:
        return self.unit

    @property
    def fault_onset(self) -> int:
        return self.earliest

    @field_validator("latest")
    @classmethod
    def _not_before_earliest(cls, latest: int, info: ValidationInfo) -> int:
        if latest < (earliest := info.data.get("earliest", 1)):
            raise ValueError(f"the latest start, {latest}, is before the earliest, {earliest}. Swap or mend them.")
        return latest


class OutageRow(Row):
    """A fixed outage or derate. Where rows overlap, the least MW holds."""

    asset: str
    start: PeriodFrom
    end: PeriodUntil
    available_mw: Megawatts = 0

    @field_validator("end")
    @classmethod
    def _not_before_start(cls, end: int, info: ValidationInfo) -> int:
        if end < (start := info.data.get("start", 1)):
            raise ValueError(f"the outage ends in period {end}, before its start in {start}. Swap or mend them.")
        return end


J = TypeVar("J", bound=JobRow)


def start_windows(
    jobs: Table[J], units: Table[Any], periods: int, begun: Mapping[str, int] | None = None
) -> dict[str, range]:
    """Checks the jobs against each other and the units, and gives the starts that each may take.

    A job that cannot end within the horizon is deferred with a warning, and has no entry. So is one that follows it.
    One that has `begun` has that start alone, whatever its window now says.
    """
    jobs.check_known("unit", units, "unit")
    jobs.check_known("after", jobs, "job")
    onsets = defaultdict(set)
    for job in jobs:
        onsets[job.asset].add(job.fault_onset)
    windows: dict[str, range] = {}
    deferred = set()
    for line, job in _in_sequence(jobs):
        last = periods - job.duration + 1
        next_onset = min((onset for onset in onsets[job.asset] if onset > job.fault_onset), default=periods + 1)
        window = range(job.earliest, min(last, job.latest or next_onset - job.duration) + 1)
        if begun and job.job in begun:
            windows[job.job] = range(begun[job.job], begun[job.job] + 1)
        elif job.earliest > last or job.after in deferred:
            cause = f"follows deferred job {job.after}" if job.earliest <= last else "cannot end within the horizon"
            dates = ""
            if jobs.is_dated and jobs.horizon and job.earliest > last:
                dates = f" It may start from {jobs.horizon.when(job.earliest)}."
                dates += f" The horizon is {jobs.horizon.described()}."
            jobs.warn(line, None, f"job {job.job} {cause}, so it is deferred.{dates}")
            deferred.add(job.job)
        elif not window:
            when = jobs.period_named(next_onset)
            clash = f"job {job.job} cannot end before {when}, when the next job on {job.asset} may start."
            jobs.fault(line, "latest", f"{clash} Give a latest start.")
        else:
            windows[job.job] = window
    return {job.job: windows[job.job] for job in jobs if job.job in windows}


def _in_sequence(jobs: Table[J]) -> list[tuple[int, J]]:
    """The rows, each after the job that it follows."""
    by_name = {job.job: (line, job) for line, job in jobs.numbered()}
    graph = {name: [job.after] if job.after in by_name else [] for name, (_, job) in by_name.items()}
    try:
        return [by_name[str(name)] for name in TopologicalSorter(graph).static_order()]
    except CycleError as error:
        cycle = error.args[1][:-1]
        message = f"the order of {listed(cycle, 20)} is a cycle, so none can start. Clear one of these cells."
        jobs.fault(by_name[cycle[0]][0], "after", message)
        return list(by_name.values())


def unused_groups(limited: Iterable[str], jobs: Table[J]) -> list[str]:
    """A warning for each group that has a limit but no job, as it is probably mistyped."""
    groups = dict.fromkeys(group for _, group in jobs.values("group"))
    unused = [group for group in limited if group not in groups]
    return [f"no job is in group {group!r}. {nearest(group, groups)}".rstrip() for group in unused]
