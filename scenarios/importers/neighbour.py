"""The scenario that an imported table is written into: the one beside it, if that names the table's file."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from scenarios.common.scenario import SCENARIO_FILE
from scenarios.errors import Findings, InputError
from scenarios.files.schema.fields import Row
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.horizon import Calendar
from scenarios.files.sheet.toml_file import read_document
from scenarios.files.table.typed_rows import read_table_file
from scenarios.importers.placeholders import FOLLOWS_THE_SERIES

_FOLLOWING_LINES = re.compile(rf"^(?:(?:periods|start) = \S+ +{re.escape(FOLLOWS_THE_SERIES)}(\r?\n))+".encode(), re.M)


R = TypeVar("R", bound=Row)


class _Unit(Row):
    unit: str
    p_max_mw: float | None = None
    name: str | None = None


class _Line(Row):
    line: str
    name: str | None = None


@dataclass(frozen=True)
class Assets:
    """A scenario's units and lines. `ratings` and `names` are by id, where the tables give them."""

    ids: dict[str, None]
    lines: frozenset[str]
    ratings: dict[str, float]
    names: dict[str, str]

    @classmethod
    def of(cls, units_file: Path | None, lines_file: Path | None, reading: Reading) -> "Assets":
        units, lines = _rows(units_file, _Unit, "units", reading), _rows(lines_file, _Line, "lines", reading)
        names = {row.unit: row.name for row in units} | {row.line: row.name for row in lines}
        return cls(
            dict.fromkeys(names),
            frozenset(row.line for row in lines) - {row.unit for row in units},
            {row.unit: row.p_max_mw for row in units if row.p_max_mw is not None},
            {asset: name for asset, name in names.items() if name},
        )


@dataclass(frozen=True)
class Neighbour:
    """It is read loosely, as it need not be valid before the import."""

    file: Path
    horizon: dict[str, Any]
    tables: dict[str, Any]
    format: object

    @classmethod
    def of(cls, table_file: Path) -> "Neighbour | None":
        file = table_file.with_name(SCENARIO_FILE)
        try:
            document, _ = read_document(file)
        except InputError:
            return None
        horizon, tables = document.get("horizon"), document.get("tables")
        if not isinstance(horizon, dict) or not isinstance(tables, dict) or table_file.name not in tables.values():
            return None
        return cls(file, horizon, tables, document.get("format"))

    @property
    def start(self) -> date | None:
        return self._calendar.start if self._calendar else None

    @property
    def periods(self) -> int | None:
        """None also while its horizon is a placeholder."""
        is_set = self.start or FOLLOWS_THE_SERIES.encode() not in self.file.read_bytes()
        return self._calendar.periods if self._calendar and is_set else None

    @property
    def last_day(self) -> date | None:
        return self._calendar.last_day(self._calendar.periods) if self._calendar else None

    @property
    def _calendar(self) -> Calendar | None:
        try:
            return Calendar.model_validate(self.horizon)
        except ValidationError:
            return None

    def assets(self, reading: Reading) -> Assets:
        units, lines = (
            self.file.parent / str(file) if (file := self.tables.get(key)) else None for key in ("units", "lines")
        )
        return Assets.of(units, lines, reading)

    def capacity_mw(self, reading: Reading) -> float:
        """The sum over its units, or 0 if they cannot be read."""
        try:
            return sum(Assets.of(self.file.parent / str(self.tables.get("units")), None, reading).ratings.values())
        except InputError:
            return 0.0

    def differs_from_days(self, first: date) -> str | None:
        """How its periods differ from days that begin on this one."""
        if (hours := self.horizon.get("hours_per_period", 24)) != 24:
            return f"those of {self.file} last {hours} hours"
        start = self.horizon.get("start", first)
        return None if str(start) == str(first) else f"{self.file} starts on {start}"

    def with_horizon(self, first: date, last: date) -> bytes | None:
        """Its file with this horizon, if the comment that invites the change is still on each line to change."""
        data = self.file.read_bytes()
        found = _FOLLOWING_LINES.search(data)
        if not found or b"periods =" not in found[0] or ("start" in self.horizon and b"start =" not in found[0]):
            return None
        keys = (f"periods = {(last - first).days + 1}", f"start = {first}")
        lines = b"".join(f"{key}  {FOLLOWS_THE_SERIES}".encode() + found[1] for key in keys)
        return data[: found.start()] + lines + data[found.end() :]


def _rows(path: Path | None, row_type: type[R], name: str, reading: Reading) -> list[R]:
    findings = Findings()
    rows = read_table_file(path, row_type, findings, reading=reading, name=name).rows if path else []
    findings.stop_on_faults()
    return rows
