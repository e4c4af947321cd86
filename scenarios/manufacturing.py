"""Kind `manufacturing`: units that share a demand, wear as they produce, and stop for a period to be restored."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from scenarios.common.scenario import Scenario
from scenarios.common.scenario_reader import Reader
from scenarios.common.settings import Settings
from scenarios.errors import Findings, spans
from scenarios.files.schema.fields import Duration, Period, Price, Row, Since
from scenarios.files.schema.keys import Section
from scenarios.files.table.table import Table
from scenarios.limits import LARGEST_PRICE, MOST_PERIODS, MOST_UNITS

LARGEST_AMOUNT = 1e9
MOST_PLAN_ROWS = 1_000_000
MOST_WINDOW_SIZE = 3_000_000
SLOW_WINDOW_RUNS = 5_000
MOST_WEAR_GROWTH = 1e6  # within one run; past this, a run's outputs are lost in rounding

Amount = Annotated[float, Field(ge=0, le=LARGEST_AMOUNT)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_AMOUNT)]


class Unit(Row):
    """The paper's a, b, q_min, q_max, A, B and G, and the wear before period 1."""

    unit: str
    cost_quadratic: Annotated[float, Field(gt=0, le=LARGEST_PRICE)]
    cost_linear: Annotated[float, Field(ge=0, le=LARGEST_PRICE)]
    q_min: Amount
    q_max: Amount
    wear_carry: Annotated[float, Field(gt=0, le=1000)]
    wear_per_output: Positive
    wear_limit: Positive
    wear_initial: Amount

    def longest_run(self, wear: float, periods: int) -> int:
        """For how many of these periods the unit can produce from this wear, at its least output."""
        for length in range(periods):
            wear = self.wear_carry * wear + self.wear_per_output * self.q_min
            if wear > self.wear_limit * (1 + 1e-9):
                return length
        return periods

    def outgrows_arithmetic(self, periods: int) -> bool:
        return (self.longest_run(0, periods) - 1) * math.log(max(self.wear_carry, 1)) > math.log(MOST_WEAR_GROWTH)


class Demand(Row):
    in_any_unit = ("price",)

    period: Period
    demand: Positive
    price: Price


class PlanRow(Row):
    """A row of production.csv. Its wear is never trusted, as it follows from the outputs."""

    period: Period
    unit: str
    maintenance: Annotated[int, Field(ge=0, le=1)]
    output: Annotated[float, Field(ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)]
    wear: str | None = None


class Tables(Section):
    units: str
    demand: str


class Control(Section):
    """The first `keep` periods of each window are kept."""

    lookahead: Duration
    keep: Annotated[Duration, Since(2)] = 1


class ManufacturingSettings(Settings):
    tables: Tables
    control: Control


@dataclass(frozen=True, repr=False)
class ManufacturingScenario(Scenario):
    """`demand` and `prices` hold one value a period. `lookahead` is cut to the horizon."""

    units: tuple[Unit, ...]
    demand: tuple[float, ...]
    prices: tuple[float, ...]
    lookahead: int
    keep: int

    @property
    def windows(self) -> int:
        return -(-(self.periods - self.lookahead) // self.keep) + 1

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def names(self) -> list[str]:
        return [unit.unit for unit in self.units]

    @property
    def revenue(self) -> float:
        return math.fsum(price * demand for price, demand in zip(self.prices, self.demand, strict=True))

    def facts(self) -> dict[str, Any]:
        return {
            "units": len(self.units),
            "periods": self.periods,
            "windows": self.windows,
            "capacity": sum(unit.q_max for unit in self.units),
            "peak_demand": max(self.demand),
            "total_demand": sum(self.demand),
            "revenue": self.revenue,
        }


@dataclass(frozen=True)
class WindowSize:
    """The runs that a window can have at most, and the numbers in one quote for all of them."""

    runs: int
    numbers: int

    @classmethod
    def of(cls, units: Iterable[Unit], periods: int) -> "WindowSize":
        counts = [(periods + 1 - n, n) for unit in units for n in range(unit.longest_run(0, periods) + 1)]
        return cls(sum(count for count, _ in counts), sum(count * (length + 1) for count, length in counts))


def read(reader: Reader) -> ManufacturingScenario:
    settings = reader.settings(ManufacturingSettings)
    periods = settings.horizon.periods
    lookahead = min(settings.control.lookahead, periods)
    units = reader.table("units", Unit, key="unit", most_rows=MOST_UNITS)
    demand = reader.table("demand", Demand, key="period", most_rows=MOST_PERIODS)
    if settings.control.keep > settings.control.lookahead:
        reader.fault("control.keep", f"a window has only {settings.control.lookahead} periods. Give at most that many.")
    _check_units(units)
    demand.check_counts_to("period", periods)
    if units.complete and len(units):
        _check_capacity(units, demand, periods)
        _check_size(reader, units, periods, lookahead)
    rows = sorted((row for row in demand if row.period <= periods), key=lambda row: row.period)
    return reader.finish(
        ManufacturingScenario,
        units=tuple(units),
        demand=tuple(row.demand for row in rows),
        prices=tuple(row.price for row in rows),
        lookahead=lookahead,
        keep=settings.control.keep,
    )


def read_plan(path: Path, scenario: ManufacturingScenario) -> Table[PlanRow]:
    """A production.csv, which must have one row for each period and unit."""
    findings = Findings()
    plan = scenario.read_table(path, PlanRow, findings, most_rows=MOST_PLAN_ROWS)
    plan.check_known("unit", scenario.tables["units"], "unit")
    lines: dict[tuple[int, str], int] = {}
    for line, row in plan.numbered():
        first = lines.setdefault((row.period, row.unit), line)
        if row.period > scenario.periods:
            plan.fault(line, "period", f"{row.period} is past the horizon. Give a period from 1 to {scenario.periods}.")
        elif first != line:
            plan.fault(line, "period", f"{row.unit!r} has this period in row {first} already. Remove one row.")
    for name in scenario.names if plan.complete else ():
        if missing := [period for period in range(1, scenario.periods + 1) if (period, name) not in lines]:
            plan.fault(None, "period", f"{name!r} has no row for period {spans(missing)}. Give one for each period.")
    findings.stop_on_faults()
    return plan


def _check_units(units: Table[Unit]) -> None:
    if units.complete and not len(units):
        units.fault(None, None, "has no units. Add a row for each.")
    for line, unit in units.numbered():
        for column, limit in (("q_min", "q_max"), ("wear_initial", "wear_limit")):
            value, most = getattr(unit, column), getattr(unit, limit)
            if value > most:
                units.fault(line, column, f"{value:.12g} is above {limit}, {most:.12g}. Lower it, or raise {limit}.")
        for column in ("cost_quadratic", "wear_per_output", "wear_limit"):
            if getattr(unit, column) < 1e-15:
                units.fault(line, column, "is too small to compute with. Give at least 1e-15, or change the unit.")
        if unit.q_min <= unit.q_max and not unit.longest_run(0, 1):
            units.warn(line, "wear_limit", f"one period at q_min passes this limit, so {unit.unit!r} never produces.")


def _check_capacity(units: Table[Unit], demand: Table[Demand], periods: int) -> None:
    capacity = math.fsum(unit.q_max for unit in units)
    for line, row in demand.numbered():
        if row.period <= periods and row.demand > capacity * (1 + 1e-12):
            problem = f"{row.demand:,.12g} in period {row.period} is above the total capacity of {capacity:,.12g}"
            demand.fault(line, "demand", f"{problem}. Lower the demand, or raise q_max in {units.origin}.")


def _check_size(reader: Reader, units: Table[Unit], periods: int, lookahead: int) -> None:
    if len(units) * periods > MOST_PLAN_ROWS:
        problem = f"{len(units):,} units over {periods:,} periods make a plan of more than {MOST_PLAN_ROWS:,} rows"
        reader.fault("horizon.periods", f"{problem}. Split the study.")
        return
    size = WindowSize.of(units, lookahead)
    problem = f"a window of {lookahead:,} periods has {size.runs:,} possible runs between maintenances"
    if size.numbers > MOST_WINDOW_SIZE:
        reader.fault("control.lookahead", f"{problem}, too many to hold. Give a shorter lookahead.")
    elif size.runs > SLOW_WINDOW_RUNS:
        reader.warn("control.lookahead", f"{problem}, so planning may be slow. Shorten it, or give --time-limit.")
    for line, unit in units.numbered():
        if unit.outgrows_arithmetic(lookahead):
            problem = f"wear could grow more than {MOST_WEAR_GROWTH:,.0f}-fold within a window"
            units.fault(line, "wear_carry", f"{problem}. Lower it, raise q_min, or shorten control.lookahead.")
