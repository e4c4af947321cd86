"""pandapower networks. Branches come from the library's own DC model, so that types, taps and switches are its own.

A key is a table and an index: `gen 3`.
"""

import codecs
import io
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from scenarios.errors import listed
from scenarios.files.sheet.workbook import Workbook
from scenarios.importers.account import Account
from scenarios.importers.grids.cost_curves import polynomial, slope
from scenarios.importers.grids.formats import Format, Library, blamed_on, rows
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.islands import islands_of
from scenarios.importers.grids.model import (
    LINK_LOSSES,
    NOT_GIVEN_MW,
    OUT_OF_SERVICE,
    SET_POINT,
    STORAGE,
    UNBOUNDED,
    Bus,
    GridModel,
    Line,
    Link,
    Note,
    Unit,
    megawatts,
)
from scenarios.importers.grids.pandapower_data import Sieve

_LIBRARY = Library("pandapower", "3.5.6", "pandapower")
_LOADS = {"load": "p_mw", "motor": "pn_mech_mw", "ward": "ps_mw", "xward": "ps_mw"}
_GENERATORS = ("gen", "sgen", "storage", "ext_grid")
WINDINGS = ("hv", "mv", "lv")
_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
    "switch": ("bus", "element"),
}
_F_BUS, _T_BUS, _BR_X, _TAP, _SHIFT, _BR_STATUS = 0, 1, 3, 8, 9, 10
_GS = 4
_ASYMMETRIC = Note("asymmetric loads and generators", "They are left out, as in pandapower's DC flow.")
_FIXED = Note(
    "static generators and storage whose capacity is not given", "They count as fixed load, at their set points."
)
_SET_LINK = Note("links whose capacity is not given", "Each is limited to its set point: mend links.csv.")
_NOT_CARRIED = Note("series compensators and converters", "They are left out: add them to lines.csv or links.csv.")


def recognises(file: GridFile) -> bool:
    if file.suffix == ".xlsx":
        return {"bus", "parameters"} <= set(Workbook(file.data, file.origin).titles)
    names = (b"pandapowerNet", "pandapowerNet".encode("utf-16-le")[:-1])
    return file.suffix == ".json" and any(name in file.data for name in names)


def load(file: GridFile, account: Account) -> Any:
    _LIBRARY.require(f"{file.origin}: this format")
    import pandapower
    import pandas as pd
    from pandapower.io_utils import from_dict_of_dfs

    sieve = Sieve()
    with blamed_on(file, "pandapower cannot read it", "Save it again with to_json."):
        if file.suffix == ".xlsx":
            sheets = pd.read_excel(io.BytesIO(file.data), sheet_name=None, index_col=0, engine="openpyxl")
            net = from_dict_of_dfs(sieve.sheets(sheets))
        else:
            net = pandapower.from_json_string(sieve.json_text(file.data.removeprefix(codecs.BOM_UTF8)))
        if not isinstance(net, pandapower.pandapowerNet):
            raise ValueError("it holds something other than one network")
        pandapower.convert_format(net, drop_invalid_geodata=True)
        for table in ("controller", "characteristic", "q_capability_characteristic"):
            if isinstance(net.get(table), pd.DataFrame):
                net[table] = net[table].iloc[:0]
    if sieve.dropped:
        kinds = listed(f"{count:,} {kind[:60]}" for kind, count in Counter(sieve.dropped).items())
        account.warnings.append(
            f"objects, which could be programs, are left out: {kinds}. Taps stay as they are saved."
        )
    return net


def read(file: GridFile, account: Account) -> GridModel:
    net = load(file, account)
    with blamed_on(file, "pandapower cannot run its DC flow", "pandapower's diagnostic may find the cause."):
        run_dc_flow(net)
        return _Reader(net).model()


FORMAT = Format("pandapower", "a pandapower network, .json or .xlsx", recognises, read)


def bus_keys(net: Any) -> dict[int, str]:
    """After a load flow, the key of each bus in service: that of the first of those that closed switches merge."""
    lookup, first = net._pd2ppc_lookups["bus"].tolist(), dict[int, str]()
    live = sorted(index for index, in_service in rows(net.bus, "in_service") if in_service)
    return {index: first.setdefault(lookup[index], f"bus {index}") for index in live}


def run_dc_flow(net: Any) -> None:
    """The library drops an island without a slack, so each gets one for the while. It cannot divide by 0 ohms."""
    import pandapower

    for table, column, least in (
        ("line", "length_km", 1e-12),
        ("line", "x_ohm_per_km", 1e-12),
        ("impedance", "xft_pu", 1e-14),
    ):
        net[table].loc[net[table][column] == 0, column] = least
    own = net.ext_grid.index
    live = net.bus.index[net.bus.in_service.astype(bool)]
    slacks = (net.ext_grid, net.gen[net.gen.slack.astype(bool)])
    if not any((each.in_service.astype(bool) & each.bus.isin(live)).any() for each in slacks):
        pandapower.create_ext_grid(net, live[0])
    pandapower.rundcpp(net)
    if len(unsupplied := live[net.res_bus.va_degree.reindex(live).isna()]):
        ends = net._ppc["branch"].real[net._ppc["branch"].real[:, _BR_STATUS] > 0][:, [_F_BUS, _T_BUS]].astype(int)
        buses = [Bus(str(at), "") for at in range(len(net._ppc["bus"]))]
        island = islands_of(buses, [Line("", "", str(first), str(second), 0) for first, second in ends.tolist()])
        for bus in {island[str(net._pd2ppc_lookups["bus"][index])]: index for index in unsupplied}.values():
            pandapower.create_ext_grid(net, bus)
        pandapower.rundcpp(net)
    net.ext_grid = net.ext_grid.loc[own]


def _name(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return str(value) if isinstance(value, str | int) else ""


def _number(value: object, blank: float = math.nan) -> float:
    return float(value) if isinstance(value, int | float) and not math.isnan(value) else blank


class _Reader:
    def __init__(self, net: Any) -> None:
        self._net, self._model, self._bus = net, GridModel(), bus_keys(net)
        self._lookup = net._pd2ppc_lookups["bus"].tolist()
        self._branches = net._ppc["branch"].real[:, : _BR_STATUS + 1].tolist()
        self._kv = dict(rows(net.bus, "vn_kv"))
        self._costs = {
            (table, index): [c2, c1, 0.0]
            for _, table, index, c2, c1 in rows(net.poly_cost, "et", "element", "cp2_eur_per_mw2", "cp1_eur_per_mw")
        }
        self._pieces = {
            (table, index): points
            for _, table, index, kind, points in rows(net.pwl_cost, "et", "element", "power_type", "points")
            if kind == "p"
        }

    def model(self) -> GridModel:
        for index, name, zone in rows(self._net.bus, "name", "zone"):
            if self._bus.get(index) == f"bus {index}":
                self._model.buses.append(Bus(f"bus {index}", _name(name), _name(zone)))
        for table in _ENDS:
            self._add_lines(table)
        self._add_transformers()
        for table in _GENERATORS:
            self._add_units(table)
        self._add_loads()
        self._add_links()
        return self._model

    def _own_branches(self, table: str) -> list[list[float]]:
        first, last = self._net._pd2ppc_lookups["branch"].get(table, (0, 0))
        return self._branches[first:last]

    def _add_lines(self, table: str) -> None:
        frame = self._net[table]
        frame = frame[self._net._impedance_bb_switches.astype(bool)] if table == "switch" and len(frame) else frame
        described = zip(
            rows(frame, "name", *_ENDS[table]), self._own_branches(table), self._limits(table, frame), strict=True
        )
        for (index, name, first, second), branch, limit_mw in described:
            ends = self._end(first, branch[_F_BUS]), self._end(second, branch[_T_BUS])
            self._add(f"{table} {index}", _name(name), ends, branch, limit_mw)

    def _limits(self, table: str, frame: Any) -> Iterator[float | None]:
        columns = (*_ENDS[table], "max_i_ka", "sn_mva", "df", "parallel", "max_loading_percent")
        for _, first, second, kiloamperes, mva, derating, parallel, percent in rows(frame, *columns):
            if table == "line":
                mva = megawatts(min(self._kv[first], self._kv[second]), _number(kiloamperes))
            share = _number(derating, 1) * _number(parallel, 1) * _number(percent, 100) / 100
            yield mva * share if table in ("line", "trafo") else None

    def _add_transformers(self) -> None:
        """One of three windings is a star bus and three lines. The first leads to the star, and the others from it."""
        frame, branches = self._net.trafo3w, self._own_branches("trafo3w")
        legs = [list(rows(frame, f"{side}_bus", f"sn_{side}_mva")) for side in WINDINGS]
        for at, (index, name, percent) in enumerate(rows(frame, "name", "max_loading_percent")):
            key, name, count = f"trafo3w {index}", _name(name), len(self._model.lines)
            for leg in range(3):
                (_, bus, mva), branch = legs[leg][at], branches[leg * len(frame) + at]
                ends = (
                    (f"{key}/star", self._end(bus, branch[_T_BUS]))
                    if leg
                    else (self._end(bus, branch[_F_BUS]), f"{key}/star")
                )
                self._add(
                    f"{key}/{leg + 1}", name and f"{name}/{leg + 1}", ends, branch, mva * _number(percent, 100) / 100
                )
            if len(self._model.lines) > count:
                self._model.buses.append(
                    Bus(f"{key}/star", name and f"{name}/star", _name(self._net.bus.zone.get(legs[0][at][1])))
                )

    def _end(self, bus: int, own_bus: float) -> str:
        """Blank if the end is open, where the library gives it a bus of its own."""
        return self._bus.get(bus, "") if self._lookup[bus] == own_bus else ""

    def _add(self, key: str, name: str, ends: tuple[str, str], branch: list[float], limit_mw: float | None) -> None:
        if not all(ends) or not branch[_BR_STATUS]:
            self._model.note(OUT_OF_SERVICE["lines"], key, name)
            return
        reactance = branch[_BR_X] * (branch[_TAP] or 1) * 100 / self._net.sn_mva
        self._model.lines.append(Line(key, name, *ends, reactance, limit_mw, None, branch[_SHIFT]))

    def _add_units(self, table: str) -> None:
        """Storage counts its power as consumption, so its signs are turned."""
        model, columns = self._model, ("name", "bus", "in_service", "p_mw", "scaling", "min_p_mw", "max_p_mw")
        for index, name, bus, in_service, p_mw, scaling, low, high in rows(self._net[table], *columns):
            key, set_mw, low, high = (
                f"{table} {index}",
                _number(p_mw, 0) * _number(scaling, 1),
                _number(low),
                _number(high),
            )
            set_mw, low, high = (-set_mw, -high, -low) if table == "storage" else (set_mw, low, high)
            is_given = high < NOT_GIVEN_MW and (high > 0 or table != "ext_grid")
            if not in_service or bus not in self._bus:
                model.note(OUT_OF_SERVICE["units"], key, _name(name), high if is_given else None)
            elif not is_given and table in ("sgen", "storage"):
                model.load_mw[self._bus[bus]] -= set_mw
                model.note(_FIXED, key, _name(name), set_mw)
            else:
                high = high if is_given else set_mw if table == "gen" else UNBOUNDED
                if model.add_generator(unit := Unit(key, _name(name), self._bus[bus], low, high), set_mw):
                    unit.cost_per_mwh = self._cost(table, index, unit)
                    if table == "storage" or (table == "gen" and not is_given):
                        model.note(STORAGE if table == "storage" else SET_POINT, key, mw=high)

    def _cost(self, table: str, index: int, unit: Unit) -> float | None:
        """The mean incremental cost over its range. A piece of a piecewise cost is from MW, to MW and cost a MWh."""
        high_mw = min(unit.p_max_mw, NOT_GIVEN_MW)
        if table != "storage" and (coefficients := self._costs.get((table, index))):
            return slope(polynomial, [_number(each, 0) for each in coefficients], unit.p_min_mw, high_mw)
        if table != "storage" and isinstance(pieces := self._pieces.get((table, index)), list):
            low_mw = unit.p_min_mw if 0 < unit.p_min_mw < high_mw else 0
            spans = [(max(min(end, high_mw) - max(begin, low_mw), 0), cost) for begin, end, cost in pieces]
            if width := sum(mw for mw, _ in spans):
                return round(sum(mw * cost for mw, cost in spans) / width, 6)
        return None

    def _add_loads(self) -> None:
        """A shunt counts at 1 per unit, as in the DC flow. The library's result for it is at a generator's voltage."""
        net, model = self._net, self._model
        for table, column in _LOADS.items():
            taken = dict(rows(net[f"res_{table}"], "p_mw") if table in ("load", "motor") else rows(net[table], column))
            for index, name, bus, in_service, mw in rows(net[table], "name", "bus", "in_service", column):
                if in_service and bus in self._bus:
                    model.load_mw[self._bus[bus]] += taken[index]
                else:
                    model.note(OUT_OF_SERVICE["loads"], f"{table} {index}", _name(name), mw)
        shunt_mw = net._ppc["bus"][:, _GS].tolist()
        for key, own_bus in {key: self._lookup[index] for index, key in self._bus.items()}.items():
            model.load_mw[key] += shunt_mw[own_bus]
        for table in ("asymmetric_load", "asymmetric_sgen"):
            for index, name, in_service, *mw in rows(net[table], "name", "in_service", "p_a_mw", "p_b_mw", "p_c_mw"):
                if in_service:
                    model.note(_ASYMMETRIC, f"{table} {index}", _name(name), sum(mw))

    def _add_links(self) -> None:
        columns = ("name", "from_bus", "to_bus", "in_service", "p_mw", "max_p_mw", "loss_percent", "loss_mw")
        for index, name, first, second, in_service, set_mw, high, *losses in rows(self._net.dcline, *columns):
            key, most_mw = f"dcline {index}", abs(_number(high, set_mw))
            if not in_service or first not in self._bus or second not in self._bus:
                self._model.note(OUT_OF_SERVICE["links"], key, _name(name), most_mw)
                continue
            self._model.links.append(Link(key, _name(name), self._bus[first], self._bus[second], -most_mw, most_mw))
            if math.isnan(_number(high)):
                self._model.note(_SET_LINK, key, _name(name), most_mw)
            if any(losses):
                self._model.note(LINK_LOSSES, key, _name(name))
        for table in ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc"):
            for index, name, in_service in rows(self._net[table], "name", "in_service") if table in self._net else ():
                if in_service:
                    self._model.note(_NOT_CARRIED, f"{table} {index}", _name(name))
