"""The map of the grid, or of the neighbourhood of what matters on it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gridaccord.negotiation.pages.grid_layout import MOST_BUSES_BY_SPRINGS, GridLayout
from gridaccord.report import charts
from gridaccord.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED
from gridaccord.report.page import Chart
from scenarios.arrays import Floats
from scenarios.errors import listed
from scenarios.negotiation.scenario import NegotiationScenario

MOST_BUSES_NAMED = 60
MOST_LABELS = 12
_INCHES = (9.5, 4.2)
_BEND_INCHES = 0.24
_NAME_STYLE: dict = {"ha": "center", "size": 8, "bbox": {"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 0.5}}
_PLAIN, _LIGHT, _HEAVY, _FULL = "Line", "Line below 70%", "Line at 70% or more", "Line at its limit"
_OUT, _LOST, _OVERLOADED, _LINK = "Line out", "Lost line", "Overloaded line", "Link"
_LOOKS: dict[str, dict[str, Any]] = {
    _PLAIN: {"colors": "#b5bcc2", "linewidths": 0.9},
    _LIGHT: {"colors": "#b5bcc2", "linewidths": 0.9},
    _LINK: {"colors": GREEN, "linewidths": 1.2, "linestyles": "-."},
    _HEAVY: {"colors": ORANGE, "linewidths": 1.8},
    _FULL: {"colors": RED, "linewidths": 2.4},
    _OUT: {"colors": INK, "linewidths": 1.6, "linestyles": ":"},
    _LOST: {"colors": PURPLE, "linewidths": 3.2, "linestyles": (0, (2, 1))},
    _OVERLOADED: {"colors": RED, "linewidths": 4.5},
}
_NAMED = {_OVERLOADED: RED, _LOST: "#9c3f74", _OUT: INK, _FULL: RED}


@dataclass(frozen=True)
class Scene:
    """What a map marks. `loading` is by line. The `note` stands after the name of the `overloaded` line."""

    units_out: Collection[str]
    lines_out: Collection[str]
    loading: Floats | None = None
    lost: str | None = None
    overloaded: str | None = None
    note: str = ""


class _Name(NamedTuple):
    text: str
    place: Floats
    colour: str
    heights: tuple[int, ...]
    """In points above the place. The first that is free is taken."""


class GridDrawing:
    def __init__(self, case: NegotiationScenario) -> None:
        self._case, self._network = case, case.system.network
        self.layout = GridLayout(self._network)
        at = self.layout.bus_at
        self._ends = {row.line: (at[row.from_bus], at[row.to_bus]) for row in self._network.lines}
        self._bus_of = {unit.unit: at[unit.bus] for unit in case.units if unit.bus in at}

    @property
    def is_small(self) -> bool:
        return len(self._network.buses) <= MOST_BUSES_NAMED

    def whole(self, scene: Scene, caption: str) -> Chart:
        return self._chart(scene, self.layout.whole, caption)

    def around(self, lines: Collection[str], scene: Scene, caption: str) -> Chart:
        """The neighbourhood of these lines, unless the whole grid is small enough to read."""
        if self.is_small:
            return self.whole(scene, caption)
        nearby = [bus for line in scene.lines_out for bus in self._ends[line]]
        nearby += [self._bus_of[unit] for unit in scene.units_out]
        buses = self.layout.neighbourhood([bus for line in lines for bus in self._ends[line]], sorted(nearby))
        part = f"The map shows the nearest {len(buses)} of {len(self._network.buses):,} buses."
        return self._chart(scene, self.layout.places(buses), f"{caption} {part}")

    def _chart(self, scene: Scene, places: Floats, caption: str) -> Chart:
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        size = np.multiply(_INCHES, 0.6 if len(places) < 6 else 1)
        places = (places - (low + high) / 2) / np.maximum(high - low, 1e-9) * (size - (1.4, 0.9))
        (axes,) = charts.panels(size[1], left=0.25, bottom=0.05, legend_rows=2)
        axes.set_axis_off()
        axes.set(xlim=(-_INCHES[0] / 2, _INCHES[0] / 2), ylim=(-size[1] / 2, size[1] / 2))
        _write_apart(axes, [*self._draw_lines(axes, scene, places), *self._draw_buses(axes, scene, places)])
        return charts.finish(axes, caption, legend_columns=6)

    def _draw_lines(self, axes: Axes, scene: Scene, places: Floats) -> list[_Name]:
        """Parallel circuits are bent apart."""
        drawn = [branch for branch in self._branches(scene) if not np.isnan(places[list(branch[2])]).any()]
        circuits = Counter(ends for _, _, ends in drawn)
        paths: dict[str, dict[str, Floats]] = defaultdict(dict)
        left = circuits.copy()
        for name, look, ends in drawn:
            left[ends] -= 1
            first, last = places[list(ends)]
            across = (last - first)[::-1] * (1, -1) / max(float(np.hypot(*(last - first))), 1e-9)
            bend = (left[ends] - (circuits[ends] - 1) / 2) * min(_BEND_INCHES, np.hypot(*(last - first)) / 3)
            paths[look][name] = np.array([first, (first + last) / 2 + across * bend, last])
        for look, style in _LOOKS.items():
            if paths[look]:
                axes.add_collection(LineCollection(list(paths[look].values()), label=look, **style), autolim=False)
        notes = {_OVERLOADED: scene.note, _LOST: ", lost", _OUT: ", out"}
        return [
            _Name(charts.label(name) + notes.get(look, ""), path[1], colour, (24, -30, 38, -44, 11, -17))
            for look, colour in _NAMED.items()
            for name, path in list(paths[look].items())[:MOST_LABELS]
        ]

    def _branches(self, scene: Scene) -> Iterator[tuple[str, str, tuple[int, ...]]]:
        """The name, the look and the ends of each line and link."""
        marked = dict.fromkeys(scene.lines_out, _OUT) | {scene.overloaded or "": _OVERLOADED, scene.lost or "": _LOST}
        for at, (name, ends) in enumerate(self._ends.items()):
            share = None if scene.loading is None else scene.loading[at]
            by_load = _PLAIN if share is None else _FULL if share >= 0.999 else _HEAVY if share >= 0.7 else _LIGHT
            yield name, marked.get(name, by_load), tuple(sorted(ends))
        for row in self._network.links:
            yield row.link, _LINK, tuple(sorted(self.layout.bus_at[bus] for bus in (row.from_bus, row.to_bus)))

    def _draw_buses(self, axes: Axes, scene: Scene, places: Floats) -> list[_Name]:
        shown = set(np.flatnonzero(~np.isnan(places[:, 0])).tolist())
        size = 7 if len(shown) <= MOST_BUSES_NAMED else 4
        out_by_bus = defaultdict(list)
        for unit in sorted(self._case.units, key=lambda unit: -unit.p_max_mw):
            if unit.unit in scene.units_out and self._bus_of[unit.unit] in shown:
                out_by_bus[self._bus_of[unit.unit]].append(charts.label(unit.unit))
        running = {bus for unit, bus in self._bus_of.items() if unit not in scene.units_out} & shown
        edge = {bus for bus in shown if not shown.issuperset(self.layout.graph[bus])}
        marks: list[tuple[Collection[int], str | None, dict[str, Any]]] = [
            (shown if len(shown) <= MOST_BUSES_BY_SPRINGS else (), None, {"color": GREY, "markersize": 3}),
            (edge, "The grid goes on", {"color": GREY, "markerfacecolor": "white", "markersize": 6}),
            (running, "Unit in service", {"color": BLUE, "markersize": size}),
            (out_by_bus, "Unit out or derated", {"color": INK, "mec": "white", "markersize": size + 4}),
        ]
        for buses, name, style in marks:
            if buses:
                axes.plot(*places[sorted(buses)].T, "X" if buses is out_by_bus else "o", label=name, **style)
        names = [_Name(listed(units, 1), places[at], INK, (8, -13)) for at, units in out_by_bus.items()]
        named = sorted(shown) if len(shown) <= MOST_BUSES_NAMED else []
        rows = self._network.buses.rows
        return names[: 2 * MOST_LABELS] + [_Name(rows[at].bus, places[at], "#566069", (-12, 6)) for at in named]


def _write_apart(axes: Axes, names: list[_Name]) -> None:
    """Writes each name that can stand clear of the earlier ones."""
    points_per_pixel, taken = 72 / axes.figure.dpi, np.zeros((0, 3))
    for name in names:
        text = charts.label(name.text, 60)
        (x, y), half_width = axes.transData.transform(name.place) * points_per_pixel, 2.5 * len(text)
        beside = taken[abs(taken[:, 0] - x) < taken[:, 2] + half_width]
        if height := next((h for h in name.heights if (abs(beside[:, 1] - y - h) >= 10).all()), None):
            taken = np.vstack([taken, (x, y + height, half_width)])
            style = {"textcoords": "offset points", "color": name.colour, **_NAME_STYLE}
            leader = {"arrowstyle": "-", "color": name.colour, "lw": 0.6, "shrinkA": 0} if abs(height) > 15 else None
            axes.annotate(text, tuple(name.place), (0, height), arrowprops=leader, annotation_clip=False, **style)
