"""`import grid` beside the library's own loading and DC flow: `python -m benchmarks.grids [BUSES]`.

Each format whose extra is installed gets the same generated grid, of 10,000 buses unless told otherwise.
"""

import math
import sys
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.measure import command, python, show
from benchmarks.synthetic import Size, generate
from scenarios.importers.grids.formats import quiet

KILOVOLTS, BASE_OHMS = 400.0, 400.0**2 / 100
BUSES_A_UNIT, REPEATS = 10, 3
PROGRAMS = {
    "pypowsybl": ("import pypowsybl as p; p.set_config_read(False)", "p.loadflow.run_dc(p.network.load(file))"),
    "pandapower": ("import pandapower as p", "p.rundcpp(p.from_json(file))"),
    "pypsa": ("import pypsa as p; p.options.general.allow_network_requests = False", "p.Network(file).lpf()"),
}


class Tables(NamedTuple):
    buses: pd.DataFrame
    lines: pd.DataFrame
    units: pd.DataFrame


def generated(buses: int) -> Tables:
    """At its highest load, with all units loaded alike."""
    count = buses // BUSES_A_UNIT
    tables = generate(Size(buses, count, periods=28, units=count)).snapshot.tables
    frames = {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}
    grid = Tables(*(frames[name].set_index(frames[name].columns[0]) for name in Tables._fields))
    load_mw = frames["series"].load_mw.max()
    grid.buses["load_mw"] = load_mw * grid.buses.load_share / grid.buses.load_share.sum()
    grid.units["mw"] = load_mw * grid.units.p_max_mw / grid.units.p_max_mw.sum()
    grid.lines["ohms"] = grid.lines.reactance * BASE_OHMS
    grid.lines["kiloamperes"] = grid.lines.limit_mw / (math.sqrt(3) * KILOVOLTS)
    return grid


def write_powsybl(grid: Tables, file: Path) -> None:
    import pypowsybl

    def table(ids: pd.Index, prefix: str = "", **columns: Any) -> pd.DataFrame:
        return pd.DataFrame(columns, index=ids).rename(index=lambda key: prefix + key).rename_axis("id")

    pypowsybl.set_config_read(False)
    network, (buses, lines, units) = pypowsybl.network.create_empty(), grid
    network.create_substations(table(buses.index, "S", country="FR"))
    level = {"substation_id": "S" + buses.index, "topology_kind": "BUS_BREAKER", "nominal_v": KILOVOLTS}
    network.create_voltage_levels(table(buses.index, "V", **level))
    place = {"voltage_level_id": "V" + buses.index}
    network.create_buses(table(buses.index, **place))
    network.create_loads(table(buses.index, "D", **place, bus_id=buses.index, p0=buses.load_mw, q0=0.0))
    ends = {"bus1_id": lines.from_bus, "voltage_level1_id": "V" + lines.from_bus}
    ends |= {"bus2_id": lines.to_bus, "voltage_level2_id": "V" + lines.to_bus}
    network.create_lines(table(lines.index, **ends, x=lines.ohms, r=0.0, g1=0.0, b1=0.0, g2=0.0, b2=0.0))
    limits: dict[str, Any] = {"side": "ONE", "name": "permanent", "type": "CURRENT", "acceptable_duration": -1}
    network.create_operational_limits(
        table(lines.index, **limits, value=1000 * lines.kiloamperes).rename_axis("element_id")
    )
    outputs = {"min_p": units.p_min_mw, "max_p": units.p_max_mw, "target_p": units.mw, "target_v": KILOVOLTS}
    network.create_generators(
        table(units.index, voltage_level_id="V" + units.bus, bus_id=units.bus, voltage_regulator_on=True, **outputs)
    )
    network.save(file, {".xiidm": "XIIDM", ".raw": "PSS/E", ".zip": "CGMES"}[file.suffix])


def write_pandapower(grid: Tables, file: Path) -> None:
    import pandapower

    net, (buses, lines, units) = pandapower.create_empty_network(), grid
    at = buses.index.get_indexer
    pandapower.create_buses(net, len(buses), KILOVOLTS, name=buses.index)
    pandapower.create_loads(net, at(buses.index), buses.load_mw.values)
    pandapower.create_lines_from_parameters(
        net, at(lines.from_bus), at(lines.to_bus), 1, 0, lines.ohms.values, 0, lines.kiloamperes.values, lines.index
    )
    limits = {"min_p_mw": units.p_min_mw.values, "max_p_mw": units.p_max_mw.values}
    pandapower.create_gens(net, at(units.bus), units.mw.values, name=units.index, **limits)
    net.gen.loc[0, "slack"] = True
    pandapower.to_json(net, str(file))


def write_pypsa(grid: Tables, file: Path) -> None:
    import pypsa

    pypsa.options.general.allow_network_requests = False
    network, (buses, lines, units) = pypsa.Network(), grid
    network.add("Bus", buses.index, v_nom=KILOVOLTS)
    network.add("Load", buses.index, bus=buses.index, p_set=buses.load_mw)
    network.add("Line", lines.index, bus0=lines.from_bus, bus1=lines.to_bus, x=lines.ohms, s_nom=lines.limit_mw)
    outputs = {"p_nom": units.p_max_mw, "p_min_pu": units.p_min_mw / units.p_max_mw, "p_set": units.mw}
    network.add("Generator", units.index, bus=units.bus, marginal_cost=units.cost_per_mwh, **outputs)
    network.export_to_netcdf(file)


FORMATS: dict[str, tuple[str, str, Callable[[Tables, Path], None]]] = {
    "PSS/E": ("pypowsybl", ".raw", write_powsybl),
    "CGMES": ("pypowsybl", ".zip", write_powsybl),
    "XIIDM": ("pypowsybl", ".xiidm", write_powsybl),
    "pandapower": ("pandapower", ".json", write_pandapower),
    "PyPSA": ("pypsa", ".nc", write_pypsa),
}


def compare(name: str, library: str, file: Path) -> None:
    """Each time is the least of a few whole processes, which take turns."""
    start_up, work = PROGRAMS[library]
    theirs, ours = [], []
    for repeat in range(REPEATS):
        theirs.append(python("-c", f"file = {str(file)!r}; {start_up}; {work}"))
        ours.append(command("import", "grid", file, "--out", file.with_name(f"study{repeat}")))
    theirs_s, ours_s = (min(usage.cpu_seconds for usage in usages) for usages in (theirs, ours))
    show(f"{name}: the library's loading and DC flow, CPU seconds", theirs_s)
    show(f"{name}: import grid, CPU seconds", ours_s)
    show(f"{name}: ratio", ours_s / theirs_s, at_most=2)
    show(f"{name}: import grid, peak MB", max(usage.megabytes for usage in ours))


def main() -> None:
    grid = generated(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
    print(f"{len(grid.buses):,} buses, {len(grid.lines):,} lines and {len(grid.units):,} units")
    for name, (library, suffix, write) in FORMATS.items():
        if not find_spec(library):
            print(f"{name}: left out, as {library} is not installed")
            continue
        with tempfile.TemporaryDirectory() as folder:
            with quiet():
                write(grid, file := Path(folder, f"grid{suffix}"))
            compare(name, library, file)


if __name__ == "__main__":
    main()
