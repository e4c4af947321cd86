"""The charts of a manufacturing plan, for the report and the live view alike."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from gridaccord.manufacturing.history import gap_of
from gridaccord.report import charts
from gridaccord.report.charts import BLUE, GREY, INK, ORANGE, PALETTE, RED, Span
from gridaccord.report.page import Chart
from market.manufacturing.messages import Iteration
from market.manufacturing.plans import Plan, column
from market.manufacturing.runs import runs_of
from scenarios.arrays import Floats
from scenarios.manufacturing import ManufacturingScenario

MOST_UNITS_STACKED = 7
MOST_UNITS_TRACED = 12
MOST_UNITS_LISTED = 60
_MOST_WEAR_DRAWN = 1.3
_LIMIT_TEXT: dict = {"ha": "right", "va": "bottom", "size": 7, "color": INK}


def output_chart(case: ManufacturingScenario, plan: Plan, kept: int) -> Chart:
    (axes,) = charts.panels(2.6, legend_rows=1 if max(map(len, case.names)) <= 8 else 3)
    named = _foremost(plan.outputs.sum(axis=1), MOST_UNITS_STACKED)
    layers = [(case.names[n], plan.outputs[n], PALETTE[at] if at < 6 else PALETTE[-1]) for at, n in enumerate(named)]
    if others := len(case.units) - len(named):
        layers.append((f"{others:,} more", np.delete(plan.outputs, named, axis=0).sum(axis=0), GREY))
    below = np.zeros(plan.outputs.shape[1])
    for name, made, colour in layers:
        x, low = charts.stepped(below)
        axes.fill_between(x, low, charts.stepped(below := below + made)[1], facecolor=colour, label=name)
    axes.plot(*charts.stepped(case.demand), color=INK, linewidth=1, label="Demand")
    axes.set_ylim(bottom=0)
    charts.value_axis(axes, "Output")
    _time_axis(axes, case, plan.outputs.shape[1], kept)
    columns = 10 if max(map(len, case.names)) <= 8 else 4
    return charts.finish(axes, "The units' outputs, stacked up to the demand that they share.", legend_columns=columns)


def wear_chart(case: ManufacturingScenario, plan: Plan, kept: int) -> Chart:
    """One strip for each unit, in a single pair of axes, which draws much faster than a panel each."""
    limits = column(case.units, "wear_limit")
    shares = np.column_stack([column(case.units, "wear_initial"), plan.wear]) / limits[:, None]
    traced = _foremost(shares.max(axis=1), MOST_UNITS_TRACED)
    names = [case.names[n] for n in traced]
    (axes,) = charts.panels(max(0.5 * len(traced), 1.2), left=charts.room_for(names))
    x, rows = np.arange(shares.shape[1]) + 0.5, np.arange(len(traced))
    for row, n in enumerate(traced):
        floor, line = row + 0.45, row + 0.45 - 0.7 * shares[n].clip(0, _MOST_WEAR_DRAWN)
        axes.fill_between(x, floor, line, facecolor=BLUE, alpha=0.55, label="Wear")
        if (shares[n] > 1 + 1e-4).any():
            ceiling = floor - 0.7
            axes.fill_between(x, ceiling, line, line < ceiling, interpolate=True, facecolor=RED, label="Over the limit")
        axes.text(0.997, floor - 0.72, f"{limits[n]:,.6g}", transform=axes.get_yaxis_transform(), **_LIMIT_TEXT)
    axes.hlines(rows - 0.25, 0.5, case.periods + 0.5, color=RED, linewidth=0.8, linestyle="--", label="Limit")
    charts.row_axis(axes, names)
    _time_axis(axes, case, plan.outputs.shape[1], kept)
    which = "each unit" if len(traced) == len(case.units) else f"the {len(traced)} units that come nearest"
    cut = f" The drawing stops at {_MOST_WEAR_DRAWN:.0%} of the limit." if shares.max() > _MOST_WEAR_DRAWN else ""
    return charts.finish(axes, f"Wear against its limit, for {which}. A maintenance brings it back to zero.{cut}")


def maintenance_chart(case: ManufacturingScenario, plan: Plan, kept: int) -> Chart:
    rows = _foremost(plan.maintenance.sum(axis=1), MOST_UNITS_LISTED)
    axes = charts.gantt_panel([case.names[n] for n in rows], case.settings.horizon)
    for name, stopped, colour in (("Producing", plan.maintenance, "#d5e6f1"), ("Maintenance", ~plan.maintenance, RED)):
        spans = [Span(row, start + 1, end) for row, n in enumerate(rows) for start, end in runs_of(stopped[n])]
        charts.bars(axes, spans, name, facecolor=colour)
    _time_axis(axes, case, plan.outputs.shape[1], kept)
    which = "each unit stops" if len(rows) == len(case.units) else f"the {len(rows)} most maintained units stop"
    return charts.finish(axes, f"When {which} to be restored.")


def price_chart(case: ManufacturingScenario, prices: Floats, kept: int) -> Chart:
    (axes,) = charts.panels(1.9)
    axes.plot(*charts.stepped(case.prices), color=GREY, linewidth=1, label="Market price")
    axes.plot(*charts.stepped(prices), color=BLUE, linewidth=1.4, label="Internal price")
    charts.value_axis(axes, "Price")
    _time_axis(axes, case, len(prices), kept)
    caption = (
        "At the internal price the units choose to make just the demand. It is the cost of one more unit of output."
    )
    return charts.finish(axes, caption)


def bounds_chart(window: Sequence[Iteration]) -> Chart:
    (axes,) = charts.panels(1.9, left=1.0)
    numbers = [iteration.number for iteration in window]
    for name, side, style in (("Best plan", "upper", "o-"), ("Lower bound", "lower", "s-")):
        axes.plot(numbers, np.array([getattr(it, side) for it in window], dtype=float), style, label=name, markersize=5)
    axes.set_xlim(0.5, max(len(numbers), 3) + 0.5)
    axes.xaxis.set_major_locator(MaxNLocator(15, integer=True))
    axes.set_xlabel("Iteration")
    charts.value_axis(axes, "Cost of the window")
    first, last = window[0].first, window[0].last
    return charts.finish(axes, f"The optimum of periods {first} to {last} lies between the bound and the best plan.")


def gaps_chart(case: ManufacturingScenario, iterations: Sequence[Iteration]) -> Chart:
    gaps, counts = charts.panels(1.4, 0.7)
    closings = [iteration for iteration in iterations if iteration.ending]
    openings = [iteration for iteration in iterations if iteration.number == 1]
    for name, some, colour in (("After the first iteration", openings, ORANGE), ("At the close", closings, BLUE)):
        shares = np.array([gap_of(iteration) for iteration in some], dtype=float)
        gaps.plot([iteration.first for iteration in some], shares, ".", color=colour, label=name)
    charts.value_axis(gaps, "Gap")
    gaps.yaxis.set_major_formatter(PercentFormatter(1))
    by_period = [it.number for it in closings for _ in range(1 if it is closings[-1] else it.kept)]
    counts.fill_between(*charts.stepped(by_period), facecolor=GREY)
    counts.set_ylim(bottom=0)
    charts.value_axis(counts, "Iterations")
    counts.yaxis.set_major_locator(MaxNLocator(3, integer=True))
    charts.time_axis(counts, case.settings.horizon)
    return charts.finish(gaps, "How far apart the bounds were in the window that starts at each period.")


def _time_axis(axes: Axes, case: ManufacturingScenario, planned: int, kept: int) -> None:
    """Periods that are planned but may still change are veiled."""
    charts.time_axis(axes, case.settings.horizon)
    if planned > kept:
        style: dict = {"facecolor": (1, 1, 1, 0.45), "edgecolor": GREY, "linestyle": ":", "zorder": 1.9}
        axes.axvspan(kept + 0.5, planned + 0.5, label="Not yet kept", **style)


def _foremost(scores: np.ndarray, most: int) -> list[int]:
    """The units with the highest scores, in the order of the input."""
    return sorted(np.argsort(-scores, kind="stable")[:most].tolist())
