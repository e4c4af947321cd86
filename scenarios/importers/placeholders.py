"""A scenario around an imported grid. Its series and jobs are made up, and say so, until real ones replace them."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import tomli_w

from scenarios.common.scenario import SCENARIO_FILE
from scenarios.errors import Findings, listed
from scenarios.files.csv_text import Cell, write_csv
from scenarios.files.schema.fields import Row
from scenarios.files.table.columns import PLACEHOLDER
from scenarios.files.table.typed_rows import read_table_file
from scenarios.importers.account import Account
from scenarios.limits import LARGEST_MW, LARGEST_PRICE

__all__ = ["FOLLOWS_THE_SERIES", "PLACEHOLDER", "Bus", "Grid", "Line", "Unit", "placeholder_means", "write_scenario"]

FOLLOWS_THE_SERIES = "# set by `import series` while this comment is here"

_WEEK = (0.8, 0.82, 0.85, 0.82, 0.78, 0.68, 0.65)
_WEEKS = (1.0, 0.9, 0.6, 0.9)
_PERIODS, _JOBS, _DURATION = len(_WEEK) * len(_WEEKS), 5, 2
_SERIES_MARK = "load_mw and price"
_SCENARIO = """\
# The grid is imported from a MATPOWER case. series.csv and jobs.csv are PLACEHOLDERS: replace them with your own.
format = 1
kind = "negotiation"
{name}
[horizon]
periods = {periods}  {follows}
hours_per_period = 24

[tables]
buses = "buses.csv"
lines = "lines.csv"
units = "units.csv"
series = "series.csv"
jobs = "jobs.csv"
outages = "outages.csv"
"""


class Bus(NamedTuple):
    bus: str
    load_share: float
    zone: str


class Line(NamedTuple):
    line: str
    from_bus: str
    to_bus: str
    reactance: float
    limit_mw: float | None


class Unit(NamedTuple):
    unit: str
    bus: str
    p_min_mw: float
    p_max_mw: float
    cost_per_mwh: float


class Grid(NamedTuple):
    buses: list[Bus]
    lines: list[Line]
    units: list[Unit]


class _PlaceholderRow(Row):
    period: int
    load_mw: float
    price: float
    placeholder: str


def write_scenario(folder: Path, name: str, grid: Grid, account: Account) -> None:
    load_mw = sum(bus.load_share for bus in grid.buses)
    scale = min(1.0, min(sum(unit.p_max_mw for unit in grid.units), LARGEST_MW) / load_mw)
    spared = _units_to_spare(grid, scale * max(_WEEK), account)
    price = min(max(2 * median(unit.cost_per_mwh for unit in grid.units), 20), LARGEST_PRICE)
    shape = [week * day for week in _WEEKS for day in _WEEK]
    if not spared:
        spared, shape[-_DURATION:] = grid.units[:1], [0.0] * _DURATION
        account.warnings.append("no unit can be spared under load, so the placeholder series ends in days without any.")
    tables: dict[str, Sequence[Sequence[Cell]]] = {
        "buses": [Bus._fields, *grid.buses],
        "lines": [Line._fields, *grid.lines],
        "units": [Unit._fields, *grid.units],
        "series": [
            ("period", "load_mw", "price", PLACEHOLDER),
            *((n, round(load_mw * scale * s, 4), round(price * s, 2), _SERIES_MARK) for n, s in enumerate(shape, 1)),
        ],
        "jobs": [
            ("job", "unit", "duration", "earliest", "latest", PLACEHOLDER),
            *((f"placeholder-{unit.unit}", unit.unit, _DURATION, None, None, "made-up jobs") for unit in spared),
        ],
        "outages": [("asset", "start", "end", "available_mw")],
    }
    for table, rows in tables.items():
        write_csv(folder / f"{table}.csv", rows)
    text = _SCENARIO.format(name=tomli_w.dumps({"name": name}), periods=_PERIODS, follows=FOLLOWS_THE_SERIES)
    (folder / SCENARIO_FILE).write_text(text, encoding="utf-8")
    account.facts["Placeholders"] = f"series.csv ({_PERIODS} days) and jobs.csv ({len(spared)} jobs)"


def placeholder_means(path: Path) -> dict[str, float] | None:
    """The mean of each column, if the file is a series that holds nothing but our placeholders."""
    findings = Findings()
    table = read_table_file(path, _PlaceholderRow, findings)
    if findings.faults or findings.warnings or {row.placeholder for row in table} != {_SERIES_MARK}:
        return None
    return {name: round(fmean(getattr(row, name) for row in table), 2) for name in ("load_mw", "price")}


def _units_to_spare(grid: Grid, load_factor: float, account: Account) -> list[Unit]:
    """A few of the smaller units, whose islands have enough capacity without them."""
    import networkx as nx

    graph = nx.Graph((line.from_bus, line.to_bus) for line in grid.lines)
    graph.add_nodes_from(bus.bus for bus in grid.buses)
    island = {bus: number for number, buses in enumerate(nx.connected_components(graph)) for bus in buses}
    spare_mw = dict.fromkeys(island.values(), 0.0)
    for bus in grid.buses:
        spare_mw[island[bus.bus]] -= load_factor * bus.load_share
    for unit in grid.units:
        spare_mw[island[unit.bus]] += unit.p_max_mw
    if short := [bus.bus for bus in grid.buses if spare_mw[island[bus.bus]] < 0 and bus.load_share > 0]:
        remedy = "No period with load can take maintenance until a unit or a line is added there."
        account.warnings.append(f"buses {listed(short)} lie on an island with too little generation. {remedy}")
    fit = sorted((unit for unit in grid.units if unit.p_max_mw < spare_mw[island[unit.bus]]), key=lambda u: u.p_max_mw)
    return [] if short else fit[: (len(fit) + 1) // 2][-_JOBS:]
