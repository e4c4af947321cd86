"""A file as numbered rows of cells, before any column has a meaning."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import dropwhile, islice

from scenarios.errors import Fault, InputError
from scenarios.files.csv_text import Cell

UNCALCULATED = "#UNCALCULATED "
"""What a cell begins with if it holds a formula without a result. Its place follows."""


def never_calculated(cell: Cell) -> str | None:
    """The fault of a cell whose formula has no result."""
    if isinstance(cell, str) and cell.startswith(UNCALCULATED):
        place = cell.removeprefix(UNCALCULATED)
        return f"the formula in {place} has no saved result. Open the workbook in a spreadsheet and save it."
    return None


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.005 for 0.5%."""


class Midnight(date):
    """A workbook's date that is shown with the time 00:00."""


NumberedRow = tuple[int, Sequence[Cell]]


MOST_TITLE_ROWS = 40


@dataclass(frozen=True)
class Sheet:
    """`origin` names the file in messages. Rows carry their line number, and blank rows are left out.

    Text has a `separator` and a workbook's sheet a `title`. `others` are the other ways to read the same file, with
    another separator or on another sheet: whoever knows what the header should hold chooses among them.
    """

    origin: str
    rows: Iterable[NumberedRow]
    separator: str | None = None
    title: str | None = None
    others: tuple["Sheet", ...] = ()
    warnings: tuple[Fault, ...] = ()

    @classmethod
    def of(cls, origin: str, rows: Iterable[Sequence[Cell]]) -> "Sheet":
        """A sheet of cells that are already in memory, the header first. Their text is taken as it is."""
        numbered = [(n, row) for n, row in enumerate(rows, 1) if any(cell not in ("", None) for cell in row)]
        return cls(origin, numbered, separator=",")

    def below(self, line: int) -> Iterator[NumberedRow]:
        return dropwhile(lambda row: row[0] <= line, self.rows)

    def heads(self) -> Iterator[tuple["Sheet", list[NumberedRow]]]:
        """Each way to read the file, with the rows among which the header may be."""
        for sheet in (self, *self.others):
            head: list[NumberedRow] = []
            try:
                for row in islice(sheet.rows, MOST_TITLE_ROWS):
                    head.append(row)
            except InputError:  # the wrong separator may cause it; a real fault is met again when the rows are read
                if not head and not self.others:
                    raise
            yield sheet, head
