"""CSV whose text stays text in a spreadsheet, and reads back unchanged."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

Cell = str | int | float | date | None

_GUARDED_STARTS = ("=", "+", "-", "@", "'", "\t", "\r")
# A spreadsheet that parts cells at semicolons or tabs does not heed our quotation marks, and begins cells here too.
_INNER_START = r"(?<=[;\t\r\n]){}(?=[=+\-@'\"])"
_TO_GUARD, _GUARDED = re.compile(_INNER_START.format("")), re.compile(_INNER_START.format("'"))


def guard(text: str) -> str:
    """An apostrophe keeps a spreadsheet from reading the text as a formula."""
    text = _TO_GUARD.sub("'", text)
    return f"'{text}" if text.startswith(_GUARDED_STARTS) else text


def unguard(text: str) -> str:
    if "'" not in text:
        return text
    text = _GUARDED.sub("", text)
    return text[1:] if text.startswith("'") and text[1:].startswith(_GUARDED_STARTS) else text


def write_csv(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
