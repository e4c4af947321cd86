"""The report of an annual plan: when each unit is out, and what that does to reserve and risk."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from coordinator.annual.figures import exact_risks
from coordinator.annual.system import System
from gridaccord.display import counted, shown
from gridaccord.notation import Notation
from gridaccord.report import charts
from gridaccord.report.charts import Span
from gridaccord.report.page import ANSWER, Block, Chart, OnRequest, Rows, Section
from gridaccord.results.result import Result
from scenarios.annual.scenario import AnnualScenario
from scenarios.arrays import Floats
from scenarios.errors import listed

_MOST_ROWS_IN_THE_OPEN = 60
_MOST_ROWS_DRAWN = 400


def plan_sections(result: Result) -> list[Section]:
    if not result.has_plan:
        return []
    scenario = _scenario(result)
    system = System(scenario)
    unmaintained_hours = exact_risks(system, np.zeros(len(system.works), dtype=np.int64))[0]
    periods = result.periods
    sections = [Section(ANSWER, _where_the_risk_lies(result, unmaintained_hours))]
    if len(result.schedule):
        sections.append(
            Section("The plan", [_gantt(result), Rows(result.schedule.sort_values("start", kind="stable"))])
        )
    by_period = OnRequest("The figures of each period", [Rows(periods, first=len(periods))])
    sections.append(Section("Reserve and risk", [_reserve_and_risk(result, system, unmaintained_hours), by_period]))
    if "monthly" in result.tables:
        sections.append(Section("By month", [Rows(result.monthly)]))
    sections.append(Section("Expected energy", [_energy(result.energy)]))
    if "cumulant" in result.summary:
        sections.append(Section("Cumulant estimates", [_estimates(result)]))
    if len(search := result.tables.get("search", ())):
        sections.append(Section("The search", [Rows(search, "The objective after each stage, as the search saw it")]))
    return sections


def comparison_sections(results: Mapping[str, Result]) -> list[Section]:
    plans = {method: result for method, result in results.items() if result.has_plan}
    if not plans:
        return []
    reserve, risk = charts.panels(1.9, 1.9)
    for (method, result), colour in zip(plans.items(), charts.PALETTE, strict=False):
        reserve.plot(*charts.stepped(result.periods["reserve_mw"]), color=colour, label=method)
        risk.plot(*charts.stepped(result.periods["lole_hours"]), color=colour)
    first = next(iter(plans.values()))
    charts.value_axis(reserve, "Reserve, MW")
    charts.value_axis(risk, "LOLE, hours")
    charts.time_axis(risk, _scenario(first).settings.horizon)
    starts = first.schedule[["job", "unit"]].assign(**{name: plan.schedule["start"] for name, plan in plans.items()})
    return [
        Section("Reserve and risk", [charts.finish(risk, "The reserve and the risk of each period, by method.")]),
        Section("The plans", [Rows(starts, "The period in which each job starts, by method")]),
    ]


def _scenario(result: Result) -> AnnualScenario:
    assert isinstance(result.scenario, AnnualScenario)
    return result.scenario


def _where_the_risk_lies(result: Result, unmaintained_hours: Floats) -> list[Block]:
    periods, schedule = result.periods, result.schedule
    tightest, riskiest = periods["reserve_mw"].idxmin(), periods["lole_hours"].idxmax()
    on = Notation.of(result.scenario).on
    text = f"The reserve is least {on(tightest + 1)}, at {shown(periods['reserve_mw'][tightest])} MW."
    if (total := result.summary["lole_hours"]) > 0:
        out = schedule["unit"][(schedule["start"] <= riskiest + 1) & (riskiest + 1 <= schedule["end"])]
        text += f" The risk is highest {on(riskiest + 1)}, with {periods['lole_hours'][riskiest] / total:.0%} of"
        text += f" the LOLE and {listed(out) or 'no unit'} under maintenance."
        if len(schedule):
            text += f" With no maintenance at all the LOLE would be {shown(unmaintained_hours.sum())} hours."
    return [text]


def _gantt(result: Result) -> Block:
    scenario, schedule = _scenario(result), result.schedule
    maintained = set(schedule["unit"])
    by_size = [unit.unit for unit in sorted(scenario.units, key=lambda unit: -unit.p_max_mw) if unit.unit in maintained]
    row = {unit: at for at, unit in enumerate(by_size[:_MOST_ROWS_DRAWN])}
    jobs = [job for job in scenario.jobs if job.unit in row]
    starts = dict(zip(schedule["job"], schedule["start"], strict=True))
    axes = charts.gantt_panel(list(row), scenario.settings.horizon)
    reach = {job.job: (scenario.windows[job.job][0], scenario.windows[job.job][-1] + job.duration - 1) for job in jobs}
    charts.bars(axes, [Span(row[job.unit], *reach[job.job]) for job in jobs], "Window", facecolor=charts.PALE)
    fixed = [Span(row[outage.asset], outage.start, outage.end) for outage in scenario.outages if outage.asset in row]
    charts.bars(axes, fixed, "Fixed outage or derate", facecolor=charts.GREY)
    work = [Span(row[job.unit], starts[job.job], starts[job.job] + job.duration - 1) for job in jobs]
    charts.bars(axes, work, "Maintenance", facecolor=charts.BLUE, zorder=2)
    for first, last in scenario.settings.rules.blackouts:
        axes.axvspan(first - 0.5, last + 0.5, color=charts.GREY, fill=False, hatch="//", linewidth=0, label="Blackout")
    for period in set(result.violations["period"]):
        axes.axvspan(period - 0.5, period + 0.5, color=charts.RED, alpha=0.3, linewidth=0, label="A rule is broken")
    which = "units" if len(row) == len(by_size) else f"{len(row)} largest units"
    chart = charts.finish(axes, f"When the {which} are out, with the largest on top.")
    return chart if len(row) <= _MOST_ROWS_IN_THE_OPEN else OnRequest(f"Chart of {counted(len(row), 'unit')}", [chart])


def _reserve_and_risk(result: Result, system: System, unmaintained_hours: Floats) -> Chart:
    periods, settings = result.periods, _scenario(result).settings
    power, risk = charts.panels(2.6, 1.8)
    x, peak_mw = charts.stepped(periods["net_peak_mw"])
    in_service_mw = peak_mw + charts.stepped(periods["reserve_mw"])[1]
    all_mw = np.repeat(system.capacity_mw.sum(axis=0), 2)
    power.fill_between(x, in_service_mw, all_mw, color=charts.BLUE, linewidth=0, label="Maintenance")
    power.fill_between(x, peak_mw, in_service_mw, color=charts.PALE, linewidth=0, label="Reserve")
    power.plot(x, peak_mw, color=charts.INK, label="Peak net load")
    if margin := settings.rules.reserve_margin:
        power.plot(x, peak_mw * (1 + margin), color=charts.RED, linewidth=0.8, label="With the reserve margin")
    charts.value_axis(power, "MW")
    risk.fill_between(*charts.stepped(periods["lole_hours"]), color=charts.ORANGE, linewidth=0, label="LOLE")
    if len(result.schedule):
        risk.plot(*charts.stepped(unmaintained_hours), color=charts.GREEN, label="LOLE with no maintenance")
    risk.set_ylim(bottom=0)
    charts.value_axis(risk, "LOLE, hours")
    charts.time_axis(risk, settings.horizon)
    return charts.finish(risk, "Above, how the capacity is shared out. Below, the expected hours of shortage.")


def _energy(energy: pd.DataFrame) -> Rows:
    totals = energy.groupby(["source", "role"], sort=False, as_index=False)[["energy_mwh", "cost"]].sum()
    by_size = totals.sort_values("energy_mwh", key=abs, ascending=False, kind="stable")
    return Rows(by_size, "Over the whole horizon. Pumping and exports are negative.", first=10)


def _estimates(result: Result) -> Rows:
    labels = {"lole_hours": "LOLE, hours", "eue_mwh": "Unserved energy, MWh", "production_cost": "Production cost"}
    rows = [(label, result.summary["cumulant"][key], result.summary[key]) for key, label in labels.items()]
    frame = pd.DataFrame(rows, columns=["figure", "estimate", "exact"])
    return Rows(frame, "Only the search uses the estimates. Every result is exact.")
