"""Rows that do not line up with the header, most often because a comma within a number has split its cell."""

import re
from collections.abc import Sequence

from scenarios.files.csv_text import Cell
from scenarios.files.sheet.sheet import NumberedRow
from scenarios.files.table.columns import Column, Content
from scenarios.files.table.source import Source

_WHOLE = re.compile(r"-?\d+")
_FRACTION = re.compile(r"\d+(\.\d+)?")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}(\.\d+)?")
_LEADING_ZERO = re.compile(r"\n0\d\d")
_REMEDY = "Write numbers without a thousands comma, and put a cell that holds a comma in quotation marks."


def misshapen_rows(
    source: Source,
    header: Sequence[Cell],
    columns: Sequence[Column],
    rows: Sequence[NumberedRow],
    grid: Sequence[Sequence[Cell]],
    separator: str | None,
) -> set[int]:
    """The lines of the rows that cannot be trusted, each with a fault. What is only suspect gets a warning.

    `grid` holds the same cells as `rows`, by column.
    """
    numbers = {column.position: column for column in columns if column.content is not Content.TEXT}
    faulty = _too_long(source, header, list(numbers.values()), rows, separator) if separator else set()
    rows = [row for row in rows if row[0] not in faulty] if faulty else rows
    _warn_of_unnamed(source, header, rows)
    if separator != ",":
        return faulty
    # A split cell need not make its row too long: the row may leave out blank cells at its end, or fill an unused one.
    shortest, used = min((len(cells) for _, cells in rows), default=0), {column.position for column in columns}
    for at, column in numbers.items():
        if at + 1 in numbers and _LEADING_ZERO.search("\n".join(["", *map(str, grid[at + 1])])):
            faulty |= _refuse_plain_splits(source, column, rows)
        if shortest < len(header):
            _warn_of_split(source, column, [row for row in rows if len(row[1]) > shortest and row[0] not in faulty])
        elif at + 1 < len(header) and at + 1 not in used:
            spilt = [row for row in rows if _FRACTION.fullmatch(str(row[1][at + 1]))]
            if all(_split(cells, [column], _THOUSANDS) for _, cells in spilt):
                _warn_of_split(source, column, spilt)
    return faulty


def _too_long(
    source: Source, header: Sequence[Cell], numbers: Sequence[Column], rows: Sequence[NumberedRow], separator: str
) -> set[int]:
    width = len(header)
    long = [row for row in rows if len(row[1]) > width]
    all_alike = len(long) == len(rows) and len({len(cells) for _, cells in long}) == 1
    ends_are_padding = all_alike and not all(_split(cells, numbers, _THOUSANDS) for _, cells in long)
    faulty = set()
    for line, cells in long:
        split = separator == "," and (_split(cells, numbers, _THOUSANDS) or _split(cells, numbers))
        if any(cells[width:]) or (split and not ends_are_padding):
            count = f"this row has {len(cells):,} cells, but the header has {width:,}."
            cause = f" A comma may have split the number {split[1]}. {_REMEDY}" if split else ""
            remedy = f" Remove the extra cells, or put a cell that holds {separator!r} in quotation marks."
            source.fault(line, split[0] if split else None, count + (cause or remedy))
            faulty.add(line)
    return faulty


def _split(
    cells: Sequence[Cell], numbers: Sequence[Column], form: re.Pattern[str] | None = None
) -> tuple[str, str] | None:
    """The last column whose cell, with the next one, could have been one number, and that number."""
    for column in reversed(numbers):
        left, right = (*map(str, cells[column.position : column.position + 2]), "", "")[:2]
        if _WHOLE.fullmatch(left) and _FRACTION.fullmatch(right) and (not form or form.fullmatch(f"{left},{right}")):
            return column.name, f"{left},{right}"
    return None


def _refuse_plain_splits(source: Source, column: Column, rows: Sequence[NumberedRow]) -> set[int]:
    """Nobody writes a number as 050 or 000, so these are the tail of the cell before."""
    faulty = set()
    for line, cells in rows:
        if (split := _split(cells, [column], _THOUSANDS)) and ",0" in split[1]:
            source.fault(line, column.name, f"a comma has split the number {split[1]} into two cells. {_REMEDY}")
            faulty.add(line)
    return faulty


def _warn_of_split(source: Source, column: Column, rows: Sequence[NumberedRow]) -> None:
    for line, cells in rows:
        if split := _split(cells, [column], _THOUSANDS):
            doubt = f"{split[1]} is read as two cells, so {column.name} is {cells[column.position]}."
            source.warn(line, column.name, f"{doubt} If it is one number, write it without the comma.")
            return


def _warn_of_unnamed(source: Source, header: Sequence[Cell], rows: Sequence[NumberedRow]) -> None:
    unnamed = [at for at, name in enumerate(header) if name in (None, "")]
    for line, cells in rows:
        if unnamed or len(cells) > len(header):
            strays = [cells[at] for at in unnamed if at < len(cells)] + list(cells[len(header) :])
            if (stray := next((cell for cell in strays if cell not in (None, "")), None)) is not None:
                source.warn(line, None, f"{str(stray)[:60]!r} is in a column that has no name, which is not used.")
                return
