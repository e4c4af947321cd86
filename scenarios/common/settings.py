"""The keys of scenario.toml that every kind shares."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.files.schema.fields import Since
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.horizon import Horizon
from scenarios.files.schema.keys import Section


class Settings(Section):
    """The whole of scenario.toml. Each kind narrows `horizon` and `tables`, and adds its own sections."""

    format: Literal[1, 2]
    kind: str
    name: Annotated[str, Field(min_length=1, max_length=500)]
    currency: Annotated[str | None, Field(min_length=1, max_length=12), Since(2)] = None
    horizon: Horizon
    tables: Section
    reading: Reading = Field(default_factory=Reading)
