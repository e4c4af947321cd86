"""Sensor readings: the [degradation] section, and the tables of units that ran to failure and of units in service."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from statistics import median
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from scenarios.common.doubts import warn_of_spellings
from scenarios.common.scenario_reader import Reader
from scenarios.errors import Fault, nearest
from scenarios.files.schema.fields import Probability, Row, Since
from scenarios.files.schema.keys import Section
from scenarios.files.table.table import Table

MOST_READINGS = 2_000_000
FEWEST_HISTORY_UNITS = 2
FEWEST_HISTORY_READINGS = 3
LARGEST_VALUE = 1e15
DRIFT_MODELS = ("linear", "exponential")

Signal = Annotated[float, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE)]
Load = Annotated[float, Field(ge=0, le=1e6)]


class Degradation(Section):
    """A unit fails when its signal first reaches `threshold`. Without an `offset` (φ), one is estimated."""

    model: Literal["exponential", "linear", "shape", "auto"] = "exponential"
    threshold: Annotated[Signal | None, Field(validate_default=True)] = None
    offset: Signal | None = None

    @field_validator("threshold")
    @classmethod
    def _given_to_a_drift_model(cls, threshold: float | None, info: ValidationInfo) -> float | None:
        if threshold is None and (model := info.data.get("model")) in DRIFT_MODELS:
            raise ValueError(f"a value is needed for model {model}. Give one, or choose model shape, which needs none.")
        return threshold

    @property
    def given_offset(self) -> float | None:
        """Only the exponential model has an offset, whatever was given."""
        return self.offset if self.model in ("exponential", "auto") and self.threshold is not None else None


class ReadingRow(Row):
    """`time` is the unit's age. `load` multiplies the wear over the interval that ends at this reading.

    `output_share` can stand in for it: 0 at minimum output, 1 at full output, and blank when off.
    """

    unit: str
    time: Annotated[float, Field(ge=0, le=LARGEST_VALUE)]
    signal: Signal
    load: Load = 1
    output_share: Annotated[Probability | None, Since(2)] = None


@dataclass(frozen=True, slots=True)
class Limit:
    """The threshold, if there is one. `sign` is −1 for a signal that falls with wear, so sign × signal always rises."""

    threshold: float | None
    sign: int

    def reached(self, signal: float) -> bool:
        return self.threshold is not None and self.sign * signal >= self.sign * self.threshold


@dataclass(frozen=True, slots=True)
class Track:
    """One unit's readings in order of time, and the row of its table that each came from.

    With output `shares`, the `loads` say only whether the unit was on, until what output does to wear is learnt.
    """

    unit: str
    times: tuple[float, ...]
    signals: tuple[float, ...]
    loads: tuple[float, ...]
    rows: tuple[int, ...]
    shares: tuple[float, ...] = ()

    def ages(self) -> list[float]:
        """The effective age at each reading: the sum of load times interval."""
        intervals = (end - begin for begin, end in pairwise((0.0, *self.times)))
        return list(accumulate(load * interval for load, interval in zip(self.loads, intervals, strict=True)))

    def wear(self) -> dict[float, float]:
        """The signal by effective age. Of readings at one age, the last holds."""
        return dict(zip(self.ages(), self.signals, strict=True))

    def crossing(self, limit: Limit) -> int | None:
        """The index of the first reading at or beyond the threshold."""
        return next((index for index, signal in enumerate(self.signals) if limit.reached(signal)), None)

    def first(self, n: int) -> "Track":
        return Track(self.unit, self.times[:n], self.signals[:n], self.loads[:n], self.rows[:n], self.shares[:n])

    def until_failure(self, limit: Limit) -> "Track":
        crossing = self.crossing(limit)
        return self if crossing is None else self.first(crossing + 1)

    def life(self, limit: Limit) -> float:
        """The effective age of a history unit's failure: its last reading, or a crossing just before that."""
        ages = self.ages()
        if limit.threshold is None or len(ages) == 1 or not limit.reached(self.signals[-1]):
            return ages[-1]
        before, after = self.signals[-2:]
        return ages[-2] + (ages[-1] - ages[-2]) * (limit.threshold - before) / (after - before)

    def ignoring_load(self) -> "Track":
        return replace(self, loads=(1.0,) * len(self.times), shares=())


@dataclass(frozen=True)
class Condition:
    """All that is known about wear. Each track of `history` ends at its failure; `signals` are by unit."""

    degradation: Degradation
    limit: Limit
    history: tuple[Track, ...]
    signals: Mapping[str, Track]
    history_table: Table[ReadingRow]
    signals_table: Table[ReadingRow]

    def history_alone(self) -> "Condition":
        return replace(self, signals={}, signals_table=Table("", self.history_table.findings))

    def ignoring_load(self) -> "Condition":
        history = tuple(track.ignoring_load() for track in self.history)
        return replace(self, history=history, signals={unit: t.ignoring_load() for unit, t in self.signals.items()})


def read_condition(reader: Reader, degradation: Degradation, *, signals: str = "signals") -> Condition:
    """Reads and checks the `history` table, and the table of other units' readings that `signals` names."""
    if reader.document["format"] == 1 and degradation.model not in DRIFT_MODELS:
        reader.fault("degradation.model", f"format 1 does not know {degradation.model}. Set format = 2 to use it.")
    history_table = reader.table("history", ReadingRow, most_rows=MOST_READINGS)
    return check_condition(degradation, history_table, reader.table(signals, ReadingRow, most_rows=MOST_READINGS))


def check_condition(
    degradation: Degradation, history_table: Table[ReadingRow], signals_table: Table[ReadingRow]
) -> Condition:
    """What is wrong goes to the tables' findings."""
    _check_same_units(history_table, signals_table)
    whole = _tracks(history_table)
    limit = Limit(degradation.threshold, _sign(whole, degradation.threshold))
    if limit.sign < 0 and degradation.model != "shape" and limit.threshold is not None:
        history_table.warn(None, "signal", "it falls with wear, so it is mirrored: a unit fails on the way down.")
    _check_offset(degradation, limit, history_table, signals_table)
    history = tuple(track.until_failure(limit) for track in whole)
    if history_table.complete:
        _check_history(history_table, history, limit)
    if _has_shares(signals_table) and history_table.readable and not _has_shares(history_table):
        problem = f"{history_table.origin} has no such column, so what output does to wear cannot be learnt."
        signals_table.fault(None, "output_share", f"{problem} Add it there, or give load here.")
    in_service = {track.unit: track for track in _tracks(signals_table)}
    return Condition(degradation, limit, history, in_service, history_table, signals_table)


def warn_of_failed_units(condition: Condition) -> None:
    for track in condition.signals.values():
        if (at := track.crossing(condition.limit)) is not None:
            message = f"unit {track.unit} reached the threshold at time {track.times[at]:g}, so it has no life left."
            condition.signals_table.warn(track.rows[at], "signal", message)


def check_units_have_readings(condition: Condition, units: Table[Any], exempt: Collection[str] = ()) -> None:
    """Every unit but the `exempt` has readings. Those of units that are not listed draw a warning."""
    table = condition.signals_table
    for line, unit in units.numbered() if table.complete else ():
        if unit.unit not in condition.signals and unit.unit not in exempt:
            units.fault(line, "unit", f"unit {unit.unit} has no readings in {table.origin}. Add at least one.")
    names = dict.fromkeys(name for _, name in units.values("unit"))
    strangers = [track for track in condition.signals.values() if track.unit not in names]
    for count, track in enumerate(strangers if units.readable else []):
        hint = nearest(track.unit, names) if count < 20 else ""
        table.warn(track.rows[0], "unit", f"unit {track.unit} is not in {units.origin}, so it is not planned. {hint}")


def _check_same_units(history: Table[ReadingRow], signals: Table[ReadingRow]) -> None:
    """Times and signals are in units of the user's choice, which headings may name."""
    known = {column.name: column.measure for column in history.columns}
    for column in signals.columns:
        ours, theirs = column.measure, known.get(column.name)
        if ours and theirs and not column.term.dimension and ours != replace(theirs, text=ours.text):
            problem = f"its unit is {ours.text}, but that of {history.origin} is {theirs.text}."
            signals.fault(None, column.name, f"{problem} Convert one of them.")


def _has_shares(table: Table[ReadingRow]) -> bool:
    return table.has("output_share") and not table.has("load")


def _tracks(table: Table[ReadingRow]) -> list[Track]:
    """The units in order of first appearance."""
    by_output = _has_shares(table)
    if table.has("output_share") and not by_output:
        table.warn(None, "output_share", "it is not used, as there is a load column. Remove that to learn the loads.")
    by_unit: dict[str, dict[float, tuple[float, float, float, int, float]]] = defaultdict(dict)
    for line, row in table.numbered():
        load = float(row.output_share is not None) if by_output else row.load
        reading = (row.time, row.signal, load, line, row.output_share or 0.0)
        if (first_line := by_unit[row.unit].setdefault(row.time, reading)[3]) != line:
            problem = f"unit {row.unit} already has a reading at time {row.time:g}, in row {first_line}."
            table.fault(line, "time", f"{problem} Keep one of them.")
    _name_units_in_faults(table)
    warn_of_spellings(table, "unit")
    tracks = [Track(unit, *zip(*sorted(readings.values()), strict=True)) for unit, readings in by_unit.items()]
    return tracks if by_output else [replace(track, shares=()) for track in tracks]


def _name_units_in_faults(table: Table[ReadingRow]) -> None:
    """A cell that could not be read is easier to find with its unit."""
    units = {line: record["unit"] for line, record in table.rejected if "unit" in record}
    faults = table.findings.faults
    for index, fault in enumerate(faults):
        if fault.file == table.origin and fault.row in units and not fault.message.startswith("unit "):
            faults[index] = replace(fault, message=f"unit {units[fault.row]}: {fault.message}")


def _sign(history: list[Track], threshold: float | None) -> int:
    """A signal falls if most units end lower than they began, and began above the threshold."""
    if not history or median(track.signals[-1] - track.signals[0] for track in history) >= 0:
        return 1
    return -1 if threshold is None or median(track.signals[0] for track in history) > threshold else 1


def _check_offset(degradation: Degradation, limit: Limit, *tables: Table[ReadingRow]) -> None:
    """The offset lies on the healthy side of the threshold and of every reading."""
    offset, threshold, findings = degradation.given_offset, limit.threshold, tables[0].findings
    if degradation.offset != offset:
        findings.warnings.append(Fault("", "The offset is not used, as only the exponential model has one."))
    if offset is None or threshold is None:
        return
    side, move = ("above", "Lower") if limit.sign > 0 else ("below", "Raise")
    problem = f"is not {side} the offset, {offset:g}. {move} the offset, or leave it out to have it estimated."
    if limit.sign * (threshold - offset) <= 0:
        findings.faults.append(Fault("", f"offset: the threshold, {threshold:g}, {problem}"))
        return
    for table in tables:
        for line, row in table.numbered():
            if limit.sign * (row.signal - offset) <= 0:
                table.fault(line, "signal", f"unit {row.unit} reads {row.signal:g}, which {problem}")


def _check_history(table: Table[ReadingRow], history: tuple[Track, ...], limit: Limit) -> None:
    if len(history) < FEWEST_HISTORY_UNITS:
        row, found = (history[0].rows[0], f"only unit {history[0].unit}") if history else (None, "no unit")
        table.fault(row, "unit", f"the history has {found}. Give at least {FEWEST_HISTORY_UNITS} that ran to failure.")
    for track in history:
        if (count := len(track.wear())) < FEWEST_HISTORY_READINGS:
            problem = f"unit {track.unit} has {count} of the {FEWEST_HISTORY_READINGS} readings that are needed"
            rule = "those after its failure, or with a load of 0, do not count"
            table.fault(track.rows[0], "unit", f"{problem} ({rule}). Add readings, or remove the unit.")
        elif limit.threshold is not None and not limit.reached(track.signals[-1]):
            problem = f"unit {track.unit} never reaches the threshold, {limit.threshold:g}."
            table.warn(track.rows[-1], "signal", f"{problem} Its readings are used all the same.")
