"""Kind `load-dependent`: units on a grid that wear faster the harder they run, each to be maintained once."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from scenarios.common.degradation import (
    DRIFT_MODELS,
    Condition,
    Degradation,
    Signal,
    check_units_have_readings,
    read_condition,
)
from scenarios.common.network import Network, check_shares, read_network
from scenarios.common.scenario import Scenario
from scenarios.common.scenario_reader import Reader
from scenarios.common.settings import Settings
from scenarios.errors import Findings, listed
from scenarios.files.schema.fields import Count, Megawatts, Money, Period, Price, Row, not_below
from scenarios.files.schema.keys import Section
from scenarios.files.table.table import Table
from scenarios.fleet import Maintenance, Seed, check_costs
from scenarios.limits import LARGEST_PRICE, MOST_UNITS

MOST_VARIABLES = 1_000_000

Multiplier = Annotated[float, Field(ge=0, le=1000)]


class LoadTables(Section):
    buses: str | None = None
    lines: str | None = None
    units: str
    series: str
    history: str
    signals: str


class LoadDegradation(Degradation):
    """The wear multiplier at minimum and at full output, which a history with output shares can teach.

    A plan sees cost and risk as `segments` (K) straight lines.
    """

    load_at_min: Multiplier | None = None
    load_at_max: Annotated[Multiplier, Field(gt=0), not_below("load_at_min")] | None = None
    segments: Annotated[int, Field(ge=1, le=1000)] = 18


class LoadMaintenance(Maintenance):
    """`weight` sets the dynamic maintenance cost and extra crews against the running cost."""

    extra_crew_cost: Money
    weight: Annotated[float, Field(ge=0, le=1e9)]


class LoadRules(Section):
    """More than `max_failures` (ρ) failures may have a chance of at most `risk` (ε)."""

    max_failures: Count
    risk: Annotated[float, Field(ge=1e-6, lt=1)]
    shed_cost_per_mwh: Annotated[float, Field(gt=0, le=LARGEST_PRICE)]


class Paths(Section):
    paths: Annotated[int, Field(ge=1, le=1_000_000)] = 1000
    seed: Seed = 0


class LoadSettings(Settings):
    tables: LoadTables
    degradation: LoadDegradation
    maintenance: LoadMaintenance
    rules: LoadRules
    uncertainty: Paths = Field(default_factory=Paths)


class UnitRow(Row):
    """`no_load_cost` is per hour on. Only the evaluation sees `true_drift`."""

    unit: str
    bus: str | None = None
    p_min_mw: Megawatts
    p_max_mw: Annotated[Megawatts, not_below("p_min_mw")]
    cost_per_mwh: Price
    no_load_cost: Money = 0
    true_drift: Signal | None = None


class BlockRow(Row):
    """Hours of one period that share a load. A period has one such row or more."""

    period: Period
    hours: Annotated[float, Field(gt=0, le=1e5)]
    load_mw: Megawatts


class StartRow(Row):
    """A row of a plan. The further columns of our own schedule.csv are passed over."""

    passed_over = ("effective_age", "failure_probability")

    unit: str
    start: Period
    end: Period | None = None


@dataclass(frozen=True, repr=False)
class LoadScenario(Scenario):
    """`blocks` are in order of period."""

    settings: LoadSettings
    network: Network
    units: tuple[UnitRow, ...]
    blocks: tuple[BlockRow, ...]
    condition: Condition

    def facts(self) -> dict[str, Any]:
        return {
            "buses": len(self.network.buses),
            "lines": len(self.network.lines),
            "units": len(self.units),
            "capacity_mw": sum(unit.p_max_mw for unit in self.units),
            "peak_load_mw": max(block.load_mw for block in self.blocks),
            "blocks": len(self.blocks),
            "history_units": len(self.condition.history),
        }


def read(reader: Reader) -> LoadScenario:
    settings = reader.settings(LoadSettings)
    periods = settings.horizon.periods
    units = reader.table("units", UnitRow, key="unit", most_rows=MOST_UNITS)
    if units.complete and not units:
        units.fault(None, "unit", "has no units. Give a row for each.")
    network = read_network(reader, units)
    check_shares(network.buses)
    series = reader.table("series", BlockRow, most_rows=MOST_VARIABLES)
    series.check_counts_to("period", periods)
    blocks = tuple(sorted((block for block in series if block.period <= periods), key=lambda block: block.period))
    condition = read_condition(reader, settings.degradation)
    _check_signals(condition, units)
    _check_wear(reader, settings.degradation, condition, units)
    check_costs(reader, settings.maintenance)
    if settings.maintenance.duration > periods:
        reader.fault("maintenance.duration", f"an outage must end within the horizon. Give at most {periods}.")
    per_unit = periods * (periods // 2 + settings.degradation.segments) + 2 * len(blocks)
    if (size := len(units) * per_unit + len(network.buses) * len(blocks)) > MOST_VARIABLES:
        problem = f"the plan would have about {size:,} variables, and the limit is {MOST_VARIABLES:,}."
        reader.fault("horizon.periods", f"{problem} Use fewer and longer periods or blocks.")
    return reader.finish(LoadScenario, network=network, units=tuple(units), blocks=blocks, condition=condition)


def read_starts(case: LoadScenario, path: Path) -> tuple[list[int], list[str]]:
    """The start of each unit's maintenance in a plan made elsewhere, and warnings."""
    findings, periods = Findings(), case.settings.horizon.periods
    table = case.read_table(path, StartRow, findings, most_rows=MOST_UNITS)
    table.check_unique("unit")
    table.check_known("unit", case.tables["units"], "unit")
    for line, row in table.numbered():
        if (end := row.start + case.settings.maintenance.duration - 1) > periods:
            table.fault(
                line, "start", f"unit {row.unit} would end in period {end}, past the horizon. Start it earlier."
            )
        elif row.end not in (None, end):
            table.fault(line, "end", f"unit {row.unit} ends in period {end}, not {row.end}. Mend or clear this cell.")
    present = {name for _, name in table.values("unit")}
    if table.readable and (missing := [unit.unit for unit in case.units if unit.unit not in present]):
        table.fault(None, "unit", f"there is no row for {listed(missing)}. Give every unit a start.")
    findings.stop_on_faults()
    starts = {row.unit: row.start for row in table}
    return [starts[unit.unit] for unit in case.units], [str(warning) for warning in findings.warnings]


def _check_signals(condition: Condition, units: Table[UnitRow]) -> None:
    """Every unit has readings, all of them below the threshold."""
    check_units_have_readings(condition, units)
    for track in (condition.signals[unit.unit] for unit in units if unit.unit in condition.signals):
        if (at := track.crossing(condition.limit)) is not None:
            problem = f"unit {track.unit} has reached the threshold, {condition.limit.threshold:g}, so it has failed."
            remedy = "Give its readings since the repair, or remove the unit."
            condition.signals_table.fault(track.rows[at], "signal", f"{problem} {remedy}")


def _check_wear(reader: Reader, degradation: LoadDegradation, condition: Condition, units: Table[UnitRow]) -> None:
    for key in ("load_at_min", "load_at_max"):
        if getattr(degradation, key) is None and condition.history and not condition.history[0].shares:
            remedy = "Give one, or output_share in place of load in the history, which needs format = 2."
            reader.fault(f"degradation.{key}", f"a value is needed here. {remedy}")
    if degradation.model not in DRIFT_MODELS and units.values("true_drift"):
        problem = f"it is not used, as model {degradation.model} names no drift."
        units.warn(None, "true_drift", f"{problem} The evaluation goes by the readings.")
