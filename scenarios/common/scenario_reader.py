"""Hands a kind's `read` function its settings and tables, and gathers every fault on the way."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from scenarios.common.doubts import late_blackouts, warn_of_doubts
from scenarios.common.scenario import Scenario
from scenarios.common.settings import Settings
from scenarios.errors import Fault, Findings, InputError
from scenarios.files.schema.fields import Row
from scenarios.files.schema.keys import later_keys, validate_settings
from scenarios.files.sheet.sheet import Sheet
from scenarios.files.table.table import Table
from scenarios.files.table.typed_rows import read_table

R = TypeVar("R", bound=Row)
S = TypeVar("S", bound=Settings)
T = TypeVar("T", bound=Scenario)


class Reader:
    """`open_sheet` turns an entry of [tables] into cells, from a file or from memory."""

    def __init__(self, origin: str, document: Mapping[str, Any], open_sheet: Callable[[str], Sheet]) -> None:
        self.origin = origin
        self.document = document
        self.findings = Findings()
        self._open_sheet = open_sheet
        self._tables: dict[str, Table[Any]] = {}

    def settings(self, settings_type: type[S]) -> S:
        """Call this first. It raises at once, as no table can be read under faulty settings."""
        settings = validate_settings(self.document, settings_type, self.origin)
        self._settings: Settings = settings
        for key, (since, is_given) in later_keys(settings, settings.format).items():
            if is_given:
                self.fault(key, f"format {settings.format} does not know it. Set format = {since} to use it.")
        self.stop_on_faults()
        return settings

    def table(self, name: str, row_type: type[R], *, key: str | None = None, most_rows: int | None = None) -> Table[R]:
        """The table under this name in [tables], or an empty one if none is named. `key` is a column of unique ids."""
        entry = getattr(self._settings.tables, name, None)
        if entry is None:
            return Table(f"the {name} table", self.findings)
        try:
            sheet = self._open_sheet(entry)
        except InputError as error:
            self.findings.faults += error.faults
            return Table(entry, self.findings, readable=False)
        reading, horizon = self._settings.reading, self._settings.horizon
        table = read_table(
            sheet,
            row_type,
            self.findings,
            most_rows=most_rows,
            reading=reading,
            horizon=horizon,
            name=name,
            version=self._settings.format,
            ratings={row.unit: row.p_max_mw for row in self._tables.get("units", ()) if hasattr(row, "p_max_mw")},
            clock=next((other.clock for other in self._tables.values() if other.clock), None),
        )
        if table.has("asset"):
            assets = [
                (self._tables[f"{kind}s"], kind) for kind in ("unit", "line", "link") if f"{kind}s" in self._tables
            ]
            table.match_whole_numbers("asset", {asset for other, kind in assets for _, asset in other.values(kind)})
        warn_of_doubts(table)
        if key:
            table.check_unique(key)
        self._tables[name] = table
        return table

    def fault(self, key: str, message: str) -> None:
        """A fault of a key of the scenario file."""
        self.findings.faults.append(Fault(self.origin, f"key {key}: {message}"))

    def warn(self, key: str, message: str) -> None:
        self.findings.warnings.append(Fault(self.origin, f"key {key}: {message}"))

    def stop_on_faults(self) -> None:
        self.findings.stop_on_faults()

    def finish(self, scenario_type: type[T], **fields: Any) -> T:
        """The scenario with its kind's own fields, unless a fault was found."""
        for warning in late_blackouts(self._settings):
            self.warn("rules.blackouts", warning)
        self.stop_on_faults()
        return scenario_type(self._settings, self._tables, tuple(map(str, self.findings.warnings)), **fields)
