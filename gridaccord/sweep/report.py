"""report.html for a sweep: the answer, how the figures move with each setting, and every point."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from gridaccord.report import charts
from gridaccord.report.page import ANSWER, Block, Bullets, Chart, OnRequest, Page, Rows, Section
from gridaccord.sweep.axes import Axis, Change
from gridaccord.sweep.table import Tally, is_sound

MOST_LINES = 7
MOST_TICKS = 12
LEAST_TICK_SPACING = 0.04
MOST_REMARKS = 200
LEAST_RATIO_FOR_LOG_SCALE = 30


def sweep_page(tally: Tally, method: str) -> Page:
    scenario, axes = tally.grid.scenario, tally.grid.axes
    settings = [f"{axis.key}, {axis.change.value}: {', '.join(value.text for value in axis.values)}" for axis in axes]
    answer: list[Block] = [tally.figures()["message"], Bullets(settings)]
    if warnings := [*scenario.warnings, *tally.warnings()]:
        answer.append(OnRequest(f"Warnings ({len(warnings):,})", [Bullets(warnings[:MOST_REMARKS])]))
    sections = [Section(ANSWER, answer)]
    if any(summary["has_plan"] for summary in tally.summaries.values()):
        sections += [_effect(tally, at) for at, axis in enumerate(axes) if len(axis.values) > 1]
    if reasons := tally.reasons():
        sections.append(Section("Points without a plan that keeps the rules", [Bullets(reasons[:MOST_REMARKS])]))
    sections.append(Section("Every point", [Rows(tally.brief_table(), first=30)]))
    return Page(scenario.name, f"A sweep of kind {scenario.kind}, method {method}", sections)


def _effect(tally: Tally, at: int) -> Section:
    """The objective over one axis and, on request, the other figures that change."""
    figures = tally.study.figures
    planned = [summary for summary in tally.summaries.values() if summary["has_plan"]]
    changing = [name for name in figures if len({summary.get(name) for summary in planned} - {None}) > 1]
    others = [name for name in changing if name != tally.objective and not name.endswith("_se")]
    blocks: list[Block] = [_chart(tally, at, [tally.objective], 2.6)]
    if others:
        blocks.append(OnRequest("The other figures", [_chart(tally, at, others, 1.5)]))
    return Section(f"{figures[tally.objective]} by {tally.grid.axes[at].key}", blocks)


def _chart(tally: Tally, at: int, names: Sequence[str], height: float) -> Chart:
    curves = {name: _curves(tally, at, name) for name in names}
    count = len(curves[names[0]])
    panels = charts.panels(*[height] * len(names), left=1.1, legend_rows=2 if 3 < count <= MOST_LINES else 1)
    x = _setting_axis(panels[-1], tally.grid.axes[at])
    order = np.argsort(x)
    for panel, name in zip(panels, names, strict=True):
        _draw(panel, x[order], {label: curve[:, order] for label, curve in curves[name].items()})
        charts.value_axis(panel, tally.study.figures[name])
    caption = "Each dot is a point with a plan."
    if count > MOST_LINES:
        caption = "The line is the median over the other settings, and the band their range, among points with a plan."
    elif others := [axis.key for index, axis in enumerate(tally.grid.axes) if index != at and len(axis.values) > 1]:
        caption += f" The legend gives each line's {' and '.join(others)}."
    if count <= MOST_LINES and any(f"{name}_se" in tally.study.figures for name in names):
        caption += " Bars reach one standard error to each side."
    if any(summary["has_plan"] and not is_sound(summary) for summary in tally.summaries.values()):
        caption += " Plans that break rules are included."
    return charts.finish(panels[0], f"{caption} The scale need not begin at 0.", legend_columns=4)


def _curves(tally: Tally, at: int, name: str) -> dict[str, np.ndarray]:
    """For each choice of the other settings, a row of the figure along this axis and a row of its standard error."""
    axes = tally.grid.axes
    place = {value.text: index for index, value in enumerate(axes[at].values)}
    others = [index for index, axis in enumerate(axes) if index != at and len(axis.values) > 1]
    curves: dict[str, np.ndarray] = defaultdict(lambda: np.full((2, len(place)), np.nan))
    for point, summary in tally.finished():
        if summary["has_plan"]:
            label = ", ".join(point.values[index].text for index in others)
            figures = np.array([summary.get(name), summary.get(f"{name}_se")], dtype=float)
            curves[label][:, place[point.values[at].text]] = figures
    return curves


def _draw(panel: Axes, x: np.ndarray, curves: dict[str, np.ndarray]) -> None:
    if len(curves) > MOST_LINES:
        values = np.array([curve[0] for curve in curves.values()])
        known = ~np.isnan(values).all(axis=0)
        low, middle, high = np.nanquantile(values[:, known], [0, 0.5, 1], axis=0).reshape(3, -1)
        panel.fill_between(x[known], low, high, color=charts.SKY, alpha=0.3, linewidth=0, label="Range")
        panel.plot(x[known], middle, "o-", color=charts.BLUE, markersize=4, label="Median")
        return
    for index, (label, (values, errors)) in enumerate(curves.items()):
        colour, size = charts.PALETTE[index], 2.5 + 1.5 * (len(curves) - index)  # dots that coincide show as rings
        panel.plot(x, values, "o-", color=colour, markersize=size, label=label)
        panel.vlines(x, values - errors, values + errors, color=colour, linewidth=1)


def _setting_axis(panel: Axes, axis: Axis) -> np.ndarray:
    """Where each value stands: numbers at their size, anything else in the order given."""
    numeric = all(value.is_number for value in axis.values)
    x = np.array([value.parsed for value in axis.values] if numeric else range(len(axis.values)), dtype=float)
    drawn = np.sort(x)
    if numeric and x.min() > 0 and x.max() >= LEAST_RATIO_FOR_LOG_SCALE * x.min():
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
        drawn = np.log(drawn)
    if not numeric or (len(x) <= MOST_TICKS and np.diff(drawn).min() >= LEAST_TICK_SPACING * np.ptp(drawn)):
        step = -(-len(x) // MOST_TICKS)
        longest = 110 // len(x[::step])
        panel.set_xticks(x[::step], [charts.label(value.text, longest) for value in axis.values[::step]])
    panel.update_datalim(np.column_stack([x, x]), updatey=False)
    panel.set_xlabel(charts.label(f"Factor on {axis.key}" if axis.change is Change.SCALE else axis.key, 100))
    return x
