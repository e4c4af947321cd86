"""The keys and columns of a negotiation scenario."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from scenarios.common import planning
from scenarios.common.degradation import Degradation
from scenarios.common.settings import Settings
from scenarios.common.source import GridSource
from scenarios.files.schema.fields import IsPeriod, Megawatts, Money, Period, Prefixed, Price, Probability, Row, Since
from scenarios.files.schema.horizon import Calendar
from scenarios.files.schema.keys import Section
from scenarios.limits import LARGEST_MONEY, MOST_SCENARIOS

GRID_OWNER = "grid"
"""The owner of a job on a line that names none."""


class Tables(Section):
    buses: str | None = None
    lines: str | None = None
    units: str
    series: str
    jobs: str
    outages: str | None = None
    history: str | None = None
    signals: str | None = None
    agreed: str | None = None
    links: Annotated[str | None, Since(2)] = None
    start_costs: Annotated[str | None, Since(2)] = None
    strategies: Annotated[str | None, Since(2)] = None


class Uncertainty(Section):
    scenarios: Annotated[int, Field(ge=1, le=MOST_SCENARIOS)] = 50


class Rules(planning.PlanningRules):
    lolp_limit: Probability | None = None
    move_cost: Money = 0


class Security(Section):
    n_minus_1: bool = False
    emergency_factor: Annotated[float, Field(ge=1, le=1000)] = 1
    tolerance_mw: Megawatts = 1
    radial_limit_mw: Megawatts | None = None
    largest_unit: bool = False


class Sensors(Degradation):
    """`time_per_period` is the length of a period in the time unit of the readings."""

    time_per_period: Annotated[float, Field(ge=1e-9, le=1e12)] = 1


class Replan(Section):
    now: Period


class NegotiationSettings(Settings):
    horizon: Calendar
    tables: Tables
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    rules: Rules = Field(default_factory=Rules)
    security: Annotated[Security, Since(2)] = Field(default_factory=Security)
    degradation: Sensors | None = None
    replan: Replan | None = None
    source: Annotated[GridSource | None, Since(2)] = None


class UnitRow(Row):
    """`age` is what the clock of the unit's readings shows when period 1 begins."""

    unit: str
    p_max_mw: Megawatts
    bus: str | None = None
    p_min_mw: Megawatts = 0
    cost_per_mwh: Price = 0
    forced_outage_rate: Probability = 0
    age: Annotated[float, Field(ge=-1e15, le=1e15)] | None = None
    owner: Annotated[str | None, Since(2)] = None
    name: Annotated[str | None, Since(2)] = None

    @field_validator("p_min_mw")
    @classmethod
    def _not_above_the_maximum(cls, p_min_mw: float, info: ValidationInfo) -> float:
        if p_min_mw > info.data.get("p_max_mw", p_min_mw):
            raise ValueError(f"{p_min_mw:g} is above p_max_mw, {info.data['p_max_mw']:g}. Swap or mend them.")
        return p_min_mw


class SeriesRow(Row):
    """A row that names a `point` is one more operating point of its period."""

    period: Period
    price: Price | None = None
    load_mw: Megawatts | None = None
    zone_load_mw: Annotated[dict[str, Megawatts], Prefixed("load_mw")] = Field(default_factory=dict)
    available_mw: Annotated[dict[str, Megawatts], Prefixed("available_mw")] = Field(default_factory=dict)
    point: Annotated[str | None, Since(2)] = None


class PricedSeriesRow(SeriesRow):
    """Format 1 needs a price."""

    price: Price


class JobRow(planning.JobRow):
    """A job on a `unit` or on a `line`. A blank `onset`, the paper's t1, is `earliest`."""

    unit: str | None = None  # type: ignore[assignment]
    failure_mean: Annotated[float, Field(ge=-1e9, le=1e9), IsPeriod()] | None = None
    failure_std: Annotated[float, Field(ge=0, le=1e9)] = 0
    wear_cost: Money = 0
    wear_growth: Annotated[float, Field(ge=-100, le=100)] = 0
    failure_cost: Money = 0
    life_value: Money = 0
    crew: planning.Crew = 0
    line: Annotated[str | None, Since(2)] = None
    owner: Annotated[str | None, Since(2)] = None
    available_mw: Annotated[Megawatts, Since(2)] = 0
    also_out: Annotated[str | None, Since(2)] = None
    onset: Annotated[Period | None, Since(2)] = None
    preferred: Annotated[Period | None, Since(2)] = None
    early_cost: Annotated[Money, Since(2)] = 0
    late_cost: Annotated[Money, Since(2)] = 0

    @property
    def asset(self) -> str:
        return self.unit or self.line or ""

    @property
    def other_assets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, map(str.strip, (self.also_out or "").split(";")))))

    @property
    def agent(self) -> str:
        """Who answers for the job: its unit, or the owner of a job on a line."""
        return self.unit or self.owner or GRID_OWNER

    @property
    def fault_onset(self) -> int:
        return self.onset or self.earliest


class UnitJobRow(JobRow):
    """Format 1 has jobs on units only."""

    unit: str


class StartCostRow(Row):
    job: str
    start: Period
    cost: Annotated[float, Field(ge=-LARGEST_MONEY, le=LARGEST_MONEY)]


class StrategyRow(Row):
    """A blank `job` is all of the owner's."""

    owner: str
    job: str | None = None
    scale: Annotated[float, Field(ge=0, le=1e6)] = 1
    urgency: Annotated[float, Field(ge=-1e9, le=1e9)] = 0
    earliest: Period | None = None
    latest: Period | None = None


class AgreedRow(Row):
    """A start from an earlier plan."""

    job: str
    start: Period
