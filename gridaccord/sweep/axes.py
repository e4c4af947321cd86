"""What one `--set KEY=A,B,C` means: values for a key of the scenario file, or factors for a column of a table."""

import copy
import math
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple

from scenarios.common.scenario import Scenario, Snapshot
from scenarios.errors import InputError, nearest
from scenarios.files.csv_text import Cell
from scenarios.files.schema.keys import keys_of
from scenarios.files.table.columns import Column, Content

UNSET = "none"
_FIXED = ("format", "kind", "name", "reading")


class Change(Enum):
    KEY = "values of the key"
    FILE = "files for the table"
    SCALE = "factors on the column"


class Value(NamedTuple):
    """`text` is as it was typed. `parsed` is None for a key that is left out."""

    text: str
    parsed: Any

    @property
    def is_number(self) -> bool:
        return type(self.parsed) in (int, float) and abs(self.parsed) < 1e300


@dataclass(frozen=True)
class Axis:
    """`path` leads to a key, or is a table and a column."""

    key: str
    change: Change
    path: tuple[str, ...]
    values: tuple[Value, ...]

    def applied(self, snapshot: Snapshot, value: Value) -> Snapshot:
        """The snapshot with this value. A table's file is left for `restore` to read."""
        if self.change is Change.SCALE:
            name, column = self.path
            header, *rows = snapshot.tables.get(name, [[]])
            chosen = [column in _spellings(str(heading)) for heading in header]
            if not any(chosen):
                raise InputError(f"This point's {name} table has no column {column} to scale.")
            scaled = [
                [_scaled(c, value.parsed) if on else c for c, on in zip(row, chosen, strict=True)] for row in rows
            ]
            return replace(snapshot, tables=snapshot.tables | {name: [header, *scaled]})
        document = section = copy.deepcopy(snapshot.document)
        for name in self.path[:-1]:
            section = section.get(name, {}) if value.parsed is None else section.setdefault(name, {})
        section.pop(self.path[-1], None)
        if self.change is Change.FILE:
            tables = {name: cells for name, cells in snapshot.tables.items() if name != self.path[1]}
            return replace(snapshot, document=document, tables=tables)
        if value.parsed is not None:
            section[self.path[-1]] = value.parsed
        return replace(snapshot, document=document)


def read_axes(settings: Sequence[str], scenario: Scenario) -> tuple[Axis, ...]:
    """Raises `InputError` with what is wrong with each of them."""
    axes: dict[str, Axis] = {}
    faults = []
    for setting in settings:
        key, _, values = (part.strip() for part in setting.partition("="))
        try:
            if not key or not values:
                raise ValueError("give KEY=A,B,C, such as uncertainty.scenarios=10,50,100.")
            if key in axes:
                raise ValueError("this is set twice. Give all its values in one --set.")
            change, path = _meaning(key, scenario)
            axes[key] = Axis(key, change, path, _values(values, change))
        except ValueError as error:
            faults.append(f"--set {key[:200]}: {error}")
    if faults:
        raise InputError(*faults)
    return tuple(axes.values())


def _meaning(key: str, scenario: Scenario) -> tuple[Change, tuple[str, ...]]:
    """No kind has a section and a table of one name, so the first word says which of the two is meant."""
    head, _, rest = key.partition(".")
    if head in _FIXED:
        raise ValueError("this says how the scenario is read or named, so it cannot be swept.")
    if columns := _columns(scenario).get(key):
        _check_scalable(scenario, head, columns)
        return Change.SCALE, (head, rest)
    keys = _keys(scenario)
    if key in keys:
        return Change.FILE if head == "tables" else Change.KEY, keys[key]
    if head in scenario.tables:
        known = [name for name in _columns(scenario) if name.startswith(f"{head}.")]
        raise ValueError(f"the {head} table has no column {rest!r} to scale. {nearest(key, known)}")
    if key == "method":
        raise ValueError("a sweep has one method. Give it with --method.")
    names = [*keys, *_columns(scenario)]
    misplaced = [name for name in names if name.endswith(f".{rest or head}")]
    hint = f"Did you mean {' or '.join(map(repr, misplaced))}?" if misplaced else nearest(key, names)
    raise ValueError(f"this scenario has no such key or column. {hint}")


def _keys(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    """The path of each key that holds one value. A section of limits by group has one for each group."""
    every = keys_of(type(scenario.settings))
    sections = {key.rpartition(".")[0] for key in every}
    grouped = [table for table in scenario.tables.values() if table.has("group")]
    groups = [group for table in grouped for _, group in table.values("group")]
    paths: list[tuple[str, ...]] = []
    for path in (tuple(key.split(".")) for key in every if key not in sections):
        value: Any = scenario.settings
        for name in path:
            value = getattr(value, name, None)
        paths += [(*path, group) for group in (*value, *groups)] if isinstance(value, dict) else [path]
    return {".".join(path): path for path in paths if path[0] not in _FIXED}


def _columns(scenario: Scenario) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for name, table in scenario.tables.items():
        for column in table.columns:
            for spelling in _spellings(column.name):
                found.setdefault(f"{name}.{spelling}", []).append(column)
    return found


def _spellings(column: str) -> list[str]:
    """`load_mw` stands for every `load_mw:<zone>`, and `load_mw:north` for one."""
    return [column.partition(":")[0], column] if ":" in column else [column]


def _check_scalable(scenario: Scenario, table: str, columns: Sequence[Column]) -> None:
    if columns[0].content is not Content.NUMBER:
        holds = "text" if columns[0].content is Content.TEXT else "points in time"
        raise ValueError(f"this column holds {holds}, so it cannot be scaled. Sweep tables.{table} over files.")
    header, *rows = scenario.tables[table].cells()
    places = [header.index(column.name) for column in columns]
    if not any(row[at] for row in rows for at in places):
        raise ValueError("this column is blank or 0 in every row, so no factor changes it. Fill it in first.")


def _values(text: str, change: Change) -> tuple[Value, ...]:
    values = tuple(Value(part, _parsed(part, change)) for part in _split(text))
    for at, value in enumerate(values):
        if not value.text:
            raise ValueError("a value is blank. Put one comma between values, and none at the end.")
        if change is Change.SCALE and not value.is_number:
            raise ValueError(f"{value.text[:60]!r} is not a factor. Give numbers such as 0.5,1,2 to scale the column.")
        if any(value.parsed == earlier.parsed for earlier in values[:at]):
            raise ValueError(f"{value.text[:60]} is there twice. Give each value once, and decimals with a point.")
    return values


def _split(text: str) -> list[str]:
    """At the commas outside brackets and double quotes."""
    parts, first, depth, quoted = [], 0, 0, False
    for at, char in enumerate(text):
        quoted ^= char == '"'
        depth += 0 if quoted else (char == "[") - (char == "]")
        if char == "," and not depth and not quoted:
            parts.append(text[first:at].strip())
            first = at + 1
    if depth or quoted:
        raise ValueError("a bracket or a quote is not closed. Give lists as in [[1,7]],[[1,14]].")
    return [*parts, text[first:].strip()]


def _parsed(text: str, change: Change) -> Any:
    """As in scenario.toml, except that text needs no quotes and .5 is a number."""
    if text == UNSET:
        return None
    if change is Change.FILE:
        return text.strip('"')
    with suppress(ValueError, RecursionError):
        return tomllib.loads(f"value = {text}")["value"]
    with suppress(ValueError):
        return float(text)
    return text


def _scaled(cell: Cell, factor: float) -> Cell:
    """Blank cells stay blank, and whole numbers, such as durations, stay whole: a half rounds up."""
    if not isinstance(cell, int | float):
        return cell
    product = cell if factor == 1 else float(f"{cell * float(factor):.15g}")  # 0.1 times 3 is 0.3
    return math.floor(product + 0.5) if isinstance(cell, int) and math.isfinite(product) else product
