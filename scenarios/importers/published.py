"""A publisher's table, whose column names are not known beforehand: the header is what stands above the dates."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, islice, pairwise, zip_longest
from pathlib import Path

from scenarios.errors import Fault, InputError, listed, nearest
from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import Dimension, Measure, measure_of, squash, words_of
from scenarios.files.notation.numbers import Numbers
from scenarios.files.schema.hints import Reading
from scenarios.files.sheet.opening import read_sheet
from scenarios.files.sheet.sheet import NumberedRow, Percent, Sheet, never_calculated
from scenarios.files.table.margins import is_unit
from scenarios.importers import words
from scenarios.importers.layouts import as_plain_table, is_dated
from scenarios.limits import MOST_CELLS

_NO_VALUE = re.compile(words.NO_VALUE)
_TIME_WORD = re.compile(r"time|dat[eu]|day|hour|period|zeit", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([-\d.,' ]{0,30}\d) ?([kMG]W|%)")
_PLAINLY_A_UNIT = re.compile(r"(^|/)(kW|MW|[kMG]Wh)(/h)?$")
_SAMPLE_ROWS = 300
_DATED_RUN = 3


@dataclass(frozen=True)
class PublishedTable:
    """`sample` holds the first rows, by column. `reading` has the user's settings, or else the publisher's habits."""

    sheet: Sheet
    header_line: int
    names: list[str]
    sample: list[list[Cell]]
    reading: Reading
    titles: list[str]

    def error(self, message: str, line: int | None = None, at: int | None = None) -> InputError:
        return InputError(Fault(self.sheet.origin, message, line, None if at is None else self.names[at] or None))

    def matching(self, pattern: str) -> list[int]:
        """The columns whose squashed names fit the pattern."""
        return [at for at, name in enumerate(self.names) if re.fullmatch(pattern, squash(name))]

    def find(self, name: str, among: Sequence[int] | None = None) -> int:
        """The column with this name, or the only one of `among` whose name holds it."""
        among = range(len(self.names)) if among is None else among
        tests: list[Callable[[int], bool]] = [
            lambda at: self.names[at] == name,
            lambda at: squash(self.names[at]) == squash(name),
            lambda at: at in among and squash(name) in squash(self.names[at]),
        ]
        for test in tests:
            found = list(filter(test, range(len(self.names))))
            if len(found) > 1:
                raise self.error(f"{name!r} fits {listed(repr(self.names[at]) for at in found)}. Name one in full.")
            if found:
                return found[0]
        raise self.error(f"there is no column {name!r}. {nearest(name, [self.names[at] for at in among][:200])}")

    def columns(self, wanted: Iterable[int], only: dict[int, set[str]] | None = None) -> "Body":
        """The cells of these columns, from the rows that have one of the values in each column of `only`."""
        body = Body([], {at: [] for at in wanted})
        width = len(self.names)
        for line, row in self.sheet.below(self.header_line):
            if len(row) > width:
                self.check_width(line, row)
            cells = row if len(row) >= width else [*row, *[None] * (width - len(row))]
            if only and not all(str(cells[at]).casefold() in values for at, values in only.items()):
                continue
            if all(cells[at] == self.names[at] for at in body.cells):  # files joined end to end repeat the header
                continue
            body.lines.append(line)
            for at, column in body.cells.items():
                column.append(cells[at])
            if len(body.lines) * len(body.cells) > MOST_CELLS:
                raise self.error(f"has more than the limit of {MOST_CELLS:,} cells to import. Split the file.")
        return body

    def check_width(self, line: int, row: Sequence[Cell]) -> None:
        if self.sheet.separator and any(row[len(self.names) :]):
            count = f"this row has {len(row):,} cells, but the header has {len(self.names):,}."
            raise self.error(f"{count} If a comma has split a number, put the number in quotation marks.", line)

    def unit_columns(self) -> list[int]:
        """Those that give each row's unit, such as MW, where `Unit` might as well be a generator."""
        headed = self.matching(words.UNIT_COLUMN)

        def is_unit_in(at: int, cell: Cell) -> bool:
            return bool((at in headed or _PLAINLY_A_UNIT.search(str(cell))) and measure_of(str(cell)))

        others = (at for at, name in enumerate(self.names[:200]) if not {*words_of(name)} & words.PLACE)
        filled = {at: {cell for cell in self.sample[at] if not is_blank(cell)} for at in (*headed, *others)}
        return [at for at, cells in filled.items() if cells and all(is_unit_in(at, cell) for cell in cells)]

    def holds_numbers(self, at: int) -> bool:
        """Whether the column's first rows have only numbers and marks for a missing value."""
        numbers = Numbers(frozenset("."), None, self.reading)
        filled = [cell for cell in self.sample[at] if not is_blank(cell)]
        others = [c for c in filled if isinstance(c, date) or (isinstance(c, str) and numbers.read(c) is None)]
        return len(others) * 2 <= len(filled) and bool(self.names[at])

    def has_units_in_cells(self, at: int) -> bool:
        filled = [cell for cell in self.sample[at] if not is_blank(cell)]
        return sum(_with_unit(cell)[1] is not None for cell in filled) * 2 > len(filled)

    def quantities(self, body: "Body", at: int) -> list[tuple[float | None, Measure | None]]:
        """Numbers, each with the unit that its own cell gives, as in `400 MW` and `50%`."""
        cells = list(map(_with_unit, body.cells[at]))
        numbers = self.numbers(Body(body.lines, {at: [cell for cell, _ in cells]}), at)
        return [(number, measure) for number, (_, measure) in zip(numbers, cells, strict=True)]

    def numbers(self, body: "Body", at: int) -> list[float | None]:
        """None where the publisher marks a value as missing."""
        others = (self.sample[other] for other in range(min(len(self.names), 100)) if self.holds_numbers(other))
        numbers = Numbers.learn(chain(body.cells[at], *others), self.sheet.separator, self.reading)
        values: list[float | None] = []
        for line, cell in zip(body.lines, body.cells[at], strict=True):
            try:
                value = numbers.read(cell) if isinstance(cell, str) else cell
            except ValueError as error:
                raise self.error(str(error), line, at) from None
            if isinstance(value, int | float) and abs(value) < 1e15:
                values.append(float(value))
            elif is_blank(cell):
                values.append(None)
            elif problem := never_calculated(cell):
                raise self.error(problem, line, at)
            else:
                raise self.error(f"{str(cell)[:60]!r} cannot be used. Give a number, or leave it blank.", line, at)
        return values


@dataclass(frozen=True)
class Body:
    lines: list[int]
    cells: dict[int, list[Cell]]

    def first_filled(self, columns: Sequence[int]) -> list[Cell]:
        """For each row, the first of these columns' cells that is not blank."""
        cells = zip(self.lines, *(self.cells[at] for at in columns), strict=True)
        return [next((cell for cell in row if not is_blank(cell)), None) for _, *row in cells]


def open_published(path: Path, reading: Reading, wanted: str | None = None) -> PublishedTable:
    """Of the ways to read the file, takes the first whose header is widest, and has the `wanted` column if any has."""
    plain = (as_plain_table(sheet, head, wanted) for sheet, head in read_sheet(path, reading).heads())
    found = [(sheet, head, *header) for sheet, head in plain if (header := _header(head))]
    if not found:
        problem = "has no header with dated rows below it. Give a table with a column of dates such as 2027-01-31."
        raise InputError(Fault(str(path), problem))
    found = [entry for entry in found if any(squash(wanted) in squash(name) for name in entry[3])] or found
    sheet, head, line, names = max(found, key=lambda entry: len(entry[3]))
    if sheet.title and (twins := [other.title for other, *_, own in found if own == names and other is not sheet]):
        problem = f"only this sheet is read, and not {listed(map(repr, twins))}. Name another as in {sheet.origin}"
        sheet = replace(sheet, warnings=(*sheet.warnings, Fault(sheet.origin, problem)))
    for pattern, separator, decimal, dates in words.HABITS:
        if sheet.separator in (separator, None) and any(re.fullmatch(pattern, squash(name)) for name in names):
            reading = reading.model_copy(
                update={"decimal": reading.decimal or decimal, "dates": reading.dates or dates}
            )
    titles = [" ".join(map(str, filled)) for n, row in head if n < line and len(filled := [*filter(None, row)]) < 3]
    titles += [
        str(value)
        for n, row in head
        for label, value in pairwise(row)
        if n < line and value and re.fullmatch(words.UNIT_COLUMN, squash(label))
    ]
    return PublishedTable(sheet, line, names, sampled(sheet, line, len(names)), reading, titles)


def sampled(sheet: Sheet, header_line: int, width: int) -> list[list[Cell]]:
    """The first rows, by column."""
    rows = [row for _, row in islice(sheet.below(header_line), max(min(_SAMPLE_ROWS, 100_000 // width), 1))]
    return [[row[at] if at < len(row) else None for row in rows] for at in range(width)]


def _with_unit(cell: Cell) -> tuple[Cell, Measure | None]:
    if isinstance(cell, Percent):
        return cell, Measure("%", Dimension.SHARE)
    found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (found[1], measure_of(found[2])) if found else (cell, None)


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell)))


def _names(cells: Sequence[Cell], last_dated: int) -> bool:
    """Whether the row could name the columns. Zones may be named by numbers, but then a column is named for time."""
    has_numbers = any(re.fullmatch(r"-?[\d.,]+", str(cell)) for cell in cells)
    name = str(cells[last_dated]) if len(cells) > last_dated else None
    return name is not None and (not has_numbers or bool(_TIME_WORD.search(name) or words.DATE & {*words_of(name)}))


def _header(head: Sequence[NumberedRow]) -> tuple[int, list[str]] | None:
    """The last row without a date above the first run of dated rows. A header in two rows is joined."""
    dated = [{at for at, cell in enumerate(row[:200]) if is_dated(cell)} for _, row in head]
    starts = [n for n in range(1, len(head)) if dated[n] and not dated[n - 1] and _names(head[n - 1][1], max(dated[n]))]
    if not starts:
        return None
    first = next((n for n in starts if set.intersection(*dated[n : n + _DATED_RUN])), starts[-1])
    line, lower = head[first - 1]
    upper = head[first - 2][1] if first > 1 else []
    at = min(dated[first])
    if len(upper) > at and upper[at] == lower[at]:  # headings that are merged down over both rows
        lower = [None if above == below else below for above, below in zip_longest(upper, lower)]
    is_second_row = not any(lower[column] for column in dated[first]) or all(is_unit(cell) for cell in lower if cell)
    beside = [column for column, cell in enumerate(lower) if cell and column not in dated[first]]
    has_names_above = all(is_unit(lower[column]) and column < len(upper) and upper[column] for column in beside)
    is_joined = len(upper) > max(at, 1) and (is_second_row if upper[at] else beside and has_names_above)
    if is_joined and not dated[first - 2]:
        return line, [f"{above or ''} {below or ''}".strip() for above, below in zip_longest(upper, lower)]
    return line, [str(cell or "") for cell in lower]
