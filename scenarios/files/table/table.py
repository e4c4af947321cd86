"""The sound rows of a table, and checks across them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import Any, Generic, TypeVar

from scenarios.errors import listed, nearest, spans, stretches
from scenarios.files.csv_text import Cell
from scenarios.files.schema.fields import Row
from scenarios.files.schema.horizon import Calendar, Horizon
from scenarios.files.table.columns import Column
from scenarios.files.table.source import Source

R = TypeVar("R", bound=Row)


@dataclass
class Table(Source, Generic[R]):
    """The sound rows of a table. Checks across rows and tables report through `fault` and `warn`.

    `is_dated` if the user wrote periods as dates. `dates` are the first and last of a column that places the rows.
    Stamps with an offset from UTC are read on the `clock`. `left_out` are the headings that are not used.
    """

    columns: list[Column] = field(default_factory=list)
    rows: list[R] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    rejected: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    readable: bool = True
    horizon: Horizon | None = None
    is_dated: bool = False
    dates: tuple[date, date] | None = None
    clock: tzinfo | None = None
    left_out: list[str] = field(default_factory=list)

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

    def period_named(self, period: int) -> str:
        """With its date, if the user wrote dates."""
        return self.horizon.named(period) if self.horizon and self.is_dated else f"period {period}"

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
        self.match_whole_numbers(name, known)
        unknown = [(line, value) for line, value in self.values(name) if value not in known]
        for count, (line, value) in enumerate(unknown):
            hint = nearest(value, known) if count < 20 else ""  # the search is slow, and a few hints are enough
            self.fault(line, name, f"there is no {key} {value!r} in {other.origin}. {hint}".rstrip())

    def match_whole_numbers(self, name: str, known: Collection[str]) -> None:
        """Takes `39.0`, as pandas saves a column that has blanks, for the id `39` where no id is `39.0`."""

        def meant(value: object) -> str | None:
            is_odd = isinstance(value, str) and value.endswith(".0") and value not in known
            return whole if is_odd and (whole := str(value)[:-2]).isdecimal() and whole in known else None

        for at, row in enumerate(self.rows):
            if whole := meant(getattr(row, name)):
                self.rows[at] = row.model_copy(update={name: whole})
        for _, record in self.rejected:
            if whole := meant(record.get(name)):
                record[name] = whole

    def check_counts_to(self, name: str, last: int) -> None:
        """Column `name` must hold each of 1 to `last`. Later rows are left out, with a warning."""
        if not self.readable:
            return
        present = {value for _, value in self.values(name) if isinstance(value, int)}
        if missing := [n for n in range(1, last + 1) if n not in present]:
            by_number = f"there is no row for {name} {spans(missing)}. Give one for each of 1 to {last}."
            self.fault(None, name, self._missing_dates(missing) or by_number)
        if beyond := [n for n in present if n > last]:
            self.warn(None, name, f"{name} {spans(beyond)} is beyond the horizon and is not used.")

    def _missing_dates(self, missing: list[int]) -> str | None:
        horizon = self.horizon
        if not self.is_dated or not isinstance(horizon, Calendar) or not horizon.start:
            return None
        gaps = [[horizon.when(period) for period in dict.fromkeys(gap)] for gap in stretches(missing)]
        problem = f"there is no row for {listed(' to '.join(map(str, gap)) for gap in gaps)}."
        own = f"Its dates run from {self.dates[0]} to {self.dates[1]}, and the" if self.dates else "The"
        problem += f" {own} horizon is {horizon.described()}."
        if len(missing) == horizon.periods:
            return (
                f"{problem} Mend [horizon] start, or move the series there with import series --onto {horizon.start}."
            )
        if horizon.hours_per_period <= 1 and any(horizon.moment(period).hour < 4 for period in missing[:1]):
            return f"{problem} If the clocks changed then, give period numbers instead, or each stamp's UTC offset."
        return f"{problem} Give a row for each period."

    def cells(self) -> list[list[Cell]]:
        """The table as it was understood, the header first."""

        def cell(row: R, column: Column) -> Cell:
            value = getattr(row, column.field)
            if column.key is not None:
                return value.get(column.key)
            return value if column.field in row.model_fields_set else None

        header: list[Cell] = [column.name for column in self.columns]
        return [header, *([cell(row, column) for column in self.columns] for row in self.rows)]
