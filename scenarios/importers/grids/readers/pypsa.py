"""PyPSA networks, with their series and their maintenance. A key is a table and a name: `lines 0`."""

import math
import re
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from scenarios.importers.account import Account
from scenarios.importers.grids.formats import Format, Library, blamed_on, rows
from scenarios.importers.grids.grid_file import GridFile, staged
from scenarios.importers.grids.model import (
    LINK_LOSSES,
    OUT_OF_SERVICE,
    STORAGE,
    Bus,
    Days,
    GridModel,
    Line,
    Link,
    Note,
    Overhaul,
    Unit,
)
from scenarios.limits import LARGEST_MW, MEGABYTE, MOST_CELLS, MOST_JOBS, MOST_PERIODS, MOST_UNPACKED_BYTES

_LIBRARY = Library("pypsa", "1.2.4", "pypsa")
GENERATORS = ("generators", "storage_units")
_ELECTRIC = ("AC", "DC")
_RESULT = (
    r"[pqe]\d*|mu_\w+|p_dispatch|p_store|state_of_charge|spill|marginal_price|v_ang|v_mag_pu|status|start_up|shut_down"
)
_OTHER_CARRIER = Note("buses of other carriers than AC and DC", "They are left out, with all that touches them.")
_SHEDDING = Note("generators that shed or take load")
_STORE = Note("stores and processes", "They are left out, as they are no units.")
_MANY_ENDS = Note("links with more than two ends")
_UNSOLVED = Note("extendable assets", "The network is not solved, so each has the capacity that it starts from.")
_VARYING_LINK = Note("links whose limits vary", "Each has its narrowest range.")
_VARYING_SHIFT = Note("transformers whose phase shift varies, or is optimised", "Each has its static phase_shift.")
_UNDATED = Note("units whose availability varies", "It is left out with the series, so each has all its capacity.")
_LINK_WORK = Note("maintainable links", "Their maintenance is left out: give it dates in outages.csv.")
_NO_DURATION = Note("maintainable units without a duration", "They have no jobs.")


def load(file: GridFile) -> Any:
    """Results of an earlier solve are not read. They are most of a file, and play no part."""
    _LIBRARY.require(f"{file.origin}: this format")
    import pypsa
    import xarray

    pypsa.options.general.allow_network_requests = False
    network = pypsa.Network()
    tables = {n: data for n, data in _tables(file).items() if not re.fullmatch(rf"\w+-({_RESULT})\.csv", n)}
    with (
        staged(tables or {"grid.nc": file.data}) as folder,
        blamed_on(file, "PyPSA cannot read it", "Export it again."),
    ):
        if tables:
            network.import_from_csv_folder(folder)
        else:
            with xarray.open_dataset(folder / "grid.nc", engine="netcdf4", create_default_indexes=False) as whole:
                data = whole.drop_vars([n for n in whole.variables if re.fullmatch(rf"\w+_t_({_RESULT})(_i)?", str(n))])
                if data.nbytes > MOST_UNPACKED_BYTES:
                    size = f"{data.nbytes / MEGABYTE:,.0f} MB, past the limit of {MOST_UNPACKED_BYTES // MEGABYTE} MB"
                    raise file.error(f"unpacks to {size}. Export fewer snapshots, such as each day's peak.")
                network.import_from_netcdf(xarray.Dataset(data.load().data_vars, dict(data.coords), data.attrs))
    if network.has_scenarios or network.has_periods:
        what = "scenarios" if network.has_scenarios else "investment periods"
        raise file.error(f"has {what}, so it is several grids. Export one of them as a network of its own.")
    return network


def read(file: GridFile, account: Account) -> GridModel:
    network = load(file)
    with blamed_on(file, "PyPSA cannot work with it", "Its consistency_check may find the cause."):
        network.calculate_dependent_values()
        model = _Reader(network).model()
    if (days := model.days) is None:
        reason = "the snapshots are no dates, or skip days, so the one of the highest load gives the shares."
        account.warnings += [f"{reason} The series is a placeholder."] * (len(network.snapshots) > 1)
    elif days.count > MOST_PERIODS or days.count * (len(days.load_mw) + len(days.available_mw) + 4) > MOST_CELLS:
        raise file.error(f"its series passes the limit of {MOST_PERIODS:,} days or {MOST_CELLS:,} cells. Shorten it.")
    return model


FORMAT = Format(
    "pypsa",
    "a PyPSA network, .nc or a folder with buses.csv and network.csv",
    lambda file: file.suffix == ".nc" or bool(_tables(file)),
    read,
)


def by_snapshot(network: Any, table: str, attribute: str) -> Any:
    """Snapshots by elements, whether the attribute is static or a series."""
    return network.get_switchable_as_dense(table, attribute)


def load_by_bus(network: Any) -> Any:
    """Snapshots by the electric buses that have loads."""
    loads = network.loads[network.loads.active & network.loads.bus.map(network.buses.carrier).isin(_ELECTRIC)]
    taken = by_snapshot(network, "loads", "p_set")[loads.index].fillna(0.0) * -loads.sign
    return taken.T.groupby(loads.bus).sum().T.reindex(network.snapshots)


def nominal(network: Any, table: str, attribute: str) -> Any:
    """An extendable asset has its optimal size if the network is solved."""
    frame = getattr(network, table)
    return frame[attribute].mask(frame[f"{attribute}_extendable"] & network.is_solved, frame[f"{attribute}_opt"])


def _tables(file: GridFile) -> dict[str, bytes]:
    """The files beside network.csv, if buses.csv is among them."""
    paths = {PurePosixPath(name): data for name, data in file.members.items()}
    folders = [path.parent for path in paths if path.name == "network.csv" and path.with_name("buses.csv") in paths]
    return {p.name: data for p, data in paths.items() if [p.parent] == folders and p.suffix in (".csv", ".json")}


class _Reader:
    def __init__(self, network: Any) -> None:
        self._network, self._model = network, GridModel()
        self._carrier = {name: kind for name, kind in rows(network.buses, "carrier") if kind in _ELECTRIC}
        self._load_mw = load_by_bus(network)
        self._total_mw = self._load_mw.sum(axis=1)
        self._varying: dict[str, Any] = {}

    def model(self) -> GridModel:
        self._add_buses()
        self._add_lines("lines")
        self._add_lines("transformers")
        for table in GENERATORS:
            self._add_units(table)
        self._add_links()
        self._note_the_rest()
        self._add_series()
        return self._model

    def _in_service(self, table: str, kind: str, ends: tuple[str, ...], size: str) -> Any:
        """The rows that lie wholly on electric buses, with their size in the column `size`."""
        frame = getattr(self._network, table).assign(size=nominal(self._network, table, size))
        frame = frame[frame[list(ends)].isin(list(self._carrier)).all(axis=1)]
        for name, active, extendable, mw in rows(frame, "active", f"{size}_extendable", "size"):
            if not active:
                self._model.note(OUT_OF_SERVICE[kind], f"{table} {name}", name, mw)
            elif extendable and not self._network.is_solved:
                self._model.note(_UNSOLVED, f"{table} {name}", name, mw)
        return frame[frame.active]

    def _add_buses(self) -> None:
        buses = self._network.buses
        placed = bool((buses.x != 0).any() and buses[["x", "y"]].abs().lt(math.inf).all(axis=None))
        for name, country, x, y in rows(buses, "country", "x", "y"):
            if name in self._carrier:
                zone = country if isinstance(country, str) else ""
                self._model.buses.append(Bus(name, name, zone, *((x, y) if placed else ())))
            else:
                self._model.note(_OTHER_CARRIER, name)
        shunts = self._network.shunt_impedances
        for _, bus, active, sign, mw in rows(shunts, "bus", "active", "sign", "g_pu"):
            if active and mw and bus in self._carrier:
                self._add_load(bus, -sign * mw)

    def _add_load(self, bus: str, mw: Any) -> None:
        self._load_mw[bus] = self._load_mw.get(bus, 0.0) + mw

    def _add_lines(self, table: str) -> None:
        frame = self._in_service(table, "lines", ("bus0", "bus1"), "s_nom")
        least = self._extreme(table, "s_max_pu", "min")
        varying = getattr(self._network, f"{table}_t").get("phase_shift", ())
        columns = ("bus0", "bus1", "x_pu_eff", "r_pu_eff", "size", "phase_shift", "phase_shift_min", "phase_shift_max")
        for name, first, second, x, r, mva, shift, least_shift, most_shift in rows(frame, *columns):
            reactance = 100 * (r if self._carrier[first] == "DC" else x)
            self._model.lines.append(
                Line(f"{table} {name}", name, first, second, reactance, mva * least[name], mva, shift or 0.0)
            )
            if name in varying or (least_shift or 0) < (most_shift or 0):
                self._model.note(_VARYING_SHIFT, f"{table} {name}", name)

    def _extreme(self, table: str, attribute: str, which: str) -> dict[str, float]:
        series = getattr(self._network, f"{table}_t")[attribute]
        return dict(rows(getattr(self._network, table), attribute)) | getattr(series, which)().dropna().to_dict()

    def _add_units(self, table: str) -> None:
        frame, series = self._in_service(table, "units", ("bus",), "p_nom"), getattr(self._network, f"{table}_t")
        lows, costs = self._extreme(table, "p_min_pu", "min"), self._extreme(table, "marginal_cost", "mean")
        squares = self._extreme(table, "marginal_cost_quadratic", "mean")
        for name, bus, mw, high, sign, carrier, set_mw in rows(
            frame, "bus", "size", "p_max_pu", "sign", "carrier", "p_set"
        ):
            key = f"{table} {name}"
            if sign != 1 or carrier.lower() == "load" or "shed" in carrier.lower():
                self._model.note(_SHEDDING, key, name)
                continue
            unit = Unit(key, name, bus, mw * max(lows[name], 0), mw if name in series.p_max_pu else mw * high)
            fed_mw = series.p_set[name].fillna(0.0) if name in series.p_set else 0.0 if math.isnan(set_mw) else set_mw
            if not self._model.add_generator(unit, float(np.max(fed_mw))):
                self._add_load(bus, -fed_mw)
                continue
            unit.cost_per_mwh = costs[name] + squares[name] * (max(0, unit.p_min_mw) + min(unit.p_max_mw, LARGEST_MW))
            if name in series.p_max_pu:
                self._varying[key] = (series.p_max_pu[name].fillna(high) * mw).clip(0, LARGEST_MW).fillna(0.0)
            if table == "storage_units":
                self._model.note(STORAGE, key, mw=unit.p_max_mw)
        self._add_overhauls(table, frame)

    def _add_overhauls(self, table: str, frame: Any) -> None:
        """A release of the library that does not know these columns keeps them, but without their defaults."""
        capacity_mw = {unit.key: min(unit.p_max_mw, LARGEST_MW) for unit in self._model.units}
        columns = ("maintainable", "maintenance_duration", "maintenance_events", "maintenance_pu")
        for name, maintainable, *given in rows(frame, *columns):
            if maintainable in (True, "True") and (key := f"{table} {name}") in capacity_mw:
                hours, events, lost = (
                    g if g == g and g is not None else d for g, d in zip(given, (0, 1, 1), strict=True)
                )
                if hours <= 0:
                    self._model.note(_NO_DURATION, key)
                    continue
                overhaul = Overhaul(key, math.ceil(hours / 24), capacity_mw[key] * min(max(1 - lost, 0), 1))
                self._model.overhauls += [overhaul] * min(int(events), MOST_JOBS + 1)

    def _add_links(self) -> None:
        frame, series = self._in_service("links", "links", ("bus0", "bus1"), "p_nom"), self._network.links_t
        lows, highs = self._extreme("links", "p_min_pu", "max"), self._extreme("links", "p_max_pu", "min")
        further = [column for column in frame if re.fullmatch(r"bus([2-9]|\d\d+)", column)]
        for name, first, second, mw, efficiency, maintainable, *ends in rows(
            frame, "bus0", "bus1", "size", "efficiency", "maintainable", *further
        ):
            key, mw = f"links {name}", min(mw, LARGEST_MW)
            if any(isinstance(bus, str) and bus for bus in ends):
                self._model.note(_MANY_ENDS, key, name, mw)
                continue
            self._model.links.append(Link(key, name, first, second, *sorted((mw * lows[name], mw * highs[name]))))
            remarks = {
                LINK_LOSSES: efficiency != 1 or name in series.efficiency,
                _VARYING_LINK: name in series.p_min_pu or name in series.p_max_pu,
                _LINK_WORK: maintainable in (True, "True"),
            }
            for note in filter(remarks.get, remarks):
                self._model.note(note, key, name)

    def _note_the_rest(self) -> None:
        for table, end in (("stores", "bus"), ("processes", "bus0")):
            for name, bus in rows(getattr(self._network, table), end):
                if bus in self._carrier:
                    self._model.note(_STORE, f"{table} {name}", name)
        for name, bus, active in rows(self._network.loads, "bus", "active"):
            if bus in self._carrier and not active:
                self._model.note(OUT_OF_SERVICE["loads"], f"loads {name}", name)

    def _add_series(self) -> None:
        self._model.load_mw.update(self._load_mw.iloc[self._total_mw.argmax()].to_dict())
        if (peaks := _daily_peaks(self._total_mw)) is None:
            for key in self._varying:
                self._model.note(_UNDATED, key)
            return
        load_mw = {bus: values.tolist() for bus, values in self._load_mw.loc[peaks].items() if values.any()}
        available_mw = {key: values.loc[peaks].tolist() for key, values in self._varying.items()}
        self._model.days = Days(peaks[0].date(), len(peaks), load_mw, available_mw)


def _daily_peaks(total_mw: Any) -> Any:
    """Each day's snapshot of highest load, if the snapshots are dates and skip no day."""
    if total_mw.index.dtype.kind != "M" or total_mw.index.hasnans:
        return None
    peaks = total_mw.index.take(total_mw.reset_index(drop=True).groupby(total_mw.index.date).idxmax())
    return peaks if (peaks[-1].date() - peaks[0].date()).days + 1 == len(peaks) else None
