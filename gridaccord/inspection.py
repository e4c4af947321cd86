"""What `inspect` says of a scenario's tables, and the faults that reading alone does not find."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gridaccord.display import counted
from scenarios.common.scenario import Scenario
from scenarios.files.notation.headings import Dimension, squash
from scenarios.files.schema.horizon import Calendar, Horizon
from scenarios.files.table.cells import in_shares
from scenarios.files.table.columns import Column, Content
from scenarios.files.table.table import Table
from scenarios.meanings.catalogue import columns_of_table

_UNITS = {Dimension.POWER: "MW", Dimension.ENERGY: "MWh", Dimension.PRICE: "a MWh", Dimension.TIME: "hours"}
_UNITS |= {Dimension.PERIODS: "periods", Dimension.MONEY_RATE: "an hour"}


@dataclass(frozen=True)
class Extreme:
    """`where` is the row's date, period or id."""

    value: float | str
    where: str


@dataclass(frozen=True)
class Understood:
    """A column, or all those under one prefix. `heading` is the user's, if it is not our name."""

    name: str
    heading: str | None
    meaning: str
    unit: str | None
    filled: int
    distinct: int
    least: Extreme | None = None
    greatest: Extreme | None = None


def check_as_run_would(scenario: Scenario) -> None:
    """Raises the `InputError` that a run would meet as it sets up. Most negotiations need no heavy library for it."""
    system = getattr(scenario, "system", None)
    network = getattr(system or scenario, "network", None)
    if network and any(line.reactance < 0 for line in network.lines):
        from market.grid.flows import Grid

        for lines_out in {frozenset[str](), *(system.lines_out.values() if system else ())}:
            Grid(network, lines_out)
    if condition := getattr(scenario, "condition", None) or getattr(scenario, "known", None):
        from agents.prognostics.prior import learn_prior

        learn_prior(condition)
    if scenario.kind not in ("negotiation", "annual"):
        from gridaccord.model import Options
        from gridaccord.study import study_of

        study = study_of(scenario.kind)
        study.model(scenario, study.method_named(None), Options())


def horizon_in_words(horizon: Horizon) -> str:
    if not isinstance(horizon, Calendar):
        return horizon.described()
    return f"{horizon.described()}, in steps of {horizon.hours_per_period:g} hours"


def understood_columns(scenario: Scenario, name: str) -> list[Understood]:
    table, meanings = (
        scenario.tables[name],
        {entry.name: entry.meaning for entry in columns_of_table(scenario.kind, name)},
    )
    groups: dict[str, list[Column]] = {}
    for column in table.columns:
        groups.setdefault(column.name if column.key is None else f"{column.name.partition(':')[0]}:<id>", []).append(
            column
        )
    return [_understood(table, label, columns, meanings.get(label, "")) for label, columns in groups.items()]


def _understood(table: Table[Any], label: str, columns: Sequence[Column], meaning: str) -> Understood:
    first = columns[0]
    given = [(row, getattr(row, first.field)) for row in table if first.field in row.model_fields_set]
    heading = first.heading if squash(first.heading) != squash(first.name) or first.measure else None
    name, meaning = (
        first.name if len(columns) == 1 else f"{label} ({len(columns):,})",
        meaning.partition(". ")[0].rstrip("."),
    )
    if first.content is Content.TEXT or not given:
        return Understood(name, heading, meaning, None, len(given), len({str(value) for _, value in given}))
    ends = []
    for pick in (min, max):
        cells = given if first.key is None else [(row, pick(values.values())) for row, values in given]
        row, value = pick(cells, key=lambda cell: cell[1])
        key = None if len(columns) == 1 else next(key for key, own in getattr(row, first.field).items() if own == value)
        date = table.horizon.when(round(value)) if first.period and table.horizon and value > 0 else None
        ends.append(Extreme(date or value, ", ".join(filter(None, [key, _place(table, row, first)]))))
    return Understood(name, heading, meaning, _unit(first), len(given), 0, *ends)


def _unit(column: Column) -> str | None:
    if column.period:
        return None
    if column.term.dimension is None:
        return column.measure.text if column.measure else None
    return _UNITS.get(column.term.dimension) or ("as a share of 1" if in_shares(column) else None)


def _place(table: Table[Any], row: Any, column: Column) -> str:
    """The row's ids, and its date or period."""
    parts = [
        next(
            (getattr(row, c.field) for c in table.columns if c.content is Content.TEXT and getattr(row, c.field)), None
        )
    ]
    horizon = table.horizon
    if column.name != "period" and (period := getattr(row, "period", None)):
        parts.append((horizon and horizon.when(period)) or f"period {period}")
    elif column.name != "hour" and (hour := getattr(row, "hour", None)):
        hourly = Calendar(periods=1, hours_per_period=1, start=getattr(horizon, "start", None))
        parts.append(hourly.when(hour) or f"hour {hour}")
    return ", ".join(filter(None, parts))


def column_in_words(column: Understood, rows: int) -> str:
    """`The unit's capacity, from 'P max': 50 (G2) to 400 MW (G1)`."""

    def shown(end: Extreme, unit: str | None = None, *, placed: bool = True) -> str:
        value = end.value if isinstance(end.value, str) else f"{end.value:,.8g}"
        return " ".join(filter(None, [value, unit, f"({end.where})" if end.where and placed else ""]))

    if not column.filled:
        values = "blank"
    elif column.least is None or column.greatest is None:
        values = counted(column.distinct, "value")
    elif column.least.value == column.greatest.value:
        values = shown(column.least, column.unit, placed=False)
    else:
        values = f"{shown(column.least)} to {shown(column.greatest, column.unit)}"
    blanks = f", and {rows - column.filled:,} blank" if 0 < column.filled < rows else ""
    source = f", from {column.heading!r}" if column.heading else ""
    return f"{column.meaning or 'Read'}{source}: {values}{blanks}"
