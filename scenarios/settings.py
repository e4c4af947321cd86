"""The keys of scenario.toml that every kind shares, and their validation."""

import json
import math
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator
from pydantic_core import ErrorDetails

from scenarios.errors import MOST_FAULTS_SHOWN, Fault, InputError, nearest
from scenarios.fields import describe
from scenarios.limits import MOST_PERIODS


class Section(BaseModel):
    """A [section] of scenario.toml. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _a_switch_is_no_number(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError(f"{str(value).lower()} cannot be used, as this key is not a switch. Give a value.")
        return value


class Horizon(Section):
    periods: Annotated[int, Field(ge=1, le=MOST_PERIODS)]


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


class Reading(Section):
    """Settles what a file leaves open. What the file itself shows always wins, so one setting suits mixed files."""

    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, name: str | None) -> str | None:
        try:
            if name is not None and b"a\\u,+1-\n".decode(name) != "a\\u,+1-\n":
                raise LookupError
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a known code page. Give one such as cp1252 or cp1251.") from None
        return name

    def advice(self, key: str, *values: str) -> str:
        """How the user gives one of these values."""
        return f"set {key} = {' or '.join(map(json.dumps, values))} under [reading] in scenario.toml"


class ReadingFlags(Reading):
    """The same settings for a command that has no scenario."""

    @classmethod
    def of(cls, **flags: str | None) -> "ReadingFlags":
        try:
            return cls.model_validate(flags)
        except ValidationError as invalid:
            raise InputError(*(f"--{error['loc'][0]}: {describe(error)}" for error in invalid.errors())) from None

    def advice(self, key: str, *values: str) -> str:
        return "give " + " or ".join(f"--{key} {value}" for value in values)


class Settings(Section):
    """The whole of scenario.toml. Each kind narrows `horizon` and `tables`, and adds its own sections."""

    format: Literal[1]
    kind: str
    name: Annotated[str, Field(min_length=1, max_length=500)]
    horizon: Horizon
    tables: Section
    reading: Reading = Field(default_factory=Reading)


S = TypeVar("S", bound=Section)


def validate_settings(document: Mapping[str, Any], settings_type: type[S], origin: str) -> S:
    try:
        return settings_type.model_validate(document, context=_horizon(document, settings_type))
    except ValidationError as invalid:
        errors = invalid.errors()[:MOST_FAULTS_SHOWN]
        raise InputError(*(Fault(origin, _describe_key(error, settings_type)) for error in errors)) from None


def _horizon(document: Mapping[str, Any], settings_type: type[Section]) -> Horizon | None:
    """The horizon by which dates in other keys become periods, unless it is faulty itself."""
    horizon_type: Any = (
        settings_type.model_fields["horizon"].annotation if issubclass(settings_type, Settings) else None
    )
    try:
        return horizon_type and horizon_type.model_validate(document.get("horizon"))
    except ValidationError:
        return None


def _describe_key(error: ErrorDetails, settings_type: type[Section]) -> str:
    path = [part for part in error["loc"] if isinstance(part, str)]
    key = ".".join(path)
    if error["type"] == "extra_forbidden":
        siblings = [known for known in keys_of(settings_type) if known.split(".")[:-1] == path[:-1]]
        misplaced = [known for known in keys_of(settings_type) if known.split(".")[-1] == path[-1]]
        if misplaced:
            return f"unknown key {key}. Did you mean {misplaced[0]!r}?"
        return f"unknown key {key}. {nearest(path[-1], [known.split('.')[-1] for known in siblings])}"
    return f"key {key}: {describe(error)}" if key else describe(error)


def keys_of(section: type[Section]) -> list[str]:
    """Every dotted key of the section and of the sections within it."""
    keys = []
    for name, info in section.model_fields.items():
        keys.append(name)
        for option in (info.annotation, *get_args(info.annotation)):
            if isinstance(option, type) and issubclass(option, Section):
                keys += [f"{name}.{key}" for key in keys_of(option)]
    return keys
