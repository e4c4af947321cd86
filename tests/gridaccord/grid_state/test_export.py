"""`export grid`, on MATPOWER cases, which need no library."""

import shutil
from pathlib import Path

import pytest

from scenarios.importers.account import Account
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.matlab.program import read_case
from tests.grid_cases import TRIANGLE, dc_flows, planned, table


@pytest.fixture
def study(cli):
    Path("grid.m").write_text(TRIANGLE)
    assert cli("import", "grid", "grid.m", "--out", "study").code == 0
    Path("study/series.csv").write_text("period,load_mw,price\n1,150,20\n2,300,20\n3,240,20\n")
    toml = Path("study/scenario.toml")
    toml.write_text(toml.read_text().replace("periods = 28", "periods = 3\nstart = 2027-03-01"))


def export(cli, period, out="out/state.m"):
    return cli("export", "grid", "results", "--period", period, "--out", out)


def outputs():
    return {name: row["mw"] for name, row in table("out", "state").items() if row["mw"] is not None}


def test_the_state_reads_back_with_the_planned_assets_out_and_the_periods_load(cli, study):
    Path("study/outages.csv").write_text("asset,start,end,available_mw\nG3,1,1,90\n")
    planned(cli, ("G1", 1, {"also_out": "L1-2"}), ("G2", 1, {"available_mw": 180}))
    shutil.rmtree("study")
    ended = export(cli, "2027-03-01")
    assert ended.code == 0 and "Period 1, 2027-03-01" in ended.out
    assert {name for name, row in table("out", "state").items() if row["in_service"] == "0"} == {"G1", "L1-2"}
    assert outputs() == pytest.approx({"G2": 100, "G3": 50})
    cli("import", "grid", "out/state.m", "--out", "back")
    assert {name: unit["p_max_mw"] for name, unit in table("back", "units").items()} == {"G2": 180, "G3": 90}
    assert list(table("back", "lines")) == ["L2-3", "L1-3"]
    buses = read_case(GridFile.at(Path("out/state.m")), Account()).matrices["bus"]
    # The reference has moved to the largest unit that runs, and P, Q and the shunt are at half.
    assert [row[1:5] for row in buses] == [[1, 0, 0, 0], [3, 0, 0, 0], [2, 145, 30, 5]]


@pytest.mark.parametrize(("limit_mw", "share"), [(400, 85), (120, 85), (75, 90), (67, 100)])
def test_the_dispatch_is_the_nearest_to_loading_all_alike_within_a_share_of_the_limits(cli, study, limit_mw, share):
    lines = Path("study/lines.csv")
    lines.write_text(lines.read_text().replace("L1-3,1,3,0.1,400.0", f"L1-3,1,3,0.1,{limit_mw}"))
    planned(cli, ("G2", 1, {}))
    assert f"within {share}% of" in export(cli, 2).out
    # Alike is 150, 100 and 50 MW. L1-3 carries (2 × G1 + G2) / 3, and at least 66.7 MW, with G1 off and G3 full.
    flow_mw = min(400 / 3, limit_mw * share / 100)
    assert dc_flows("study", outputs())["L1-3"] == pytest.approx(flow_mw, abs=0.01)
    # Each MW from G1 to G3 relieves it by 2/3, up to 50 MW. Beyond that, each from G1 to G2 by 1/3.
    relief_mw = 400 / 3 - flow_mw
    moved_mw = min(relief_mw * 1.5, 50) + max(relief_mw - 100 / 3, 0) * 3
    assert outputs()["G1"] == pytest.approx(150 - moved_mw, abs=0.01)


def test_a_unit_runs_above_its_minimum_or_is_out_of_service(cli, study):
    units = Path("study/units.csv")
    units.write_text(units.read_text().replace("G3,3,0.0", "G3,3,90"))
    planned(cli, ("G2", 3, {}))
    export(cli, 1)
    assert table("out", "state")["G3"]["in_service"] == "0" and sum(outputs().values()) == pytest.approx(150)
    export(cli, 2)
    assert outputs()["G3"] == pytest.approx(90)


def test_the_tightest_period_is_the_one_with_maintenance_that_has_least_reserve(cli, study):
    planned(cli, ("G2", 1, {}), ("G3", 3, {}))  # 250 and 260 MW to spare
    assert "Period 1," in export(cli, "tightest").out
    planned(cli, ("G3", 1, {}), ("G2", 3, {}))
    assert "Period 3," in export(cli, "tightest").out


def test_a_period_that_cannot_be_served_is_written_with_a_warning(cli, study):
    planned(cli, ("G1", 2, {"also_out": "G2"}))
    ended = export(cli, 2)
    assert ended.code == 0 and "no dispatch balances" in ended.err and outputs() == {"G3": 100}


@pytest.mark.parametrize(
    ("change", "period", "out", "words"),
    [
        (("units.csv", "G3", "Mine"), 1, "out/state.m", "has no unit 'Mine'"),
        (("units.csv", "G3,3", "G3,2"), 1, "out/state.m", "has G3 at other buses"),
        (("source/grid.m", "290", "291"), 1, "out/state.m", "is missing"),
        (None, 4, "out/state.m", "from 1 to 3"),
        (None, "soon", "out/state.m", "--period"),
        (None, 1, "out/state.raw", "ends in .m"),
        (None, 1, "grid.m", "is the grid that was imported"),
    ],
)
def test_what_cannot_be_exported_is_refused_and_nothing_is_written(cli, study, change, period, out, words):
    if change:
        (file := Path("study", change[0])).write_text(file.read_text().replace(*change[1:]))
    planned(cli, ("G2", 1, {}))
    ended = export(cli, period, out)
    assert ended.code == 2 and words in ended.err and not Path("out").exists() and not Path("state.csv").exists()
    assert Path("grid.m").read_text() == TRIANGLE


def test_a_users_own_state_table_is_left_alone(cli, study, write_files):
    planned(cli, ("G2", 1, {}))
    folder = write_files({"state.csv": "mine"}, "out")
    assert export(cli, 1).code == 2 and (folder / "state.csv").read_text() == "mine"


def test_a_scenario_that_was_not_imported_has_nothing_to_export_to(cli):
    cli("run", "three-bus", "--out", "results", "--no-report")
    ended = export(cli, 1)
    assert ended.code == 2 and "has no [source]" in ended.err
