"""Typed rows from a sheet: columns are matched by name, and every cell is checked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from itertools import islice, repeat, takewhile, zip_longest
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from scenarios.errors import Fault, Findings, InputError, listed
from scenarios.files.csv_text import Cell
from scenarios.files.schema.fields import FORMAT, IsPeriod, Row, describe
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.horizon import Horizon
from scenarios.files.sheet.opening import read_sheet
from scenarios.files.sheet.sheet import NumberedRow, Sheet
from scenarios.files.table import margins
from scenarios.files.table.cells import CellReader, Unreadable, Value, in_shares
from scenarios.files.table.columns import DATE, PERIOD, PLACEHOLDER, Column, Content, Layout, layout_of
from scenarios.files.table.header import find_header, match_columns
from scenarios.files.table.period_by_date import UNUSED, periods_by_date
from scenarios.files.table.shape import misshapen_rows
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
    version: int | None = None,
    ratings: Mapping[str, float] | None = None,
    clock: tzinfo | None = None,
) -> Table[R]:
    """Reads the sheet, and adds what is wrong with it to `findings`. Of a workbook's sheets, `name` is preferred.

    `version` is the format of the scenario that the table belongs to. `ratings` are its units' MW, of which a
    percentage may be available, and `clock` is the offset from UTC that its series has.
    """
    table: Table[R] = Table(sheet.origin, findings, horizon=horizon, clock=clock)
    layout = layout_of(row_type, version or FORMAT)
    try:
        sheet, header = find_header(sheet, layout, name)
        table.origin = sheet.origin
        findings.warnings += sheet.warnings
        rows = _body(sheet, header, most_rows or MOST_ROWS)
        if rows and (headings := margins.with_row_of_units(header[1], rows[0][1], layout)):
            table.warn(rows.pop(0)[0], None, "this row only gives units, so it is read as a part of the header.")
            header = (header[0], headings)
        columns = match_columns(table, header, layout, strict=(version or 1) > 1)
        margins.warn_of_data_above(table, list(takewhile(lambda row: row[0] < header[0], sheet.rows)), columns)
        grid = _by_column(header[1], rows)
        misshapen = misshapen_rows(table, header[1], columns, rows, grid, sheet.separator)
        values = _values(table, columns, grid, layout, sheet.separator, reading or Reading())
    except InputError as error:
        findings.faults += error.faults
        table.readable = False
        return table
    lines = [line for line, _ in rows]
    if rows and margins.ends_in_totals(rows[-1][1], values):
        table.warn(lines.pop(), None, "this row holds the totals of the rows above it, so it is not used.")
    del rows, grid
    values |= {column: _of_ratings(column, values, ratings or {}) for column in values if _is_share_of_unit(column)}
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
    table: Table[Any],
    columns: Sequence[Column],
    grid: Sequence[Sequence[Cell]],
    layout: Layout,
    separator: str | None,
    reading: Reading,
) -> dict[Column, Sequence[Value]]:
    """The values of each of the row type's own columns."""
    cells = {column: grid[column.position] for column in columns}
    reader, extras = CellReader(table, cells, separator, reading), layout.extras
    values = {column: reader.values(column) for column in columns if column.name not in extras}
    by_name = {column.name: column for column in columns}
    if PLACEHOLDER in extras & by_name.keys() and (mark := next(filter(None, cells[by_name[PLACEHOLDER]]), None)):
        table.warn(None, None, f"holds placeholders ({mark}). Put in real data, then remove the column {PLACEHOLDER}.")
    if DATE in extras & by_name.keys():
        dated = by_name[DATE]
        period = by_name.get(PERIOD) or Column(dated.position, PERIOD, None, PERIOD, Content.PERIOD, IsPeriod())
        is_key = PERIOD in layout.required and all(c.content is not Content.TEXT and c.name != "hours" for c in values)
        period = period if PERIOD in by_name else replace(period, heading=dated.heading)
        values[period] = periods_by_date(table, cells[dated], values.get(period), reader.dates, is_key=is_key)
    return values


def _is_share_of_unit(column: Column) -> bool:
    return column.field == "available_mw" and in_shares(column)


def _of_ratings(column: Column, values: Mapping[Column, Sequence[Value]], ratings: Mapping[str, float]) -> list[Value]:
    """Shares of each row's unit, or of the column's, as MW."""

    def megawatts(share: Value, unit: Value) -> Value:
        if not isinstance(share, int | float) or not share:
            return share
        if not 0 < share <= 1:
            return Unreadable(f"{share * 100:.10g}% cannot be available. Give 0 to 100, or head the column with MW.")
        if unit not in ratings:
            return Unreadable(f"a percentage needs a unit's p_max_mw, and {unit!r} has none. Give MW.")
        return float(f"{share * ratings[str(unit)]:.12g}")

    ids = next((cells for other, cells in values.items() if other.name in ("asset", "unit")), None)
    return list(map(megawatts, values[column], repeat(column.key) if column.key or not ids else ids))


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
                table.fault(line, name or None, message + _dates_of_periods(table, name, record, message))
        if len(table.rejected) >= MOST_FAULTY_ROWS:
            table.fault(line, None, f"reading stopped here, after {MOST_FAULTY_ROWS:,} faulty rows. Mend those first.")
            table.readable = False
            return


def _dates_of_periods(table: Table[Any], name: str, record: Mapping[str, Any], message: str) -> str:
    """A row's own check speaks of periods. Where the user wrote dates, this says which those are."""
    periods = {column.name: record.get(column.name) for column in table.columns if column.period}
    if not (table.is_dated and table.horizon and isinstance(periods.get(name), int)):
        return ""
    named = [n for n in periods.values() if isinstance(n, int) and re.search(rf"\b{n}\b", message)]
    dates = [f"period {n} is {table.horizon.when(n)}" for n in dict.fromkeys(named)]
    return f" Here {listed(dates)}." if dates else ""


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
