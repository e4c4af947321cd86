"""The input of an annual plan: units that fail at random, an hourly load, and jobs under rules."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from scenarios.annual.rows import (
    AnnualJobRow,
    ExchangeRow,
    HourRow,
    HydroRow,
    SegmentRow,
    SeriesRow,
    StorageRow,
    UnitRow,
)
from scenarios.annual.settings import AnnualSettings
from scenarios.common.planning import OutageRow, start_windows, unused_groups
from scenarios.common.scenario import Scenario
from scenarios.common.scenario_reader import Reader
from scenarios.files.table.table import Table
from scenarios.limits import MOST_JOBS, MOST_UNITS

MOST_HOURS = 1_000_000
MOST_CAPACITY_MW = 2_000_000  # the distribution of capacity has an entry for each MW
MOST_CELLS = 2_000_000  # units or jobs, times periods


@dataclass(frozen=True, repr=False)
class AnnualScenario(Scenario):
    """`jobs` are those that fit the horizon. `segments` cover every unit, in the order of the units.

    `load_mw` has every hour of the horizon, and `load_std` every period.
    """

    settings: AnnualSettings
    units: tuple[UnitRow, ...]
    jobs: tuple[AnnualJobRow, ...]
    windows: dict[str, range]
    deferred: tuple[str, ...]
    load_mw: tuple[float, ...]
    load_std: tuple[float, ...]
    segments: tuple[SegmentRow, ...]
    hydro: tuple[HydroRow, ...]
    storage: tuple[StorageRow, ...]
    exchanges: tuple[ExchangeRow, ...]
    outages: tuple[OutageRow, ...]

    def facts(self) -> dict[str, Any]:
        return {
            "periods": self.settings.horizon.periods,
            "hours": len(self.load_mw),
            "units": len(self.units),
            "jobs": len(self.jobs),
            "deferred_jobs": list(self.deferred),
            "capacity_mw": math.fsum(unit.p_max_mw for unit in self.units),
            "peak_load_mw": max(self.load_mw),
            "load_energy_mwh": math.fsum(self.load_mw),
            "hydro_plants": len({row.plant for row in self.hydro}),
            "storage_plants": len({row.plant for row in self.storage}),
            "contracts": len({row.contract for row in self.exchanges}),
        }


def read(reader: Reader) -> AnnualScenario:
    settings = reader.settings(AnnualSettings)
    periods, hours = settings.horizon.periods, settings.horizon.hours_per_period
    units = reader.table("units", UnitRow, key="unit", most_rows=MOST_UNITS)
    jobs = reader.table("jobs", AnnualJobRow, key="job", most_rows=MOST_JOBS)
    _check_sizes(reader, periods, hours, units, jobs)
    windows = start_windows(jobs, units, periods)
    for key in ("group_limit", "group_mw_limit"):
        for warning in unused_groups(getattr(settings.rules, key), jobs):
            reader.warn(f"rules.{key}", warning)
    series = reader.table("series", SeriesRow, key="period")
    own_std = {row.period: row.load_std for row in series if row.load_std is not None}
    outages = reader.table("outages", OutageRow)
    outages.check_known("asset", units, "unit")
    hydro = reader.table("hydro", HydroRow)
    _check_run_of_river(hydro, hours)
    return reader.finish(
        AnnualScenario,
        units=tuple(units),
        jobs=tuple(job for job in jobs if job.job in windows),
        windows=windows,
        deferred=tuple(job.job for job in jobs if job.job not in windows),
        load_mw=_hourly_load(reader, settings, series),
        load_std=tuple(own_std.get(period, settings.uncertainty.load_std) for period in range(1, periods + 1)),
        segments=_segments(reader.table("segments", SegmentRow), units),
        hydro=_by_period(hydro, "plant", periods),
        storage=_by_period(reader.table("storage", StorageRow), "plant", periods),
        exchanges=_by_period(reader.table("exchanges", ExchangeRow), "contract", periods),
        outages=tuple(outages),
    )


def _check_sizes(reader: Reader, periods: int, hours: int, units: Table[UnitRow], jobs: Table[AnnualJobRow]) -> None:
    if units.complete and not units:
        units.fault(None, None, "has no rows. Give at least one unit.")
    if jobs.complete and not jobs:
        jobs.warn(None, None, "has no rows, so there is nothing to plan.")
    if (capacity_mw := sum(unit.p_max_mw for unit in units)) > MOST_CAPACITY_MW:
        limit = f"The limit is {MOST_CAPACITY_MW:,}: check that they are in MW, not kW."
        units.fault(None, "p_max_mw", f"the units add up to {capacity_mw:,.0f} MW. {limit}")
    if (rows := max(len(units), len(jobs))) * periods > MOST_CELLS:
        size = f"{periods:,} periods are too many for {rows:,} units or jobs"
        reader.fault("horizon.periods", f"{size}. Give at most {MOST_CELLS // rows:,}, or split the study.")
    if periods * hours > MOST_HOURS:
        reader.fault("horizon", f"it has {periods * hours:,} hours. The limit is {MOST_HOURS:,}: split the study.")
        reader.stop_on_faults()


def _hourly_load(reader: Reader, settings: AnnualSettings, series: Table[SeriesRow]) -> tuple[float, ...]:
    periods, hours = settings.horizon.periods, settings.horizon.hours_per_period
    if settings.tables.hourly_load is not None:
        table = reader.table("hourly_load", HourRow, key="hour", most_rows=MOST_HOURS)
        table.check_counts_to("hour", periods * hours)
        if series.values("load_mw"):
            series.warn(None, "load_mw", "this column is not used, as there is an hourly load.")
        return tuple(row.load_mw for row in sorted(table, key=lambda row: row.hour)[: periods * hours])
    if settings.tables.series is None:
        reader.fault("tables.hourly_load", "there is no load. Name this table, or a series table with load_mw.")
    elif series.readable and not series.has("load_mw"):
        series.fault(1, "load_mw", "this column is missing. Add load_mw to the header row, or give an hourly_load.")
    else:
        series.check_counts_to("period", periods)
        for line, row in series.numbered():
            if row.load_mw is None and row.period <= periods:
                series.fault(line, "load_mw", "a value is needed here, as there is no hourly load.")
    flat = sorted(series, key=lambda row: row.period)[:periods]
    return tuple(row.load_mw or 0.0 for row in flat for _ in range(hours))


def _segments(segments: Table[SegmentRow], units: Table[UnitRow]) -> tuple[SegmentRow, ...]:
    segments.check_known("unit", units, "unit")
    own: dict[str, list[SegmentRow]] = defaultdict(list)
    last_line = {}
    for line, row in segments.numbered():
        if own[row.unit] and row.cost_per_mwh < (before := own[row.unit][-1].cost_per_mwh):
            fall = f"unit {row.unit} gets cheaper here, from {before:g} to {row.cost_per_mwh:g}."
            segments.fault(line, "cost_per_mwh", f"{fall} List its segments from cheap to dear.")
        own[row.unit].append(row)
        last_line[row.unit] = line
    for line, unit in units.numbered() if segments.complete else ():
        if unit.unit in own:
            if not math.isclose(mw := sum(row.mw for row in own[unit.unit]), unit.p_max_mw, abs_tol=1e-3):
                total = f"the segments of unit {unit.unit} add up to {mw:.10g} MW."
                segments.fault(last_line[unit.unit], "mw", f"{total} Make that its p_max_mw, {unit.p_max_mw:.10g}.")
        elif unit.cost_per_mwh is None:
            units.fault(line, "cost_per_mwh", "a value is needed here, as the unit has no cost segments.")
        else:
            own[unit.unit] = [SegmentRow(unit=unit.unit, mw=unit.p_max_mw, cost_per_mwh=unit.cost_per_mwh)]
    return tuple(row for unit in units for row in own[unit.unit])


def _check_run_of_river(hydro: Table[HydroRow], hours: int) -> None:
    for line, row in hydro.numbered():
        if row.energy_mwh < (river_mwh := row.p_min_mw * hours) * (1 - 1e-9):
            part = f"its run-of-river part, {row.p_min_mw:g} MW for {hours} hours"
            advice = f"Give at least {river_mwh:.10g} MWh, or a lower p_min_mw."
            hydro.fault(line, "energy_mwh", f"plant {row.plant} has {row.energy_mwh:g} MWh, below {part}. {advice}")


def _by_period(table: Table[Any], key: str, periods: int) -> tuple[Any, ...]:
    """The rows, with a warning for each that is never used or that holds beside another of the same name."""
    lines: dict[str, dict[int | None, int]] = defaultdict(dict)
    for line, row in table.numbered():
        name = getattr(row, key)
        earlier = lines[name]
        same = next(iter(earlier.values()), None) if row.period is None else earlier.get(row.period, earlier.get(None))
        if (row.period or 1) > periods:
            table.warn(line, "period", f"period {row.period} is beyond the horizon, so this row is not used.")
        elif same:
            table.warn(line, "period", f"row {same} has {key} {name} in the same period. Both rows count.")
        earlier.setdefault(row.period, line)
    return tuple(table)
