"""The series table that imports add to, a column at a time, by date."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path
from statistics import fmean

from scenarios.errors import Fault, InputError, listed
from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import squash
from scenarios.files.schema.hints import Reading
from scenarios.importers.account import Account, day_spans
from scenarios.importers.clocks import Stamps
from scenarios.importers.placeholders import PLACEHOLDER, placeholder_means
from scenarios.importers.published import PublishedTable, open_published
from scenarios.limits import MOST_PERIODS

_OUR_NAMES = {"loadmw": "load_mw", "price": "price"}


@dataclass
class SeriesTable:
    """`placeholders` are the columns that still stand in for real data, each with its one value."""

    columns: dict[str, dict[date, float]] = field(default_factory=dict)
    placeholders: dict[str, float] = field(default_factory=dict)

    @classmethod
    def at(cls, path: Path, reading: Reading) -> "SeriesTable":
        """What the file holds, if there is one. It is refused if writing it again would lose anything."""
        if not path.exists() or not path.stat().st_size:
            return cls()
        if (means := placeholder_means(path)) is not None:
            return cls(placeholders=means)
        try:
            return cls._of(open_published(path, reading))
        except InputError as error:
            problem = "cannot be joined by date, so it is left alone. Give another --out, or remove the file."
            raise InputError(*error.faults, Fault(str(path), problem)) from None

    @classmethod
    def _of(cls, export: PublishedTable) -> "SeriesTable":
        at, marks = export.find("date", []), export.matching(PLACEHOLDER)
        body = export.columns(range(len(export.names)))
        stamps = Stamps.of(export, body, at)
        days = [stamps.read(cell, line) for line, cell in zip(body.lines, body.cells[at], strict=True)]
        if None in days or len({day and day.date() for day in days}) < len(days):
            raise export.error("each row needs a date of its own.", None, at)
        table = cls()
        for column in sorted(body.cells.keys() - {at, *marks, *export.matching("period|")}):
            name = _OUR_NAMES.get(squash(export.names[column]), export.names[column])
            values = zip(days, export.numbers(body, column), strict=True)
            table.columns[name] = {day.date(): value for day, value in values if day and value is not None}
            if marks and name in str(body.cells[marks[0]][0]).split() and table.columns[name]:
                table.placeholders[name] = fmean(table.columns.pop(name).values())
        return table

    def add(self, name: str, values: Mapping[date, float], account: Account, *, fill: bool) -> None:
        """New values take the place of old ones on the same days."""
        self.placeholders.pop(name.partition(":")[0], None)
        column = self.columns.setdefault(name, {})
        if replaced := len(column.keys() & values.keys()):
            account.facts["Replaced"] = f"{name} on {replaced:,} days"
        column.update(values)
        if (count := (self.days[1] - self.days[0]).days + 1) > MOST_PERIODS:
            span = f"The dates run from {self.days[0]} to {self.days[1]}, which is {count:,} days."
            raise InputError(f"{span} The limit is {MOST_PERIODS:,}. Look for a mistyped date.")
        if fill and (filled := _interpolated(column)):
            column.update(filled)
            account.facts["Interpolated"] = day_spans(filled)
        for other, by_day in self.columns.items():
            if blank := [day for day in _each_day(*self.days) if day not in by_day]:
                can_fill = other == name and not fill and any(min(by_day) < day < max(by_day) for day in blank)
                remedy = " --fill interpolates between days." if can_fill else ""
                account.warnings.append(f"{other} is blank on {len(blank):,} of the days: {day_spans(blank)}.{remedy}")

    @property
    def days(self) -> tuple[date, date]:
        """The first and the last day of any column."""
        filled = [column for column in self.columns.values() if column]
        return min(map(min, filled)), max(map(max, filled))

    @property
    def shared_days(self) -> tuple[date, date] | None:
        """The first and the last day on which every column has a value."""
        shared = set.intersection(*(set(column) for column in self.columns.values()))
        return (min(shared), max(shared)) if shared else None

    @property
    def first_days(self) -> set[date]:
        """The days on which an import of these columns may have started the horizon."""
        shared = self.shared_days if self.columns else None
        return {min(column) for column in self.columns.values() if column} | {*(shared or ())[:1]}

    def cells(self) -> list[list[Cell]]:
        mark: list[Cell] = [listed(self.placeholders)] if self.placeholders else []
        rows: list[list[Cell]] = [["period", "date", *self.columns, *self.placeholders, *[PLACEHOLDER] * len(mark)]]
        for period, day in enumerate(_each_day(*self.days), 1):
            values = [*(column.get(day) for column in self.columns.values()), *self.placeholders.values()]
            rows.append([period, day, *(value if value is None else round(value, 6) for value in values), *mark])
        return rows


def _each_day(first: date, last: date) -> list[date]:
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def _interpolated(column: Mapping[date, float]) -> dict[date, float]:
    return {
        day: column[before] + (column[after] - column[before]) * ((day - before) / (after - before))
        for before, after in pairwise(sorted(column))
        for day in _each_day(before, after)[1:-1]
    }
