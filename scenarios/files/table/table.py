"""The sound rows of a table, and checks across them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from scenarios.errors import nearest, spans
from scenarios.files.csv_text import Cell
from scenarios.files.schema.fields import Row
from scenarios.files.table.columns import Column
from scenarios.files.table.source import Source

R = TypeVar("R", bound=Row)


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
