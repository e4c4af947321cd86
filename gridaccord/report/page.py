"""A page as plain blocks, and its HTML. Every text passes through autoescape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from gridaccord.display import heading, printable, shown
from gridaccord.results.result import cells_of

ANSWER = "The answer"
"""The title of the section with which every page opens."""
MOST_ROWS = 2000


@dataclass(frozen=True)
class Facts:
    """Headline figures by label."""

    values: Mapping[str, str]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Chart:
    """Made by `charts.finish`. The caption says how to read it."""

    svg: str
    caption: str


@dataclass(frozen=True)
class Rows:
    """A table whose first rows are shown, and the rest on request. So put first what matters most.

    With `cents`, every decimal number is an amount of money and is shown in full.
    """

    frame: pd.DataFrame
    caption: str = ""
    first: int = 15
    cents: bool = False

    def header(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column holds numbers."""
        return [(heading(str(name)), pd.api.types.is_numeric_dtype(kind)) for name, kind in self.frame.dtypes.items()]

    def texts(self) -> list[list[str]]:
        names, *rows = cells_of(self.frame.head(MOST_ROWS))
        return [[self._text(value, str(name)) for name, value in zip(names, row, strict=True)] for row in rows]

    def _text(self, value: Any, column: str) -> str:
        return f"{value + 0.0:,.2f}" if self.cents and isinstance(value, float) else shown(value, column)


@dataclass(frozen=True)
class OnRequest:
    """Blocks that stay folded until the reader opens them."""

    label: str
    blocks: Sequence["Block"]


Block = str | Facts | Bullets | Chart | Rows | OnRequest
"""A plain string is a paragraph."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[Section]

    def html(self) -> str:
        """One file that needs no network and runs no script."""
        return _templates().get_template("page.html").render(page=self)


def section_html(section: Section) -> str:
    """One section by itself, to be shown under `style_sheet`."""
    return _templates().get_template("section.html").render(section=section)


def style_sheet() -> str:
    return _templates().get_template("page.css").render()


@cache
def _templates() -> Environment:
    def finalize(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    loader = PackageLoader(__package__)
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, finalize=finalize)
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters["kind"] = lambda block: type(block).__name__
    return templates
