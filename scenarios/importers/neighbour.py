"""The scenario that an imported table is written into: the one beside it, if that names the table's file."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError, create_model

from scenarios.common.scenario import SCENARIO_FILE
from scenarios.errors import Findings, InputError
from scenarios.files.schema.fields import Row
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.horizon import Calendar
from scenarios.files.sheet.toml_file import read_document
from scenarios.files.table.typed_rows import read_table_file
from scenarios.importers.placeholders import FOLLOWS_THE_SERIES

_FOLLOWING_LINES = re.compile(rf"^(?:(?:periods|start) = \S+ +{re.escape(FOLLOWS_THE_SERIES)}(\r?\n))+".encode(), re.M)


@dataclass(frozen=True)
class Neighbour:
    """It is read loosely, as it need not be valid before the import."""

    file: Path
    horizon: dict[str, Any]
    tables: dict[str, Any]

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
        return cls(file, horizon, tables)

    @property
    def start(self) -> date | None:
        return self._calendar.start if self._calendar else None

    @property
    def last_day(self) -> date | None:
        return self._calendar.last_day(self._calendar.periods) if self._calendar else None

    @property
    def _calendar(self) -> Calendar | None:
        try:
            return Calendar.model_validate(self.horizon)
        except ValidationError:
            return None

    def assets(self, reading: Reading) -> dict[str, None]:
        """The ids of its units and lines."""
        files = {key: self.tables.get(f"{key}s") for key in ("unit", "line")}
        found = (ids_in(self.file.parent / str(file), key, reading) for key, file in files.items() if file)
        return {name: None for names in found for name in names}

    def capacity_mw(self, reading: Reading) -> float:
        """The sum over its units, or 0 if they cannot be read."""
        try:
            return sum(_column(self.file.parent / str(self.tables.get("units")), "p_max_mw", float, reading))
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


def ids_in(path: Path, key: str, reading: Reading) -> dict[str, None]:
    return dict.fromkeys(_column(path, key, str, reading))


def _column(path: Path, name: str, kind: type, reading: Reading) -> list[Any]:
    fields: dict[str, Any] = {name: (kind, ...)}
    findings = Findings()
    table = read_table_file(path, create_model("OneColumn", __base__=Row, **fields), findings, reading=reading)
    findings.stop_on_faults()
    return [value for _, value in table.values(name)]
