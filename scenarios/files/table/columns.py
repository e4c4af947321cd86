"""The columns that a row type takes, and the headings by which each is known."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from enum import Enum, auto
from functools import cache
from typing import Any, get_args

from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import Dimension, Heading, Measure, read_heading, squash, words_of
from scenarios.files.schema.fields import FORMAT, IsPeriod, Prefixed, Row, first_format
from scenarios.files.table import vocabulary
from scenarios.files.table.vocabulary import Term

DATE, PERIOD, PLACEHOLDER = "date", "period", "placeholder"
_HARMLESS_REMARK = re.compile(r"optional|required|date|text|id|-|incl\w*\.?|[dmyjt]{1,4}([-./][dmyjt]{1,4}){2}", re.I)

_LAST_BRACKETS = re.compile(r"(.{1,100})[(\[][^()\[\]]{1,100}[)\]]")


class Content(Enum):
    TEXT = auto()
    NUMBER = auto()
    PERIOD = auto()


@dataclass(frozen=True)
class Column:
    """A column of the sheet, and the field (and key, under a prefix) that it fills.

    `measure` is the unit in its `heading`. `rank` is 0 under our own name, and higher under other headings.
    """

    position: int
    field: str
    key: str | None
    name: str
    content: Content
    period: IsPeriod | None = None
    term: Term = dataclasses.field(default=Term(), compare=False)
    heading: str = dataclasses.field(default="", compare=False)
    measure: Measure | None = dataclasses.field(default=None, compare=False)
    rank: int = dataclasses.field(default=0, compare=False)


@cache
def term_of(name: str) -> Term:
    term = vocabulary.TERMS.get(name, Term())
    by_ending = (dimension for ending, dimension in vocabulary.ENDINGS.items() if f"_{name}".endswith(ending))
    return term._replace(dimension=term.dimension or next(by_ending, None))


def stem_of(name: str) -> str:
    """The name without its unit: `p_max` for `p_max_mw`."""
    return next((name.removesuffix(ending) for ending in vocabulary.ENDINGS if name.endswith(ending)), name)


class Layout:
    """The columns that a row type takes. Any table may mark placeholders, and one by period may give its dates."""

    def __init__(self, row_type: type[Row], version: int = FORMAT) -> None:
        self.row_type = row_type
        fields = {name: info for name, info in row_type.model_fields.items() if first_format(info) <= version}
        self.required = [name for name, info in fields.items() if info.is_required()]
        self.plain: dict[str, Column] = {}
        self.prefixed: dict[str, Column] = {}
        for name, info in fields.items():
            parts = [*info.metadata, *_parts(info.annotation)]
            term = term_of(name)._replace(dimension=None) if name in row_type.in_any_unit else term_of(name)
            period = next((part for part in parts if isinstance(part, IsPeriod)), None)
            if prefix := next((part.prefix for part in parts if isinstance(part, Prefixed)), None):
                self.prefixed[prefix] = Column(0, name, None, prefix, Content.NUMBER, term=term_of(prefix))
            elif period:
                self.plain[name] = Column(0, name, None, name, Content.PERIOD, period, term)
            else:
                is_number = str not in parts and (int in parts or float in parts)
                self.plain[name] = Column(0, name, None, name, Content.NUMBER if is_number else Content.TEXT, term=term)
        self.extras = {PLACEHOLDER, *([DATE] if PERIOD in self.plain else [])} - {*self.plain}
        extras = [Column(0, name, None, name, Content.TEXT, term=term_of(name)) for name in sorted(self.extras)]
        self._plain, self._prefixed = _Names([*self.plain.values(), *extras]), _Names([*self.prefixed.values()])

    def column(self, position: int, cell: Cell) -> Column | None:
        text = str(cell or "")
        head, _, key = (part.strip() for part in text.partition(":"))
        if key and (found := self._prefixed.find(head)):
            return replace(found, position=position, key=key, name=f"{found.name}:{key}", heading=text)
        found = self._plain.find(text)
        return found and replace(found, position=position, heading=text)

    def known(self, cells: Sequence[Cell], *, own_names_only: bool = False) -> set[str]:
        columns = (self.column(0, cell) for cell in cells if isinstance(cell, str))
        names = {column.name for column in columns if column and not (own_names_only and column.rank)}
        return names - {DATE} | {PERIOD} if DATE in names & self.extras else names


layout_of = cache(Layout)


class _Names:
    """Finds a column by our own name, or else by a heading whose name is one of its others."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._own = {squash(column.name): column for column in columns}
        self._others: dict[str, Column] = {}
        ranked = [(rank, name, column) for column in columns for rank, name in _other_names(column)]
        for rank, name, column in sorted(ranked, key=lambda entry: entry[0]):
            self._others.setdefault(name, replace(column, rank=rank))

    def find(self, text: str) -> Column | None:
        own = self._own.get(squash(text))
        if own and (own.content is Content.TEXT or not re.search(r"[^\w .()\[\]/-]", text)):
            return own
        heading = read_heading(text)
        if own:  # a sign such as % or ¢ is no part of the squashed name
            return replace(own, measure=heading.measure)
        other = self._others.get(heading.name)
        if other is None and (last := _LAST_BRACKETS.fullmatch(text)) and (own := self._own.get(squash(last[1]))):
            other = replace(own, rank=1)  # our name with its unit again, as in `p_max_mw (kW)`
        return replace(other, measure=heading.measure) if other and _may_head(heading, other) else None


def _other_names(column: Column) -> Iterator[tuple[int, str]]:
    names = [squash(name) for name in (stem_of(column.name), *column.term.same.split("|")) if name]
    endings = vocabulary.AFTER_IDS if column.name in vocabulary.IDS else vocabulary.AFTER_PERIODS * bool(column.period)
    for count, name in enumerate(names):
        yield 1 + 10 * bool(count), name
        yield from ((2 + 10 * bool(count) + at, name + ending) for at, ending in enumerate(endings))


def _may_head(heading: Heading, column: Column) -> bool:
    """A name that carries its unit needs one in the heading too. `Price (forecast)` may be another price."""
    if column.term.dimension is None:
        return column.content is not Content.TEXT or column.name not in vocabulary.IDS or not heading.measure
    if heading.measure is None and stem_of(column.name) != column.name:
        return False
    return all(map(_HARMLESS_REMARK.fullmatch, heading.remarks))


def resembles(text: str, name: str) -> bool:
    """Whether a heading that is not known may have been meant as the column of this name."""
    heading, term = read_heading(text), term_of(name)
    if name in vocabulary.WITHOUT_EFFECT or vocabulary.NOTES.intersection(heading.words[:1]):
        return False
    if name == "forced_outage_rate" and heading.name == "for":
        return True
    is_power = heading.measure is not None and heading.measure.dimension is Dimension.POWER
    if name == "available_mw" and is_power and not heading.words:
        return True
    names = [stem_of(name), *filter(None, term.same.split("|"))]
    phrases = [set(words_of(phrase)) for phrase in (*names, *term.like.split("|")) if phrase]
    is_short = len(heading.words) <= (2 if term.dimension is None else 8)
    if is_short and any(phrase <= {*heading.words} for phrase in phrases):
        return True
    pairs = [(squash(text), squash(name)), *((heading.name, squash(other)) for other in names)]
    return any(len(ours) > 3 and SequenceMatcher(None, theirs, ours).ratio() >= 0.8 for theirs, ours in pairs)


def _parts(annotation: Any) -> Iterator[Any]:
    """The types and markers that an annotation is made of."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)
