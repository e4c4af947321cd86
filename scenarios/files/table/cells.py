"""Cells as the values of their columns: ids stay text, numbers lose their locale, and dates become periods."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import chain

from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import Dates, from_serial
from scenarios.files.notation.numbers import Numbers
from scenarios.files.schema.fields import IsPeriod
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.horizon import Calendar, Horizon
from scenarios.files.sheet.sheet import UNCALCULATED
from scenarios.files.table.columns import DATE, Column, Content
from scenarios.files.table.source import Source

_SHARES = {"rate", "share", "efficiency", "growth", "chance", "std"}
_UNITS = {"per_mwh": "/MWh", "price": "/MWh", "mwh": "MWh", "mw": "MW"}
_PLAIN_COLUMN = re.compile(r"(?:-?+\d*+\.?+\d*+\n)*+", re.ASCII)
_SERIALS = range(25_000, 75_000)


@dataclass(frozen=True)
class Unreadable:
    """Stands in for a cell whose meaning is in doubt."""

    message: str


Value = Cell | Unreadable


class CellReader:
    """Learns from a table's own cells how they are written, and then reads them a column at a time."""

    def __init__(
        self,
        source: Source,
        cells: dict[Column, Sequence[Cell]],
        separator: str | None,
        reading: Reading,
        horizon: Horizon | None,
    ) -> None:
        self._source, self._cells, self._horizon = source, cells, horizon
        numeric = [column for column in cells if column.content is not Content.TEXT]
        self._plain = {column for column in numeric if _is_plain(cells[column])}
        if separator == "," and len(self._plain) == len(numeric):
            numeric = []
        self._numbers = Numbers.learn(chain.from_iterable(cells[column] for column in numeric), separator, reading)
        self._points_are_decimal = self._numbers.marks == {"."} or (separator == "," and not self._numbers.marks)
        dated = [c for c in cells if c.name == DATE or (c.content is Content.PERIOD and c not in self._plain)]
        self.dates = Dates.learn(chain.from_iterable(cells[column] for column in dated), reading)
        self._warned_of_serials = False
        if len(self._numbers.marks) > 1:
            source.warn(None, None, "some numbers have a decimal point and others a decimal comma. Check them.")

    def values(self, column: Column) -> Sequence[Value]:
        """None for a blank cell. Text that is no number is left for the row type to refuse."""
        cells = self._cells[column]
        if column.content is Content.TEXT:
            return [_text(cell) for cell in cells]
        if column in self._plain and self._points_are_decimal and column.content is Content.NUMBER:
            try:
                return [float(cell) if cell else None for cell in cells]  # type: ignore[arg-type]
            except ValueError:
                pass
        return [None if cell is None or cell == "" else self._value(cell, column) for cell in cells]

    def _value(self, cell: str | float | date, column: Column) -> Value:
        try:
            value = self._from_text(cell, column) if isinstance(cell, str) else cell
            return self._period(value, column, column.period) if column.period else value
        except ValueError as error:
            return Unreadable(str(error))

    def _from_text(self, text: str, column: Column) -> Cell:
        if text.isdecimal() and len(text) < 16:
            return int(text)
        _check_calculated(text)
        if text.endswith("%") and _SHARES.intersection(column.name.split("_")):
            percent = self._numbers.read(text[:-1].strip())
            return text if percent is None else float(f"{percent / 100:.15g}")
        number = self._numbers.read(text.removesuffix(_unit(column.name)).strip() if text[-1] in "Wh" else text)
        if number is None and column.period:
            return self.dates.read(text) or text
        return text if number is None else number

    def _period(self, value: Cell, column: Column, marker: IsPeriod) -> Cell:
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
            value = int(value)
        if isinstance(value, int) and value in _SERIALS and (day := self._serial_day(value)):
            if not self._warned_of_serials:
                self._source.warn(None, column.name, f"{value} is read as a spreadsheet's number for the date {day}.")
            self._warned_of_serials, value = True, day
        return marker.period_at(value, self._horizon) if isinstance(value, date) else value

    def _serial_day(self, number: int) -> date | None:
        """A date that has lost its format is known by lying within a year of the horizon."""
        horizon = self._horizon
        if not isinstance(horizon, Calendar) or horizon.start is None or horizon.hours_per_period < 24:
            return None
        day, year = from_serial(number).date(), timedelta(days=366)
        return day if horizon.start <= day + year and day - year <= horizon.moment(horizon.periods).date() else None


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
        try:
            _check_calculated(cell)
        except ValueError as error:
            return Unreadable(str(error))
        return cell or None
    if isinstance(cell, date):
        return Unreadable(f"the spreadsheet holds the date {cell} here. Format the column as text, and retype the id.")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return None if cell is None else str(cell)


def _check_calculated(text: str) -> None:
    if text.startswith(UNCALCULATED):
        place = text.removeprefix(UNCALCULATED)
        raise ValueError(f"the formula in {place} has no saved result. Open the workbook in a spreadsheet and save it.")
