"""Finding the header among titles, separators and sheets, and matching its names to a row type's fields."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Any, get_args

from scenarios.errors import Fault, InputError, listed, nearest
from scenarios.files.csv_text import Cell
from scenarios.files.schema.fields import FORMAT, IsPeriod, Prefixed, Row, first_format
from scenarios.files.sheet.sheet import NumberedRow, Sheet
from scenarios.files.table.source import Source

DATE, PERIOD, PLACEHOLDER = "date", "period", "placeholder"
_MOST_HINTS = 50


class Content(Enum):
    TEXT = auto()
    NUMBER = auto()
    PERIOD = auto()


@dataclass(frozen=True)
class Column:
    """A column of the sheet, and the field (and key, under a prefix) that it fills."""

    position: int
    field: str
    key: str | None
    name: str
    content: Content
    period: IsPeriod | None = None


def squash(name: Cell) -> str:
    """What is left of a column's name without case, spaces and punctuation: `pmaxmw` for `P max (MW)`."""
    return re.sub(r"[\W_]+", "", str(name or "").casefold())


class Layout:
    """The columns that a row type takes. Any table may mark placeholders, and one by period may give its dates."""

    def __init__(self, row_type: type[Row], version: int = FORMAT) -> None:
        self.required = [name for name, info in row_type.model_fields.items() if info.is_required()]
        self._plain: dict[str, tuple[str, Content, IsPeriod | None]] = {}
        self._prefixed: dict[str, tuple[str, str]] = {}
        self._later: dict[str, int] = {}
        for name, info in row_type.model_fields.items():
            if first_format(info) > version:
                self._later[squash(name)] = first_format(info)
                continue
            parts = [*info.metadata, *_parts(info.annotation)]
            if prefix := next((part.prefix for part in parts if isinstance(part, Prefixed)), None):
                self._prefixed[squash(prefix)] = (name, prefix)
            elif period := next((part for part in parts if isinstance(part, IsPeriod)), None):
                self._plain[squash(name)] = (name, Content.PERIOD, period)
            else:
                is_number = str not in parts and (int in parts or float in parts)
                self._plain[squash(name)] = (name, Content.NUMBER if is_number else Content.TEXT, None)
        self._names = [name for name, _, _ in self._plain.values()]
        self.extras = {PLACEHOLDER, *([DATE] if PERIOD in self._names else [])} - {*self._names}
        self._plain |= {name: (name, Content.TEXT, None) for name in self.extras}

    def column(self, position: int, cell: Cell) -> Column | None:
        head, colon, key = str(cell or "").partition(":")
        if key.strip() and (prefixed := self._prefixed.get(squash(head))):
            return Column(position, prefixed[0], key.strip(), f"{prefixed[1]}:{key.strip()}", Content.NUMBER)
        if plain := self._plain.get(squash(head + colon + key)):
            return Column(position, plain[0], None, *plain)
        return None

    def known(self, cells: Sequence[Cell]) -> set[str]:
        columns = (self.column(0, cell) for cell in cells if isinstance(cell, str))
        names = {column.name for column in columns if column}
        return names - {DATE} | {PERIOD} if DATE in names & self.extras else names

    def hint(self, cell: Cell) -> str:
        if later := self._later.get(squash(cell)):
            return f"To have it read, set format = {later} in scenario.toml."
        key = str(cell).partition(":")[2].strip() or "<id>"
        return nearest(str(cell), self._names + [f"{prefix}:{key}" for _, prefix in self._prefixed.values()])


layout_of = cache(Layout)


def find_header(sheet: Sheet, layout: Layout, name: str | None) -> tuple[Sheet, NumberedRow]:
    """Of the ways to read the file, the one with a row that has the most known names, and that row."""
    found = [(reading, *_best_row(head, layout)) for reading, head in sheet.heads()]
    if sheet.title is not None:
        fitting = [entry for entry in found if entry[2] >= {*layout.required} and entry[2]]
        named = [entry for entry in found if name and squash(entry[0].title) == squash(name)]
        if len(fitting) > 1 and not named:
            titles = listed(repr(entry[0].title) for entry in fitting)
            problem = f"the sheets {titles} all fit this table. Name one, as in {fitting[0][0].origin}"
            raise InputError(Fault(sheet.origin.removesuffix(f"#{sheet.title}"), problem))
        found = named or fitting or found
    return max(found, key=lambda entry: len(entry[2]))[:2]


def match_columns(source: Source, header: NumberedRow, layout: Layout) -> list[Column]:
    """The known columns. Raises if one that is needed is missing."""
    line, cells = header
    columns: dict[str, Column] = {}
    unknown = []
    for position, cell in enumerate(cells):
        if (column := layout.column(position, cell)) is None:
            unknown += [] if cell in (None, "") else [cell]
        elif columns.setdefault(column.name, column) is not column:
            source.fault(line, column.name, "this column is there twice. Remove one.")
    for count, cell in enumerate(unknown):
        hint = layout.hint(cell) if count < _MOST_HINTS else ""
        source.warn(line, str(cell)[:100], f"this column is not known and is not used. {hint}".rstrip())
    if missing := [name for name in layout.required if name not in layout.known(cells)]:
        raise InputError(*(Fault(source.origin, _missing(name, unknown, cells), line, name) for name in missing))
    return list(columns.values())


def _missing(name: str, unknown: Sequence[Cell], header: Sequence[Cell]) -> str:
    if not header:
        return f"the table is empty. Give a header row with {name}, and the rows below it."
    hint = nearest(name, [str(cell)[:100] for cell in unknown[:_MOST_HINTS]])
    rename = f", or rename {hint.removeprefix('Did you mean ')[:-1]}" if hint.endswith("?") else ""
    return f"this column is missing. Add {name} to the header row{rename}."


def _best_row(head: Sequence[NumberedRow], layout: Layout) -> tuple[NumberedRow, set[str]]:
    best: tuple[NumberedRow, set[str]] = (head[0] if head else (1, []), set())
    for row in head:
        if len(known := layout.known(row[1])) > len(best[1]):
            best = row, known
            if len(known) > 2 and known >= {*layout.required}:
                break
    return best


def _parts(annotation: Any) -> Iterator[Any]:
    """The types and markers that an annotation is made of."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)
