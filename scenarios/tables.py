"""Typed rows from a sheet: columns are matched by name, and every cell is checked."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar, get_args

from pydantic import ValidationError

from scenarios.csv_text import unguard
from scenarios.errors import Fault, Findings, nearest, spans
from scenarios.fields import Prefixed, Row, describe
from scenarios.settings import Horizon, Reading
from scenarios.sheets import Cell, Sheet, read_sheet

R = TypeVar("R", bound=Row)


@dataclass(frozen=True)
class Column:
    """A column of the sheet, and the field (and key, under a prefix) that it fills."""

    position: int
    field: str
    key: str | None
    name: str
    is_text: bool


@dataclass
class Table(Generic[R]):
    """The sound rows of a table. Checks across rows and tables report through `fault` and `warn`."""

    origin: str
    findings: Findings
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

    def fault(self, line: int | None, column: str | None, message: str) -> None:
        self.findings.faults.append(Fault(self.origin, message, line, column))

    def warn(self, line: int | None, column: str | None, message: str) -> None:
        self.findings.warnings.append(Fault(self.origin, message, line, column))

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
    path: Path,
    row_type: type[R],
    findings: Findings,
    *,
    most_rows: int | None = None,
    reading: Reading | None = None,
    horizon: Horizon | None = None,
) -> Table[R]:
    """For a command without a scenario, which passes its `ReadingFlags`. Otherwise use `Scenario.read_table`."""
    return read_table(read_sheet(path), row_type, findings, most_rows=most_rows)


def read_table(sheet: Sheet, row_type: type[R], findings: Findings, *, most_rows: int | None = None) -> Table[R]:
    """Reads the sheet, and adds what is wrong with it to `findings`."""
    table: Table[R] = Table(sheet.origin, findings)
    header_line, header = sheet.rows[0] if sheet.rows else (1, [])
    table.columns = list(_match_columns(table, header_line, header, row_type))
    for name, info in row_type.model_fields.items():
        if info.is_required() and not table.has(name):
            table.fault(header_line, name, f"this column is missing. Add {name} to the header row.")
            table.readable = False
    if most_rows is not None and len(sheet.rows) - 1 > most_rows:
        table.fault(None, None, f"has {len(sheet.rows) - 1:,} rows. The limit is {most_rows:,}: split the study.")
        table.readable = False
    if table.readable:
        for line, cells in sheet.rows[1:]:
            _read_row(table, line, cells, row_type)
    return table


def _match_columns(table: Table[R], line: int, header: Sequence[Cell], row_type: type[R]) -> Iterator[Column]:
    fields = row_type.model_fields
    prefixed = {m.prefix: name for name, info in fields.items() for m in info.metadata if isinstance(m, Prefixed)}
    plain = [name for name in fields if name not in prefixed.values()]
    seen = set()
    for position, cell in enumerate(header):
        head, colon, key = (part.strip() for part in str(cell or "").partition(":"))
        head = re.sub(r"[\s-]+", "_", head.lower())
        name = head + colon + key
        if name and name in seen:
            table.fault(line, name, "this column is there twice. Remove one.")
        elif colon and head in prefixed:
            yield Column(position, prefixed[head], key, name, is_text=False)
        elif name in plain:
            annotation = fields[name].annotation
            yield Column(position, name, None, name, is_text=str in (annotation, *get_args(annotation)))
        elif name:
            hint = nearest(name, plain + [f"{prefix}:{key or '<id>'}" for prefix in prefixed])
            table.warn(line, str(cell), f"this column is not known and is not used. {hint}")
        seen.add(name)


def _read_row(table: Table[R], line: int, cells: Sequence[Cell], row_type: type[R]) -> None:
    record: dict[str, Any] = {}
    for column in table.columns:
        cell = cells[column.position] if column.position < len(cells) else None
        if isinstance(cell, str):
            cell = unguard(cell.strip())
        if cell is None or cell == "":
            continue
        if column.key is None:
            record[column.field] = str(cell) if column.is_text else cell
        else:
            record.setdefault(column.field, {})[column.key] = cell
    try:
        table.rows.append(row_type.model_validate(record))
        table.lines.append(line)
    except ValidationError as invalid:
        table.rejected.append((line, record))
        names = {(column.field, column.key): column.name for column in table.columns}
        for error in invalid.errors():
            name, key = (*map(str, error["loc"]), None, None)[:2]
            table.fault(line, names.get((str(name), key), name), describe(error))
