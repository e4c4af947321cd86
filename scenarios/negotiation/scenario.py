"""A validated negotiation, and the slices of it that an owner and the operator are built from."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenarios.arrays import Floats
from scenarios.common.degradation import Condition, Track
from scenarios.common.network import Network
from scenarios.common.scenario import Scenario
from scenarios.negotiation.schema import JobRow, NegotiationSettings, Rules, Security, UnitRow


@dataclass(frozen=True)
class Lie:
    """The owner acts on `scale` times the job's losses, claims a failure `urgency` sooner, and declares `starts`."""

    scale: float
    urgency: float
    starts: range


@dataclass(frozen=True)
class Job:
    """`rank` is its place in the input. In a replan, `agreed` is its earlier start, and one that has `begun` stays."""

    row: JobRow
    rank: int
    starts: range
    agreed: int | None = None
    begun: bool = False
    start_costs: Mapping[int, float] = field(default_factory=dict)
    lie: Lie | None = None


@dataclass(frozen=True)
class Plant:
    """All that one agent knows: its own unit, jobs and readings, and the market's prices.

    The owner of jobs on lines has a `unit` of its own name that produces nothing, and whose `p_max_mw`, the mean of
    all units, weighs its rebate. `told_margins` are those of the other units that the jobs take out, by period.
    """

    unit: UnitRow
    jobs: tuple[Job, ...]
    capacity_mw: Floats
    price: Floats
    hours_per_period: float
    scenario_count: int
    move_cost: float
    now: int
    readings: Track | None
    time_per_period: float
    told_margins: Mapping[str, Floats] = field(default_factory=dict)


def margin_by_period(unit: UnitRow, capacity_mw: Floats, price: Floats, hours_per_period: float) -> Floats:
    return hours_per_period * np.maximum(price - unit.cost_per_mwh, 0) * capacity_mw


@dataclass(frozen=True)
class Points:
    """The operating points besides each period's main one. The arrays have a column for each."""

    names: tuple[str, ...]
    periods: tuple[int, ...]
    capacity_mw: Floats
    load_mw: Floats


@dataclass(frozen=True)
class PowerSystem:
    """All that the operator knows before the talks. It holds no cost and no failure time.

    `capacity_mw` is units by periods, and `load_mw` zones by periods. Without `zones` it has one row.
    """

    network: Network
    units: tuple[str, ...]
    unit_buses: tuple[str | None, ...]
    p_min_mw: Floats
    capacity_mw: Floats
    outage_rates: Floats | None
    zones: tuple[str, ...]
    load_mw: Floats
    lines_out: Mapping[int, frozenset[str]]
    link_caps_mw: Floats
    points: Points
    rules: Rules
    security: Security
    now: int

    @property
    def periods(self) -> int:
        return self.load_mw.shape[1]


@dataclass(frozen=True, repr=False)
class NegotiationScenario(Scenario):
    """`jobs` leaves out the `deferred` ones."""

    settings: NegotiationSettings
    system: PowerSystem
    units: tuple[UnitRow, ...]
    jobs: tuple[Job, ...]
    deferred: tuple[str, ...]
    price: Floats
    condition: Condition | None

    @property
    def owners(self) -> dict[str, str]:
        """The party of each agent: the units, and then the owners of jobs on lines."""
        of_units = {unit.unit: unit.owner or unit.unit for unit in self.units}
        return of_units | {job.row.agent: job.row.agent for job in self.jobs if job.row.line}

    @property
    def liars(self) -> list[str]:
        """The owners that follow a strategy."""
        owners = self.owners
        return list(dict.fromkeys(owners[job.row.agent] for job in self.jobs if job.lie))

    def plants(self) -> list[Plant]:
        settings, jobs_of = self.settings, defaultdict(list)
        for job in self.jobs:
            jobs_of[job.row.agent].append(job)
        units = {unit.unit: (unit, mw) for unit, mw in zip(self.units, self.system.capacity_mw, strict=True)}
        mean_mw, hours = float(np.mean([unit.p_max_mw for unit in self.units])), settings.horizon.hours_per_period
        line_owners = [UnitRow(unit=owner, p_max_mw=mean_mw) for owner in self.owners if owner not in units]
        return [
            Plant(
                unit=unit,
                jobs=tuple(jobs_of[unit.unit]),
                capacity_mw=capacity_mw,
                price=self.price,
                hours_per_period=hours,
                scenario_count=settings.uncertainty.scenarios,
                move_cost=settings.rules.move_cost,
                now=self.system.now,
                readings=self.condition.signals.get(unit.unit) if self.condition and unit.unit in units else None,
                time_per_period=settings.degradation.time_per_period if settings.degradation else 1,
                told_margins={
                    other: margin_by_period(*units[other], self.price, hours)
                    for job in jobs_of[unit.unit]
                    for other in job.row.other_assets
                    if other in units
                },
            )
            for unit, capacity_mw in (*units.values(), *((owner, np.zeros_like(self.price)) for owner in line_owners))
        ]

    def facts(self) -> dict[str, Any]:
        load_mw = self.system.load_mw.sum(axis=0)
        return {
            "periods": self.system.periods,
            "buses": len(self.system.network.buses),
            "lines": len(self.system.network.lines),
            "units": len(self.units),
            "jobs": len(self.jobs),
            "deferred": list(self.deferred),
            "zones": list(self.system.zones),
            "capacity_mw": float(sum(unit.p_max_mw for unit in self.units)),
            "peak_load_mw": float(load_mw.max()),
            "lowest_load_mw": float(load_mw.min()),
            "mean_price": float(self.price.mean()) if self.price.any() or self.settings.format == 1 else None,
        } | (self._format_2_facts() if self.settings.format > 1 else {})

    def _format_2_facts(self) -> dict[str, Any]:
        return {
            "links": len(self.system.network.links),
            "line_jobs": sum(bool(job.row.line) for job in self.jobs),
            "further_points": len(self.system.points.names),
            "n_minus_1": self.system.security.n_minus_1,
        }
