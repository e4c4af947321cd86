"""Kind `fleet`: like units that share crews. They are planned once from their readings, or in a replay of lives."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from scenarios.common.degradation import (
    Condition,
    Degradation,
    Limit,
    ReadingRow,
    Track,
    check_units_have_readings,
    read_condition,
    warn_of_failed_units,
)
from scenarios.common.scenario import Scenario
from scenarios.common.scenario_reader import Reader
from scenarios.common.settings import Settings
from scenarios.files.schema.fields import Count, Money, Row, Since, in_order
from scenarios.files.schema.horizon import Horizon
from scenarios.files.schema.keys import Section
from scenarios.files.table.table import Table
from scenarios.limits import MOST_PERIODS, MOST_UNITS

LONGEST_LOOKAHEAD = 1000
MOST_START_OPTIONS = 1_000_000
MOST_UNIT_PERIODS = 200_000_000

Periods = Annotated[int, Field(ge=1, le=MOST_PERIODS)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


class RollingHorizon(Horizon):
    """`periods` are counted, after `warmup` that are not. A plan of `lookahead` periods is made every `freeze`."""

    lookahead: Annotated[int, Field(ge=2, le=LONGEST_LOOKAHEAD)]
    freeze: Periods
    warmup: Annotated[int, Field(ge=0, le=MOST_PERIODS)] = 0

    @property
    def plans(self) -> int:
        return -(-(self.warmup + self.periods) // self.freeze)


class FleetTables(Section):
    units: str
    history: str
    lives: str | None = None
    signals: Annotated[str | None, Since(2)] = None


class Maintenance(Section):
    """What the two sensor-driven kinds share."""

    preventive_cost: Money
    failure_cost: Annotated[Money, Field(gt=0)]
    duration: Periods
    repair_duration: Annotated[int, Field(ge=0, le=MOST_PERIODS)]
    crew_limit: Count

    def cost(self, preventive: Any, failures: Any) -> Any:
        return self.preventive_cost * preventive + self.failure_cost * failures


class FleetMaintenance(Maintenance):
    risk_limit: Annotated[float, Field(gt=0, le=1)] = 0.5
    periodic_age: Annotated[tuple[Count, Count], AfterValidator(in_order)] | None = None


class Replications(Section):
    """A replication's draws depend on the seed and its own number alone."""

    replications: Annotated[int, Field(ge=1, le=10_000)] = 10
    first_replication: Annotated[int, Field(ge=1, le=10**9)] = 1
    seed: Seed = 0

    @property
    def numbers(self) -> range:
        return range(self.first_replication, self.first_replication + self.replications)


class FleetSettings(Settings):
    horizon: RollingHorizon
    tables: FleetTables
    degradation: Degradation
    maintenance: FleetMaintenance
    uncertainty: Replications = Field(default_factory=Replications)

    @model_validator(mode="before")
    @classmethod
    def _one_plan_spans_its_lookahead(cls, document: Any) -> Any:
        match document:
            case {"tables": {"signals": _}, "horizon": {"lookahead": int(span)} as horizon}:
                span = min(max(span, 2), LONGEST_LOOKAHEAD)
                return {**document, "horizon": {**horizon, "periods": span, "freeze": span}}
        return document


class UnitRow(Row):
    """`out_for` are the periods that are left of an outage under way."""

    unit: str
    out_for: Annotated[int, Field(ge=0, le=MOST_PERIODS), Since(2)] = 0


@dataclass(frozen=True, repr=False)
class PresentFleet(Scenario):
    """A fleet as it stands, to be planned once. `condition.signals` has every unit that is not out."""

    settings: FleetSettings
    units: tuple[UnitRow, ...]
    condition: Condition

    def facts(self) -> dict[str, Any]:
        return {
            "units": len(self.units),
            "units_out": sum(unit.out_for > 0 for unit in self.units),
            "history_units": len(self.condition.history),
            "readings": sum(len(track.times) for track in self.condition.signals.values()),
        }


@dataclass(frozen=True, repr=False)
class FleetScenario(Scenario):
    """`known` holds the history alone. Each of `lives` has a reading at every whole age, and ends at its failure."""

    settings: FleetSettings
    units: tuple[str, ...]
    known: Condition
    lives: tuple[Track, ...]

    def facts(self) -> dict[str, Any]:
        lengths = [life.times[-1] for life in self.lives]
        return {
            "units": len(self.units),
            "history_units": len(self.known.history),
            "lives": len(self.lives),
            "mean_life": sum(lengths) / len(lengths),
            "plans_per_replication": self.settings.horizon.plans,
        }

    def replication(self, number: int) -> "FleetScenario":
        """The scenario of this one replication."""
        alone = self.settings.uncertainty.model_copy(update={"replications": 1, "first_replication": number})
        return replace(self, settings=self.settings.model_copy(update={"uncertainty": alone}))


def read(reader: Reader) -> FleetScenario | PresentFleet:
    settings = reader.settings(FleetSettings)
    units = reader.table("units", UnitRow, key="unit", most_rows=MOST_UNITS)
    if units.complete and not units:
        units.fault(None, "unit", "has no units. Give a row for each.")
    if len(units) * settings.horizon.lookahead > MOST_START_OPTIONS:
        reader.fault("horizon.lookahead", f"times {len(units):,} units, it is over {MOST_START_OPTIONS:,}. Shorten it.")
    check_costs(reader, settings.maintenance)
    return (_read_replay if settings.tables.signals is None else _read_present)(reader, settings, units)


def _read_replay(reader: Reader, settings: FleetSettings, units: Table[UnitRow]) -> FleetScenario:
    condition = read_condition(reader, settings.degradation, signals="lives")
    if settings.tables.lives is None:
        lives, table = condition.history, condition.history_table
        reader.warn("tables.lives", "the history is replayed too, which flatters what is learnt from it.")
    else:
        lives = tuple(track.until_failure(condition.limit) for track in condition.signals.values())
        table = condition.signals_table
    if table.complete:
        _check_lives(table, lives, condition.limit)
    if any(unit.out_for for unit in units):
        units.warn(None, "out_for", "it is not used in a replay. Give tables.signals to plan the fleet as it stands.")
    _check_horizon(reader, settings, len(units))
    names = tuple(row.unit for row in units)
    return reader.finish(FleetScenario, units=names, known=condition.history_alone(), lives=lives)


def _read_present(reader: Reader, settings: FleetSettings, units: Table[UnitRow]) -> PresentFleet:
    condition, lookahead = read_condition(reader, settings.degradation), settings.horizon.lookahead
    out = {unit.unit for unit in units if unit.out_for}
    check_units_have_readings(condition, units, exempt=out)
    condition = replace(condition, signals={name: t for name, t in condition.signals.items() if name not in out})
    warn_of_failed_units(condition)
    if settings.tables.lives is not None:
        reader.warn("tables.lives", "it is not used, as tables.signals asks for one plan. Remove that for a replay.")
    if lookahead <= (duration := settings.maintenance.duration):
        reader.fault("horizon.lookahead", f"an outage may fill the whole plan. Give more than {duration} periods.")
    for line, unit in units.numbered():
        if unit.out_for >= lookahead:
            problem = f"unit {unit.unit} is out for the whole plan of {lookahead} periods."
            units.fault(line, "out_for", f"{problem} Raise horizon.lookahead, or remove the unit.")
    return reader.finish(PresentFleet, units=tuple(units), condition=condition)


def check_costs(reader: Reader, maintenance: Maintenance) -> None:
    if maintenance.failure_cost <= maintenance.preventive_cost:
        reader.warn("maintenance.failure_cost", "it is not above preventive_cost, so maintenance never pays.")


def _check_lives(table: Table[ReadingRow], lives: tuple[Track, ...], limit: Limit) -> None:
    if not lives:
        table.fault(None, "unit", "has no lives to replay. Give units that ran to failure.")
    for life in lives:
        name, rule = f"unit {life.unit}", "A life to replay needs a reading at each whole age from 0 to its failure."
        if (age := next((age for age, time in enumerate(life.times) if time != age), None)) is not None:
            table.fault(life.rows[age], "time", f"{name} has time {life.times[age]:g} where {age} is due. {rule}")
        elif limit.threshold is not None and not limit.reached(life.signals[-1]):
            table.fault(life.rows[-1], "signal", f"{name} never reaches the threshold, {limit.threshold:g}. {rule}")
        elif len(life.times) == 1:
            ends = "has no further reading" if limit.threshold is None else f"is at the threshold, {limit.threshold:g},"
            table.fault(life.rows[0], "signal", f"{name} {ends} when new. Remove it.")


def _check_horizon(reader: Reader, settings: FleetSettings, units: int) -> None:
    horizon, maintenance = settings.horizon, settings.maintenance
    longest_outage = max(maintenance.duration, maintenance.repair_duration)
    if horizon.freeze > horizon.lookahead:
        reader.fault("horizon.freeze", f"a plan covers only {horizon.lookahead} periods. Give at most that many.")
    elif horizon.lookahead <= longest_outage:
        reader.fault("horizon.lookahead", f"an outage may fill a whole plan. Give more than {longest_outage} periods.")
    elif units > maintenance.crew_limit * -(-(horizon.lookahead - horizon.freeze) // maintenance.duration):
        problem = f"every unit must start within a plan, and the crews cannot do all {units:,} after the frozen periods"
        reader.warn("horizon.lookahead", f"{problem}, so some are maintained whatever their health. Lengthen it.")
    if units * (horizon.warmup + horizon.periods) * settings.uncertainty.replications > MOST_UNIT_PERIODS:
        problem = f"times the units and the periods, it is over {MOST_UNIT_PERIODS:,}."
        reader.fault("uncertainty.replications", f"{problem} Give fewer.")
