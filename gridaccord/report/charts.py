"""The look of every chart, and the pieces that the kinds draw theirs from.

Figures are built without pyplot and with fixed margins: both cost more time than the drawing itself.
"""

import html
import io
import math
import re
import threading
import warnings
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Final

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from gridaccord.display import printable
from gridaccord.report.page import Chart
from scenarios.files.schema.horizon import Calendar, Horizon

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
    "#f0e442",
)
INK, GREY, PALE = "#1d2327", "#7a848c", "#e3e7ea"
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, INK, YELLOW)
WIDTH_INCHES = 10.0
LONGEST_LABEL = 28
_TIP = "tip:"
_TICK_DOWN: Final = 3  # a marker of Matplotlib's

mpl.rcParams.update(
    {
        "text.parse_math": False,  # a unit may be called $x^$
        "svg.fonttype": "none",
        "svg.hashsalt": "gridaccord",
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.axisbelow": True,
        "axes.titley": 1.0,  # or every label is measured, to make room for a title
        "axes.prop_cycle": cycler(color=PALETTE),
        "grid.color": PALE,
        "legend.frameon": False,
    }
)
_DRAWING = threading.Lock()  # Matplotlib's fonts are shared between threads


def panels(
    *heights: float, left: float = 0.9, bottom: float = 0.5, legend_rows: int = 1, share_x: bool = True
) -> list[Axes]:
    """Axes of these heights in inches, one above the other, with `left` inches for labels and room for a legend."""
    top, between = 0.12 + 0.2 * legend_rows, 0.25 if share_x else 0.6
    total = top + sum(heights) + between * (len(heights) - 1) + bottom
    figure = Figure(figsize=(WIDTH_INCHES, total))
    axes: list[Axes] = []
    for height in heights:
        box = (left / WIDTH_INCHES, 1 - (top + height) / total, 1 - (left + 0.25) / WIDTH_INCHES, height / total)
        if axes and share_x:
            axes[-1].tick_params(labelbottom=False)
        axes.append(figure.add_axes(box, sharex=axes[0] if axes and share_x else None))
        top += height + between
    return axes


def finish(axes: Axes, caption: str, *, legend_columns: int = 7) -> Chart:
    """The whole figure of these axes as a block of a page, with one legend for all that is labelled."""
    figure = axes.get_figure(root=True)
    assert figure is not None
    drawn: list[Any] = [
        artist for panel in figure.axes for artist in (*panel.lines, *panel.collections, *panel.containers)
    ]
    drawn += [patch for panel in figure.axes for patch in panel.patches]
    names = [str(artist.get_label() or "") for artist in drawn]
    # Matplotlib gives unlabelled artists such names. A user's own name may start with an underscore too.
    entries = {
        n: a for n, a in zip(names, drawn, strict=True) if not re.fullmatch(r"|_(child|container|nolegend).*", n)
    }
    text = io.StringIO()
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text, with its own fonts
        if entries:
            _legend(figure, list(entries.values()), [label(name, 40) for name in entries], legend_columns)
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return Chart(_inline(text.getvalue()), caption)


def _legend(figure: Figure, handles: list[Any], labels: list[str], columns: int) -> None:
    """It starts above the axes, or as much further left and as much smaller as it must be to fit."""
    widest = [max(map(len, column)) for column in np.array_split(labels, min(columns, len(labels)))]
    share = sum(0.07 * (letters + 7) for letters in widest) / WIDTH_INCHES
    corner = (max(min(figure.axes[0].get_position().x0 - 0.01, 1 - share), 0), 1.0)
    style: dict[str, Any] = {"columnspacing": 1.2, "handlelength": 1.6, "fontsize": 9 / max(share, 1)}
    figure.legend(handles, labels, loc="upper left", bbox_to_anchor=corner, ncols=columns, **style)


def _inline(document: str) -> str:
    """The drawing, made small and fit to share a page: a browser ignores an id that a folded chart has used first."""
    svg = document[document.index("<svg") :].replace("*{stroke-linejoin", "figure svg *{stroke-linejoin", 1)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(?<=\.\d)\d+| (?=\n)", "", path[0]), svg)
    own = f"c{zlib.crc32(svg.encode()):x}"
    svg = re.sub(r'( id="|href="#|url\(#)(?=[hmp][0-9a-f]{10}[")][^<>]*>)', rf"\1{own}", svg)
    return re.sub(rf'<a xlink:href="{_TIP}(\w*)"[^>]*>(.*?)</a>', _with_tip, svg, flags=re.DOTALL)


def _with_tip(link: re.Match[str]) -> str:
    """Matplotlib can give a shape a link but no title, so a tip travels as a link."""
    return f'<g class="tipped"><title>{html.escape(printable(bytes.fromhex(link[1]).decode()))}</title>{link[2]}</g>'


def label(name: str, longest: int = LONGEST_LABEL) -> str:
    """A user's name, fit to stand in a chart."""
    text = printable(name).replace("\n", " ")
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def room_for(names: Iterable[str]) -> float:
    """Inches to the left of the axes that these row labels need."""
    return max(0.9, 0.3 + 0.085 * max((len(label(name)) for name in names), default=0))


def time_axis(axes: Axes, horizon: Horizon, first: int = 1, last: int | None = None) -> list[float]:
    """Period t covers t − 0.5 to t + 0.5. The axis shows dates if the horizon has a start. Returns its ticks."""
    last = last or horizon.periods
    axes.set_xlim(first - 0.5, last + 0.5)
    if not (isinstance(horizon, Calendar) and horizon.start):
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
        axes.set_xlabel("Period")
        return list(axes.get_xticks())
    ticks = time_ticks(horizon, first, last)
    at = [period - 0.5 for period in ticks]
    axes.set_xticks([])  # as in `row_axis`, plain texts stand in for them
    foot = axes.get_xaxis_transform()
    marks = Line2D(at, [0] * len(at), linestyle="", marker=_TICK_DOWN, markersize=3.5, color=INK, transform=foot)
    axes.add_artist(marks).set_clip_on(False)
    below = offset_copy(foot, axes.get_figure(root=True), y=-14, units="points")
    for x, text in zip(at, ticks.values(), strict=True):
        axes.text(x, 0, text, transform=below, ha="center")
    return at


def time_ticks(horizon: Calendar, first: int, last: int) -> dict[float, str]:
    """Labels by the period, or part of one, at whose beginning they stand."""
    if not horizon.start:
        periods = MaxNLocator(12, integer=True).tick_values(first - 0.5, last + 0.5)
        return {float(period): f"{period:.0f}" for period in periods if first <= period <= last}
    begin, end, zero = horizon.moment(first), horizon.moment(last + 1), horizon.moment(1)
    moments, pattern = _calendar_ticks(begin, end - (end - begin) / 50)  # a label at the very end would be cut off
    return {(at - zero) / timedelta(hours=horizon.hours_per_period) + 1: at.strftime(pattern) for at in moments}


def _calendar_ticks(begin: datetime, end: datetime) -> tuple[list[datetime], str]:
    """Months, days or hours from `begin` on, whichever are the longest that give a few ticks, and how to write them."""
    numbers = range(begin.year * 12 + begin.month - 1, end.year * 12 + end.month)
    months = [month for n in numbers if begin <= (month := datetime(n // 12, n % 12 + 1, 1)) < end]
    if len(months) >= 4:
        return months[:: -(-len(months) // 12)], "%b %Y"
    days = end - begin > timedelta(days=2)
    step, pattern = (timedelta(days=1), "%d %b %Y") if days else (timedelta(hours=1), "%d %b %H:%M")
    count = max(math.ceil((end - begin) / step), 1)
    return [begin + n * step for n in range(0, count, -(-count // 8))], pattern


def round_axis(axes: Axes, rounds: int) -> None:
    axes.set_xlim(0.5, max(rounds, 3) + 0.5)
    axes.set_xticks(range(1, rounds + 1, rounds // 25 + 1))
    axes.set_xlabel("Round")


def time_lines(axes: Axes, ticks: Sequence[float]) -> None:
    """Pale rules across a panel, at the ticks that `time_axis` returned."""
    lines = [[(x, 0), (x, 1)] for x in ticks]
    rules = LineCollection(lines, colors=PALE, linewidths=0.8, transform=axes.get_xaxis_transform(), zorder=0.5)
    axes.add_collection(rules, autolim=False)


def value_axis(axes: Axes, title: str, *, horizontal: bool = False, most_ticks: int = 5) -> None:
    """Names the axis of values, and writes large ones as 12k or 3.4M."""
    axis = axes.xaxis if horizontal else axes.yaxis
    axis.set_label_text(title)
    axis.set_major_locator(MaxNLocator(most_ticks, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _short(value, np.abs(axis.get_view_interval()).max())))
    axis.grid(True)


def row_axis(axes: Axes, names: Sequence[str]) -> None:
    """Row 0 is on top."""
    axes.set_ylim(max(len(names), 1) - 0.5, -0.5)
    axes.set_yticks([])
    for row, name in enumerate(names):  # plain texts draw several times faster than ticks
        axes.text(-0.006, row, label(name), transform=axes.get_yaxis_transform(), ha="right", va="center", size=8)


@dataclass(frozen=True)
class Span:
    """Periods `first` to `last` in a row of a Gantt chart. The `tip` shows when the bar is pointed at."""

    row: float
    first: float
    last: float
    tip: str = ""


def gantt_panel(names: Sequence[str], horizon: Horizon, *, legend_rows: int = 1) -> Axes:
    """Empty rows over time, to be filled with `bars`."""
    height = max(len(names), 3) * (0.26 if len(names) <= 15 else 0.16)
    (axes,) = panels(height, left=room_for(names), legend_rows=legend_rows)
    row_axis(axes, names)
    ticks = time_axis(axes, horizon)
    if isinstance(horizon, Calendar) and horizon.start:
        time_lines(axes, ticks)
    else:
        axes.xaxis.grid(True)
    return axes


def bars(axes: Axes, spans: Iterable[Span], name: str, *, height: float = 0.6, **style: Any) -> None:
    """Spans of one meaning, as one legend entry. `style` goes to Matplotlib: `facecolor`, `edgecolor`, `hatch`."""
    spans = list(spans)
    tips = [_TIP + span.tip.encode("utf-8", "replace").hex() if span.tip else None for span in spans]
    style |= {"urls": tips} if any(tips) else {}
    sides = [(s.first - 0.5, s.last + 0.5, s.row - height / 2, s.row + height / 2) for s in spans]
    if boxes := [[(left, low), (right, low), (right, high), (left, high)] for left, right, low, high in sides]:
        axes.add_collection(PolyCollection(boxes, label=name, **style), autolim=False)


def bands(axes: Axes, stretches: Iterable[tuple[int, int]], name: str, **style: Any) -> None:
    """Shades the whole height of the axes from each first to each last period, as one legend entry."""
    spans = [Span(0.5, first, last) for first, last in stretches]
    bars(axes, spans, name, height=1, transform=axes.get_xaxis_transform(), **style)


def stepped(values: ArrayLike, first: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """x and y that hold each value flat over its period, for `plot` and `fill_between`."""
    heights = np.asarray(values, dtype=float)
    return np.repeat(np.arange(len(heights) + 1) + first - 0.5, 2)[1:-1], np.repeat(heights, 2)


def grouped_bars(names: Sequence[str], series: Mapping[str, ArrayLike], title: str, caption: str) -> Chart:
    """For each name, one horizontal bar a series."""
    (axes,) = panels(max(len(names) * (0.09 * len(series) + 0.14), 0.8), left=room_for(names))
    height = 0.8 / max(len(series), 1)
    for index, (name, values) in enumerate(series.items()):
        rows = np.arange(len(names)) - 0.4 + height * (index + 0.5)
        lengths = np.nan_to_num(np.asarray(values, dtype=float))
        spans = [Span(row, 0.5, length - 0.5) for row, length in zip(rows, lengths, strict=True)]
        bars(axes, spans, name, height=height, facecolor=PALETTE[index % len(PALETTE)])
        axes.update_datalim([(0, 0), *zip(lengths, rows, strict=True)])
    axes.autoscale_view(scaley=False)
    axes.axvline(0, color=GREY, linewidth=0.8)
    row_axis(axes, names)
    value_axis(axes, title, horizontal=True)
    return finish(axes, caption)


def _short(value: float, largest: float) -> str:
    """All ticks of an axis take the suffix of its `largest` value."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (2e4, "k")):
        if value and largest >= size:
            return f"{value / (1e3 if suffix == 'k' else size):.6g}{suffix}"
    return f"{value + 0.0:,.6g}"
