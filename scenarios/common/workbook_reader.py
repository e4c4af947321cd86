"""A whole scenario in one workbook: a sheet of settings, and a sheet for each table."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from scenarios.common.scenario import SCENARIO_FILE
from scenarios.common.scenario_reader import Reader
from scenarios.common.settings import Settings
from scenarios.common.settings_sheet import SETTINGS_SHEET, document_of, leaf_keys, read_settings, typed
from scenarios.errors import Fault, InputError, nearest
from scenarios.files.notation.headings import squash
from scenarios.files.raw.encoding import read_bytes
from scenarios.files.sheet.opening import read_sheet
from scenarios.files.sheet.sheet import Sheet
from scenarios.files.sheet.workbook import Workbook, WorkbookRows

S = TypeVar("S", bound=Settings)

SUFFIXES = (".xlsx", ".xlsm", ".xls")


class WorkbookReader(Reader):
    """A table is the sheet of its name, unless a key such as `tables.jobs` names another sheet, or a file.

    `open_file` reads such a file under the scenario's keys.
    """

    def __init__(self, file: Path, open_file: Callable[[Path, Mapping[str, Any]], Sheet]) -> None:
        self._file, self._open_file = file, open_file
        if file.suffix.lower() == ".xls":
            read_sheet(file)  # it says how to save such a file
        self._book = Workbook(read_bytes(file), str(file))
        self._titles = {squash(title): title for title in self._book.titles}
        if SETTINGS_SHEET not in self._titles:
            remedy = "`gridaccord new three-bus plan.xlsx` writes a workbook to start from"
            raise InputError(Fault(str(file), f"has no sheet {SETTINGS_SHEET!r}, so it is no scenario. {remedy}."))
        sheet = self._sheet(SETTINGS_SHEET)
        self._given = read_settings(sheet)
        head: dict[str, Any] = {key: typed(self._given[key].value) for key in ("format", "kind") if key in self._given}
        super().__init__(sheet.origin, head, self._sheet)

    def settings(self, settings_type: type[S]) -> S:
        document = document_of(self._given, settings_type, self.origin)
        if isinstance(tables := document.setdefault("tables", {}), dict):
            self._find_tables(tables, settings_type)
        self.document = document
        try:
            return super().settings(settings_type)
        except InputError as error:
            raise InputError(*map(self._placed, error.faults)) from None

    def stop_on_faults(self) -> None:
        for found in (self.findings.faults, self.findings.warnings):
            found[:] = map(self._placed, found)
        super().stop_on_faults()

    def _find_tables(self, tables: dict[str, str], settings_type: type[Settings]) -> None:
        known = {key[7:]: (field, since) for key, field, since in leaf_keys(settings_type) if key[:7] == "tables."}
        version = self.document.get("format")
        for name, (field, since) in known.items():
            if name in tables:
                continue
            if squash(name) in self._titles and (version != 1 or since == 1):
                tables[name] = name
            elif field.is_required():
                hint = nearest(name, self._book.titles)
                problem = f"has no sheet {name!r}. Add it, or name another in the key tables.{name}. {hint}"
                self.findings.faults.append(Fault(str(self._file), problem))
        self.stop_on_faults()
        used = {SETTINGS_SHEET, *map(squash, tables.values())}
        for title in self._book.visible:
            if squash(title) not in used:
                later = version == 1 and squash(title) in {squash(name) for name in known.keys() - tables.keys()}
                hint = "To have it read, set format to 2." if later else nearest(title, known.keys() - tables.keys())
                self.findings.warnings.append(Fault(f"{self._file}#{title}", f"this sheet is not used. {hint}".strip()))

    def _sheet(self, entry: str) -> Sheet:
        if (title := entry if entry in self._book.titles else self._titles.get(squash(entry))) is not None:
            origin = f"{self._file}#{title}"
            return Sheet(origin, WorkbookRows(origin, self._book, title), title=title)
        if "." not in entry:
            raise InputError(Fault(str(self._file), f"has no sheet {entry!r}. {nearest(entry, self._book.titles)}"))
        return self._open_file(self._file.parent / entry.replace("\\", "/"), self.document)

    def _placed(self, fault: Fault) -> Fault:
        """The fault with the row of its key, and with advice that suits a workbook."""
        advice = re.sub(r"(\w+)( = [^\[]*?) under \[(\w+)\]", r"\3.\1\2", fault.message)
        fault = replace(fault, message=advice.replace(f"in {SCENARIO_FILE}", f"in the sheet {SETTINGS_SHEET}"))
        named = re.match(r"(?:unknown )?key (.+?)[:.] ", fault.message)
        if fault.file == self.origin and fault.row is None and named and named[1] in self._given:
            return replace(fault, row=self._given[named[1]].line)
        return fault
