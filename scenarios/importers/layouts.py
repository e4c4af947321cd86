"""Layouts that are rewritten as a plain table, with a header above a column of dates, before anything is read."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import lru_cache
from itertools import dropwhile, islice

from scenarios.errors import Fault
from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import SERIALS, from_digits, from_serial, month_named, split_range, written
from scenarios.files.notation.headings import measure_of, squash, words_of
from scenarios.files.sheet.sheet import MOST_TITLE_ROWS, Midnight, NumberedRow, Sheet
from scenarios.importers import words

Head = list[NumberedRow]
_ROWS_TRIED = 3


@dataclass(frozen=True)
class Rewritten:
    """Rows that are made anew each time that they are walked."""

    make: Callable[[], Iterator[NumberedRow]]

    def __iter__(self) -> Iterator[NumberedRow]:
        return self.make()


def is_dated(cell: Cell) -> bool:
    return isinstance(cell, date) or (isinstance(cell, str) and written(split_range(cell)[0]) is not None)


def as_plain_table(sheet: Sheet, head: Head, wanted: str | None) -> tuple[Sheet, Head]:
    """The sheet and its first rows, unchanged if they are plain. `wanted` is a column that the user has named."""
    for rewrite in (_from_records, _with_dates):
        if (changed := rewrite(sheet, head, wanted)) is not None:
            sheet, head = changed, list(islice(changed.rows, MOST_TITLE_ROWS))
    return sheet, head


def _from_records(sheet: Sheet, head: Head, wanted: str | None) -> Sheet | None:
    """AEMO and ISO New England begin each row with its kind: C a comment, I or H a header, D data, T a trailer."""
    kinds = {row[0] for row in dropwhile(lambda row: row[0] not in ("I", "H"), (row for _, row in head[:-1]))}
    if "D" not in kinds | {head[-1][1][0] if kinds else ""} or not kinds <= {*"CIHDT"}:
        return None
    mark, skipped = ("I", 4) if "I" in kinds else ("H", 1)
    header = next(row for _, row in head if row[0] == mark)
    if wanted and mark == "I":  # a file may hold several tables
        header = next((row for _, row in sheet.rows if row[0] == mark and _has_column(row, wanted)), header)
    units = [row for _, row in head if row[0] == "H"][1:2]
    names = list(header)
    for at, unit in enumerate(units[0][: len(names)] if units else ()):
        names[at] = f"{names[at]} ({unit})" if measure_of(str(unit)) else names[at]

    def rows() -> Iterator[NumberedRow]:
        is_ours = False
        for line, row in sheet.rows:
            if row == header or row[0] == "I":
                is_ours = row == header
                yield from [(line, names[skipped:])] * is_ours
            elif row[0] == "D" and is_ours:
                yield line, row[skipped:]

    return replace(sheet, rows=Rewritten(rows))


def _has_column(row: Sequence[Cell], wanted: str) -> bool:
    return squash(wanted) in map(squash, row[4:])


def _with_dates(sheet: Sheet, head: Head, _wanted: str | None) -> Sheet | None:
    """Dates that are numbers, or in three columns, are known by their headings."""
    for n, (line, header) in enumerate(head[:-1]):
        named = {at: set(words_of(cell)) for at, cell in enumerate(header[:200]) if isinstance(cell, str) and cell}
        if sum(not "".join(found).isdecimal() for found in named.values()) * 2 <= len(header) and not any(
            found & (words.DATE | words.TIME | words.BEGINNING) for found in named.values()
        ):
            continue
        below = [row for _, row in head[n + 1 : n + 1 + _ROWS_TRIED] if re.search(r"\d", "".join(map(str, row)))]
        if not below:
            continue
        about_the_record = [at for at in named if re.search(words.ABOUT_THE_RECORD, str(header[at]))]
        has_dates = any(is_dated(c) and at not in about_the_record for row in below for at, c in enumerate(row[:200]))
        if not has_dates and (parts := _date_parts(named, below)):
            return _joined(sheet, line, parts)
        if numeric := _numeric_dates(named, below, serials=not has_dates):
            return _converted(sheet, line, header, numeric, below[0])
    return None


def _date_parts(named: dict[int, set[str]], below: Sequence[Sequence[Cell]]) -> list[int] | None:
    parts = [
        next((at for at, found in named.items() if found & kind and found <= kind | words.QUALIFIERS), -1)
        for kind in (words.YEAR, words.MONTH, words.DAY)
    ]
    return parts if -1 not in parts and _day_in(below[0], parts) else None


def _day_in(row: Sequence[Cell], parts: Sequence[int]) -> date | None:
    try:
        year, month, day = (str(row[at]).removesuffix(".0") for at in parts)
        return date(int(year), month_named(month) or int(month), int(day)) if len(year) == 4 else None
    except (ValueError, IndexError, OverflowError):
        return None


def _joined(sheet: Sheet, header_line: int, parts: Sequence[int]) -> Sheet:
    def rows() -> Iterator[NumberedRow]:
        for line, row in sheet.rows:
            if line >= header_line:
                text = "-".join(str(row[at]) for at in parts if at < len(row))
                row = [_day_in(row, parts) or text, *(cell for at, cell in enumerate(row) if at not in parts)]
            yield line, row

    return replace(sheet, rows=Rewritten(rows))


def _numeric_dates(named: dict[int, set[str]], below: Sequence[Sequence[Cell]], *, serials: bool) -> list[int]:
    """A load of 46,000 MW looks like a spreadsheet's day, so that needs a heading that speaks of time alone."""
    found = []
    for at, heading in named.items():
        cells = [row[at] for row in below if at < len(row) and row[at] not in (None, "")]
        is_of_time = heading <= words.OF_TIME and not heading <= words.QUALIFIERS
        is_of_time |= bool(heading & (words.DATE - words.DAY) and heading & (words.BEGINNING | words.ENDING))
        if cells and (heading & words.DATE or (serials and len(cells) == _ROWS_TRIED)) and all(map(from_digits, cells)):
            found.append(at)
        elif is_of_time and not any(map(is_dated, cells)) and (cells or found):
            found += [at] * all(_from_number(cell) and (serials or not _is_serial(cell)) for cell in cells)
    return found


def _number(cell: Cell) -> float:
    return float(str(cell).replace(",", ".")) if re.fullmatch(r"\d{5,14}([.,]\d+)?", str(cell), re.ASCII) else 0.0


def _is_serial(cell: Cell) -> bool:
    return int(_number(cell)) in SERIALS


@lru_cache(maxsize=256)
def _from_number(cell: Cell) -> Cell:
    """From 20270429, a spreadsheet's day, or the seconds or milliseconds since 1970."""
    if day := from_digits(cell):
        return day
    number = _number(cell)
    if _is_serial(cell):
        moment = from_serial(round(number * 1440) / 1440)
        return moment if moment.hour or moment.minute else Midnight(*moment.timetuple()[:3])
    seconds = number / 1000 if number > 1e11 else number
    return datetime.fromtimestamp(seconds, UTC).isoformat() if 9e8 < seconds < 4e9 else None


def _converted(
    sheet: Sheet, header_line: int, header: Sequence[Cell], columns: Iterable[int], first: Sequence[Cell]
) -> Sheet:
    def rows() -> Iterator[NumberedRow]:
        for line, row in sheet.rows:
            if line > header_line:
                row = [(at in columns and _from_number(cell)) or cell for at, cell in enumerate(row)]
            yield line, row

    serials = [at for at in columns if at < len(first) and _is_serial(first[at])]
    remark = "{} is read as a spreadsheet's number for the date {}.".format
    warnings = [
        Fault(sheet.origin, remark(first[at], _from_number(first[at])), None, str(header[at])) for at in serials
    ]
    return replace(sheet, rows=Rewritten(rows), warnings=(*sheet.warnings, *warnings[:1]))
