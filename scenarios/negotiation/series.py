"""From the series and outages tables to arrays over time: load, capacity, and the lines that are out."""

from collections import defaultdict

import numpy as np

from scenarios.arrays import Floats
from scenarios.common.network import Network, check_shares
from scenarios.common.planning import OutageRow
from scenarios.errors import nearest
from scenarios.files.table.table import Table
from scenarios.negotiation.schema import SeriesRow, UnitRow


def check_series(series: Table[SeriesRow], units: Table[UnitRow], network: Network, periods: int) -> tuple[str, ...]:
    """Checks the table against the others, and gives the zones of its load columns, if it has any."""
    series.check_counts_to("period", periods)
    known = dict.fromkeys(unit for _, unit in units.values("unit"))
    for column in series.columns:
        if column.field == "available_mw" and units.readable and column.key not in known:
            hint = nearest(str(column.key), known)
            series.fault(None, column.name, f"there is no unit {column.key!r} in {units.origin}. {hint}")
    zones = tuple(str(column.key) for column in series.columns if column.field == "zone_load_mw")
    if series.readable and series.has("load_mw") == bool(zones):
        problem = "there are also load_mw:<zone> columns. Keep one kind" if zones else "this column is missing. Add it"
        series.fault(None, "load_mw", f"{problem}: load_mw for the system, or load_mw:<zone> for each zone.")
        return zones
    for line, row in series.numbered():
        blank = [f"load_mw:{zone}" for zone in zones if zone not in row.zone_load_mw]
        for name in blank if zones or row.load_mw is not None else ["load_mw"]:
            if row.period <= periods:
                series.fault(line, name, "a value is needed here. Give the period's peak load.")
    if zones and network.buses.columns:
        _check_zones(series, zones, network)
    elif series.readable:
        check_shares(network.buses)
    return zones


def _check_zones(series: Table[SeriesRow], zones: tuple[str, ...], network: Network) -> None:
    buses = network.buses
    used = dict.fromkeys(zone for _, zone in buses.values("zone"))
    for zone in zones:
        if zone in used:
            check_shares(buses, zone)
        elif buses.readable:
            series.fault(
                None, f"load_mw:{zone}", f"no bus of {buses.origin} is in zone {zone!r}. {nearest(zone, used)}"
            )
    for line, bus in buses.numbered():
        if bus.zone not in zones and bus.load_share:
            problem = f"bus {bus.bus} has load, but {series.origin} has no column load_mw:{bus.zone or '<zone>'}."
            buses.fault(line, "zone", f"{problem} Add one, or put the bus in another zone.")


def check_outages(outages: Table[OutageRow], units: Table[UnitRow], network: Network) -> None:
    unit_names = dict.fromkeys(unit for _, unit in units.values("unit"))
    line_names = dict.fromkeys(line for _, line in network.lines.values("line"))
    hints: dict[str, str] = {}
    for line, asset in outages.values("asset"):
        if asset in unit_names and asset in line_names:
            outages.fault(line, "asset", f"{asset!r} names both a unit and a line. Rename one of them.")
        elif asset not in unit_names and asset not in line_names and units.readable and network.lines.readable:
            if asset not in hints and len(hints) < 20:
                hints[asset] = nearest(asset, unit_names | line_names)
            outages.fault(line, "asset", f"there is no unit or line {asset!r}. {hints.get(asset, '')}".rstrip())
    for line, row in outages.numbered():
        if row.asset in line_names and row.available_mw:
            outages.warn(line, "available_mw", f"line {row.asset} counts as wholly out: lines cannot be derated.")


def load_by_zone(rows: list[SeriesRow], zones: tuple[str, ...]) -> Floats:
    if zones:
        return np.array([[row.zone_load_mw[zone] for row in rows] for zone in zones])
    return np.array([[row.load_mw for row in rows]], dtype=float)


def capacity_by_unit(rows: list[SeriesRow], units: Table[UnitRow], outages: Table[OutageRow]) -> Floats:
    """The least of a unit's rating, its availability and its fixed outages, as units by periods."""
    capacity_mw = np.outer([unit.p_max_mw for unit in units], np.ones(len(rows)))
    index = {unit.unit: at for at, unit in enumerate(units)}
    for unit in {unit for row in rows for unit in row.available_mw}:
        series = [row.available_mw.get(unit, np.inf) for row in rows]
        capacity_mw[index[unit]] = np.minimum(capacity_mw[index[unit]], series)
    for outage in outages:
        if outage.asset in index:
            stretch = capacity_mw[index[outage.asset], outage.start - 1 : outage.end]
            np.minimum(stretch, outage.available_mw, out=stretch)
    return capacity_mw


def lines_out_by_period(outages: Table[OutageRow], network: Network, periods: int) -> dict[int, frozenset[str]]:
    lines, out = {line.line for line in network.lines}, defaultdict(set)
    for outage in outages:
        if outage.asset in lines:
            for period in range(outage.start, min(outage.end, periods) + 1):
                out[period].add(outage.asset)
    return {period: frozenset(names) for period, names in out.items()}
