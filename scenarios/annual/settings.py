"""The keys of an annual scenario's file."""

from typing import Annotated, Literal, get_args

from pydantic import Field, field_validator

from scenarios.common.planning import PlanningRules
from scenarios.common.settings import Settings
from scenarios.files.schema.fields import Count, Megawatts, Probability
from scenarios.files.schema.horizon import Calendar
from scenarios.files.schema.keys import Section
from scenarios.limits import LARGEST_MONEY

SoftRule = Literal[
    "windows",
    "after",
    "blackouts",
    "reserve_margin",
    "crew_limit",
    "job_limit",
    "mw_limit",
    "group_limit",
    "group_mw_limit",
]
SOFT_RULES: tuple[str, ...] = get_args(SoftRule)
LoadStd = Annotated[float, Field(ge=0, lt=1 / 3)]  # three standard deviations below the forecast is still a load
RiskPrice = Annotated[float, Field(ge=0, le=LARGEST_MONEY)]


class HourlyCalendar(Calendar):
    hours_per_period: Annotated[int, Field(ge=1, le=8784)] = 24


class AnnualTables(Section):
    units: str
    jobs: str
    hourly_load: str | None = None
    series: str | None = None
    segments: str | None = None
    hydro: str | None = None
    storage: str | None = None
    exchanges: str | None = None
    outages: str | None = None


class Objective(Section):
    name: Literal["lole", "eue", "levelling", "cost"] = "lole"
    cost_weight: Probability = 0.5
    eue_price: RiskPrice = 1000
    lole_price: RiskPrice = 0

    @property
    def weights(self) -> tuple[float, float, float]:
        """What an hour of LOLE, a MWh of EUE and a unit of production cost each add. Levelling counts none."""
        if self.name == "cost":
            risk_weight = 1 - self.cost_weight
            return risk_weight * self.lole_price, risk_weight * self.eue_price, self.cost_weight
        return float(self.name == "lole"), float(self.name == "eue"), 0.0


class Uncertainty(Section):
    load_std: LoadStd = 0


class AnnualRules(PlanningRules):
    job_limit: Count | None = None
    mw_limit: Megawatts | None = None
    group_mw_limit: dict[str, Megawatts] = Field(default_factory=dict)
    soft: tuple[SoftRule, ...] = ()
    relax: Literal["auto", "ask", "never"] = "auto"

    @field_validator("soft")
    @classmethod
    def _each_once(cls, soft: tuple[str, ...]) -> tuple[str, ...]:
        if twice := [rule for rule in SOFT_RULES if soft.count(rule) > 1]:
            raise ValueError(f"{twice[0]} is listed twice. Give each rule once.")
        return soft


class Solver(Section):
    risk: Literal["exact", "cumulant"] = "exact"
    group_size: Annotated[int, Field(ge=1, le=6)] = 3
    kicks: Count = 4000
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0


class AnnualSettings(Settings):
    horizon: HourlyCalendar
    tables: AnnualTables
    objective: Objective = Field(default_factory=Objective)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    rules: AnnualRules = Field(default_factory=AnnualRules)
    solver: Solver = Field(default_factory=Solver)
