"""A file as numbered rows of cells, before any column has a meaning."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice
from pathlib import Path

from scenarios.csv_text import Cell
from scenarios.errors import Fault, InputError, nearest
from scenarios.reading.delimited import DelimitedRows, UnwrappedRows, check_length, separators_in
from scenarios.reading.text import identify, read_bytes
from scenarios.settings import Reading

__all__ = ["Cell", "NumberedRow", "Sheet", "read_sheet"]

NumberedRow = tuple[int, Sequence[Cell]]

MOST_TITLE_ROWS = 40
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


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


def read_sheet(path: Path, reading: Reading | None = None, *, origin: str | None = None) -> Sheet:
    """A text file or a workbook, told apart by content. `plan.xlsx#Jobs` names one sheet."""
    named = re.fullmatch(r"(.*?\.xls[xm])#(.+)", path.name, re.IGNORECASE)
    file, title = (path.with_name(named[1]), named[2]) if named else (path, None)
    origin = origin or str(file)
    data = read_bytes(file)
    if data.startswith(_OLD_EXCEL):
        raise InputError(Fault(origin, "is an .xls workbook, or has a password. Save it as a plain .xlsx, or as CSV."))
    if data.startswith(_ZIP) or title:
        first, *others = _workbook_sheets(data, origin, title)
    else:
        text = identify(data, origin, reading or Reading())
        check_length(text, origin)
        first, *others = (
            Sheet(origin, DelimitedRows(origin, text, separator), separator, warnings=text.warnings)
            for separator in separators_in(text)
        )
        if UnwrappedRows.may_fit(text):
            others.append(replace(first, rows=UnwrappedRows(DelimitedRows(origin, text, ","))))
    return replace(first, others=tuple(others))


def _workbook_sheets(data: bytes, origin: str, wanted: str | None) -> list[Sheet]:
    from scenarios.reading.workbook import Workbook, WorkbookRows

    book = Workbook(data, origin)
    titles = book.visible if wanted is None else [title for title in book.titles if title.lower() == wanted.lower()]
    if not titles:
        problem = f"has no sheet {wanted!r}." if wanted else "has no visible sheet."
        raise InputError(Fault(origin, f"{problem} {nearest(wanted or '', book.titles)}"))
    return [Sheet(f"{origin}#{t}", WorkbookRows(f"{origin}#{t}", book, t), title=t) for t in titles]
