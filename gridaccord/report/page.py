"""A page as plain blocks, and its HTML. Every text passes through autoescape."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gridaccord.display import heading, printable, shown
from gridaccord.report.lanes import Lanes
from gridaccord.results.result import cells_of

ANSWER = "The answer"
"""The title of the section with which every page opens."""
MOST_ROWS = 2000
MOST_ROWS_AT_A_GLANCE = 8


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
    """A table whose `first` rows are in sight, and the rest a scroll away. So put first what matters most.

    With `cents`, every decimal number is an amount of money and is shown in full. Rows after `most` are left out.
    """

    frame: pd.DataFrame
    caption: str = ""
    first: int = 15
    cents: bool = False
    most: int = MOST_ROWS

    def header(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column holds numbers."""
        return [(heading(str(name)), pd.api.types.is_numeric_dtype(kind)) for name, kind in self.frame.dtypes.items()]

    def texts(self) -> list[list[str]]:
        names, *rows = cells_of(self.frame.head(self.most))
        return [[self._text(value, str(name)) for name, value in zip(names, row, strict=True)] for row in rows]

    def _text(self, value: Any, column: str) -> str:
        return f"{value + 0.0:,.2f}" if self.cents and isinstance(value, float) else shown(value, column)


@dataclass(frozen=True)
class OnRequest:
    """Blocks that stay folded until the reader opens them."""

    label: str
    blocks: Sequence["Block"]


Block = str | Facts | Bullets | Chart | Rows | Lanes | OnRequest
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
        """One file that needs no network. Only a page with something to search has a script, and no other may run."""
        searchable = any(_is_long(block) for section in self.sections for block in section.blocks)
        return _templates().get_template("page.html").render(page=self, script=Markup(script() if searchable else ""))


def warning_blocks(warnings: Sequence[str]) -> list[Block]:
    return [OnRequest(f"Warnings ({len(warnings)})", [Bullets(warnings[:200])])] if warnings else []


def section_html(section: Section) -> str:
    """One section by itself, to be shown under `style_sheet`."""
    return _templates().get_template("section.html").render(section=section)


def style_sheet() -> str:
    return _templates().get_template("page.css").render()


def script() -> str:
    """It equips the tables and timelines within any element of class `page`, also those that come later."""
    return files(__package__).joinpath("templates", "page.js").read_text(encoding="utf-8")


def _is_long(block: Block) -> bool:
    if isinstance(block, OnRequest):
        return any(map(_is_long, block.blocks))
    return isinstance(block, Lanes) or (isinstance(block, Rows) and len(block.frame) > MOST_ROWS_AT_A_GLANCE)


def rendered(package: str, template: str, **values: Any) -> str:
    """One of another package's templates, escaped as those of pages are."""
    return _templates(package).get_template(template).render(**values)


@cache
def _templates(package: str = __package__) -> Environment:
    def finalize(value: Any) -> Any:
        return printable(value) if type(value) is str else value

    loader = PackageLoader(package)
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, finalize=finalize)
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.filters["digest"] = lambda text: b64encode(sha256(text.encode()).digest()).decode()
    return templates
