"""What one side of the talks knows: its own input, and its mail. Statements and the view show no more than this."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from gridaccord.display import counted, shown
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.report.page import Block, Bullets, Rows
from market.bus import EVERYONE, Envelope, unit_address
from market.negotiation.messages import TSO
from scenarios.negotiation.scenario import NegotiationScenario

_PRIVATE_COLUMNS = ("failure_std", "wear_cost", "failure_cost", "life_value", "early_cost", "late_cost")


class Post:
    """A log, sorted by who sent or received each message. Those to everyone count as received by all but the sender."""

    def __init__(self, log: Iterable[Envelope]) -> None:
        self._by_address: dict[str, list[Envelope]] = defaultdict(list)
        for envelope in log:
            self._by_address[envelope.sender].append(envelope)
            self._by_address[envelope.recipient].append(envelope)

    def of_agents(self, agents: Iterable[str]) -> list[Envelope]:
        return self._of([*map(unit_address, agents), EVERYONE])

    def of_operator(self) -> list[Envelope]:
        return self._of([TSO])

    def _of(self, addresses: Sequence[str]) -> list[Envelope]:
        mail = (envelope for address in addresses for envelope in self._by_address.get(address, ()))
        return sorted(mail, key=lambda envelope: envelope.number)


def owner_input(facts: CaseFacts, agents: Collection[str]) -> list[Block]:
    """The units and jobs of these agents. A column that none of them uses is left out."""
    units = [
        (unit.unit, unit.bus, float(unit.p_max_mw), float(unit.cost_per_mwh))
        for unit in facts.case.units
        if unit.unit in agents
    ]
    plants = pd.DataFrame(units, columns=["unit", "bus", "p_max_mw", "cost_per_mwh"])
    jobs = pd.DataFrame([_job_input(facts, job) for agent in agents for job in facts.plants[agent].jobs])
    jobs = jobs.drop(columns=[name for name in _PRIVATE_COLUMNS if name in jobs and not jobs[name].any()])
    tables = {"Units": plants, "Jobs": jobs}
    return [
        Rows(
            facts.notation.table(frame.dropna(axis="columns", how="all"), ["mean_failure_time"]), name, most=len(frame)
        )
        for name, frame in tables.items()
        if len(frame)
    ]


def operator_input(case: NegotiationScenario) -> list[Block]:
    system, load_mw = case.system, case.system.load_mw.sum(axis=0)
    buses, lines = len(system.network.buses), len(system.network.lines)
    grid = f"{buses:,} {'bus' if buses == 1 else 'buses'} and {counted(lines, 'line')}" if buses else "none"
    rules = system.rules.model_dump(exclude_defaults=True) | system.security.model_dump(exclude_defaults=True)
    most_mw = float(system.capacity_mw.sum(axis=0).max())
    known = [
        f"The grid: {grid}.",
        f"The capacity of {counted(len(system.units), 'unit')}: {shown(most_mw)} MW.",
        f"The load of each period, which peaks at {shown(float(load_mw.max()))} MW.",
        *(f"The rule {name}: {shown(value)}." for name, value in rules.items()),
    ]
    return [Bullets(known)]


def _job_input(facts: CaseFacts, job: str) -> dict[str, object]:
    economics = facts.jobs[job]
    work, failures = economics.work, economics.failures
    return {
        "job": job,
        "takes_out": facts.taken_by(job),
        "duration": work.duration,
        "earliest": work.earliest,
        "latest": work.latest,
        "first_choice": economics.favourite,
        "its_loss": facts.loss(job, economics.favourite),
        "mean_failure_time": round(failures.mean()) if len(failures) else np.nan,
        **{name: float(getattr(economics.job.row, name)) for name in _PRIVATE_COLUMNS},
    }
