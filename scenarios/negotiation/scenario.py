"""A validated negotiation, and the slices of it that an owner and the operator are built from."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scenarios.arrays import Floats
from scenarios.common.degradation import Condition, Track
from scenarios.common.network import Network
from scenarios.common.scenario import Scenario
from scenarios.negotiation.schema import JobRow, NegotiationSettings, Rules, UnitRow


@dataclass(frozen=True)
class Job:
    """`rank` is its place in the input. In a replan, `agreed` is its earlier start, and one that has `begun` stays."""

    row: JobRow
    rank: int
    starts: range
    agreed: int | None = None
    begun: bool = False


@dataclass(frozen=True)
class Plant:
    """All that one owner knows: its own unit, jobs and readings, and the market's prices."""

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
    rules: Rules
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

    def plants(self) -> list[Plant]:
        settings, jobs_of = self.settings, defaultdict(list)
        for job in self.jobs:
            jobs_of[job.row.unit].append(job)
        return [
            Plant(
                unit=unit,
                jobs=tuple(jobs_of[unit.unit]),
                capacity_mw=capacity_mw,
                price=self.price,
                hours_per_period=settings.horizon.hours_per_period,
                scenario_count=settings.uncertainty.scenarios,
                move_cost=settings.rules.move_cost,
                now=self.system.now,
                readings=self.condition.signals.get(unit.unit) if self.condition else None,
                time_per_period=settings.degradation.time_per_period if settings.degradation else 1,
            )
            for unit, capacity_mw in zip(self.units, self.system.capacity_mw, strict=True)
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
            "mean_price": float(self.price.mean()),
        }
