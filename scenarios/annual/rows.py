"""The rows of an annual scenario's tables."""

from typing import Annotated

from pydantic import Field, TypeAdapter, ValidationError, ValidationInfo, field_validator

from scenarios.annual.settings import LoadStd
from scenarios.common.planning import Crew, JobRow
from scenarios.files.schema.fields import Duration, Megawatts, Period, Price, Probability, Row
from scenarios.limits import LARGEST_MW

Energy = Annotated[float, Field(ge=0, le=1e12)]
_CREWS: TypeAdapter[tuple[float, ...]] = TypeAdapter(tuple[Crew, ...])


class UnitRow(Row):
    unit: str
    p_max_mw: Megawatts
    forced_outage_rate: Probability
    cost_per_mwh: Price | None = None


class AnnualJobRow(JobRow):
    """`crew` is one number, or one for each period of the job, as in `10+10+5`."""

    crew: str = "0"

    @field_validator("crew")
    @classmethod
    def _fits_the_duration(cls, crew: str, info: ValidationInfo) -> str:
        try:
            count = len(_CREWS.validate_python(crew.split("+")))
        except ValidationError:
            advice = "Give a number from 0 to 1,000,000, or one for each period of the job, such as 10+10+5."
            raise ValueError(f"{crew[:60]!r} cannot be used. {advice}") from None
        if count not in (1, duration := info.data.get("duration", count)):
            raise ValueError(f"there are {count} numbers for a duration of {duration}. Give one, or one a period.")
        return crew

    @property
    def crews(self) -> tuple[float, ...]:
        """The crew in each period of the job."""
        crews = _CREWS.validate_python(self.crew.split("+"))
        return crews * (self.duration // len(crews))


class HourRow(Row):
    hour: Duration
    load_mw: Megawatts


class SeriesRow(Row):
    period: Period
    load_mw: Megawatts | None = None
    load_std: LoadStd | None = None


class SegmentRow(Row):
    unit: str
    mw: Megawatts
    cost_per_mwh: Price


class PeriodRow(Row):
    """With no period, the row holds in every period."""

    period: Period | None = None


class HydroRow(PeriodRow):
    plant: str
    p_min_mw: Megawatts = 0
    p_max_mw: Megawatts
    energy_mwh: Energy

    @field_validator("p_max_mw")
    @classmethod
    def _not_below_p_min(cls, p_max_mw: float, info: ValidationInfo) -> float:
        if p_max_mw < (p_min_mw := info.data.get("p_min_mw", 0)):
            raise ValueError(f"{p_max_mw:g} MW is below p_min_mw, {p_min_mw:g} MW. Swap or mend them.")
        return p_max_mw


class StorageRow(PeriodRow):
    plant: str
    pump_mw: Megawatts
    generate_mw: Megawatts
    efficiency: Annotated[float, Field(gt=0, le=1)]
    energy_mwh: Energy


class ExchangeRow(PeriodRow):
    """Positive `mw` imports and negative `mw` exports. With no energy, it flows in every hour."""

    contract: str
    mw: Annotated[float, Field(ge=-LARGEST_MW, le=LARGEST_MW)]
    energy_mwh: Energy | None = None
    price: Price = 0
