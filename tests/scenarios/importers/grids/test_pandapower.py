"""pandapower's files, against its own DC flow."""

import json
import math
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.grid_cases import assert_same_flows, library, pandapower_net, pandapower_state, table

pandapower = library("pandapower")
STRANGER = {"_module": "stranger", "_class": "Thing", "_object": "{}"}


@pytest.fixture
def net():
    return pandapower_net()


@pytest.fixture
def stranger(tmp_path, monkeypatch):
    """A module that no file may have imported."""
    (tmp_path / "stranger.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    assert sys.modules.pop("stranger", None) is None


def save_sheets(sheets):
    with pd.ExcelWriter("grid.xlsx", engine="openpyxl") as writer:
        for name, sheet in sheets.items():
            sheet.to_excel(writer, sheet_name=name)


def test_a_bundled_network_with_every_kind_of_element_has_the_librarys_flows_and_runs(cli):
    net = pandapower.networks.example_multivoltage()
    pandapower.create_shunt(net, net.gen.bus[0], q_mvar=0, p_mw=9)  # its result is at the generator's voltage
    net.switch.loc[net.switch.index[net.switch.closed & (net.switch.et == "b")][5], "z_ohm"] = 0.5
    pandapower.to_json(net, "grid.json")
    assert cli("import", "grid", "grid.json", "--out", "study").code == 0
    pandapower.rundcpp(net)
    assert_same_flows("grid.json", "study", *pandapower_state(net))
    assert cli("run", "study", "--no-report").code == 0


@pytest.mark.parametrize("file", ["grid.json", "grid.xlsx"])
def test_capacities_limits_and_costs_are_as_worked_by_hand(cli, net, file):
    sheets = pandapower.io_utils.to_dict_of_dfs(net, include_empty_tables=False)
    pandapower.to_json(net, file) if file == "grid.json" else save_sheets(sheets)
    said = cli("import", "grid", file, "--out", "study").err
    units = {name: (unit["p_max_mw"], unit["cost_per_mwh"]) for name, unit in table("study", "units").items()}
    assert units == {"Mill": (120, 20 + 0.1 * 130), "gen 1": (30, 0), "Battery": (8, 0), "Grid": (85, 0)}
    assert table("study", "buses")["Town"]["load_share"] == 90 - 5
    assert table("study", "lines")["North"]["limit_mw"] == pytest.approx(math.sqrt(3) * 110 * 0.5 * 2 * 0.8)
    assert table("study", "links")["Cable"]["min_mw"] == -15
    assert "reserve rule void" in said and "They count as fixed load" in said


def test_an_island_without_a_slack_is_kept_and_a_line_of_no_length_is_a_tie(cli, net):
    far, farther, dead = (pandapower.create_bus(net, 110, name=name) for name in ("Far", "Farther", "Dead"))
    pandapower.create_line_from_parameters(net, far, farther, 1, 0, 0, 0, 1, name="Tie")
    pandapower.create_sgen(net, far, 1, max_p_mw=20)
    pandapower.create_loads(net, [farther, dead], [7, 3])
    pandapower.to_json(net, "grid.json")
    said = cli("import", "grid", "grid.json", "--out", "study").err
    assert table("study", "buses")["Farther"]["load_share"] == 7 and table("study", "lines")["Tie"]["reactance"] == 1e-6
    assert "without a unit or a link (1, 3.000 MW): Dead" in said and len(table("study", "units")) == 5


@pytest.mark.parametrize("place", ["net", "cell", "escaped", "tuple", "old net"])
def test_json_cannot_import_a_module(cli, net, stranger, place):
    document = json.loads(pandapower.to_json(net))
    items = document["_object"]
    if place in ("cell", "escaped"):
        text = items["load"]["_object"].replace('"Homes"', json.dumps(STRANGER))
        items["load"]["_object"] = text.replace('"_', '"\\u005f') if place == "escaped" else text
    else:
        items["extra"] = (
            {"_module": "builtins", "_class": "tuple", "_object": [STRANGER]} if place == "tuple" else STRANGER
        )
    Path("grid.json").write_text(
        json.dumps(document | {"_object": json.dumps(items)} if place == "old net" else document)
    )
    ended = cli("import", "grid", "grid.json", "--out", "study")
    assert ended.code == 0 and "are left out: 1 Thing" in ended.err


def test_a_table_cannot_be_another_file(cli, net, tmp_path):
    document = json.loads(pandapower.to_json(net))
    Path("other.json").write_text(document["_object"]["load"]["_object"])
    document["_object"]["load"]["_object"] = str(tmp_path / "other.json")
    Path("grid.json").write_text(json.dumps(document))
    ended = cli("import", "grid", "grid.json", "--out", "study")
    assert ended.code == 2 and "a table is not written out" in ended.err


def test_a_workbook_cannot_import_a_module(cli, net, stranger):
    sheets = pandapower.io_utils.to_dict_of_dfs(net, include_empty_tables=False)
    sheets["controller"] = pd.DataFrame({"object": [json.dumps(STRANGER)]})
    for name, column in (("bus", "geo"), ("load", "object"), ("gen", "recycle"), ("sgen", "q_max_characteristic")):
        sheets[name][column] = json.dumps(STRANGER)
    save_sheets(sheets)
    assert cli("import", "grid", "grid.xlsx", "--out", "study").code == 0
