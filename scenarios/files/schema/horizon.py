"""The periods of a study, and their dates."""

import math
from datetime import date, datetime, time, timedelta
from typing import Annotated

from pydantic import Field, model_validator

from scenarios.files.schema.keys import Section
from scenarios.limits import MOST_PERIODS


class Horizon(Section):
    periods: Annotated[int, Field(ge=1, le=MOST_PERIODS)]

    def when(self, period: int) -> str | None:
        """The day on which the period begins, with the time if periods are shorter. None without dates."""
        return None

    def named(self, period: int) -> str:
        """`period 5`, or with dates `2027-03-05 (period 5)`."""
        return f"{when} (period {period})" if (when := self.when(period)) else f"period {period}"

    def described(self) -> str:
        return f"periods 1 to {self.periods}"


class Calendar(Horizon):
    """A horizon whose periods have a length, and may have dates."""

    hours_per_period: Annotated[float, Field(ge=1 / 3600, le=8784)] = 24
    start: date | None = None

    @model_validator(mode="after")
    def _ends_within_the_calendar(self) -> "Calendar":
        if self.start and self.start.year + self.periods * self.hours_per_period / 8760 > 9000:
            raise ValueError("the horizon ends after the year 9000. Check start, periods and hours_per_period.")
        return self

    def moment(self, period: float) -> datetime:
        """When the period begins. Needs a start date."""
        assert self.start is not None
        return datetime.combine(self.start, time()) + timedelta(hours=(period - 1) * self.hours_per_period)

    def when(self, period: int) -> str | None:
        if not self.start or self.start.year + period * self.hours_per_period / 8760 > 9000:
            return None
        return self.moment(period).strftime("%Y-%m-%d %H:%M" if self.hours_per_period % 24 else "%Y-%m-%d")

    def described(self) -> str:
        return f"{self.start} to {self.last_day(self.periods)}" if self.start else super().described()

    def first_day(self, period: int) -> date | None:
        return self.moment(period).date() if self.start else None

    def last_day(self, period: int) -> date | None:
        return (self.moment(period + 1) - timedelta(seconds=1)).date() if self.start else None

    def period_at(self, when: date, *, last: bool = False) -> int:
        """The period that holds a moment, or the beginning of a day, or with `last` its end. Needs a start date."""
        assert self.start is not None
        seconds = (when.toordinal() - self.start.toordinal()) * 86_400
        if isinstance(when, datetime):
            seconds += when.hour * 3_600 + when.minute * 60 + when.second
        elif last:
            seconds += 86_399
        return math.floor(round(seconds / 3_600 / self.hours_per_period, 9)) + 1
