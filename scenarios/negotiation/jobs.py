"""From the jobs table, and the dates agreed earlier, to the starts that each job may take."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from statistics import NormalDist

from scenarios.common.planning import start_windows
from scenarios.files.table.table import Table
from scenarios.limits import MOST_SCENARIOS
from scenarios.negotiation.scenario import Job
from scenarios.negotiation.schema import AgreedRow, JobRow, StartCostRow, UnitRow

LARGEST_LOSS = 1e14
_FAULT_COLUMNS = ("failure_std", "wear_cost", "failure_cost", "life_value")
_LATEST_FAILURE_IN_STD = NormalDist().inv_cdf(1 - 0.5 / MOST_SCENARIOS)


def place_jobs(
    table: Table[JobRow], units: Table[UnitRow], agreed: Table[AgreedRow], periods: int, now: int
) -> list[Job]:
    """The jobs that are not deferred. One that began before `now` keeps its start, and no other starts before it."""
    earlier = {row.job: row.start for row in agreed}
    begun = {job: start for job, start in earlier.items() if start < now}
    windows = start_windows(table, units, periods, begun)
    jobs = []
    for rank, (line, row) in enumerate(table.numbered()):
        start, window = earlier.get(row.job), windows.get(row.job)
        if window and row.job in begun:
            if (end := window[0] + row.duration - 1) > periods:
                problem = f"job {row.job} began in period {start}, so it ends in {end}, past the horizon."
                table.fault(line, "duration", f"{problem} Give {periods - window[0] + 1} at most, or add periods.")
            jobs.append(Job(row, rank, window, start, begun=True))
        elif window and now <= window[-1]:
            jobs.append(Job(row, rank, range(max(window[0], now), window.stop), start))
        elif window:
            problem = f"job {row.job} has not begun, and its last possible start, {window[-1]}, is before now ({now})."
            table.fault(line, "latest", f"{problem} Give it a later window, or remove it.")
    planned = {job.row.job for job in jobs}
    for line, dated in agreed.numbered():
        if dated.job not in planned and table.complete:
            agreed.warn(line, "job", f"job {dated.job} is no longer to be planned, so its agreed date is dropped.")
    return jobs


def check_faults(table: Table[JobRow], units_with_readings: Collection[str], periods: int) -> None:
    """Refuses losses too large to compute with, and warns of costs that no failure time brings into play."""
    for line, row in table.numbered():
        if row.failure_mean is None and row.unit not in units_with_readings:
            if given := [name for name in _FAULT_COLUMNS if getattr(row, name)]:
                problem = f"job {row.job} has no failure time, so it is a plain overhaul and {given[0]} is not used."
                table.warn(line, "failure_mean", problem)
            continue
        last_failure = (
            periods if row.failure_mean is None else row.failure_mean + _LATEST_FAILURE_IN_STD * row.failure_std
        )
        ages = max(min(row.latest or periods, periods, last_failure) - row.fault_onset, 1)
        if row.wear_cost and math.log(row.wear_cost * ages) + row.wear_growth * ages > math.log(LARGEST_LOSS):
            problem = f"over {ages:.0f} periods the wear of job {row.job} would cost more than {LARGEST_LOSS:g}."
            table.fault(line, "wear_growth", f"{problem} Lower it: 0.03 lets wear double in 23 periods.")
        if row.life_value * last_failure > LARGEST_LOSS:
            problem = f"the life that job {row.job} gives up would be worth more than {LARGEST_LOSS:g}."
            table.fault(line, "life_value", f"{problem} Lower it, or failure_mean.")


def with_start_costs(jobs: list[Job], table: Table[JobRow], costs: Table[StartCostRow], periods: int) -> list[Job]:
    """Gives each job its rows of the start_costs table, and checks the costs by date."""
    for line, row in table.numbered():
        if row.preferred and not (row.early_cost or row.late_cost):
            problem = f"job {row.job} has neither early_cost nor late_cost, so its preferred start changes nothing."
            table.warn(line, "preferred", problem)
        reach = max(periods, row.preferred or row.fault_onset)
        for name in ("early_cost", "late_cost"):
            if getattr(row, name) * reach > LARGEST_LOSS:
                table.fault(line, name, f"job {row.job} could lose more than {LARGEST_LOSS:g}. Use a larger currency.")
    costs.check_known("job", table, "job")
    by_job: dict[str, dict[int, float]] = defaultdict(dict)
    for line, cost in costs.numbered():
        if cost.start in by_job[cost.job]:
            costs.fault(line, "start", f"job {cost.job} already has a cost for start {cost.start}. Give each once.")
        by_job[cost.job][cost.start] = cost.cost
    return [replace(job, start_costs=by_job[job.row.job]) for job in jobs]
