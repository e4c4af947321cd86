"""PSS/E, CGMES, UCTE and IIDM, as PowSyBl reads them. Its bus view resolves switches, and its ids are the keys."""

import codecs
import math
import re
from collections import defaultdict
from pathlib import PurePosixPath
from typing import Any
from xml.parsers import expat

from scenarios.importers.account import Account
from scenarios.importers.grids.formats import Format, Library, blamed_on, rows
from scenarios.importers.grids.grid_file import GridFile, packed, staged
from scenarios.importers.grids.model import (
    LINK_LOSSES,
    NOT_GIVEN_MW,
    OUT_OF_SERVICE,
    SET_POINT,
    STORAGE,
    Bus,
    GridModel,
    Line,
    Link,
    Note,
    Unit,
    megawatts,
)

_LIBRARY = Library("pypowsybl", "1.16", "powsybl")
CGMES, PSSE = ".zip", (".raw", ".rawx")
SIDES = {"ONE": 1, "TWO": 2, "THREE": 3}
_SUFFIXES = {".raw": ".raw", ".rawx": ".rawx", ".uct": ".uct", ".ucte": ".uct", ".xiidm": ".xiidm", ".jiidm": ".jiidm"}
_RAW_VERSIONS = ("32", "33", "35")
_STEADY_STATE = (b"SteadyStateHypothesis", b"RotatingMachine.p>", b"CIM-schema-cim14")  # CIM 14 has no such profile
_NO_LIMIT, _PERMANENT = 1e9, -1
_BOUNDARY = Note("boundary lines without a partner", "They are no lines: what they carry is load at their inner bus.")
_SHUNT = Note("shunts that take real power")
_DETAILED_DC = Note("converters of a detailed DC grid", "They are left out: add their lines to links.csv.")
_GUESSED_LINK = Note("two-terminal DC lines", "Their limits are PowSyBl's guess, 1.2 × the set point: mend links.csv.")


def suffix_of(file: GridFile) -> str | None:
    """The suffix by which the library knows the file's format, if it does."""
    head = file.data[:4096]
    if file.suffix in (".xml", ".iidm") and b"/schema/iidm/" in head:
        return ".xiidm"
    if file.suffix == ".json" and b'"forecastDistance"' in head:
        return ".jiidm"
    if (file.suffix == ".xml" and b"rdf" in head) or any(name.lower().endswith(".xml") for name in file.members):
        return CGMES
    return _SUFFIXES.get(file.suffix)


def library(purpose: str) -> Any:
    _LIBRARY.require(purpose)
    import pypowsybl

    pypowsybl.set_config_read(False)
    return pypowsybl


def load(file: GridFile) -> Any:
    suffix = suffix_of(file)
    if suffix == CGMES:
        data = packed(_profiles(file))
    else:
        data = file.data.removeprefix(codecs.BOM_UTF8)
        if suffix == ".xiidm":
            _check_xml(file, file.name, data)
        elif suffix in PSSE:
            _check_version(file, data)
    pypowsybl = library(f"{file.origin}: this format")
    with (
        staged({f"grid{suffix}": data}) as folder,
        blamed_on(file, "PowSyBl cannot read it", "Check that it is whole."),
    ):
        try:
            return pypowsybl.network.load(folder / f"grid{suffix}")
        except pypowsybl.PyPowsyblError as error:
            if "nominalVoltage not found" in str(error):
                raise file.error("lacks its boundary set. Add the EQ_BD file, and TP_BD if there is one.") from None
            raise ValueError(str(error).replace(str(folder / "grid"), PurePosixPath(file.name).stem)) from None


def read(file: GridFile, account: Account) -> GridModel:
    network = load(file)
    with blamed_on(file, "PowSyBl cannot give its elements", "Save the model with its set points and switch states."):
        reader = _Reader(network)
        model = reader.model()
    if not model.buses and suffix_of(file) == CGMES:
        raise file.error("has no bus in service. Give the EQ, SSH and TP files of one and the same model.")
    if suffix_of(file) in PSSE:
        account.warnings.append("PowSyBl drops RATEB, RATEC and MBASE. Give emergency_mw in lines.csv, if you have it.")
        for link in model.links:
            if link.key.startswith("TwoTerminalDc"):
                model.note(_GUESSED_LINK, link.key, mw=link.max_mw)
    if suffix_of(file) == ".raw" and not re.search(rb"(?mi)^\s*Q\b[^\n]*[\s\x1a]*\Z", file.data[-500:]):
        account.warnings.append("the last record is not Q, so the file may be cut short. Check the counts above.")
    return model


FORMAT = Format(
    "powsybl",
    "PSS/E .raw or .rawx, UCTE .uct, PowSyBl .xiidm or .jiidm, or a zip or folder of CGMES",
    lambda file: suffix_of(file) is not None,
    read,
)


def _profiles(file: GridFile) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    for path, data in file.members.items():
        if (name := PurePosixPath(path).name).lower().endswith(".xml"):
            _check_xml(file, path, data)
            if found.setdefault(f"{name[:-4]}.xml", data) != data:
                raise file.error(f"holds two files named {name}. Give the files of one model only.")
    if not found:
        raise file.error("is one part of a CGMES model. Give the zip or folder with EQ, SSH, TP and the boundary set.")
    if not any(mark in data for data in found.values() for mark in _STEADY_STATE):
        raise file.error("lacks its steady state, so it has no loads and no switch positions. Add the SSH file.")
    return found


def _check_xml(file: GridFile, name: str, data: bytes) -> None:
    """A document type can name other files and hosts, which a parser would then read. It precedes the first element."""

    def refuse(*_: object) -> None:
        raise file.error(f"{name} declares a document type, which could load other files. Remove its <!DOCTYPE>.")

    def stop(*_: object) -> None:
        raise StopIteration

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    try:
        parser.Parse(data, True)
    except StopIteration:
        return
    except (expat.ExpatError, LookupError) as error:
        raise file.error(f"{name} is not XML ({error}). Export it again, in UTF-8.") from None


def _check_version(file: GridFile, data: bytes) -> None:
    """The library says only that the format is not supported."""
    head = re.sub(r"(?m)^\s*@!.*\n", "", data[:4096].decode("latin-1")).lstrip()
    first = head.partition("\n")[0]
    field = re.match(r"\d+[\s,]+[\d.eE+]+[\s,]+(\d+)", first) or re.search(r"(?i)PSS.{0,5}E\D{0,5}(\d\d)", first)
    if field and field[1] not in _RAW_VERSIONS:
        raise file.error(f"is PSS/E RAW of version {field[1]}, which is not read. Save it as version 33 or 35.")


class _Reader:
    def __init__(self, network: Any) -> None:
        self._network, self._model = network, GridModel()
        self._levels = network.get_voltage_levels(attributes=["name", "substation_id", "nominal_v", "topology_kind"])
        self._kv: dict[str, float] = dict(rows(self._levels, "nominal_v"))
        self._limits: dict[tuple[str, int], dict[str, dict[int, float]]] = defaultdict(dict)
        limits = network.get_loading_limits(attributes=["value"])
        for (key, side, kind, seconds, *_), value in rows(limits, "value"):
            if value < _NO_LIMIT:
                self._limits[key, SIDES.get(side, 1)].setdefault(kind, {})[seconds] = value

    def model(self) -> GridModel:
        self._add_buses()
        self._add_lines()
        self._add_transformers()
        self._add_boundaries()
        self._add_units("generators")
        self._add_units("batteries")
        self._add_loads()
        self._add_links()
        return self._model

    def _rows(self, table: str, columns: str) -> Any:
        return rows(getattr(self._network, f"get_{table}")(attributes=columns.split()), *columns.split())

    def _add_buses(self) -> None:
        """A bus has the name of the first one that the source drew there, or that of its station and voltage."""
        stations = {key: (name or key, country) for key, name, country in self._rows("substations", "name country")}
        areas = {key: name or key for key, name, kind in self._rows("areas", "name area_type") if kind == "ControlArea"}
        area_of = {
            level: areas[key] for key, level in self._rows("areas_voltage_levels", "voltage_level_id") if key in areas
        }
        drawn: dict[str, str] = {}
        for key, name, bus in self._rows("bus_breaker_view_buses", "name bus_id"):
            drawn.setdefault(bus, name or key)
        levels = {key: rest for key, *rest in rows(self._levels, "substation_id", "topology_kind")}
        for key, level, load_mw in self._rows("buses", "voltage_level_id fictitious_p0"):
            station, country = stations.get(levels[level][0], ("", ""))
            name = (
                drawn.get(key, "")
                if levels[level][1] == "BUS_BREAKER"
                else station and f"{station} {self._kv[level]:g}"
            )
            self._model.buses.append(Bus(key, name, area_of.get(level, country)))
            self._model.load_mw[key] += 0.0 if math.isnan(load_mw) else load_mw

    def _add_lines(self) -> None:
        ends = "name bus1_id bus2_id voltage_level1_id voltage_level2_id"
        branches: list[Any] = [(*row, 1.0, 0.0) for row in self._rows("lines", f"{ends} x")]
        branches += self._rows("2_windings_transformers", f"{ends} x_at_current_tap rho alpha")
        for key, name, bus1, bus2, level1, level2, ohms, rho, alpha in branches:
            kv1, kv2 = self._kv[level1], self._kv[level2]
            ratings = self._ratings((key, 1, kv1), (key, 2, kv2))
            self._add(Line(key, name, bus1, bus2, 100 * ohms / (rho * kv1 * kv2), *ratings, -alpha))

    def _add_transformers(self) -> None:
        """One of three windings is a star bus and three lines."""
        table, zones = "3_windings_transformers", {bus.key: bus.zone for bus in self._model.buses}
        legs = [self._rows(table, f"bus{n}_id voltage_level{n}_id x{n}_at_current_tap rho{n} alpha{n}") for n in "123"]
        for (key, name, star_kv), *windings in zip(self._rows(table, "name rated_u0"), *legs, strict=True):
            if buses := [winding[1] for winding in windings if winding[1]]:
                self._model.buses.append(Bus(f"{key}/star", name and f"{name}/star", zones[buses[0]]))
            for n, (_, bus, level, ohms, rho, alpha) in enumerate(windings, 1):
                reactance, ratings = (
                    100 * ohms / (rho * self._kv[level] * star_kv),
                    self._ratings((key, n, self._kv[level])),
                )
                self._add(Line(f"{key}/{n}", name and f"{name}/{n}", bus, f"{key}/star", reactance, *ratings, -alpha))

    def _add_boundaries(self) -> None:
        halves = {key: rest for key, *rest in self._rows("boundary_lines", "name bus_id voltage_level_id x p0")}
        for key, name, first, second in self._rows("tie_lines", "name boundary_line1_id boundary_line2_id"):
            (_, bus1, level1, ohms1, _), (_, bus2, level2, ohms2, _) = halves.pop(first), halves.pop(second)
            kv1, kv2 = self._kv[level1], self._kv[level2]
            ratings = self._ratings((first, 1, kv1), (second, 1, kv2))
            self._add(Line(key, name, bus1, bus2, 100 * (ohms1 + ohms2) / (kv1 * kv2), *ratings))
        generation = {key: mw for key, mw in self._rows("boundary_lines_generation", "target_p") if not math.isnan(mw)}
        for key, (name, bus, _, _, load_mw) in halves.items():
            if bus:
                self._model.load_mw[bus] += load_mw - generation.get(key, 0.0)
                self._model.note(_BOUNDARY, key, name, load_mw - generation.get(key, 0.0))
            else:
                self._model.note(OUT_OF_SERVICE["lines"], key, name)

    def _add(self, line: Line) -> None:
        if line.from_bus and line.to_bus:
            self._model.lines.append(line)
        else:
            self._model.note(OUT_OF_SERVICE["lines"], line.key, line.name)

    def _ratings(self, *ends: tuple[str, int, float]) -> tuple[float, float]:
        """The least permanent limit, and the least of the temporary ones that last longest. None is infinite."""
        permanent = emergency = math.inf
        for key, side, kv in ends:
            for kind, by_seconds in self._limits.get((key, side), {}).items():
                mw_each = megawatts(kv, 0.001) if kind == "CURRENT" else 1.0
                permanent = min(permanent, mw_each * by_seconds.get(_PERMANENT, math.inf))
                emergency = min(emergency, mw_each * by_seconds[max(by_seconds)])
        return permanent, emergency

    def _add_units(self, table: str) -> None:
        for key, name, bus, low_mw, high_mw, set_mw in self._rows(table, "name bus_id min_p max_p target_p"):
            is_given = high_mw < NOT_GIVEN_MW
            if not bus:
                self._model.note(OUT_OF_SERVICE["units"], key, name, high_mw if is_given else None)
            elif self._model.add_generator(Unit(key, name, bus, low_mw, high_mw if is_given else set_mw), set_mw):
                if not is_given:
                    self._model.note(SET_POINT, key, mw=set_mw)
                if table == "batteries":
                    self._model.note(STORAGE, key, mw=high_mw if is_given else set_mw)

    def _add_loads(self) -> None:
        for key, name, bus, load_mw in self._rows("loads", "name bus_id p0"):
            if bus:
                self._model.load_mw[bus] += load_mw
            else:
                self._model.note(OUT_OF_SERVICE["loads"], key, name, load_mw)
        for key, name, bus, level, siemens in self._rows("shunt_compensators", "name bus_id voltage_level_id g"):
            if bus and abs(siemens) > 0:
                self._model.note(_SHUNT, key, name, siemens * self._kv[level] ** 2)

    def _add_links(self) -> None:
        tables = ("vsc_converter_stations", "lcc_converter_stations")
        stations = {key: rest for table in tables for key, *rest in self._rows(table, "bus_id loss_factor")}
        columns = "name converter_station1_id converter_station2_id max_p r"
        for key, name, first, second, most_mw, ohms in self._rows("hvdc_lines", columns):
            (bus1, loss1), (bus2, loss2) = stations[first], stations[second]
            if not bus1 or not bus2:
                self._model.note(OUT_OF_SERVICE["links"], key, name, most_mw)
                continue
            self._model.links.append(Link(key, name, bus1, bus2, -most_mw, most_mw))
            if ohms or loss1 or loss2:
                self._model.note(LINK_LOSSES, key, name)
        for key, name in self._rows("voltage_source_converters", "name"):
            self._model.note(_DETAILED_DC, key, name)
