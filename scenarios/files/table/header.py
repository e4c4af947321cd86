"""Finding the header among titles, separators and sheets, and saying what becomes of each of its headings."""

import math
from collections.abc import Sequence
from typing import Any

from scenarios.errors import Fault, InputError, listed, nearest
from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import Dimension, Measure, squash
from scenarios.files.schema.fields import first_format
from scenarios.files.schema.horizon import Calendar, Horizon
from scenarios.files.sheet.sheet import NumberedRow, Sheet
from scenarios.files.table.columns import DATE, PERIOD, Column, Content, Layout, layout_of, resembles
from scenarios.files.table.table import Table
from scenarios.files.table.vocabulary import HOLDS

_MOST_HINTS = 50


def find_header(sheet: Sheet, layout: Layout, name: str | None) -> tuple[Sheet, NumberedRow]:
    """Of the ways to read the file, the one with a row that has the most known names, and that row."""
    found = [(reading, *_best_row(head, layout)) for reading, head in sheet.heads()]
    if sheet.title is not None:
        required = {*layout.required}
        fitting = [entry for entry in found if entry[2] >= required and entry[2]]
        fitting = [entry for entry in fitting if layout.known(entry[1][1], own_names_only=True) >= required] or fitting
        named = [entry for entry in found if name and squash(entry[0].title) == squash(name)]
        if len(fitting) > 1 and not named:
            titles = listed(repr(entry[0].title) for entry in fitting)
            problem = f"the sheets {titles} all fit this table. Name one, as in {fitting[0][0].origin}"
            raise InputError(Fault(sheet.origin.removesuffix(f"#{sheet.title}"), problem))
        found = named or fitting or found
    return max(found, key=lambda entry: len(entry[2]))[:2]


def match_columns(table: Table[Any], header: NumberedRow, layout: Layout, *, strict: bool) -> list[Column]:
    """The known columns. Raises if one that is needed is missing.

    If `strict`, a heading that is not known but resembles an absent column is a fault.
    """
    line, cells = header
    found = [column for at, cell in enumerate(cells) if (column := layout.column(at, cell))]
    columns: dict[str, Column] = {}
    for column in sorted(found, key=lambda column: column.rank):
        if _is_another_quantity(column, layout) or (column.name == DATE and column.rank and PERIOD in columns):
            continue
        first = columns.setdefault(column.name, column)
        is_rival = first.rank == column.rank or (first.rank and column.content is not Content.TEXT)
        if first is not column and is_rival:
            both = f", as {first.heading!r} and {column.heading!r}" if first.rank else ""
            table.fault(line, column.name, f"this column is there twice{both}. Remove one.")
    for column in columns.values():
        if problem := unit_problem(column, table.horizon):
            table.fault(line, column.heading[:100], problem)
    used = {column.position for column in columns.values()}
    unknown = [cell for at, cell in enumerate(cells) if at not in used and cell not in (None, "")]
    table.left_out = [str(cell)[:100] for cell in unknown]
    _tell_of_unknown(table, line, layout, columns, strict=strict)
    present = {*columns, *[PERIOD] * (DATE in columns and DATE in layout.extras)}
    if missing := [name for name in layout.required if name not in present]:
        raise InputError(*(Fault(table.origin, _missing(name, unknown, cells), line, name) for name in missing))
    return sorted(columns.values(), key=lambda column: column.position)


def unit_problem(column: Column, horizon: Horizon | None) -> str | None:
    """What is wrong with the unit in the heading, and the remedy. Only percentages are converted."""
    measure, wanted = column.measure, column.term.dimension
    if measure is None or wanted is None or _is_share_of_something(column, measure):
        return None
    hours = horizon.hours_per_period if isinstance(horizon, Calendar) else None
    factor = _factor(measure, wanted, hours)
    if factor is not None and math.isclose(factor, 1):
        return None
    own = f"periods of {hours:g} hours" if wanted is Dimension.PERIODS and hours else wanted.value
    convert = "Convert its values" if factor is None or column.period else f"Multiply its values by {factor:.6g}"
    return f"its unit is {measure.text}, but {column.name} is in {own}. {convert}, and head it {column.name}."


def _factor(measure: Measure, wanted: Dimension, hours: float | None) -> float | None:
    """What turns the measure into the wanted unit. Money needs no word of what it is paid for."""
    if measure.dimension is wanted or (measure.dimension is Dimension.MONEY and wanted.value.startswith("money")):
        return measure.factor
    if hours and (measure.dimension, wanted) == (Dimension.TIME, Dimension.PERIODS):
        return measure.factor / hours
    if hours and (measure.dimension, wanted) == (Dimension.MONEY_RATE, Dimension.MONEY):
        return measure.factor * hours
    return None


def _is_share_of_something(column: Column, measure: Measure) -> bool:
    if column.name == "load_share":  # shares are normalised, so any unit of power will do
        return measure.dimension in (Dimension.SHARE, Dimension.POWER)
    takes_shares = column.term.dimension is Dimension.SHARE or column.field == "available_mw"
    return takes_shares and measure.dimension is Dimension.SHARE


def _is_another_quantity(column: Column, layout: Layout) -> bool:
    """`Cost (€)` is not `cost_per_mwh` in a wrong unit, but may well be the user's own column."""
    measure, wanted = column.measure, column.term.dimension
    if not column.rank or column.name in layout.required or measure is None or wanted is None:
        return False
    if column.name == "cost_per_mwh":
        return measure.dimension is not wanted
    return not _is_share_of_something(column, measure) and _factor(measure, wanted, 1) is None


def _tell_of_unknown(table: Table[Any], line: int, layout: Layout, columns: dict[str, Column], *, strict: bool) -> None:
    present = {name.partition(":")[0] for name in columns} | ({PERIOD} if DATE in columns else set())
    absent = [name for name in layout.plain if name not in present and name not in layout.required]
    absent += [prefix for prefix in layout.prefixed if prefix not in layout.plain]
    own = set(map(squash, layout.row_type.passed_over))
    for count, heading in enumerate(heading for heading in table.left_out if squash(heading) not in own):
        problem = "this column is not known and is not used."
        if count >= _MOST_HINTS:
            table.warn(line, heading, problem)
        elif later := layout_of(layout.row_type).column(0, heading) if not layout.column(0, heading) else None:
            since = first_format(layout.row_type.model_fields[later.field])
            table.warn(line, heading, f"{problem} To have it read, set format = {since} in scenario.toml.")
        elif meant := [name for name in absent if resembles(heading, name)]:
            _tell_of_likeness(table, line, heading, layout, meant, strict=strict)
        else:
            key = heading.partition(":")[2].strip() or "<id>"
            names = [*layout.plain, *(f"{prefix}:{key}" for prefix in layout.prefixed)]
            table.warn(line, heading, f"{problem} {nearest(heading, names)}".rstrip())


def _tell_of_likeness(
    table: Table[Any], line: int, heading: str, layout: Layout, meant: list[str], *, strict: bool
) -> None:
    """Names each column with what it holds, so that `Latest finish` is not simply renamed to `latest`."""
    names = {name: name if name in layout.plain else f"{name}:<id>" for name in meant}
    default = layout.row_type.model_fields[(layout.plain | layout.prefixed)[meant[0]].field].default
    usual = f"{meant[0]} is {default if isinstance(default, int | float) else 'blank'} in every row"
    holds = " or ".join(HOLDS.get(name, ("that",))[0] for name in meant)
    question = f"Did you mean {' or '.join(map(repr, names.values()))}?"
    if strict:
        remedy = f"If it holds {holds}, rename it. If it is your own, head it {f'Note: {heading}'!r}."
        table.fault(line, heading, f"this column is not known, and could change the answer. {question} {remedy}")
    else:
        effect = f"Without it, {HOLDS.get(meant[0], ('', usual))[1]}."
        table.warn(line, heading, f"this column is not known and is not used. {question} {effect}")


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
