"""The types of table columns and scenario keys, and plain words for a value that does not fit one."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import ErrorDetails

from scenarios.limits import LARGEST_MONEY, LARGEST_MW, LARGEST_PRICE


@dataclass(frozen=True)
class IsPeriod:
    """Marks a whole number that counts periods of the horizon from 1."""


@dataclass(frozen=True)
class Prefixed:
    """Marks a dictionary that gathers the columns named `<prefix>:<id>`, by id."""

    prefix: str


Period = Annotated[int, IsPeriod(), Field(ge=1, le=10**9)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Duration = Annotated[int, Field(ge=1, le=10**9)]
Megawatts = Annotated[float, Field(ge=0, le=LARGEST_MW)]
Price = Annotated[float, Field(ge=-LARGEST_PRICE, le=LARGEST_PRICE)]
Money = Annotated[float, Field(ge=0, le=LARGEST_MONEY)]
Probability = Annotated[float, Field(ge=0, le=1)]


class Row(BaseModel):
    """One row of a table. A field without a default is a column that must be there, and filled in."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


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
    shown = f"{value:.12g}" if isinstance(value, float) else repr(value)[:60]
    if kind == "missing":
        return "a value is needed here."
    if kind == "value_error":
        return str(context["error"])
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        return f"{shown} is out of range. Give a number {words} {context[key]:,.15g}."
    if kind == "literal_error":
        return f"{shown} is not known. Give {context['expected']}."
    if wanted := _WANTED.get(kind.partition("_")[0]):
        return f"{shown} cannot be used. Give {wanted}."
    return f"{shown} cannot be used. {error['msg']}."
