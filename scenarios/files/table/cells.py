"""Cells as the values of their columns: ids stay text, numbers lose their locale, and dates become periods."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import chain
from typing import Any

from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import SERIALS, Dates, from_digits, from_serial, order_named_in
from scenarios.files.notation.headings import Dimension
from scenarios.files.notation.numbers import Numbers
from scenarios.files.schema.fields import IsPeriod
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.horizon import Calendar
from scenarios.files.sheet.sheet import Percent, never_calculated
from scenarios.files.table.columns import DATE, Column, Content
from scenarios.files.table.table import Table

_UNITS = {"per_mwh": "/MWh", "price": "/MWh", "mwh": "MWh", "mw": "MW"}
_PLAIN_COLUMN = re.compile(r"(?:-?+\d*+\.?+\d*+\n)*+", re.ASCII)


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a cell whose meaning is in doubt."""

    message: str


Value = Cell | Unreadable


class CellReader:
    """Learns from a table's own cells how they are written, and then reads them a column at a time."""

    def __init__(
        self, table: Table[Any], cells: dict[Column, Sequence[Cell]], separator: str | None, reading: Reading
    ) -> None:
        self._table, self._cells, self._horizon = table, cells, table.horizon
        numeric = [column for column in cells if column.content is not Content.TEXT]
        self._plain = {column for column in numeric if _is_plain(cells[column])}
        if separator == "," and len(self._plain) == len(numeric):
            numeric = []
        self._numbers = Numbers.learn(chain.from_iterable(cells[column] for column in numeric), separator, reading)
        self._points_are_decimal = self._numbers.marks == {"."} or (separator == "," and not self._numbers.marks)
        dated = [c for c in cells if c.name == DATE or (c.content is Content.PERIOD and c not in self._plain)]
        if named := next(filter(None, (order_named_in(column.heading) for column in dated)), None):
            reading = reading.model_copy(update={"dates": named})
        self.dates = Dates.learn(chain.from_iterable(cells[column] for column in dated), reading)
        self._warned_of_serials = False
        if len(self._numbers.marks) > 1:
            table.warn(None, None, "some numbers have a decimal point and others a decimal comma. Check them.")

    def values(self, column: Column) -> Sequence[Value]:
        """None for a blank cell. Text that is no number is left for the row type to refuse."""
        cells = self._cells[column]
        if column.content is Content.TEXT:
            return [_text(cell) for cell in cells]
        if (
            column in self._plain
            and self._points_are_decimal
            and column.content is Content.NUMBER
            and not in_shares(column)
        ):
            try:
                return [float(cell) if cell else None for cell in cells]  # type: ignore[arg-type]
            except ValueError:
                pass
        return [None if cell is None or cell == "" else self._value(cell, column) for cell in cells]

    def _value(self, cell: str | float | date, column: Column) -> Value:
        try:
            value = self._from_text(cell, column) if isinstance(cell, str) else cell
            if isinstance(value, Percent):
                return _percentage(value, column)
            if column.measure and in_shares(column) and isinstance(value, int | float) and abs(value) < 1e15:
                return float(f"{value * column.measure.factor:.15g}")
            return self._period(value, column, column.period) if column.period else value
        except ValueError as error:
            return Unreadable(str(error))

    def _from_text(self, text: str, column: Column) -> Cell:
        if text.isdecimal() and len(text) < 16:
            return int(text)
        if problem := never_calculated(text):
            raise ValueError(problem)
        if text.endswith("%") and (column.term.dimension or column.measure):
            percent = self._numbers.read(text[:-1].strip())
            if percent is None or column.term.dimension is None:
                return text if percent is None else percent
            return Percent(f"{percent / 100:.15g}")
        number = self._numbers.read(text.removesuffix(_unit(column.name)).strip() if text[-1] in "Wh" else text)
        if number is None and column.period:
            return self.dates.read(text) or text
        return text if number is None else number

    def _period(self, value: Cell, column: Column, marker: IsPeriod) -> Cell:
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            value = int(value)
        if isinstance(value, int):
            value = from_digits(value) or value
        if isinstance(value, int) and value in SERIALS and (day := self._serial_day(value)):
            if not self._warned_of_serials:
                self._table.warn(None, column.name, f"{value} is read as a spreadsheet's number for the date {day}.")
            self._warned_of_serials, value = True, day
        if not isinstance(value, date):
            return value
        self._table.is_dated = True
        if isinstance(value, datetime) and value.tzinfo and self._table.clock:
            value = value.astimezone(self._table.clock)
        return marker.period_at(value, self._horizon)

    def _serial_day(self, number: int) -> date | None:
        """A date that has lost its format is known by lying within a year of the horizon."""
        horizon = self._horizon
        if not isinstance(horizon, Calendar) or horizon.start is None or horizon.hours_per_period < 24:
            return None
        day, year = from_serial(number).date(), timedelta(days=366)
        return day if horizon.start <= day + year and day - year <= horizon.moment(horizon.periods).date() else None


def in_shares(column: Column) -> bool:
    """Whether the heading makes shares of the plain numbers below it, as `%` does."""
    return bool(column.term.dimension and column.measure and column.measure.dimension is Dimension.SHARE)


def _percentage(value: Percent, column: Column) -> float:
    if column.term.dimension in (None, Dimension.SHARE) or in_shares(column):
        return float(value)
    wanted = "periods" if column.term.dimension is Dimension.PERIODS else column.term.dimension.value
    remedy = "Give MW, or head the column Available (%)." if column.field == "available_mw" else f"Give it in {wanted}."
    raise ValueError(f"'{value * 100:.10g}%' cannot be used, as this column is no rate or share. {remedy}")


def _unit(name: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if name.partition(":")[0].endswith(ending)), "")


def _is_plain(cells: Sequence[Cell]) -> bool:
    try:
        text = "\n".join(cells) + "\n"  # type: ignore[arg-type]
    except TypeError:
        return False
    return bool(_PLAIN_COLUMN.fullmatch(text))


def _text(cell: Cell) -> Value:
    if isinstance(cell, str):
        return Unreadable(problem) if (problem := never_calculated(cell)) else cell or None
    if isinstance(cell, date):
        return Unreadable(f"the spreadsheet holds the date {cell} here. Format the column as text, and retype the id.")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return None if cell is None else str(cell)
