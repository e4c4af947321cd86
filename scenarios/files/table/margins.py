"""What people put around a table: titles above it, a row of units below its header, and totals at its foot."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import measure_of
from scenarios.files.sheet.sheet import NumberedRow
from scenarios.files.table.cells import Value
from scenarios.files.table.columns import Column, Content, Layout
from scenarios.files.table.source import Source

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe:?|gesamt:?|totale|totaal", re.IGNORECASE)
_UNIT = re.compile(
    r"[\[(]?(-|%|MWh?|p\.?u\.?|periods?|id|text|date|(\S{1,3} ?/ ?MWh)|[$€£]|EUR|USD)[\])]?", re.IGNORECASE
)


def warn_of_data_above(source: Source, titles: Sequence[NumberedRow], columns: Sequence[Column]) -> None:
    """A table that was sorted with its header has rows above it, which must not vanish unseen."""
    numbers = [column.position for column in columns if column.content is not Content.TEXT]
    for line, cells in titles:
        if any(re.fullmatch(r"-?[\d.,]+", str(cells[at])) for at in numbers if at < len(cells)):
            source.warn(line, None, "this row is above the header, so it is not used. If it is data, move it down.")


def with_row_of_units(header: Sequence[Cell], cells: Sequence[Cell], layout: Layout) -> list[Cell] | None:
    """The headings with the units from the row below them, if it holds nothing else. A merged heading is in both."""
    pairs = list(zip_longest(header, cells))
    units = {at: cell for at, (name, cell) in enumerate(pairs) if cell not in (None, "", name)}
    if not all(map(is_unit, units.values())):
        return None
    joined = [*header]
    is_below_numbers = False
    for at, unit in units.items():
        name = pairs[at][0]
        whole = f"{name} ({str(unit).strip('()[]')})" if ":" not in str(name) else name
        plain, column = layout.column(at, name), layout.column(at, whole)
        is_below_numbers |= any(found and found.content is not Content.TEXT for found in (plain, column))
        if column and column.content is not Content.TEXT and not (plain and plain.measure):
            joined[at] = whole
    return joined if is_below_numbers else None


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_UNIT.fullmatch(cell) or (not cell[:1].isdigit() and measure_of(cell)))


def ends_in_totals(last_row: Sequence[Cell], values: Mapping[Column, Sequence[Value]]) -> bool:
    """Whether the last row is called a total and holds the sum of a column. A plant may be called Total, too."""
    if not any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in last_row):
        return False
    summed = 0
    for column, (*above, total) in values.items():
        numbers = [_finite(value) for value in above if isinstance(value, int | float)]
        if column.content is not Content.TEXT and isinstance(total, int | float) and total:
            summed += len(numbers) * math.isclose(sum(numbers), _finite(total), rel_tol=0.002)
    return summed > 1


def _finite(number: float) -> float:
    return float(max(min(number, 1e300), -1e300))
