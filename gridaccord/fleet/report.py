"""The report of a fleet: its plan, or a replay's outages and the ages at which units left service."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from gridaccord.report import charts
from gridaccord.report.page import Chart, Rows, Section
from gridaccord.results.result import Result
from scenarios.fleet import FleetScenario, PresentFleet

MOST_UNITS_DRAWN = 120
_LOOKS = {"preventive": ("Preventive maintenance", charts.BLUE), "failure": ("Failure", charts.RED)}
_AGES = "Ages at which units left service, over all replications. A good method maintains late, yet before failures."


def run_sections(result: Result) -> list[Section]:
    if not result.has_plan:
        return []
    if isinstance(result.scenario, PresentFleet):
        return _plan_sections(result)
    return [
        Section("Outages", [_outages(result)]),
        Section("Age at maintenance or failure", [_ages({"": result})]),
        Section("Replications", [Rows(result.replications)]),
    ]


def comparison_sections(results: Mapping[str, Result]) -> list[Section]:
    planned = {method: result for method, result in results.items() if result.has_plan}
    if not planned:
        return []
    if isinstance(next(iter(planned.values())).scenario, PresentFleet):
        return [Section(f"The plan of {method}", [_plan(result)]) for method, result in planned.items()]
    terms = _case(next(iter(planned.values()))).settings.maintenance
    costs = {
        "Preventive maintenance": [terms.preventive_cost * part.summary["preventive"] for part in planned.values()],
        "Failures": [terms.failure_cost * part.summary["failures"] for part in planned.values()],
    }
    chart = charts.grouped_bars(list(planned), costs, "Cost", "The mean cost of a replication, by cause.")
    differences = Rows(_differences(planned), "Extra cost over the cheapest method, under the same random draws")
    return [
        Section("Where the cost comes from", [chart, *([differences] if len(planned) > 1 else [])]),
        Section("Age at maintenance or failure", [_ages(planned)]),
    ]


def _plan_sections(result: Result) -> list[Section]:
    schedule = result.schedule.sort_values("start", kind="stable")
    next_due = Rows(schedule.rename(columns={"failure_probability": "chance_of_failure_before"}), "The earliest first")
    busy = result.periods[result.periods["units_out"] > 0]
    return [Section("The plan", [_plan(result), next_due]), Section("Crews", [Rows(busy, "Periods with an outage")])]


def _plan(result: Result) -> Chart:
    case = result.scenario
    assert isinstance(case, PresentFleet)
    names = result.schedule.sort_values("start", kind="stable")["unit"][:MOST_UNITS_DRAWN]
    rows = {unit: row for row, unit in enumerate(names)}
    axes = charts.gantt_panel(list(rows), case.settings.horizon)
    out = (charts.Span(rows[unit.unit], 1, unit.out_for) for unit in case.units if unit.out_for and unit.unit in rows)
    charts.bars(axes, out, "Outage under way", color=charts.GREY)
    for table, name, colour in (
        (result.schedule, "Next maintenance", charts.BLUE),
        (result.later, "Later", charts.SKY),
    ):
        drawn = table[table["unit"].isin(rows)].itertuples()
        charts.bars(axes, (charts.Span(rows[job.unit], job.start, job.end) for job in drawn), name, color=colour)
    which = f" The first {len(rows)} units are drawn." if len(rows) < len(case.units) else ""
    return charts.finish(axes, f"Later starts only keep crews free for renewed units, and will move.{which}")


def _case(result: Result) -> FleetScenario:
    assert isinstance(result.scenario, FleetScenario)
    return result.scenario


def _outages(result: Result) -> Chart:
    case = _case(result)
    terms, number = case.settings.maintenance, case.settings.uncertainty.first_replication
    rows = {unit: row for row, unit in enumerate(case.units[:MOST_UNITS_DRAWN])}
    axes = charts.gantt_panel(list(rows), case.settings.horizon)
    events = result.events[(result.events["replication"] == number) & result.events["unit"].isin(rows)]
    for event, further in (("preventive", terms.duration - 1), ("failure", terms.repair_duration)):
        name, colour = _LOOKS[event]
        chosen = events[events["event"] == event].itertuples()
        charts.bars(axes, (charts.Span(rows[e.unit], e.period, e.period + further) for e in chosen), name, color=colour)
    which = f", for the first {len(rows)} units" if len(rows) < len(case.units) else ""
    return charts.finish(axes, f"Replication {number}{which}. A failure's bar covers its period and the repair.")


def _ages(results: Mapping[str, Result]) -> Chart:
    oldest = max(int(np.max(result.events["age"].to_numpy(), initial=1)) for result in results.values())
    width = math.ceil(oldest / 50)
    edges = np.arange(0, oldest + width + 1, width) - 0.5
    panels = charts.panels(*[2.2 if len(results) == 1 else 1.3] * len(results))
    for axes, (method, result) in zip(panels, results.items(), strict=True):
        _histogram(axes, result.events, edges)
        charts.value_axis(axes, method or "Events")
    panels[-1].set_xlabel("Age in periods")
    return charts.finish(panels[0], _AGES)


def _histogram(axes: Axes, events: pd.DataFrame, edges: np.ndarray) -> None:
    below = np.zeros(edges.size - 1)
    for event, (name, colour) in _LOOKS.items():
        above = below + np.histogram(events["age"][events["event"] == event].astype(float), edges)[0]
        axes.stairs(above, edges, baseline=below, fill=True, color=colour, linewidth=0, label=name)
        below = above


def _differences(results: Mapping[str, Result]) -> pd.DataFrame:
    """Replications are compared in pairs, which takes out the luck that the methods share."""
    costs = pd.DataFrame({method: result.replications["total_cost"] for method, result in results.items()}).dropna()
    cheapest = costs.mean().idxmin()
    extra = costs.drop(columns=cheapest).sub(costs[cheapest], axis=0)
    columns = {"extra_cost": extra.mean(), "standard_error": extra.sem(), "share_dearer": (extra > 0).mean()}
    return pd.DataFrame(columns).reset_index(names="method")
