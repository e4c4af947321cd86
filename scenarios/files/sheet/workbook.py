"""The rows of an .xlsx workbook's sheets. The archive is measured before openpyxl is let near it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from itertools import islice, repeat
from typing import Any

from scenarios.errors import Fault, InputError
from scenarios.files.csv_text import Cell
from scenarios.files.raw.encoding import tidy
from scenarios.files.sheet.sheet import UNCALCULATED
from scenarios.limits import MEGABYTE, MOST_CELLS, MOST_ROWS, MOST_UNPACKED_BYTES

# openpyxl streams rows and shared strings, but builds objects for all else, at up to a kilobyte a tag.
_MOST_TAGS_HELD = 400_000
_STREAMED_END = re.compile(rb"</(?:\w{1,20}:)?(?:row|si)>")
_FORMULA_WITHOUT_VALUE = re.compile(rb"f>(?:<(?:\w+:)?v ?/>|<v></v>|</(?:\w+:)?c>)")
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff]|FFF[EF])_")
_ROWS_A_BATCH = 20


class Workbook:
    def __init__(self, data: bytes, origin: str) -> None:
        self.origin = origin
        self._data = data
        with _damage_reported(origin):
            self._may_lack_values = _survey(data, origin)
            self.values = self._open(formulas=False)
            self.titles = [sheet.title for sheet in self.values.worksheets]
            self.visible = [sheet.title for sheet in self.values.worksheets if sheet.sheet_state == "visible"]

    @cached_property
    def formulas(self) -> Any:
        """The same workbook with its formulas, if some may have been saved without their results."""
        return self._open(formulas=True) if self._may_lack_values else None

    def _open(self, *, formulas: bool) -> Any:
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(self._data), read_only=True, data_only=not formulas, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state a size that leaves rows out
        return book


@dataclass(frozen=True)
class WorkbookRows:
    origin: str
    book: Workbook
    title: str

    def __iter__(self) -> Iterator[tuple[int, list[Cell]]]:
        rows = self._rows()
        while True:
            with _damage_reported(self.origin):
                batch = list(islice(rows, _ROWS_A_BATCH))
            if not batch:
                return
            yield from batch

    def _rows(self) -> Iterator[tuple[int, list[Cell]]]:
        formulas = self.book.formulas[self.title].iter_rows() if self.book.formulas else repeat(())
        count = 0
        for line, (row, formula_row) in enumerate(zip(self.book.values[self.title], formulas, strict=False), 1):
            count += len(row)
            if line > MOST_ROWS or count > MOST_CELLS:
                limit = f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
                raise InputError(Fault(self.origin, f"passes the limit of {limit}. Copy the table to a new workbook."))
            cells = [None if cell.value is None else _plain(cell) for cell in row]
            for at, formula in enumerate(formula_row):
                if formula.data_type == "f" and cells[at] is None and row[at].data_type == "n":
                    cells[at] = UNCALCULATED + formula.coordinate
            if any(cell not in (None, "") for cell in cells):
                yield line, cells


def _plain(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, str):
        text = tidy(_ESCAPED.sub(lambda match: chr(int(match[1], 16)), value))
        return text if text == text.strip() or cell.style_array.quotePrefix else text.strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}d}"  # the id that the sheet shows as 007
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value
    return value if isinstance(value, int | float | date) else str(value)


def _survey(data: bytes, origin: str) -> bool:
    """Refuses an archive that is too large. Says whether it may hold a formula whose result was not saved."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not any("workbook.xml" in name for name in archive.namelist()):
        raise InputError(Fault(origin, "is an archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV."))
    if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
        problem = f"unpacks to {size / MEGABYTE:,.0f} MB, past the limit of {MOST_UNPACKED_BYTES // MEGABYTE} MB."
        raise InputError(Fault(origin, f"{problem} Copy the table to a new workbook, or save it as CSV."))
    held, may_lack_values = 0, False
    for part in archive.infolist():
        if re.search(r"(calcChain\.xml|\.(png|jpe?g|gif|emf|bin))$|pivotCache", part.filename):
            continue
        content = _unpacked(archive, part)
        if b"<!DOCTYPE" in content or b"\0" in content[:4]:
            raise ValueError(f"{part.filename} is not plain XML")
        held += _most_tags_at_once(content)
        may_lack_values = may_lack_values or bool(_FORMULA_WITHOUT_VALUE.search(content))
    if held > _MOST_TAGS_HELD:
        problem = f"passes the limit of {_MOST_TAGS_HELD:,} styles, names or cells of one row."
        raise InputError(Fault(origin, f"{problem} Copy the table to a new workbook, or save it as CSV."))
    return may_lack_values


def _unpacked(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    """Asks for one byte more than the part claims to hold, as a false size would otherwise get past the limit."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{part.filename} is packed in a way that spreadsheets do not use")
    claimed, part.file_size = part.file_size, part.file_size + 1
    with archive.open(part) as file:
        if len(content := file.read(claimed + 1)) > claimed:
            raise ValueError(f"{part.filename} is larger than it claims")
    return content


def _most_tags_at_once(content: bytes) -> int:
    """The most tags between two ends of a row or a shared string, give or take a few rows."""
    most = begin = 0
    while end := _STREAMED_END.search(content, begin + 5_000):
        most, begin = max(most, content.count(b"<", begin, end.start())), end.end()
    return max(most, content.count(b"<", begin))


@contextmanager
def _damage_reported(origin: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on features that it would not write back
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged file makes zipfile, expat and openpyxl raise errors of nearly every type
        problem = f"is not a readable .xlsx workbook ({str(error)[:100] or type(error).__name__}). Save it again."
        raise InputError(Fault(origin, problem)) from None
