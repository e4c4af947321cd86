"""From the series and outages tables to arrays over time: load, capacity, and the lines that are out."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from scenarios.arrays import Floats
from scenarios.common.network import Network, check_shares
from scenarios.common.planning import OutageRow
from scenarios.errors import nearest
from scenarios.files.table.table import Table
from scenarios.negotiation.schema import SeriesRow, UnitRow


def check_series(series: Table[SeriesRow], units: Table[UnitRow], network: Network, periods: int) -> tuple[str, ...]:
    """Checks the table against the others, and gives the zones of its load columns, if it has any."""
    _check_points(series)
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
        if row.period <= periods and not row.point:
            for name in blank if zones or row.load_mw is not None else ["load_mw"]:
                series.fault(line, name, "a value is needed here. Give the period's peak load.")
            if row.price is None and series.has("price"):
                series.fault(line, "price", "a value is needed here. Give every period a price, or remove the column.")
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


def _check_points(series: Table[SeriesRow]) -> None:
    """Each period has one main row, and each of its further points one row."""
    first_line: dict[tuple[int, str | None], int] = {}
    records = [(line, row.period, row.point) for line, row in series.numbered()]
    records += [(line, cells["period"], cells.get("point")) for line, cells in series.rejected if "period" in cells]
    for line, period, point in sorted(records, key=lambda record: record[0]):
        if (first := first_line.setdefault((period, point), line)) != line:
            remedy = f"Give each {'point of a ' * bool(point)}period once"
            remedy += ", or name this row's point." if series.has("point") and not point else "."
            series.fault(
                line, "point" if point else "period", f"{point or period!r} is already in row {first}. {remedy}"
            )
    for (period, point), line in first_line.items():
        if point and (period, None) not in first_line and series.complete:
            series.fault(line, "point", f"period {period} has no main row. Add one whose point is blank.")


def points_of(series: Table[SeriesRow], main_rows: list[SeriesRow]) -> list[SeriesRow]:
    """The rows of further operating points, by period, with their blanks filled from the period's main row."""
    filled = []
    for row in sorted((row for row in series if row.point), key=lambda row: row.period):
        if row.period <= len(main_rows):
            main = main_rows[row.period - 1]
            cells = {name: getattr(main, name) | getattr(row, name) for name in ("zone_load_mw", "available_mw")}
            filled.append(
                row.model_copy(update=cells | {"load_mw": main.load_mw if row.load_mw is None else row.load_mw})
            )
    return filled


def load_by_zone(rows: list[SeriesRow], zones: tuple[str, ...]) -> Floats:
    if zones:
        return np.array([[row.zone_load_mw[zone] for row in rows] for zone in zones])
    return np.array([[row.load_mw for row in rows]], dtype=float)


def capacity_by_unit(rows: list[SeriesRow], units: Table[UnitRow], outages: Table[OutageRow]) -> Floats:
    """The least of a unit's rating, its availability and its fixed outages, as units by rows."""
    capacity_mw = np.outer([unit.p_max_mw for unit in units], np.ones(len(rows)))
    index = {unit.unit: at for at, unit in enumerate(units)}
    for unit in {unit for row in rows for unit in row.available_mw}:
        series = [row.available_mw.get(unit, np.inf) for row in rows]
        capacity_mw[index[unit]] = np.minimum(capacity_mw[index[unit]], series)
    return _capped(capacity_mw, index, [row.period for row in rows], outages)


def link_caps(outages: Table[OutageRow], network: Network, periods: int) -> Floats:
    """The most that fixed outages let each link carry either way, as links by periods."""
    index = {link.link: at for at, link in enumerate(network.links)}
    return _capped(np.full((len(index), periods), np.inf), index, range(1, periods + 1), outages)


def _capped(most_mw: Floats, index: Mapping[str, int], periods: Sequence[int], outages: Table[OutageRow]) -> Floats:
    """`most_mw` has a row for each asset of `index`, and a column for each of the periods, which are in order."""
    for outage in outages:
        if outage.asset in index:
            stretch = most_mw[
                index[outage.asset], bisect_left(periods, outage.start) : bisect_right(periods, outage.end)
            ]
            np.minimum(stretch, outage.available_mw, out=stretch)
    return most_mw


def lines_out_by_period(outages: Table[OutageRow], network: Network, periods: int) -> dict[int, frozenset[str]]:
    lines, out = {line.line for line in network.lines}, defaultdict(set)
    for outage in outages:
        if outage.asset in lines:
            for period in range(outage.start, min(outage.end, periods) + 1):
                out[period].add(outage.asset)
    return {period: frozenset(names) for period, names in out.items()}
