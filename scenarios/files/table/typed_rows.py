"""Typed rows from a sheet: columns are matched by name, and every cell is checked."""

from collections.abc import Mapping, Sequence
from itertools import islice, takewhile, zip_longest
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from scenarios.errors import Fault, Findings, InputError
from scenarios.files.csv_text import Cell
from scenarios.files.schema.fields import FORMAT, IsPeriod, Row, describe
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.horizon import Horizon
from scenarios.files.sheet.opening import read_sheet
from scenarios.files.sheet.sheet import NumberedRow, Sheet
from scenarios.files.table import margins
from scenarios.files.table.cells import CellReader, Unreadable, Value
from scenarios.files.table.columns import (
    DATE,
    PERIOD,
    PLACEHOLDER,
    Column,
    Content,
    find_header,
    layout_of,
    match_columns,
)
from scenarios.files.table.period_by_date import UNUSED, periods_by_date
from scenarios.files.table.shape import misshapen_rows
from scenarios.files.table.source import Source
from scenarios.files.table.table import Table
from scenarios.limits import MOST_CELLS, MOST_ROWS

R = TypeVar("R", bound=Row)

MOST_FAULTY_ROWS = 1_000
_CELLS_KEPT_UNMEASURED = 1_000_000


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
    version: int = FORMAT,
) -> Table[R]:
    """Reads the sheet, and adds what is wrong with it to `findings`. Of a workbook's sheets, `name` is preferred."""
    table: Table[R] = Table(sheet.origin, findings)
    layout = layout_of(row_type, version)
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
