"""States as pandapower networks, opened by the library's own loaders."""

import re
import shutil
from pathlib import Path

import pytest

from gridaccord.grid_state.state import GridState
from gridaccord.grid_state.writers.pandapower import PandapowerEditor
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.model import GridModel
from tests.grid_cases import dc_flows, exported, library, pandapower_net, read_back, table

pandapower = library("pandapower")


def test_the_library_finds_the_planned_flows_with_another_slack_and_the_same_ac_losses(cli):
    pandapower.to_json(pandapower_net(), "grid.json")
    ended = exported(cli, "grid.json", ("Grid", "West"), "state.json", "--ac")
    read_back(cli, "state.json", ("Grid", "West"))
    net = pandapower.from_json("state.json")
    assert net.gen.slack.tolist() == [True, False] and net.load.q_mvar[0] == pytest.approx(20 * 0.8)
    mw = {name: row["mw"] for name, row in table(".", "state").items()}
    pandapower.rundcpp(net)
    assert net.res_line.p_from_mw[1] == pytest.approx(dc_flows("back", mw)["East"], abs=0.01)
    pandapower.runpp(net, enforce_q_lims=True)
    assert float(re.search(r"Losses +([\d.]+)", ended.out)[1]) == pytest.approx(net.res_line.pl_mw.sum(), abs=0.05)


def test_a_winding_goes_out_by_a_switch_and_a_workbook_keeps_names_as_text(cli):
    net = pandapower_net()
    middle, low = pandapower.create_bus(net, 20), pandapower.create_bus(net, 10)
    pandapower.create_transformer3w(net, 2, middle, low, "63/25/38 MVA 110/20/10 kV", name="=T")
    pandapower.create_sgen(net, low, 1, max_p_mw=4, name="Small")
    pandapower.to_json(net, "grid.json")
    exported(cli, "grid.json", ["=T/3"], "state.json")
    assert pandapower.from_json("state.json").switch[["bus", "et", "closed"]].values.tolist() == [[low, "t3", False]]

    file, unchanged = GridFile.at(Path("grid.json")), GridState(frozenset(), {}, {}, {}, {}, [])
    Path("grid.xlsx").write_bytes(PandapowerEditor(file, GridModel(), unchanged).written(".xlsx"))
    shutil.rmtree("study")
    exported(cli, "grid.xlsx", ["Mill"], "state.xlsx")
    again = pandapower.from_excel("state.xlsx")
    assert again.trafo3w.name[0] == "=T" and again.gen.in_service.tolist() == [False, True]
