"""The grid in one period: which units are out, and how full the lines are."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse.csgraph import shortest_path

from gridaccord.display import shown
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.sentences import when
from gridaccord.report import charts
from gridaccord.report.charts import BLUE, GREY, INK, ORANGE, RED
from gridaccord.report.page import Block, Chart, Rows
from market.grid.flows import Flow
from scenarios.arrays import Bools, Floats
from scenarios.common.network import Network
from scenarios.errors import listed
from scenarios.negotiation.scenario import NegotiationScenario

MOST_BUSES_NAMED = 60
MOST_BUSES_BY_SPRINGS = 150
MOST_LABELS = 12
_PIVOTS = 40
_NAME_STYLE: dict = {"ha": "center", "size": 7.5, "bbox": {"facecolor": "white", "alpha": 0.7, "lw": 0, "pad": 0.5}}
_LOADINGS = (
    ("Line below 70%", 0, "#b5bcc2", 0.9),
    ("Line at 70% or more", 0.7, ORANGE, 1.8),
    ("Line at its limit", 0.999, RED, 3.2),
)


class _Name(NamedTuple):
    text: str
    place: Floats
    points_above: int
    colour: str


class GridMap:
    """It has a rulebook of its own: the operator's remembers dispatches, so looking would sway the talks."""

    def __init__(self, case: NegotiationScenario) -> None:
        self._case, self._network = case, case.system.network
        self._book = CaseFacts(case).book
        self._bus_at = {bus.bus: at for at, bus in enumerate(self._network.buses)}

    @cached_property
    def _places(self) -> Floats:
        return bus_places(self._network)

    def blocks(self, board: Board, period: int) -> list[Block]:
        system, out = self._case.system, board.units_out(self._case)[:, period - 1]
        names = listed([unit for unit, is_out in zip(system.units, out, strict=True) if is_out], MOST_LABELS)
        in_service_mw, load_mw = system.capacity_mw[~out, period - 1].sum(), system.load_mw[:, period - 1].sum()
        text = f"Out in {when(self._case.settings.horizon, period)}: {names or 'no unit'}. "
        text += f"That leaves {shown(float(in_service_mw))} MW for a load of {shown(float(load_mw))} MW."
        if not len(self._network.lines):
            return [f"{text} This scenario has no lines to draw."]
        book = self._book
        jobs = book.jobs_in(book.under_way(book.plan_of(board.starts))[:, period - 1])
        served, flow = book.findings.serves(period, jobs), book.findings.flow(period, jobs)
        text += " The grid can serve it." if served else " The grid cannot serve all of it."
        return [text, self._chart(period, out, flow, served), self._fullest_lines(flow)]

    def _chart(self, period: int, out: Bools, flow: Flow, served: bool) -> Chart:
        (axes,) = charts.panels(4.4, left=0.25, bottom=0.05)
        axes.set_axis_off()
        names = [*self._draw_lines(axes, period, flow), *self._draw_buses(axes, out)]
        axes.margins(0.06)
        _write_apart(axes, names)
        dispatch = "one dispatch that serves the load, not the cheapest" if served else "the dispatch that serves most"
        return charts.finish(axes, f"Line loading under {dispatch}.")

    def _draw_lines(self, axes: Axes, period: int, flow: Flow) -> list[_Name]:
        lines = self._network.lines.rows
        ends = self._places[[(self._bus_at[line.from_bus], self._bus_at[line.to_bus]) for line in lines]]
        is_out = np.array([line.line in self._case.system.lines_out.get(period, ()) for line in lines])
        levels = np.searchsorted([least for _, least, _, _ in _LOADINGS], flow.loading, side="right") - 1
        for level, (name, _, colour, width) in enumerate(_LOADINGS):
            if (these := (levels == level) & ~is_out).any():
                axes.add_collection(LineCollection(list(ends[these]), colors=colour, linewidths=width, label=name))
        if is_out.any():
            axes.add_collection(LineCollection(list(ends[is_out]), colors=INK, linestyles=":", label="Line out"))
        full = np.flatnonzero(levels == len(_LOADINGS) - 1)[:MOST_LABELS]
        return [_Name(lines[at].line, ends[at].mean(axis=0), 5, RED) for at in full]

    def _draw_buses(self, axes: Axes, out: Bools) -> list[_Name]:
        system, places, few = self._case.system, self._places, len(self._bus_at) <= MOST_BUSES_NAMED
        unit_buses = np.array([self._bus_at[str(bus)] for bus in system.unit_buses], dtype=int)
        if len(places) <= MOST_BUSES_BY_SPRINGS:
            axes.plot(*places.T, "o", color=GREY, markersize=3)
        running, size = places[np.unique(unit_buses[~out])], 7 if few else 4
        axes.plot(*running.T, "o", color=BLUE, markersize=size, label="Unit in service")
        out_by_bus = defaultdict(list)
        for unit in sorted(np.flatnonzero(out), key=lambda unit: -self._case.units[unit].p_max_mw):
            out_by_bus[unit_buses[unit]].append(charts.label(system.units[unit]))
        if out_by_bus:
            axes.plot(
                *places[list(out_by_bus)].T,
                "X",
                color=INK,
                mec="white",
                zorder=4,
                markersize=size + 4,
                label="Unit out",
            )
        names = [_Name(listed(units, 1), places[at], 8, INK) for at, units in out_by_bus.items()][: 2 * MOST_LABELS]
        return names + [_Name(bus, places[at], -11, "#566069") for bus, at in self._bus_at.items() if few]

    def _fullest_lines(self, flow: Flow) -> Rows:
        lines, fullest = self._network.lines.rows, np.argsort(-flow.loading, kind="stable")[:25]
        rows = [(lines[at].line, lines[at].from_bus, lines[at].to_bus, lines[at].limit_mw) for at in fullest]
        frame = pd.DataFrame(rows, columns=["line", "from_bus", "to_bus", "limit_mw"]).astype({"limit_mw": float})
        frame = frame.assign(flow_mw=flow.flow_mw[fullest].round(1), loading=flow.loading[fullest].round(4))
        return Rows(frame, "The fullest lines", first=3)


def bus_places(network: Network) -> Floats:
    """x and y by bus: those of the table if every bus has them, and else a layout with the islands side by side."""
    if all(bus.x is not None and bus.y is not None for bus in network.buses):
        return np.array([(bus.x, bus.y) for bus in network.buses], dtype=float)
    index = {bus.bus: at for at, bus in enumerate(network.buses)}
    graph = nx.empty_graph(len(index))
    graph.add_edges_from((index[line.from_bus], index[line.to_bus]) for line in network.lines)
    places, left = np.zeros((len(index), 2)), 0.0
    for island in map(sorted, nx.connected_components(graph)):
        size, layout = np.sqrt(len(island)), _layout(graph, island)
        places[island] = (layout - layout.min(axis=0)) / np.maximum(np.ptp(layout, axis=0), 1e-9) * size + (left, 0)
        left += size + 0.5
    return places


def _layout(graph: nx.Graph, island: list[int]) -> Floats:
    """NetworkX's layouts take minutes on thousands of buses. There the hops to a few pivots are projected instead."""
    if len(island) < 3:
        return np.array([(at, at) for at in range(len(island))], dtype=float)
    pivots = np.unique(np.linspace(0, len(island) - 1, _PIVOTS).astype(int))
    hops = shortest_path(nx.to_scipy_sparse_array(graph, island), unweighted=True, indices=pivots).T ** 2
    centred = hops - hops.mean(axis=0) - hops.mean(axis=1, keepdims=True) + hops.mean()
    projected = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    if len(island) > MOST_BUSES_BY_SPRINGS:
        return projected
    apart = projected + np.random.default_rng(0).normal(scale=0.01, size=projected.shape)
    layout = nx.kamada_kawai_layout(graph.subgraph(island), pos=dict(zip(island, apart, strict=True)))
    return np.array([layout[bus] for bus in island])


def _write_apart(axes: Axes, names: list[_Name]) -> None:
    """Writes each name that would not run into an earlier one."""
    axes.autoscale_view()
    points_per_pixel, taken = 72 / axes.figure.dpi, np.zeros((0, 3))
    for name in names:
        text = charts.label(name.text, 42)
        x, y = axes.transData.transform(name.place) * points_per_pixel + (0, name.points_above)
        half_width = 2.5 * len(text)
        if not ((abs(taken[:, 0] - x) < taken[:, 2] + half_width) & (abs(taken[:, 1] - y) < 9)).any():
            taken = np.vstack([taken, (x, y, half_width)])
            offset = (0, name.points_above)
            axes.annotate(text, tuple(name.place), offset, textcoords="offset points", color=name.colour, **_NAME_STYLE)
