"""The types of table columns and scenario keys, and plain words for a value that does not fit one."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, GetCoreSchemaHandler, ValidationInfo
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, ErrorDetails, core_schema

from scenarios.limits import LARGEST_MONEY, LARGEST_MW, LARGEST_PRICE


def compact_date(number: int) -> date | None:
    """The date that eight digits such as 20270303 form."""
    year, month, day = number // 10_000, number // 100 % 100, number % 100
    try:
        return date(year, month, min(day, 30) if year == 9999 else day) if 1900 <= year < 3000 or year == 9999 else None
    except ValueError:
        return None


@dataclass(frozen=True)
class IsPeriod:
    """Marks a number that counts periods of the horizon from 1, and may be given as a date.

    Where a day holds several periods, it means the first, or the `last`. With `clipped`, a date before the horizon
    means period 1.
    """

    last: bool = False
    clipped: bool = False

    def period_at(self, day: date, horizon: Any) -> int:
        """Raises ValueError, with the remedy, if the horizon has no period for the day."""
        if not hasattr(horizon, "start"):
            raise ValueError(f"{day} is a date, but these periods have no dates. Give the period's number.")
        if horizon.start is None:
            raise ValueError(f"{day} is a date, which needs start under [horizon]. Set it, or give a period's number.")
        if (period := horizon.period_at(day, last=self.last)) < 1 and not self.clipped:
            raise ValueError(f"{day} is before the horizon, which starts on {horizon.start}. Mend or remove it.")
        return max(period, 1)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_before_validator_function(self._from_key, handler(source))

    def _from_key(self, value: object, info: ValidationInfo) -> object:
        """A key of scenario.toml comes with its horizon as the context. A table's dates are periods by now."""
        if isinstance(value, bool):
            raise ValueError(f"{str(value).lower()} cannot be used. Give a period's number.")
        if info.context and isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            value = date.fromisoformat(value)
        if info.context and isinstance(value, int):
            value = compact_date(value) or value
        return self.period_at(value, info.context) if info.context and isinstance(value, date) else value


@dataclass(frozen=True)
class Prefixed:
    """Marks a dictionary that gathers the columns named `<prefix>:<id>`, by id."""

    prefix: str


@dataclass(frozen=True)
class Since:
    """Marks a column or key that only this scenario format and later ones know. It goes outermost in the annotation.

    In an earlier format such a column is the user's own, and changes nothing.
    """

    format: int


def first_format(field: FieldInfo) -> int:
    return next((mark.format for mark in field.metadata if isinstance(mark, Since)), 1)


FORMAT = 2
"""The newest scenario format."""

Period = Annotated[int, Field(ge=1, le=10**9), IsPeriod()]
PeriodFrom = Annotated[int, Field(ge=1, le=10**9), IsPeriod(clipped=True)]
PeriodUntil = Annotated[int, Field(ge=1, le=10**9), IsPeriod(last=True)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Duration = Annotated[int, Field(ge=1, le=10**9)]
Megawatts = Annotated[float, Field(ge=0, le=LARGEST_MW)]
Price = Annotated[float, Field(ge=-LARGEST_PRICE, le=LARGEST_PRICE)]
Money = Annotated[float, Field(ge=0, le=LARGEST_MONEY)]
Probability = Annotated[float, Field(ge=0, le=1)]


class Row(BaseModel):
    """One row of a table. A field without a default is a column that must be there, and filled in."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    passed_over: ClassVar[tuple[str, ...]] = ()
    """Columns that are known, but not read."""
    in_any_unit: ClassVar[tuple[str, ...]] = ()
    """Columns whose name has a unit elsewhere, but here is in one of the user's choice."""


def in_order(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} ends before it begins. Give [first, last].")
    return span


def not_below(other: str) -> AfterValidator:
    """For a number that must reach an earlier field of its row or section."""

    def check(value: float, info: ValidationInfo) -> float:
        if (least := info.data.get(other)) is not None and value < least:
            raise ValueError(f"{value:g} is below {other}, {least:g}. Swap or mend them.")
        return value

    return AfterValidator(check)


_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "of at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "of at most"),
}
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text in quotes",
    "bool": "true or false",
    "date": "a date such as 2027-01-31",
    "tuple": "a list in square brackets",
    "list": "a list in square brackets",
    "dict": "a [section] of keys",
    "model": "a [section] of keys",
}


def describe(error: ErrorDetails) -> str:
    """What is wrong with a value and what to give instead."""
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    shown = f"{value:.12g}" if isinstance(value, float) else str(value) if isinstance(value, date) else repr(value)[:60]
    if kind == "missing":
        return "a value is needed here."
    if kind == "value_error":
        return str(context["error"])
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        return f"{shown} is out of range. Give a number {words} {context[key]:,.15g}."
    if kind == "literal_error" and value in re.split(", | or ", context["expected"]):
        return f"{shown} is text. Remove the quotation marks."
    if kind == "literal_error":
        return f"{shown} is not known. Give {context['expected']}."
    if wanted := _WANTED.get(kind.partition("_")[0]):
        return f"{shown} cannot be used. Give {wanted}."
    return f"{shown} cannot be used. {error['msg']}."
