"""Each key and column of a kind: its meaning from the files beside this one, and all else from its type."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_origin

from pydantic.fields import FieldInfo

from scenarios.common.settings_sheet import leaf_keys
from scenarios.files.schema.fields import Prefixed, first_format
from scenarios.loading import module_name
from scenarios.meanings.kinds import SCHEMAS

_SAME_COLUMNS = {"signals": "history", "lives": "history"}


@dataclass(frozen=True)
class Entry:
    """A key or a column. `<group>` and `<id>` in a name stand for any. `since` is the first format that knows it."""

    name: str
    meaning: str
    required: bool
    default: str | None
    since: int

    @classmethod
    def of(cls, name: str, field: FieldInfo, meanings: dict[str, str], since: int = 1) -> "Entry":
        value = field.default
        text = f"{value:g}" if type(value) is float else str(value).lower() if type(value) is bool else str(value)
        default = text if isinstance(value, str | int | float) and text else None
        return cls(name, meanings.get(name, ""), field.is_required(), default, max(since, first_format(field)))

    @property
    def note(self) -> str:
        return f"{self.meaning} Blank is {self.default}." if self.default else self.meaning


def keys_of_kind(kind: str) -> list[Entry]:
    """By dotted name, those under `tables` included. A key of an optional section is required only with the section."""
    meanings = _file("common")["keys"] | _file(module_name(kind))["keys"]
    return [
        Entry.of(f"{key}.<group>" if get_origin(field.annotation) is dict else key, field, meanings, since)
        for key, field, since in leaf_keys(SCHEMAS[kind].settings)
    ]


def tables_of_kind(kind: str) -> list[str]:
    return [entry.name.removeprefix("tables.") for entry in keys_of_kind(kind) if entry.name.startswith("tables.")]


def columns_of_table(kind: str, table: str) -> list[Entry]:
    meanings: dict[str, str] = {}
    for file in ("common", module_name(kind)):
        meanings |= _file(file).get("columns", {}).get(_SAME_COLUMNS.get(table, table), {})
    fields = SCHEMAS[kind].row_type(table).model_fields
    return [Entry.of(_heading(name, field), field, meanings) for name, field in fields.items()]


def _heading(name: str, field: FieldInfo) -> str:
    return next((f"{mark.prefix}:<id>" for mark in field.metadata if isinstance(mark, Prefixed)), name)


@cache
def _file(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
