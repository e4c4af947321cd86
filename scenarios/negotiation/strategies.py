"""The table of strategies: what owners state in place of the truth."""

from collections.abc import Mapping
from dataclasses import replace

from scenarios.errors import nearest
from scenarios.files.table.table import Table
from scenarios.negotiation.scenario import Job, Lie
from scenarios.negotiation.schema import JobRow, StrategyRow, UnitRow


def with_strategies(
    jobs: list[Job], table: Table[JobRow], units: Table[UnitRow], rows: Table[StrategyRow]
) -> list[Job]:
    """Gives each job the lie that its owner tells of it."""
    rows.check_known("job", table, "job")
    if not (table.complete and units.complete):
        return jobs
    parties = {unit.unit: unit.owner or unit.unit for unit in units}
    owner_of = {row.job: parties.get(row.agent, row.agent) for row in table}
    planned, first_line, lies = {job.row.job: job for job in jobs}, dict[str, int](), {}
    for line, row in rows.numbered():
        for name in _jobs_of(rows, line, row, owner_of, parties):
            if first_line.setdefault(name, line) != line:
                problem = f"row {first_line[name]} already covers job {name}, as a blank job is all of the owner's."
                rows.fault(line, "job", f"{problem} Give each job one row.")
            elif name in planned:
                lies[name] = Lie(row.scale, row.urgency, _window(rows, line, row, planned[name]))
    return [replace(job, lie=lies.get(job.row.job)) for job in jobs]


def _jobs_of(
    rows: Table[StrategyRow], line: int, row: StrategyRow, owner_of: Mapping[str, str], parties: Mapping[str, str]
) -> list[str]:
    """Those that the row speaks of, or none if it is faulty."""
    owners = dict.fromkeys([*owner_of.values(), *parties.values()])
    own = [job for job, owner in owner_of.items() if owner == row.owner]
    if row.owner not in owners:
        hint = f"That unit's owner is {parties[row.owner]}." if row.owner in parties else nearest(row.owner, owners)
        rows.fault(line, "owner", f"there is no owner {row.owner!r}. {hint}".rstrip())
    elif row.job and row.job in owner_of and row.job not in own:
        rows.fault(line, "job", f"job {row.job} belongs to {owner_of[row.job]}. Give a job of {row.owner}.")
    elif row.job is None and (row.earliest or row.latest):
        rows.fault(line, "earliest" if row.earliest else "latest", "a window is for one job. Name it under job.")
    elif not own:
        rows.warn(line, "owner", f"{row.owner} has no job, so this row changes nothing.")
    else:
        return [job for job in own if row.job in (None, job)]
    return []


def _window(rows: Table[StrategyRow], line: int, row: StrategyRow, job: Job) -> range:
    """In a replan, the starts that have passed are gone from a stated window as from the true one."""
    if job.begun:
        return job.starts
    first, last = job.starts[0], job.starts[-1]
    true = f"job {job.row.job} may start from {rows.period_named(first)} to {rows.period_named(last)}"
    if row.earliest and not job.row.earliest <= row.earliest <= last:
        rows.fault(line, "earliest", f"{true}, and a strategy can only narrow that. Give a start within it.")
    elif row.latest and not first <= row.latest <= last:
        rows.fault(line, "latest", f"{true}, and a strategy can only narrow that. Give a start within it.")
    elif row.earliest and row.latest and row.latest < row.earliest:
        rows.fault(line, "latest", "it is before earliest. Swap or mend them.")
    return range(max(row.earliest or first, first), (row.latest or last) + 1)
