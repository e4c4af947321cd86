"""The summary figures and the tables of an annual plan."""

from typing import Any

import numpy as np
import pandas as pd

from coordinator.annual.figures import Figures, cumulant_estimates, exact_figures
from coordinator.annual.system import System
from gridaccord.schedule import schedule_table, violations_table
from scenarios.annual.scenario import AnnualScenario
from scenarios.annual.settings import HourlyCalendar
from scenarios.arrays import Floats, Ints

TOTALS = ("lole_hours", "lole_days", "eue_mwh", "production_cost")


def describe_plan(
    scenario: AnnualScenario, system: System, starts: Ints
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The entries of summary.json, and the tables. Starts of 0 stand for no maintenance."""
    horizon = scenario.settings.horizon
    figures = exact_figures(system, starts)
    summary = blank_summary(scenario) | {"objective": float(figures.objective.sum())}
    summary |= {name: float(getattr(figures, name).sum()) for name in TOTALS}
    if scenario.settings.solver.risk == "cumulant":
        summary["cumulant"] = cumulant_estimates(system, starts)
    placed = {work.job: int(start) for work, start in zip(system.works, starts, strict=True) if start}
    tables = {
        "schedule": schedule_table(system.works, placed, horizon),
        "violations": violations_table(system.rules.violations(starts)),
        "periods": _periods(system, starts, figures, horizon),
        "energy": _energy(system, figures),
    }
    if horizon.start:
        tables["monthly"] = _monthly(tables["periods"], horizon)
    return summary, tables


def blank_summary(scenario: AnnualScenario) -> dict[str, Any]:
    named = {"objective": None, "objective_name": scenario.settings.objective.name}
    return named | dict.fromkeys(TOTALS) | {"deferred": list(scenario.deferred)}


def _periods(system: System, starts: Ints, figures: Figures, horizon: HourlyCalendar) -> pd.DataFrame:
    columns = {
        "period": np.arange(1, system.periods + 1),
        "peak_mw": [load.peak_mw for load in system.loads],
        "net_peak_mw": system.net_peak_mw,
        "maintenance_mw": system.p_max_mw @ ~system.in_service(starts),
        "reserve_mw": figures.in_service_mw - system.net_peak_mw,
        "crew": _crew(system, starts),
        "lolp": figures.lole_hours / horizon.hours_per_period,
    }
    return pd.DataFrame(columns | {name: getattr(figures, name) for name in TOTALS})


def _crew(system: System, starts: Ints) -> Floats:
    crew = np.zeros(system.periods)
    for work, start in zip(system.works, starts, strict=True):
        if start:
            crew[start - 1 : start - 1 + work.duration] += work.crew
    return crew


def _energy(system: System, figures: Figures) -> pd.DataFrame:
    rows = []
    for at, load in enumerate(system.loads):
        units = zip(system.unit_names, figures.unit_energy_mwh[at], figures.unit_cost[at], strict=True)
        rows += [(at + 1, unit, energy_mwh, cost, "unit") for unit, energy_mwh, cost in units]
        rows += [(at + 1, each.source, each.energy_mwh, each.cost, each.role) for each in load.supplies]
    return pd.DataFrame(rows, columns=["period", "source", "energy_mwh", "cost", "role"])


def _monthly(periods: pd.DataFrame, horizon: HourlyCalendar) -> pd.DataFrame:
    """Each hour takes an equal share of its period's figures to its month."""
    hours = horizon.hours_per_period
    moments = np.datetime64(horizon.moment(1), "h") + np.arange(horizon.periods * hours)
    months, month_of_hour = np.unique(moments.astype("datetime64[M]"), return_inverse=True)
    sums = {name: np.bincount(month_of_hour, periods[name].to_numpy().repeat(hours) / hours) for name in TOTALS}
    return pd.DataFrame({"month": months.astype(str), **sums})
