"""Reads a scenario of kind `negotiation`."""

import numpy as np

from scenarios.common.degradation import Condition, read_condition, warn_of_failed_units
from scenarios.common.network import Network, read_network
from scenarios.common.planning import OutageRow, unused_groups
from scenarios.common.scenario_reader import Reader
from scenarios.files.table.table import Table
from scenarios.limits import MOST_JOBS, MOST_PERIODS, MOST_UNITS
from scenarios.negotiation.assets import Assets
from scenarios.negotiation.jobs import LARGEST_LOSS, check_faults, place_jobs, with_start_costs
from scenarios.negotiation.scenario import NegotiationScenario, Points, PowerSystem
from scenarios.negotiation.schema import (
    AgreedRow,
    JobRow,
    NegotiationSettings,
    PricedSeriesRow,
    Security,
    SeriesRow,
    StartCostRow,
    StrategyRow,
    UnitJobRow,
    UnitRow,
)
from scenarios.negotiation.series import (
    capacity_by_unit,
    check_series,
    lines_out_by_period,
    link_caps,
    load_by_zone,
    points_of,
)
from scenarios.negotiation.strategies import with_strategies

MOST_CELLS = 20_000_000
"""Of units, jobs or buses times periods."""
LARGEST_SYSTEM_WITH_RISK_MW = 5e6


def read(reader: Reader) -> NegotiationScenario:
    settings = reader.settings(NegotiationSettings)
    periods, now = settings.horizon.periods, settings.replan.now if settings.replan else 1
    is_new = settings.format > 1
    units = reader.table("units", UnitRow, key="unit", most_rows=MOST_UNITS)
    network = read_network(reader, units)
    series = reader.table("series", SeriesRow if is_new else PricedSeriesRow, most_rows=MOST_PERIODS * (1 + 9 * is_new))
    job_table = reader.table("jobs", JobRow if is_new else UnitJobRow, key="job", most_rows=MOST_JOBS)
    outages = reader.table("outages", OutageRow)
    agreed = reader.table("agreed", AgreedRow, key="job")
    condition = _read_sensors(reader, settings, units)
    assets = Assets(units, network)
    if is_new:
        assets.check_distinct()
        assets.replace_names(job_table, outages, series)
        assets.check_jobs(job_table)
    zones = check_series(series, units, network, periods)
    assets.check_outages(outages)
    _check_security(reader, settings.security, network)
    check_faults(job_table, condition.signals if condition else (), periods)
    _check_sizes(reader, settings, units, max(len(units), len(job_table)))
    _check_rules(reader, settings, units, job_table)
    jobs = place_jobs(job_table, units, agreed, periods, min(now, periods))
    jobs = with_start_costs(jobs, job_table, reader.table("start_costs", StartCostRow), periods)
    jobs = with_strategies(jobs, job_table, units, reader.table("strategies", StrategyRow))
    _check_margins(units, series, settings.horizon.hours_per_period * periods)
    reader.stop_on_faults()

    rows = sorted((row for row in series if not row.point), key=lambda row: row.period)[:periods]
    points = points_of(series, rows)
    system = PowerSystem(
        network=network,
        units=tuple(unit.unit for unit in units),
        unit_buses=tuple(unit.bus for unit in units),
        p_min_mw=np.array([unit.p_min_mw for unit in units], dtype=float),
        capacity_mw=capacity_by_unit(rows, units, outages),
        outage_rates=np.array([u.forced_outage_rate for u in units]) if units.has("forced_outage_rate") else None,
        zones=zones,
        load_mw=load_by_zone(rows, zones),
        lines_out=lines_out_by_period(outages, network, periods),
        link_caps_mw=link_caps(outages, network, periods),
        points=Points(
            names=tuple(str(row.point) for row in points),
            periods=tuple(row.period for row in points),
            capacity_mw=capacity_by_unit(points, units, outages),
            load_mw=load_by_zone(points, zones),
        ),
        rules=settings.rules,
        security=settings.security,
        now=now,
    )
    planned = {job.row.job for job in jobs}
    return reader.finish(
        NegotiationScenario,
        system=system,
        units=tuple(units),
        jobs=tuple(jobs),
        deferred=tuple(row.job for row in job_table if row.job not in planned),
        price=np.array([row.price or 0.0 for row in rows]),
        condition=condition,
    )


def _read_sensors(reader: Reader, settings: NegotiationSettings, units: Table[UnitRow]) -> Condition | None:
    tables = settings.tables
    parts = {"degradation": settings.degradation, "tables.history": tables.history, "tables.signals": tables.signals}
    missing = [key for key, part in parts.items() if part is None]
    if len(missing) < len(parts):
        for key in missing:
            reader.fault(key, "a value is needed here. Readings need a history, signals and [degradation] together.")
    if missing or settings.degradation is None:
        return None
    condition = read_condition(reader, settings.degradation)
    known = {unit for _, unit in units.values("unit")}
    for track in condition.signals.values():
        if track.unit not in known and units.readable:
            problem = f"there is no unit {track.unit!r} in {units.origin}, so its readings are not used."
            condition.signals_table.warn(track.rows[0], "unit", problem)
    warn_of_failed_units(condition)
    return condition


def _check_sizes(reader: Reader, settings: NegotiationSettings, units: Table[UnitRow], most_rows: int) -> None:
    if units.complete and not units:
        units.fault(None, "unit", "there is no unit. Add at least one row.")
    if most_rows * settings.horizon.periods > MOST_CELLS:
        problem = f"periods times units, or times jobs, may be at most {MOST_CELLS:,}."
        reader.fault("horizon.periods", f"{problem} Use longer periods, or split the study.")
    if units.has("forced_outage_rate") and sum(unit.p_max_mw for unit in units) > LARGEST_SYSTEM_WITH_RISK_MW:
        problem = f"risk is computed for at most {LARGEST_SYSTEM_WITH_RISK_MW:,.0f} MW in all."
        units.fault(None, "p_max_mw", f"{problem} Check that this column is in MW, or remove forced_outage_rate.")


def _check_rules(reader: Reader, settings: NegotiationSettings, units: Table[UnitRow], jobs: Table[JobRow]) -> None:
    rules, periods = settings.rules, settings.horizon.periods
    for warning in unused_groups(rules.group_limit, jobs):
        reader.warn("rules.group_limit", warning)
    if rules.crew_limit is not None and jobs.readable and not jobs.has("crew"):
        reader.warn("rules.crew_limit", f"it limits nothing, as {jobs.origin} has no crew column.")
    if rules.lolp_limit is not None and units.readable and not units.has("forced_outage_rate"):
        reader.fault("rules.lolp_limit", f"it needs outage rates. Add a forced_outage_rate column to {units.origin}.")
    if settings.replan and settings.replan.now > periods:
        reader.fault("replan.now", f"{settings.replan.now} is past the horizon. Give a period from 1 to {periods}.")


def _check_security(reader: Reader, security: Security, network: Network) -> None:
    if security.n_minus_1 and network.lines.complete and not any(line.contingency for line in network.lines):
        reader.warn("security.n_minus_1", "it studies nothing, as no line is a contingency.")
    if security.radial_limit_mw is not None and not security.n_minus_1:
        reader.warn("security.radial_limit_mw", "it limits nothing without n_minus_1 = true.")


def _check_margins(units: Table[UnitRow], series: Table[SeriesRow], hours: float) -> None:
    highest_price = max((row.price or 0.0 for row in series), default=0.0)
    for line, unit in units.numbered():
        if (highest_price - unit.cost_per_mwh) * unit.p_max_mw * hours > 100 * LARGEST_LOSS:
            problem = f"at a price of {highest_price:g}, unit {unit.unit} would earn too much to compute with."
            units.fault(line, "p_max_mw", f"{problem} Check the units of power and price, or use a larger currency.")
