"""For the tests of grid formats: their libraries, and a DC flow from imported tables that shares no code with ours."""

import csv
import importlib
import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from scenarios.importers.account import Account
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.reading import read_grid

TRIANGLE = """\
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 220 1 1.1 0.9;
    2 2 0 0 0 0 1 1 0 220 1 1.1 0.9;
    3 2 290 60 10 0 1 1 0 220 1 1.03 0.97];
mpc.gen = [
    1 0 0 200 -200 1 100 1 300 0;
    2 0 0 200 -200 1 100 1 200 0;
    3 0 0 200 -200 1 100 1 100 0];
mpc.branch = [
    1 2 0.01 0.1 0 400 0 0 0 0 1;
    2 3 0.01 0.1 0 400 0 0 0 0 1;
    1 3 0.01 0.1 0 400 0 0 0 0 1];
"""
RAW = """\
0, 100.00, 33, 0, 0, 50.00 / made by hand
Three buses

1,'DAM', 220.0, 3, 1, 1, 1, 1.02, 0.0, 1.1, 0.9, 1.1, 0.9
2,'MILL', 220.0, 2, 1, 1, 1, 1.02, 0.0, 1.1, 0.9, 1.1, 0.9
3,'TOWN', 110.0, 2, 1, 1, 1, 1.0, 0.0, 1.1, 0.9, 1.1, 0.9
0 / END OF BUS DATA
2,'1', 1, 1, 1, 60.0, 10.0, 0.0, 0.0, 0.0, 0.0, 1, 1, 0
3,'1', 1, 1, 1, 140.0, 30.0, 0.0, 0.0, 0.0, 0.0, 1, 1, 0
0 / END OF LOAD DATA
0 / END OF FIXED SHUNT DATA
1,'1', 100.0, 0.0, 200.0, -200.0, 1.02, 0, 100.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1, 100.0, 300.0, 0.0, 1, 1.0
2,'1', 60.0, 0.0, 200.0, -200.0, 1.02, 0, 100.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1, 100.0, 200.0, 0.0, 1, 1.0
3,'1', 40.0, 0.0, 50.0, -50.0, 1.0, 0, 100.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1, 100.0, 9999.0, 0.0, 1, 1.0
0 / END OF GENERATOR DATA
1, 2,'1', 0.01, 0.08, 0.0, 200.0, 220.0, 240.0, 0.0, 0.0, 0.0, 0.0, 1, 1, 0.0, 1, 1.0
1, 2,'2', 0.01, 0.10, 0.0, 200.0, 220.0, 240.0, 0.0, 0.0, 0.0, 0.0, 1, 1, 0.0, 1, 1.0
0 / END OF BRANCH DATA
1, 3, 0,'1', 1, 1, 1, 0.0, 0.0, 2,'SHIFTER', 1, 1, 1.0
0.002, 0.1, 100.0
1.03, 0.0, 3.0, 200.0, 0.0, 0.0, 0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0.0, 0.0, 0.0
1.0, 0.0
2, 3, 0,'1', 1, 1, 1, 0.0, 0.0, 2,'PLAIN', 1, 1, 1.0
0.002, 0.1, 100.0
1.0, 0.0, 0.0, 200.0, 0.0, 0.0, 0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0.0, 0.0, 0.0
1.0, 0.0
0 / END OF TRANSFORMER DATA
1, 0, 0.0, 10.0,'VALLEY'
0 / END OF AREA DATA
Q
"""
UCTE = """\
##C 2007.05.01
##N
##ZFR
FDAM__11              0 3 400.00 0.00000 0.00000 -300.00 0.00000 0.00000 -900.00 300.000 -300.00
FMILL_11              0 2 400.00 100.000 0.00000 -200.00 0.00000 0.00000 -600.00 300.000 -300.00
FTOWN_11              0 0        400.000 50.0000 0.00000 0.00000
##L
FDAM__11 FMILL_11 1 0 1.0000 10.000 0.000000   1000
FDAM__11 FTOWN_11 1 0 1.0000 20.000 0.000000   1000
FMILL_11 FTOWN_11 1 0 1.0000 15.000 0.000000   1000
"""


def pandapower_net():
    pandapower = library("pandapower")
    net = pandapower.create_empty_network(sn_mva=10)
    dam, mill, town = (pandapower.create_bus(net, 110, name=name) for name in ("Dam", "Mill", "Town"))
    for name, ends in {"North": (dam, mill), "East": (mill, town), "West": (dam, town)}.items():
        options = {"name": name, "parallel": 2, "max_loading_percent": 80}
        pandapower.create_line_from_parameters(net, *ends, 30, 0.1, 0.4, 9, 0.5, **options)
    pandapower.create_ext_grid(net, dam, name="Grid")
    pandapower.create_gen(net, mill, 40, name="Mill", min_p_mw=10, max_p_mw=120)
    pandapower.create_poly_cost(net, 0, "gen", cp1_eur_per_mw=20, cp2_eur_per_mw2=0.1)
    pandapower.create_gen(net, mill, 60, scaling=0.5)
    pandapower.create_sgen(net, town, 5, name="Roofs")
    pandapower.create_storage(net, town, 0, 20, name="Battery", min_p_mw=-8, max_p_mw=6)
    pandapower.create_load(net, town, 100, 20, scaling=0.9, name="Homes")
    pandapower.create_dcline(net, dam, town, 15, 1, 0, 1, 1, name="Cable")
    return net


def pypsa_network():
    network = library("pypsa").Network()
    network.set_snapshots(pd.date_range("2027-03-01", periods=6, freq="12h"))
    network.add("Bus", ["Dam", "Mill", "Town"], v_nom=220)
    network.add("Bus", ["Sea 1", "Sea 2"], v_nom=320, carrier="DC")
    network.add("Bus", "Gas", carrier="gas")
    network.add("Line", "0", bus0="Dam", bus1="Town", x=20, s_nom=200, s_max_pu=0.7)
    network.add("Line", "Typed", bus0="Dam", bus1="Mill", type="Al/St 240/40 2-bundle 220.0", length=50, s_nom=200)
    network.add("Line", ["Pole 1", "Pole 2"], bus0="Sea 1", bus1="Sea 2", r=[1.0, 3.0], s_nom=50)
    network.add("Transformer", "0", bus0="Mill", bus1="Town", x=0.1, s_nom=200, tap_ratio=1.05, phase_shift=2)
    ends = {"bus0": ["Dam", "Sea 2"], "bus1": ["Sea 1", "Town"]}
    network.add("Link", ["Out", "In"], **ends, p_nom=40, p_min_pu=-1, p_set=20)
    network.add("Link", "Turbine", bus0="Gas", bus1="Town", p_nom=40, p_set=0)
    network.add("Generator", "Dam", bus="Dam", p_nom=200, control="Slack", p_set=0)
    network.add("Generator", "Mill", bus="Mill", p_nom=80, marginal_cost=30, p_set=50)
    network.add("Generator", "Wind", bus="Town", p_nom=50, p_max_pu=[0.1, 0.2, 0.3, 0.4, 0.5, 0.6], p_set=10)
    network.add("Generator", "Unserved", bus="Town", p_nom=1e6, carrier="load", p_set=0)
    network.add("StorageUnit", "Battery", bus="Town", p_nom=10, p_set=0)
    network.add("Load", "Homes", bus="Town", p_set=[90, 120, 110, 150, 100, 80])
    network.add("Load", "Works", bus="Mill", p_set=20)
    return network


def library(name):
    """An extra's library. Without it the tests are skipped, unless GRID_LIBRARIES names it, as CI does."""
    os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"
    required = name in os.environ.get("GRID_LIBRARIES", "").split()
    module = importlib.import_module(name) if required else pytest.importorskip(name)
    if name == "pypowsybl":
        module.set_config_read(False)
    return module


def table(folder, name):
    """Rows by their first cell. Numbers are floats, ids stay text, and a blank is None."""
    path = Path(folder, f"{name}.csv")
    if not path.exists():
        return {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = [{column: _value(column, cell) for column, cell in row.items()} for row in csv.DictReader(file)]
    return {next(iter(row.values())): row for row in rows}


def _value(column, cell):
    is_number = "_mw" in column or column in ("load_share", "reactance", "shift_deg", "cost_per_mwh", "mw")
    return None if not cell else float(cell) if is_number else cell.removeprefix("'")


def planned(cli, *jobs):
    """Makes `results` from `study`, with these jobs of one period: each an asset, its period, and further cells."""
    lines, columns = table("study", "lines"), ["job", "unit", "line", "duration", "available_mw", "also_out"]
    rows = [
        {"job": asset, "line" if asset in lines else "unit": asset, "duration": 1, **more} for asset, _, more in jobs
    ]
    pd.DataFrame(rows, columns=columns).to_csv("study/jobs.csv", index=False)
    pd.DataFrame([job[:2] for job in jobs], columns=["job", "start"]).to_csv("plan.csv", index=False)
    ended = cli("evaluate", "study", "--plan", "plan.csv", "--out", "results", "--no-report")
    assert ended.code in (0, 1), ended.err


def exported(cli, file, assets, out, *options, load_mw=None):
    """Imports the file, takes the assets out in period 1, and exports that."""
    assert cli("import", "grid", file, "--out", "study").code == 0
    if load_mw:
        pd.read_csv("study/series.csv").assign(load_mw=load_mw).to_csv("study/series.csv", index=False)
    planned(cli, *((asset, 1, {}) for asset in assets))
    ended = cli("export", "grid", "results", "--period", 1, "--out", out, *options)
    assert ended.code == 0, ended.err
    return ended


def read_back(cli, file, assets):
    """The file has the period's load, and all that was imported but these assets."""
    assert cli("import", "grid", file, "--out", "back").code == 0
    before, after = ({*table(folder, "units"), *table(folder, "lines")} for folder in ("study", "back"))
    assert (
        before - after == set(assets) == {name for name, row in table(".", "state").items() if row["in_service"] == "0"}
    )
    load_mw = sum(bus["load_share"] for bus in table("back", "buses").values())
    assert load_mw == pytest.approx(table("results", "periods")["1"]["load_mw"], abs=0.01)


def ids_by_key(path):
    return {asset.key: asset.id for asset in read_grid(GridFile.at(Path(path)), Account()).assets}


def dc_flows(folder, mw):
    """The flow on each line, for these outputs of units and transfers of links. They must balance each island."""
    buses, lines = table(folder, "buses"), list(table(folder, "lines").values())
    index = {bus: at for at, bus in enumerate(buses)}
    injection = np.array([-bus["load_share"] for bus in buses.values()])
    for name, unit in table(folder, "units").items():
        injection[index[unit["bus"]]] += mw[name]
    for name, link in table(folder, "links").items():
        injection[[index[link["from_bus"]], index[link["to_bus"]]]] += -mw[name], mw[name]
    incidence = sparse.lil_array((len(lines), len(buses)))
    for at, line in enumerate(lines):
        incidence[at, index[line["from_bus"]]], incidence[at, index[line["to_bus"]]] = 1, -1
    incidence = incidence.tocsr()
    susceptance = np.array([100 / line["reactance"] for line in lines])
    shift = np.array([math.radians(line.get("shift_deg") or 0) for line in lines])
    matrix = incidence.T @ sparse.diags_array(susceptance) @ incidence
    _, island = sparse.csgraph.connected_components(abs(incidence).T @ abs(incidence))
    assert np.bincount(island, injection) == pytest.approx(0, abs=0.01)
    free = np.setdiff1d(np.arange(len(buses)), np.unique(island, return_index=True)[1])
    angle = np.zeros(len(buses))
    angle[free] = splu(matrix[free][:, free].tocsc()).solve((injection + incidence.T @ (susceptance * shift))[free])
    return dict(zip((line["line"] for line in lines), susceptance * (incidence @ angle - shift), strict=True))


def powsybl_state(network):
    """After PowSyBl's DC flow, by key: what units give and links carry, and the flow into each line's first end."""
    mw = (-network.get_generators().p).to_dict() | (-network.get_batteries().p).to_dict()
    sent = network.get_vsc_converter_stations().p.to_dict() | network.get_lcc_converter_stations().p.to_dict()
    mw |= network.get_hvdc_lines().converter_station1_id.map(sent).to_dict()
    flows = network.get_lines().p1.to_dict() | network.get_2_windings_transformers().p1.to_dict()
    flows |= network.get_tie_lines().boundary_line1_id.map(network.get_boundary_lines().p).to_dict()
    for key, row in network.get_3_windings_transformers().iterrows():
        flows |= {f"{key}/{leg}": row[f"p{leg}"] for leg in "123"}
    return mw, flows


def pandapower_state(net):
    """The same after pandapower's."""

    def keyed(name, column, sign=1, suffix=""):
        return {f"{name} {index}{suffix}": sign * value for index, value in net[f"res_{name}"][column].items()}

    mw = keyed("gen", "p_mw") | keyed("sgen", "p_mw") | keyed("ext_grid", "p_mw") | keyed("storage", "p_mw", -1)
    flows = keyed("line", "p_from_mw") | keyed("trafo", "p_hv_mw") | keyed("impedance", "p_from_mw")
    flows |= keyed("trafo3w", "p_hv_mw", 1, "/1") | keyed("trafo3w", "p_mv_mw", -1, "/2")
    flows |= keyed("trafo3w", "p_lv_mw", -1, "/3") | keyed("switch", "p_from_mw")
    return mw | keyed("dcline", "p_from_mw"), flows


def assert_same_flows(path, folder, mw, flows):
    ids = ids_by_key(path)
    found = dc_flows(folder, {ids[key]: value for key, value in mw.items() if key in ids})
    assert found and found == pytest.approx({ids[key]: value for key, value in flows.items() if key in ids}, abs=0.01)
