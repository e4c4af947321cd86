"""The report of a load-dependent plan: who runs how hard until its maintenance, at what risk and at what cost."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba

from gridaccord.display import headline, shown
from gridaccord.report import charts
from gridaccord.report.page import Chart, Facts, Rows, Section
from gridaccord.results.result import Result
from market.load_dependent import Blocks
from scenarios.load_dependent import LoadScenario

MOST_UNITS_DRAWN = 120
_COSTS = {
    "running_cost": "Running",
    "shedding_cost": "Planned shedding",
    "lost_output_cost": "Output lost to failures",
    "maintenance_cost": "Maintenance and repairs",
}
_OUTPUT_BANDS = {"Under 50% of capacity": (0, 0.25), "50% to 85%": (0.5, 0.55), "Over 85%": (0.85, 1)}
"""The share of capacity at which each band begins, and the strength of its colour."""


def run_sections(result: Result) -> list[Section]:
    summary, rules, names = result.summary, _case(result).settings.rules, _names(result)
    budget = (
        f"As this method sees them, the chances of failure add up to {shown(summary['planned_failures'])}. Up to "
        f"{shown(summary['failure_budget'])} is allowed, which holds the chance of more than {rules.max_failures} "
        f"failures to {rules.risk:.1%}. In the evaluation they add up to {shown(summary['expected_failures'])}."
    )
    chances = {
        "As planned": result.schedule["failure_probability"][: len(names)],
        "In the evaluation": result.wear["true_failure_probability"][: len(names)],
    }
    risk = charts.grouped_bars(names, chances, "Chance of failure", "The chance of failing before the maintenance.")
    return [
        Section("Output and maintenance", [_plan(result), Rows(_schedule(result), "By unit")]),
        Section("Risk", [budget, risk]),
        Section("Cost", [Facts(headline(summary, _COSTS)), Rows(result.periods, "By period")]),
    ]


def comparison_sections(results: Mapping[str, Result]) -> list[Section]:
    first = next(iter(results.values()))
    names = _names(first)
    costs = pd.DataFrame([{key: result.summary[key] for key in ("method", *_COSTS)} for result in results.values()])
    chances = {method: result.wear["true_failure_probability"][: len(names)] for method, result in results.items()}
    caption = "The chance of failing before the maintenance, in the evaluation that all methods share."
    return [
        Section("Where the cost comes from", [Rows(costs)]),
        Section("Risk", [charts.grouped_bars(names, chances, "Chance of failure", caption)]),
        *(Section(f"The plan of {method}", [_plan(result)]) for method, result in results.items()),
    ]


def _case(result: Result) -> LoadScenario:
    assert isinstance(result.scenario, LoadScenario)
    return result.scenario


def _names(result: Result) -> list[str]:
    return list(result.schedule["unit"][:MOST_UNITS_DRAWN])


def _schedule(result: Result) -> pd.DataFrame:
    names = {
        "effective_age": "wear_as_planned",
        "failure_probability": "chance_of_failure_as_planned",
        "true_effective_age": "wear_in_the_evaluation",
        "true_failure_probability": "chance_in_the_evaluation",
    }
    return result.schedule.merge(result.wear).rename(columns=names)


def _plan(result: Result) -> Chart:
    case, names = _case(result), _names(result)
    blocks = Blocks(case.blocks)
    output_mw = result.dispatch["output_mw"].to_numpy().reshape(len(case.units), -1)
    drawn = zip(case.units[: len(names)], output_mw, strict=False)
    shares = np.array([blocks.by_period(blocks.share_of_period * mw) / (unit.p_max_mw or 1) for unit, mw in drawn])
    bands = np.searchsorted([begin for begin, _ in _OUTPUT_BANDS.values()], shares) - 1
    axes = charts.gantt_panel(names, case.settings.horizon)
    for band, (name, (_, strength)) in enumerate(_OUTPUT_BANDS.items()):
        spans = (charts.Span(row, period + 1, period + 1) for row, period in np.argwhere(bands == band))
        charts.bars(axes, spans, name, height=0.8, facecolor=to_rgba(charts.BLUE, strength), edgecolor="white")
    outages = (charts.Span(row.Index, row.start, row.end) for row in result.schedule.head(len(names)).itertuples())
    charts.bars(axes, outages, "Maintenance", height=0.8, facecolor=charts.ORANGE, edgecolor="white")
    axes.xaxis.grid(False)
    return charts.finish(axes, "Each unit's mean output in each period. A blank is a unit that is off.")
