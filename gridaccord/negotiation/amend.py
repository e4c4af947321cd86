"""A scenario with one thing changed, and all else as it was: every loss, and the windows of the other jobs."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from scenarios.common.scenario import Snapshot
from scenarios.files.csv_text import Cell
from scenarios.loading import restore
from scenarios.negotiation.scenario import NegotiationScenario


def with_windows(case: NegotiationScenario, windows: Mapping[str, range]) -> NegotiationScenario:
    """`earliest` also dates a job's fault, its preferred start and its siblings' windows. `onset` takes that over."""
    snapshot, notes = _in_format_2(case)
    onsets = {job.row.job: job.row.fault_onset for job in case.jobs}
    cells = {job: {"earliest": w[0], "latest": w[-1], "onset": onsets[job]} for job, w in windows.items()}
    set_cells(snapshot, "jobs", "job", cells)
    return restored(case, snapshot, notes)


def without_jobs(case: NegotiationScenario, jobs: Collection[str]) -> NegotiationScenario:
    """`jobs` include those yet to begin that follow them. A blank `latest` that would widen is filled in."""
    snapshot, rows = case.snapshot(), case.tables["jobs"].rows
    gone = set(jobs)
    while deferred := {row.job for row in rows if row.after in gone and row.job in case.deferred} - gone:
        gone |= deferred
    set_cells(snapshot, "jobs", "job", {row.job: {"after": None} for row in rows if row.after in gone})
    assets = {row.asset for row in rows if row.job in gone}
    siblings = [job for job in case.jobs if job.row.asset in assets and not (job.row.latest or job.begun)]
    set_cells(snapshot, "jobs", "job", {job.row.job: {"latest": job.starts[-1]} for job in siblings})
    for name in snapshot.tables.keys() & {"jobs", "start_costs", "agreed"}:
        header, *body = snapshot.tables[name]
        snapshot.tables[name] = [header, *(row for row in body if row[header.index("job")] not in gone)]
    return restored(case, snapshot)


def with_setting(case: NegotiationScenario, section: str, key: str, value: Any) -> NegotiationScenario:
    snapshot = case.snapshot()
    snapshot.document[section][key] = value
    return restored(case, snapshot)


def set_cells(snapshot: Snapshot, table: str, key: str, cells: Mapping[str, Mapping[str, Cell]]) -> None:
    """`cells` has new values by column for the rows with these ids. A column that is missing is added."""
    old, *body = snapshot.tables[table]
    header = list(dict.fromkeys([*old, *(column for row in cells.values() for column in row)]))
    rows = [dict(zip(old, row, strict=True)) for row in body]
    for row in rows:
        row.update(cells.get(str(row[key]), {}).items())
    snapshot.tables[table] = [header, *([row.get(column) for column in header] for row in rows)]


def restored(case: NegotiationScenario, snapshot: Snapshot, notes: Collection[str] = ()) -> NegotiationScenario:
    """The changed snapshot of `case`. The warnings stay those about the user's own files."""
    changed = restore(snapshot)
    assert isinstance(changed, NegotiationScenario)
    return replace(changed, warnings=(*case.warnings, *notes), sources=case.sources)


def _in_format_2(case: NegotiationScenario) -> tuple[Snapshot, list[str]]:
    """A snapshot holds only the columns that were understood, so none of the user's own gains a meaning."""
    snapshot = case.snapshot()
    snapshot.document["format"] = 2
    units, lines = set(case.system.units), [line.line for line in case.system.network.lines]
    if not (shared := [line for line in lines if line in units]):
        return snapshot, []
    prefix = "line "
    while not {*units, *lines}.isdisjoint(prefix + line for line in shared):
        prefix += "_"
    set_cells(snapshot, "lines", "line", {line: {"line": prefix + line} for line in shared})
    return snapshot, [f"lines that share an id with a unit are renamed in these results, as in {prefix + shared[0]!r}."]
