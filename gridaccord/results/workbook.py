"""Tables as the sheets of one .xlsx workbook, in which text stays text."""

import errno
import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font
from openpyxl.styles.fonts import DEFAULT_FONT
from openpyxl.utils import get_column_letter

from scenarios.files.csv_text import Cell, guard

_ROWS_A_SHEET = 1_048_575
_TITLE_LENGTH = 31
_SUMMARY_HEADER = ("key", "value")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BOLD = Font(name=DEFAULT_FONT.name, size=DEFAULT_FONT.size, family=DEFAULT_FONT.family, bold=True)
_MONEY_WORDS = "amount|bound|charge|costs?|exposure|gain|loss|payments?|penalty|price|profit|revenue|reward"
_MONEY_NAME = re.compile(rf"(?!.*(?:share|gap|chance|rounds|_mw$))(?:.*[_.])?(?:{_MONEY_WORDS})(?:_|$)")
_MONEY_FORMAT = "#,##0.00"


def write_workbook(
    path: Path, tables: Mapping[str, Iterable[Sequence[Cell]]], notes: Mapping[str, Sequence[str]] | None = None
) -> None:
    """Each table has its header first, and may have `notes` for it. One longer than a sheet goes on in another."""
    book = Workbook(write_only=True)
    with _failing_cleanly(book):
        for name, table in tables.items():
            rows = iter(table)
            header = next(rows)
            page = list(islice(rows, _ROWS_A_SHEET))
            _add_sheet(book, name, header, page, (notes or {}).get(name, ()))
            while page := list(islice(rows, _ROWS_A_SHEET)):
                _add_sheet(book, name, header, page)
        book.save(content := io.BytesIO())
    path.write_bytes(content.getbuffer())


@contextmanager
def _failing_cleanly(book: Workbook) -> Iterator[None]:
    """Sheets stream into temporary files. One that is left open prints a traceback when it is collected."""
    try:
        yield
    except BaseException as error:
        for sheet in book.worksheets:
            for stream in (sheet._rows, sheet._writer):
                with suppress(Exception):
                    stream.close()
        if type(error).__name__ == "SerialisationError":  # lxml, where it is installed, says IO_ENOSPC and the like
            number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
            raise OSError(number, os.strerror(number)) from None
        raise


def summary_rows(summary: Mapping[str, Any]) -> list[Sequence[Cell]]:
    """A row for each figure of a summary in JSON's types, with dotted keys for what is nested."""
    return [_SUMMARY_HEADER, *_flattened("", summary)]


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
    names = [_cell(sheet, str(cell)) for cell in header]
    for at, cell in enumerate(names):
        column = [row[at] for row in rows if row[at] is not None]
        sheet.column_dimensions[get_column_letter(at + 1)].width = _width(str(header[at]), column)
        is_text = 2 * sum(isinstance(value, str) for value in column) >= len(column)
        cell.font, cell.alignment = _BOLD, Alignment(horizontal="left" if is_text else "right")
    for cell, note in zip(names, notes, strict=False):
        cell.comment = Comment(note, "gridaccord", height=60 + len(note) // 2, width=340)
    sheet.append(names)
    is_money = [bool(_MONEY_NAME.match(str(name))) for name in header]
    for row in rows:
        if tuple(header) == _SUMMARY_HEADER:
            is_money = [False, bool(_MONEY_NAME.match(str(row[0])))]
        sheet.append([_cell(sheet, cell, is_money=money) for cell, money in zip(row, is_money, strict=True)])
    sheet.close()


def _width(name: str, column: Sequence[Cell]) -> int:
    """A number that is too wide for its format would show as ####."""
    largest = max((abs(value) for value in column if isinstance(value, float) and math.isfinite(value)), default=0)
    widths = [len(value) if isinstance(value, str) else 11 for value in column[:200]]
    return min(max(len(name), len(f"{-largest:,.2f}"), *widths) + 2, 80)


def _cell(sheet: Any, value: Any, *, is_money: bool = False) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        value = str(value)
    if is_money and isinstance(value, float) and (abs(value) >= 1 or round(value, 2) == value):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = _MONEY_FORMAT
        return cell
    if value is None or isinstance(value, int | float | date):
        return value
    text = str(value)
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", text))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula and #N/A for an error
    if guard(text) != text:
        cell.quotePrefix = True  # so that it stays text when the cell is edited, too
    return cell
