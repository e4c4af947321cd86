"""PSS/E, CGMES, UCTE and IIDM, against PowSyBl's own DC flow."""

import math
import zipfile
from pathlib import Path

import pytest

from tests.grid_cases import RAW, UCTE, assert_same_flows, library, powsybl_state, table

powsybl = library("pypowsybl")


def own_state(path):
    network = powsybl.network.load(Path(path).resolve())  # its working folder is that of its import
    powsybl.loadflow.run_dc(network)
    return powsybl_state(network)


@pytest.mark.parametrize(
    ("name", "form", "file"),
    [
        ("micro_grid_be_network", "XIIDM", "grid.xiidm"),  # three windings, a shifter, lines without a partner
        ("eurostag_tutorial_example1_with_tie_lines_and_areas", "JIIDM", "grid.jiidm"),
        ("metrix_tutorial_six_buses_network", "XIIDM", "grid.xiidm"),  # switches and HVDC
        ("ieee14", "CGMES", "grid.zip"),
    ],
)
def test_a_bundled_network_has_the_librarys_flows_and_runs(cli, name, form, file):
    getattr(powsybl.network, f"create_{name}")().save(Path(file).resolve(), form)
    assert cli("import", "grid", file, "--out", "study").code == 0
    assert_same_flows(file, "study", *own_state(file))
    assert cli("run", "study", "--no-report").code == 0


@pytest.mark.parametrize(("file", "text"), [("grid.raw", RAW), ("grid.uct", UCTE)])
def test_a_file_made_by_hand_has_the_librarys_flows(cli, file, text):
    Path(file).write_text(text)
    assert cli("import", "grid", file, "--out", "study").code == 0
    assert_same_flows(file, "study", *own_state(file))


def test_raw_says_what_is_guessed_whatever_the_case_of_its_suffix(cli):
    Path("grid.Raw").write_text("\ufeff" + RAW.removesuffix("Q\n"), encoding="utf-8")
    said = cli("import", "grid", "grid.Raw", "--out", "study").err
    assert {name: unit["p_max_mw"] for name, unit in table("study", "units").items()} == {
        "B1-G1": 300,
        "B2-G1": 200,
        "B3-G1": 40,
    }
    for words in ("capacity is not given (1, 40.0 MW): B3-G1", "drops RATEB", "may be cut short"):
        assert said.count(words) == 1
    assert list(table("study", "buses")) == ["DAM", "MILL", "TOWN"]


def test_the_lesser_end_and_the_longest_temporary_limit_hold(cli):
    network = powsybl.network.create_eurostag_tutorial_example1_network()
    network.create_operational_limits(
        element_id=["NHV1_NHV2_2"] * 6,
        side=["ONE"] * 4 + ["TWO"] * 2,
        name=list("abcdef"),
        type=["CURRENT"] * 6,
        value=[1000.0, 1300.0, 1600.0, 1e10, 1100.0, 1200.0],
        acceptable_duration=[-1, 1200, 600, 60, -1, 900],
    )
    network.save(Path("grid.xiidm").resolve(), "XIIDM")
    cli("import", "grid", "grid.xiidm", "--out", "study")
    line = table("study", "lines")["NHV1_NHV2_2"]
    assert (line["limit_mw"], line["emergency_mw"]) == pytest.approx((math.sqrt(3) * 380, math.sqrt(3) * 380 * 1.2))


def test_cgmes_may_be_a_folder_of_zips_but_needs_its_steady_state_and_boundary(cli):
    powsybl.network.create_four_substations_node_breaker_network().save(Path("whole.zip").resolve(), "CGMES")
    Path("parts").mkdir()
    with zipfile.ZipFile("whole.zip") as whole:
        for name in whole.namelist():
            with zipfile.ZipFile(f"parts/{name[:-4]}.zip", "w") as part:
                part.writestr(name, whole.read(name))
    assert cli("import", "grid", "parts", "--out", "a").code == cli("import", "grid", "whole.zip", "--out", "b").code
    assert table("a", "lines") == table("b", "lines") != {}
    next(Path("parts").glob("*SSH*")).unlink()
    assert "Add the SSH" in cli("import", "grid", "parts", "--out", "c").err
    powsybl.network.create_micro_grid_be_network().save(Path("alone.zip").resolve(), "CGMES")
    assert "lacks its boundary set" in cli("import", "grid", "alone.zip", "--out", "c").err
    assert not Path("c").exists()
