"""Sensor readings: the [degradation] section, and the tables of units that ran to failure and of units in service."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from scenarios.common.scenario_reader import Reader
from scenarios.errors import Fault
from scenarios.files.schema.fields import Row
from scenarios.files.schema.keys import Section
from scenarios.files.table.table import Table

MOST_READINGS = 2_000_000
FEWEST_HISTORY_UNITS = 2
FEWEST_HISTORY_READINGS = 3
LARGEST_VALUE = 1e15

Signal = Annotated[float, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE)]
Load = Annotated[float, Field(ge=0, le=1e6)]


class Degradation(Section):
    """A unit fails when its signal first reaches `threshold`. Without an `offset` (φ), one is estimated."""

    model: Literal["exponential", "linear"] = "exponential"
    threshold: Signal
    offset: Signal | None = None

    @field_validator("offset")
    @classmethod
    def _below_the_threshold(cls, offset: float | None, info: ValidationInfo) -> float | None:
        if offset is None or info.data.get("model") == "linear":
            return offset
        if (threshold := info.data.get("threshold")) is not None and threshold <= offset:
            raise ValueError(f"the threshold, {threshold:g}, is not above the offset, {offset:g}. Lower the offset.")
        return offset

    @property
    def given_offset(self) -> float | None:
        """The linear model has no offset, whatever was given."""
        return self.offset if self.model == "exponential" else None


class ReadingRow(Row):
    """`time` is the unit's age. `load` multiplies the wear over the interval that ends at this reading."""

    unit: str
    time: Annotated[float, Field(ge=0, le=LARGEST_VALUE)]
    signal: Signal
    load: Load = 1


@dataclass(frozen=True, slots=True)
class Track:
    """One unit's readings in order of time, and the row of its table that each came from."""

    unit: str
    times: tuple[float, ...]
    signals: tuple[float, ...]
    loads: tuple[float, ...]
    rows: tuple[int, ...]

    def wear(self) -> dict[float, float]:
        """The signal by effective age, the sum of load times interval. Of readings at one age, the last holds."""
        intervals = (end - begin for begin, end in pairwise((0.0, *self.times)))
        ages = accumulate(load * interval for load, interval in zip(self.loads, intervals, strict=True))
        return dict(zip(ages, self.signals, strict=True))

    def crossing(self, threshold: float) -> int | None:
        """The index of the first reading at or above the threshold."""
        return next((index for index, signal in enumerate(self.signals) if signal >= threshold), None)

    def until_failure(self, threshold: float) -> "Track":
        crossing = self.crossing(threshold)
        kept = slice(None if crossing is None else crossing + 1)
        return Track(self.unit, self.times[kept], self.signals[kept], self.loads[kept], self.rows[kept])

    def ignoring_load(self) -> "Track":
        return replace(self, loads=(1.0,) * len(self.times))


@dataclass(frozen=True)
class Condition:
    """All that is known about wear. Each track of `history` ends at its failure; `signals` are by unit."""

    degradation: Degradation
    history: tuple[Track, ...]
    signals: Mapping[str, Track]
    history_table: Table[ReadingRow]
    signals_table: Table[ReadingRow]

    def ignoring_load(self) -> "Condition":
        history = tuple(track.ignoring_load() for track in self.history)
        return replace(self, history=history, signals={unit: t.ignoring_load() for unit, t in self.signals.items()})


def read_condition(reader: Reader, degradation: Degradation, *, signals: str = "signals") -> Condition:
    """Reads and checks the `history` table, and the table of other units' readings that `signals` names."""
    history_table = reader.table("history", ReadingRow, most_rows=MOST_READINGS)
    return check_condition(degradation, history_table, reader.table(signals, ReadingRow, most_rows=MOST_READINGS))


def check_condition(
    degradation: Degradation, history_table: Table[ReadingRow], signals_table: Table[ReadingRow]
) -> Condition:
    """What is wrong goes to the tables' findings."""
    if degradation.offset != degradation.given_offset:
        history_table.findings.warnings.append(Fault("", "The offset is not used, as the linear model has none."))
    history = tuple(track.until_failure(degradation.threshold) for track in _tracks(history_table, degradation))
    if history_table.complete:
        _check_history(history_table, history, degradation.threshold)
    in_service = {track.unit: track for track in _tracks(signals_table, degradation)}
    return Condition(degradation, history, in_service, history_table, signals_table)


def warn_of_failed_units(condition: Condition) -> None:
    for track in condition.signals.values():
        if (at := track.crossing(condition.degradation.threshold)) is not None:
            message = f"unit {track.unit} reached the threshold at time {track.times[at]:g}, so it has no life left."
            condition.signals_table.warn(track.rows[at], "signal", message)


def _tracks(table: Table[ReadingRow], degradation: Degradation) -> list[Track]:
    """The units in order of first appearance."""
    offset = degradation.given_offset
    by_unit: dict[str, dict[float, tuple[float, float, float, int]]] = defaultdict(dict)
    for line, row in table.numbered():
        *_, first_line = by_unit[row.unit].setdefault(row.time, (row.time, row.signal, row.load, line))
        if first_line != line:
            problem = f"unit {row.unit} already has a reading at time {row.time:g}, in row {first_line}."
            table.fault(line, "time", f"{problem} Keep one of them.")
        if offset is not None and row.signal <= offset:
            problem = f"unit {row.unit} reads {row.signal:g}, which is not above the offset, {offset:g}."
            table.fault(line, "signal", f"{problem} Lower the offset, or leave it out to have it estimated.")
    _name_units_in_faults(table)
    return [Track(unit, *zip(*sorted(readings.values()), strict=True)) for unit, readings in by_unit.items()]


def _name_units_in_faults(table: Table[ReadingRow]) -> None:
    """A cell that could not be read is easier to find with its unit."""
    units = {line: record["unit"] for line, record in table.rejected if "unit" in record}
    faults = table.findings.faults
    for index, fault in enumerate(faults):
        if fault.file == table.origin and fault.row in units and not fault.message.startswith("unit "):
            faults[index] = replace(fault, message=f"unit {units[fault.row]}: {fault.message}")


def _check_history(table: Table[ReadingRow], history: tuple[Track, ...], threshold: float) -> None:
    if len(history) < FEWEST_HISTORY_UNITS:
        row, found = (history[0].rows[0], f"only unit {history[0].unit}") if history else (None, "no unit")
        table.fault(row, "unit", f"the history has {found}. Give at least {FEWEST_HISTORY_UNITS} that ran to failure.")
    for track in history:
        if (count := len(track.wear())) < FEWEST_HISTORY_READINGS:
            problem = f"unit {track.unit} has {count} of the {FEWEST_HISTORY_READINGS} readings that are needed"
            rule = "those after its failure, or with a load of 0, do not count"
            table.fault(track.rows[0], "unit", f"{problem} ({rule}). Add readings, or remove the unit.")
        elif track.signals[-1] < threshold:
            problem = f"unit {track.unit} never reaches the threshold, {threshold:g}."
            table.warn(track.rows[-1], "signal", f"{problem} Its readings are used all the same.")
