"""The rows of an .xlsx workbook's sheets. The archive is measured before openpyxl is let near it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cached_property, lru_cache
from itertools import islice, repeat
from typing import Any

from scenarios.errors import Fault, InputError
from scenarios.files.csv_text import Cell
from scenarios.files.raw.encoding import tidy
from scenarios.files.sheet.sheet import UNCALCULATED, Midnight, Percent
from scenarios.limits import MEGABYTE, MOST_CELLS, MOST_ROWS, MOST_UNPACKED_BYTES

# openpyxl streams rows and shared strings, but builds objects for all else, at up to a kilobyte a tag.
_MOST_TAGS_HELD = 400_000
_STREAMED_END = re.compile(rb"</(?:\w{1,20}:)?(?:row|si)>")
_FORMULA_WITHOUT_VALUE = re.compile(rb"f>(?:<(?:\w+:)?v ?/>|<v></v>|</(?:\w+:)?c>)")
_FORMULA_OF_ZERO = re.compile(rb"f(?: [^<>]{0,200}/)?><(?:\w+:)?v>0</")
_CALCULATE_ON_OPENING = re.compile(rb"fullCalcOnLoad=.(?:1|true)")
_MERGED = re.compile(rb"<(?:\w{1,20}:)?mergeCell ref=.([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff]|FFF[EF])_")
_ROWS_A_BATCH = 20


@dataclass
class _Survey:
    """`merged` has, for each part of the archive and each first row, the last row of a merged cell by its column."""

    may_lack_values: bool = False
    zeros_are_stand_ins: bool = False
    merged: dict[str, dict[int, dict[int, int]]] = field(default_factory=dict)


class Workbook:
    def __init__(self, data: bytes, origin: str) -> None:
        self.origin = origin
        self._data = data
        with _damage_reported(origin):
            self.survey = _survey(data, origin)
            self.values = self._open(formulas=False)
            self.titles = [sheet.title for sheet in self.values.worksheets]
            self.visible = [sheet.title for sheet in self.values.worksheets if sheet.sheet_state == "visible"]

    @cached_property
    def formulas(self) -> Any:
        """The same workbook with its formulas, if some may have been saved without their results."""
        return self._open(formulas=True) if self.survey.may_lack_values else None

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
        count, survey = 0, self.book.survey
        merged = survey.merged.get(self.book.values[self.title]._worksheet_path, {})
        held: dict[int, tuple[int, Cell]] = {}
        for line, (row, formula_row) in enumerate(zip(self.book.values[self.title], formulas, strict=False), 1):
            count += len(row)
            if line > MOST_ROWS or count > MOST_CELLS:
                limit = f"{MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
                raise InputError(Fault(self.origin, f"passes the limit of {limit}. Copy the table to a new workbook."))
            cells = [None if cell.value is None else _plain(cell) for cell in row]
            for at, formula in enumerate(formula_row):
                if formula.data_type == "f" and _lacks_result(row[at], survey):
                    cells[at] = UNCALCULATED + formula.coordinate
            if any(cell not in (None, "") for cell in cells):
                held = {at: entry for at, entry in held.items() if line <= entry[0]}
                yield line, _with_merged(cells, held)
                held |= {at: (last, cells[at]) for at, last in merged.get(line, {}).items() if at < len(cells)}


def _lacks_result(cell: Any, survey: _Survey) -> bool:
    """Some programs store 0 for every formula, and leave it to the spreadsheet to calculate on opening."""
    if cell.value is None:
        return bool(cell.data_type == "n")
    return survey.zeros_are_stand_ins and cell.value in (0, time()) and cell.value is not False


def _with_merged(cells: list[Cell], held: dict[int, tuple[int, Cell]]) -> list[Cell]:
    """A cell that is merged down a column holds for each of its rows."""
    for at, (_, value) in held.items():
        cells += [None] * (at + 1 - len(cells))
        cells[at] = value
    return cells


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
        if value.time() != time():
            return value
        return Midnight(*value.timetuple()[:3]) if "h" in cell.number_format.lower() else value.date()
    if isinstance(value, int | float) and cell._style_id and _shows_percent(cell.number_format):
        return Percent(value)
    return value if isinstance(value, int | float | date) else str(value)


@lru_cache(maxsize=256)
def _shows_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)


def _survey(data: bytes, origin: str) -> _Survey:
    """Refuses an archive that is too large, and notes what openpyxl does not tell of one that it streams."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not any("workbook.xml" in name for name in archive.namelist()):
        raise InputError(Fault(origin, "is an archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV."))
    if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED_BYTES:
        problem = f"unpacks to {size / MEGABYTE:,.0f} MB, past the limit of {MOST_UNPACKED_BYTES // MEGABYTE} MB."
        raise InputError(Fault(origin, f"{problem} Copy the table to a new workbook, or save it as CSV."))
    held, has_zeros, survey = 0, False, _Survey()
    for part in archive.infolist():
        if re.search(r"(calcChain\.xml|\.(png|jpe?g|gif|emf|bin))$|pivotCache", part.filename):
            continue
        content = _unpacked(archive, part)
        if b"<!DOCTYPE" in content or b"\0" in content[:4]:
            raise ValueError(f"{part.filename} is not plain XML")
        held += _most_tags_at_once(content)
        survey.may_lack_values |= bool(_FORMULA_WITHOUT_VALUE.search(content))
        has_zeros |= bool(_FORMULA_OF_ZERO.search(content))
        survey.zeros_are_stand_ins |= "workbook.xml" in part.filename and bool(_CALCULATE_ON_OPENING.search(content))
        if held <= _MOST_TAGS_HELD and b"mergeCell " in content:
            survey.merged[part.filename] = _merged_down(content)
    if held > _MOST_TAGS_HELD:
        problem = f"passes the limit of {_MOST_TAGS_HELD:,} styles, names or cells of one row."
        raise InputError(Fault(origin, f"{problem} Copy the table to a new workbook, or save it as CSV."))
    survey.may_lack_values |= has_zeros and survey.zeros_are_stand_ins
    return survey


def _merged_down(content: bytes) -> dict[int, dict[int, int]]:
    from openpyxl.utils import column_index_from_string

    merged: dict[int, dict[int, int]] = {}
    for letters, first, last in _MERGED.findall(content):
        if int(last) > int(first):
            merged.setdefault(int(first), {})[column_index_from_string(letters.decode()) - 1] = int(last)
    return merged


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
