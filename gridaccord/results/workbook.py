"""Tables as the sheets of one .xlsx workbook, in which text stays text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from scenarios.files.csv_text import Cell, guard

_ROWS_A_SHEET = 1_048_575
_TITLE_LENGTH = 31
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BOLD = Font(bold=True)


def write_workbook(
    path: Path, tables: Mapping[str, Iterable[Sequence[Cell]]], notes: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Each table has its header first, and may have `notes` for it. One longer than a sheet goes on in another."""
    book = Workbook(write_only=True)
    for name, table in tables.items():
        rows = iter(table)
        header = next(rows)
        page = list(islice(rows, _ROWS_A_SHEET))
        _add_sheet(book, name, header, page, (notes or {}).get(name, ()))
        while page := list(islice(rows, _ROWS_A_SHEET)):
            _add_sheet(book, name, header, page)
    book.save(path)


def summary_rows(summary: Mapping[str, Any]) -> list[Sequence[Cell]]:
    """A row for each figure of a summary in JSON's types, with dotted keys for what is nested."""
    return [("key", "value"), *_flattened("", summary)]


def _flattened(key: str, value: Any) -> Iterator[tuple[str, Cell]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(f"{key}.{name}" if key else name, item)
    elif isinstance(value, list):
        for item in value:
            yield from _flattened(key, item)
    else:
        yield key, value


def _add_sheet(
    book: Workbook, name: str, header: Sequence[Cell], rows: Sequence[Sequence[Cell]], notes: Sequence[str] = ()
) -> None:
    title = re.sub(r"[\[\]:*?/\\]", " ", name)
    sheet = book.create_sheet(title if len(title) < _TITLE_LENGTH else title[: _TITLE_LENGTH - 2])
    sheet.freeze_panes = "A2"
    for at, column in enumerate(zip(header, *rows[:200], strict=True), 1):
        widest = max(len(cell) if isinstance(cell, str) else 11 for cell in column)
        sheet.column_dimensions[get_column_letter(at)].width = min(widest + 2, 80)
    names = [_cell(sheet, str(cell)) for cell in header]
    for cell in names:
        cell.font = _BOLD
    for cell, note in zip(names, notes, strict=False):
        cell.comment = Comment(note, "gridaccord", height=60 + len(note) // 2, width=340)
    sheet.append(names)
    for row in rows:
        sheet.append([_cell(sheet, cell) for cell in row])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    if value is None or isinstance(value, int | float | date):
        return value
    text = str(value)
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula and #N/A for an error
    if guard(text) != text:
        cell.quotePrefix = True  # so that it stays text when the cell is edited, too
    return cell
