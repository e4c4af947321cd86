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
from scenarios.limits import MOST_SCENARIOS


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


class Uncertainty(Section):
    scenarios: Annotated[int, Field(ge=1, le=MOST_SCENARIOS)] = 50


class Rules(planning.PlanningRules):
    lolp_limit: Probability | None = None
    move_cost: Money = 0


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

    @field_validator("p_min_mw")
    @classmethod
    def _not_above_the_maximum(cls, p_min_mw: float, info: ValidationInfo) -> float:
        if p_min_mw > info.data.get("p_max_mw", p_min_mw):
            raise ValueError(f"{p_min_mw:g} is above p_max_mw, {info.data['p_max_mw']:g}. Swap or mend them.")
        return p_min_mw


class SeriesRow(Row):
    period: Period
    price: Price
    load_mw: Megawatts | None = None
    zone_load_mw: Annotated[dict[str, Megawatts], Prefixed("load_mw")] = Field(default_factory=dict)
    available_mw: Annotated[dict[str, Megawatts], Prefixed("available_mw")] = Field(default_factory=dict)


class JobRow(planning.JobRow):
    """`earliest` is also the onset of the fault, t1."""

    failure_mean: Annotated[float, Field(ge=-1e9, le=1e9), IsPeriod()] | None = None
    failure_std: Annotated[float, Field(ge=0, le=1e9)] = 0
    wear_cost: Money = 0
    wear_growth: Annotated[float, Field(ge=-100, le=100)] = 0
    failure_cost: Money = 0
    life_value: Money = 0
    crew: planning.Crew = 0


class AgreedRow(Row):
    """A start from an earlier plan."""

    job: str
    start: Period
