"""A small picture of an imported series, in which a bad day shows at a glance."""

import math
import warnings
from collections.abc import Collection, Mapping
from datetime import date, timedelta
from pathlib import Path

from gridaccord.report import charts
from scenarios.errors import stretches
from scenarios.files.schema.horizon import Calendar

_MOST_PANELS = 4


def write_series_plot(
    path: Path, columns: Mapping[str, Mapping[date, float]], name: str, doubtful: Collection[date]
) -> None:
    """A PNG with a panel a column, that of this `name` first, with its doubtful days marked."""
    shown = [name, *(other for other, values in columns.items() if other != name and values)][:_MOST_PANELS]
    first, last = min(min(columns[key]) for key in shown), max(max(columns[key]) for key in shown)
    days = [first + timedelta(count) for count in range((last - first).days + 1)]
    panels = charts.panels(*[1.9] * len(shown), bottom=0.4)
    for axes, key in zip(panels, shown, strict=True):
        values = [columns[key].get(day, math.nan) for day in days]
        axes.plot(*charts.stepped(values), color=charts.BLUE, linewidth=1.2)
        blank = [period for period, value in enumerate(values, 1) if math.isnan(value)]
        charts.bands(axes, stretches(blank), "No value", facecolor=charts.PALE)
        charts.value_axis(axes, charts.label(key))
    if marked := [((day - first).days + 1, columns[name][day]) for day in doubtful if day in columns[name]]:
        panels[0].plot(*zip(*marked, strict=True), "o", markersize=5, color=charts.RED, label="Named in a warning")
    charts.time_axis(panels[-1], Calendar(periods=len(days), start=first))
    figure = panels[0].get_figure(root=True)
    assert figure is not None
    if entries := {text: h for axes in panels for h, text in zip(*axes.get_legend_handles_labels(), strict=True)}:
        figure.legend(entries.values(), entries, loc="upper right", ncols=2)
    with warnings.catch_warnings(action="ignore"):  # the font may lack a letter of a zone's name
        figure.savefig(path, format="png", dpi=90)
