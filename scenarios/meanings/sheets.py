"""A scenario as the sheets of one workbook, with the meaning of every key and heading."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scenarios.common.scenario import Scenario
from scenarios.common.settings_sheet import SETTINGS_SHEET
from scenarios.errors import listed
from scenarios.files.csv_text import Cell
from scenarios.meanings.catalogue import Entry, columns_of_table, keys_of_kind

_SETTINGS_NOTES = {
    "key": "The setting, with a dot after the name of its section. Put your own name in place of <group>.",
    "value": "A number, a date, text, TRUE or FALSE, or a list in square brackets. Blank takes the default.",
    "meaning": "For the reader. It is not used.",
}


def sheets_of(scenario: Scenario, remarks: str = "") -> dict[str, list[list[Cell]]]:
    """The settings, which list the keys that are not given too and end with the `remarks`, and then the tables."""
    given = dict(_flattened("", scenario.settings.model_dump(exclude_unset=True, exclude={"tables"})))
    keys = sorted(keys_of_kind(scenario.kind), key=lambda entry: entry.name.startswith(("tables.", "reading.")))
    rows: list[list[Cell]] = [list(_SETTINGS_NOTES)]
    for entry in keys:
        stem = entry.name.removesuffix("<group>")
        named = [key for key in given if stem != entry.name and key.startswith(stem)]
        rows += [[key, given.get(key), _meaning(scenario, entry)] for key in named or [entry.name]]
    rows += [[None, None, remarks]] if remarks else []
    return {SETTINGS_SHEET: rows, **scenario.snapshot().tables}


def notes_of(scenario: Scenario) -> dict[str, Sequence[str]]:
    """For each sheet, a note for each heading. The first also names the columns that could be added."""
    notes: dict[str, Sequence[str]] = {SETTINGS_SHEET: list(_SETTINGS_NOTES.values())}
    for name, table in scenario.tables.items():
        entries = {entry.name: entry for entry in columns_of_table(scenario.kind, name)}
        headings = [c.name if c.key is None else f"{c.name.partition(':')[0]}:<id>" for c in table.columns]
        first, *others = (entries[heading].note for heading in headings)
        more = listed([heading for heading in entries if heading not in headings], 50)
        notes[name] = [f"{first}\n\nThis sheet may also have: {more}." if more else first, *others]
    return notes


def _meaning(scenario: Scenario, entry: Entry) -> str:
    section, _, table = entry.name.partition(".")
    if section != "tables":
        return entry.note
    if table in scenario.tables:
        return f"{entry.meaning} Blank is the sheet {table}. Or name another sheet, or a file."
    columns = (column.name for column in columns_of_table(scenario.kind, table))
    return f"{entry.meaning} To use it, add a sheet {table} with {listed(columns, 50)}."


def _flattened(prefix: str, section: Mapping[str, Any]) -> Iterator[tuple[str, Cell]]:
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _flattened(f"{prefix}{key}.", value)
        else:
            yield prefix + key, json.dumps(value, ensure_ascii=False) if isinstance(value, list | tuple) else value
