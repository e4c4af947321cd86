"""Typed rows from a sheet: columns are matched by name, and every cell is checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile, zip_longest
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from scenarios.errors import Fault, Findings, InputError, nearest, spans
from scenarios.fields import IsPeriod, Row, describe
from scenarios.limits import MOST_CELLS, MOST_ROWS
from scenarios.reading import margins
from scenarios.reading.cells import CellReader, Unreadable, Value
from scenarios.reading.columns import DATE, PERIOD, PLACEHOLDER, Column, Content, find_header, layout_of, match_columns
from scenarios.reading.dated import UNUSED, periods_by_date
from scenarios.reading.shape import misshapen_rows
from scenarios.reading.source import Source
from scenarios.settings import Horizon, Reading
from scenarios.sheets import Cell, NumberedRow, Sheet, read_sheet

R = TypeVar("R", bound=Row)

MOST_FAULTY_ROWS = 1_000
_CELLS_KEPT_UNMEASURED = 1_000_000


@dataclass
class Table(Source, Generic[R]):
    """The sound rows of a table. Checks across rows and tables report through `fault` and `warn`."""

    columns: list[Column] = field(default_factory=list)
    rows: list[R] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    rejected: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    readable: bool = True

    def __iter__(self) -> Iterator[R]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def complete(self) -> bool:
        """Whether every row was read, so that a check of the whole table means something."""
        return self.readable and not self.rejected

    def numbered(self) -> Iterator[tuple[int, R]]:
        return zip(self.lines, self.rows, strict=True)

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    def values(self, name: str) -> list[tuple[int, Any]]:
        """The filled cells of a column with their lines, also from rows that have a fault elsewhere."""
        cells = [(line, getattr(row, name)) for line, row in self.numbered()]
        cells += [(line, record.get(name)) for line, record in self.rejected]
        return sorted((cell for cell in cells if cell[1] is not None), key=lambda cell: cell[0])

    def check_unique(self, name: str) -> None:
        first_line: dict[object, int] = {}
        for line, value in self.values(name):
            if first_line.setdefault(value, line) != line:
                self.fault(line, name, f"{value!r} is already in row {first_line[value]}. Give each {name} once.")

    def check_known(self, name: str, other: "Table[Any]", key: str) -> None:
        """Every value of column `name` must be a value of column `key` in the other table."""
        if not other.readable:
            return
        known = dict.fromkeys(value for _, value in other.values(key))
        unknown = [(line, value) for line, value in self.values(name) if value not in known]
        for count, (line, value) in enumerate(unknown):
            hint = nearest(value, known) if count < 20 else ""  # the search is slow, and a few hints are enough
            if str(value).removesuffix(".0") in known or f"{value}.0" in known:
                hint = "Ids are text, so 7.0 is not 7. Write both alike."
            self.fault(line, name, f"there is no {key} {value!r} in {other.origin}. {hint}".rstrip())

    def check_counts_to(self, name: str, last: int) -> None:
        """Column `name` must hold each of 1 to `last`. Later rows are left out, with a warning."""
        if not self.readable:
            return
        present = {value for _, value in self.values(name) if isinstance(value, int)}
        if missing := [n for n in range(1, last + 1) if n not in present]:
            self.fault(None, name, f"there is no row for {name} {spans(missing)}. Give one for each of 1 to {last}.")
        if beyond := [n for n in present if n > last]:
            self.warn(None, name, f"{name} {spans(beyond)} is beyond the horizon and is not used.")

    def cells(self) -> list[list[Cell]]:
        """The table as it was understood, the header first."""

        def cell(row: R, column: Column) -> Cell:
            value = getattr(row, column.field)
            if column.key is not None:
                return value.get(column.key)
            return value if column.field in row.model_fields_set else None

        header: list[Cell] = [column.name for column in self.columns]
        return [header, *([cell(row, column) for column in self.columns] for row in self.rows)]


def read_table_file(
    path: Path, row_type: type[R], findings: Findings, *, reading: Reading | None = None, **options: Any
) -> Table[R]:
    """For a command without a scenario, which passes its `ReadingFlags`. Otherwise use `Scenario.read_table`."""
    return read_table(read_sheet(path, reading), row_type, findings, reading=reading, **options)


def read_table(
    sheet: Sheet,
    row_type: type[R],
    findings: Findings,
    *,
    most_rows: int | None = None,
    reading: Reading | None = None,
    horizon: Horizon | None = None,
    name: str | None = None,
) -> Table[R]:
    """Reads the sheet, and adds what is wrong with it to `findings`. Of a workbook's sheets, `name` is preferred."""
    table: Table[R] = Table(sheet.origin, findings)
    layout = layout_of(row_type)
    try:
        sheet, header = find_header(sheet, layout, name)
        table.origin = sheet.origin
        findings.warnings += sheet.warnings
        rows = _body(sheet, header, most_rows or MOST_ROWS)
        columns = match_columns(table, header, layout)
        if rows and margins.is_row_of_units(rows[0][1], columns):
            table.warn(rows.pop(0)[0], None, "this row only gives units, so it is not used.")
        margins.warn_of_data_above(table, list(takewhile(lambda row: row[0] < header[0], sheet.rows)), columns)
        grid = _by_column(header[1], rows)
        misshapen = misshapen_rows(table, header[1], columns, rows, grid, sheet.separator)
        values = _values(table, columns, grid, layout.extras, sheet.separator, reading or Reading(), horizon)
    except InputError as error:
        findings.faults += error.faults
        table.readable = False
        return table
    lines = [line for line, _ in rows]
    if rows and margins.ends_in_totals(rows[-1][1], values):
        table.warn(lines.pop(), None, "this row holds the totals of the rows above it, so it is not used.")
    del rows, grid
    table.columns = list(values)
    _validate(table, row_type, lines, values, misshapen)
    return table


def _body(sheet: Sheet, header: NumberedRow, most_rows: int) -> list[NumberedRow]:
    """The rows below the header. A long table is measured before it is kept, so that a refusal takes little memory."""
    rows: list[NumberedRow] = []
    cells = 0
    for count, row in enumerate(sheet.below(header[0]), 1):
        cells += max(len(row[1]), len(header[1]))
        if count > most_rows or cells > MOST_CELLS:
            limit = f"{most_rows:,} rows" if count > most_rows else f"{MOST_CELLS:,} cells"
            raise InputError(Fault(sheet.origin, f"has more than the limit of {limit}. Split the study."))
        if cells <= _CELLS_KEPT_UNMEASURED:
            rows.append(row)
    return rows if cells <= _CELLS_KEPT_UNMEASURED else list(sheet.below(header[0]))


def _by_column(header: Sequence[Cell], rows: Sequence[NumberedRow]) -> list[Sequence[Cell]]:
    """The cells under each of the header's, with blanks where a row is short."""
    columns = zip_longest(header, *(cells for _, cells in rows), fillvalue="")
    return [column[1:] for column in islice(columns, len(header))]


def _values(
    source: Source,
    columns: Sequence[Column],
    grid: Sequence[Sequence[Cell]],
    extras: set[str],
    separator: str | None,
    reading: Reading,
    horizon: Horizon | None,
) -> dict[Column, Sequence[Value]]:
    """The values of each of the row type's own columns."""
    cells = {column: grid[column.position] for column in columns}
    reader = CellReader(source, cells, separator, reading, horizon)
    values = {column: reader.values(column) for column in columns if column.name not in extras}
    by_name = {column.name: column for column in columns}
    if PLACEHOLDER in extras & by_name.keys() and (mark := next(filter(None, cells[by_name[PLACEHOLDER]]), None)):
        source.warn(None, None, f"holds placeholders ({mark}). Put in real data, then remove the column {PLACEHOLDER}.")
    if DATE in extras & by_name.keys():
        dated = by_name[DATE]
        period = by_name.get(PERIOD) or Column(dated.position, PERIOD, None, PERIOD, Content.PERIOD, IsPeriod())
        values[period] = periods_by_date(source, cells[dated], values.get(period), reader.dates, horizon)
    return values


def _validate(
    table: Table[R], row_type: type[R], lines: list[int], values: Mapping[Column, Sequence[Value]], misshapen: set[int]
) -> None:
    names = {(column.field, column.key): column.name for column in values}
    places = list(names)
    for line, *cells in zip(lines, *values.values(), strict=False):
        record: dict[str, Any] = {}
        doubts = {}
        for (name, key), value in zip(places, cells, strict=True):
            if value is None:
                continue
            if isinstance(value, Unreadable):
                doubts[names[name, key]] = value.message
            elif key is None:
                record[name] = value
            else:
                record.setdefault(name, {})[key] = value
        if record.get(PERIOD) is UNUSED:
            continue
        if line in misshapen:
            table.rejected.append((line, record))
        elif problems := _add_row(table, row_type, line, record, doubts, names):
            table.rejected.append((line, record))
            for name, message in problems.items():
                table.fault(line, name or None, message)
        if len(table.rejected) >= MOST_FAULTY_ROWS:
            table.fault(line, None, f"reading stopped here, after {MOST_FAULTY_ROWS:,} faulty rows. Mend those first.")
            table.readable = False
            return


def _add_row(
    table: Table[R],
    row_type: type[R],
    line: int,
    record: dict[str, Any],
    doubts: dict[str, str],
    names: Mapping[tuple[str, str | None], str],
) -> dict[str, str]:
    """Adds the row if it is sound, and otherwise gives what is wrong with it, by column."""
    try:
        row = row_type.model_validate(record)
    except ValidationError as invalid:
        for error in invalid.errors():
            name, key = (*map(str, error["loc"]), None, None)[:2]
            doubts.setdefault(names.get((str(name), key), name or ""), describe(error))
        return doubts
    if not doubts:
        table.rows.append(row)
        table.lines.append(line)
    return doubts
