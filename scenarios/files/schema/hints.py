"""What the user says about how files are written: [reading], or the flags of the same names."""

import json
from typing import Literal

from pydantic import ValidationError, field_validator

from scenarios.errors import InputError
from scenarios.files.schema.fields import describe
from scenarios.files.schema.keys import Section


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
