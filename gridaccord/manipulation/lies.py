"""The lies that are tried, one owner at a time."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from scenarios.negotiation.scenario import Job, Lie, NegotiationScenario

SCALES, URGENCIES = (0.25, 0.5, 2, 4), (30, 400)

Story = tuple[tuple[str, Lie], ...]
"""What one owner says of its jobs. Of those that it leaves out, it tells the truth."""


def jobs_by_owner(case: NegotiationScenario) -> dict[str, list[Job]]:
    """In the order of `owners.csv`, which has no row for an owner without jobs."""
    party = case.owners
    jobs: dict[str, list[Job]] = {owner: [] for owner in party.values()}
    for job in case.jobs:
        jobs[party[job.row.agent]].append(job)
    return {owner: own for owner, own in jobs.items() if own}


def stories(jobs: list[Job], schedule: pd.DataFrame) -> dict[str, Story]:
    """By name. `schedule` is that of the run without the lie."""
    placed: Mapping[str, tuple[int, int]] = dict(
        zip(schedule["job"], zip(schedule["start"], schedule["first_choice"], strict=True), strict=True)
    )

    def of_all(scale: float = 1, urgency: float = 0) -> Story:
        return tuple((job.row.job, Lie(scale, urgency, job.starts)) for job in jobs)

    pins = {(name := job.row.job): Lie(1, 0, range(placed[name][1], placed[name][1] + 1)) for job in jobs}
    return {
        **{f"scale {scale:g}": of_all(scale=scale) for scale in SCALES},
        **{f"urgency {urgency:g}": of_all(urgency=urgency) for urgency in URGENCIES},
        "pin": tuple(pins.items()),
        **{f"pin {name}": ((name, pin),) for name, pin in pins.items() if placed[name][0] != placed[name][1]},
    }


def telling(case: NegotiationScenario, owner: str, story: Story) -> NegotiationScenario:
    """The story takes the place of the owner's rows in the table of strategies."""
    party, lies = case.owners, dict(story)
    jobs = (replace(job, lie=lies.get(job.row.job)) if party[job.row.agent] == owner else job for job in case.jobs)
    return replace(case, jobs=tuple(jobs))
