"""The series that stands in around an imported grid. It is made up, and says so, until a real one replaces it."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from scenarios.errors import Findings
from scenarios.files.csv_text import Cell
from scenarios.files.schema.fields import Row
from scenarios.files.table.columns import PLACEHOLDER
from scenarios.files.table.typed_rows import read_table_file

__all__ = ["FOLLOWS_THE_SERIES", "PLACEHOLDER", "load_shape", "placeholder_means", "placeholder_series"]

FOLLOWS_THE_SERIES = "# set by `import series` while this comment is here"

_WEEK = (0.8, 0.82, 0.85, 0.82, 0.78, 0.68, 0.65)
_WEEKS = (1.0, 0.9, 0.6, 0.9)
_SERIES_MARK = "load_mw and price"


class _PlaceholderRow(Row):
    period: int
    load_mw: float
    price: float
    placeholder: str


def load_shape(least_days: int) -> list[float]:
    """Each day's share of the grid's own load, for four weeks, or as many times that as are needed."""
    shape = [week * day for week in _WEEKS for day in _WEEK]
    return shape * max(math.ceil(least_days / len(shape)), 1)


def placeholder_series(shape: Sequence[float], load_mw: float, price: float) -> list[list[Cell]]:
    rows: list[list[Cell]] = [["period", "load_mw", "price", PLACEHOLDER]]
    return rows + [[n, round(load_mw * s, 4), round(price * s, 2), _SERIES_MARK] for n, s in enumerate(shape, 1)]


def placeholder_means(path: Path) -> dict[str, float] | None:
    """The mean of each column, if the file is a series that holds nothing but our placeholders."""
    findings = Findings()
    table = read_table_file(path, _PlaceholderRow, findings)
    if findings.faults or findings.warnings or {row.placeholder for row in table} != {_SERIES_MARK}:
        return None
    return {name: round(fmean(getattr(row, name) for row in table), 2) for name in ("load_mw", "price")}
