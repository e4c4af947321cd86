"""The sections of scenario.toml, and their validation."""

from collections.abc import Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from scenarios.errors import MOST_FAULTS_SHOWN, Fault, InputError, nearest
from scenarios.files.schema.fields import describe, first_format


class Section(BaseModel):
    """A [section] of scenario.toml. An unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _a_switch_is_no_number(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) and cls.model_fields[str(info.field_name)].annotation is not bool:
            raise ValueError(f"{str(value).lower()} cannot be used, as this key is not a switch. Give a value.")
        return value


S = TypeVar("S", bound=Section)


def validate_settings(document: Mapping[str, Any], settings_type: type[S], origin: str) -> S:
    try:
        return settings_type.model_validate(document, context=_horizon(document, settings_type))
    except ValidationError as invalid:
        errors = invalid.errors()[:MOST_FAULTS_SHOWN]
        raise InputError(*(Fault(origin, _describe_key(error, settings_type)) for error in errors)) from None


def _horizon(document: Mapping[str, Any], settings_type: type[Section]) -> Section | None:
    """The horizon by which dates in other keys become periods, unless it is faulty itself."""
    field: Any = settings_type.model_fields.get("horizon")
    try:
        return field and field.annotation.model_validate(document.get("horizon"))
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


def later_keys(section: Section, version: int) -> dict[str, tuple[int, bool]]:
    """The dotted keys that this format does not know, each with its first format and whether it was given."""
    found = {}
    for name, info in type(section).model_fields.items():
        if first_format(info) > version:
            found[name] = (first_format(info), name in section.model_fields_set)
        elif isinstance(inner := getattr(section, name), Section):
            found |= {f"{name}.{key}": facts for key, facts in later_keys(inner, version).items()}
    return found
