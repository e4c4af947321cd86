"""States that PowSyBl writes, read back by it, and its AC load flow."""

import re
from pathlib import Path

import pytest

from tests.grid_cases import RAW, TRIANGLE, UCTE, exported, library, planned, read_back, table

powsybl = library("pypowsybl")


def bundled(name, file="grid.xiidm", form="XIIDM"):
    getattr(powsybl.network, f"create_{name}")().save(Path(file).resolve(), form)
    return file


def losses_in(text):
    return [float(mw) for mw in re.findall(r"([\d.]+) MW", re.search("Losses.*", text)[0])]


@pytest.mark.parametrize(
    ("file", "text", "out", "assets"),
    [
        ("grid.raw", RAW, "state.raw", ("B1-G1", "SHIFTER")),
        ("grid.uct", UCTE, "state.xiidm", ("FDAM__11_generator", "FDAM__11 FTOWN_11 1")),
    ],
)
def test_a_file_made_by_hand_reads_back_in_its_state_with_another_slack(cli, file, text, out, assets):
    Path(file).write_text(text)
    ended = exported(cli, file, assets, out, "--ac")
    read_back(cli, out, assets)
    assert re.search(r"Converged +yes +yes", ended.out)
    network = powsybl.network.load(Path(out).resolve())
    if file == "grid.raw":
        assert network.get_extensions("slackTerminal").bus_id.item() == network.get_generators().bus_id["B2-G1"]
    given = network.get_generators().query("connected").target_p.to_dict()
    assert given == pytest.approx(
        {row["key"]: row["mw"] for row in table(".", "state").values() if row["mw"]}, abs=1e-3
    )


@pytest.mark.parametrize(
    ("name", "assets"),
    [
        ("metrix_tutorial_six_buses_network", ("SO_G2", "NO_N_1")),
        ("four_substations_node_breaker_network", ("GH1", "LINE_S2S3")),
        ("micro_grid_be_network", ("BE-G2", "BE-TR3_1/2")),
    ],
)
def test_switches_windings_and_links_read_back(cli, name, assets):
    exported(cli, bundled(name), assets, "state.xiidm")
    read_back(cli, "state.xiidm", assets)
    links = powsybl.network.load(Path("state.xiidm").resolve()).get_hvdc_lines()
    sent = links.target_p * [1 if mode.startswith("SIDE_1_RECTIFIER") else -1 for mode in links.converters_mode]
    assert sent.to_dict() == pytest.approx({key: table(".", "state")[key]["mw"] for key in links.index})


def test_an_element_without_a_breaker_is_removed_and_load_can_be_added_to_a_bus(cli):
    network = powsybl.network.create_four_substations_node_breaker_network()
    network.create_internal_connections(voltage_level_id="S3VL1", node1=0, node2=90)
    network.create_generators(
        id="Bolted",
        voltage_level_id="S3VL1",
        node=90,
        min_p=0,
        max_p=50,
        target_p=1,
        target_q=0,
        voltage_regulator_on=False,
    )
    network.save(Path("grid.xiidm").resolve(), "XIIDM")
    cli("import", "grid", "grid.xiidm", "--out", "study")
    buses = Path("study/buses.csv")
    buses.write_text(buses.read_text().replace("S2 400,0.0", "S2 400,30"))
    planned(cli, ("Bolted", 1, {}))
    assert cli("export", "grid", "results", "--period", 1, "--out", "state.xiidm").code == 0
    read_back(cli, "state.xiidm", ["Bolted"])
    assert table("back", "buses")["S2 400"]["load_share"] > 20


def test_the_ac_flow_of_a_matpower_case_has_the_losses_and_overload_worked_by_hand(cli):
    Path("grid.m").write_text(
        TRIANGLE.replace("1 3 0.01 0.1 0 400", "1 3 0.01 0.1 0 181").replace("290 60 10", "300 0 0")
    )
    ended = exported(cli, "grid.m", ("G3", "L2-3"), "state.m", "--ac", load_mw=180)
    # Bus 3 takes 180 MW over r = 0.01 and x = 0.1, so V = 0.964 and the loss is 1.8² × 0.01 / V². G2's 72 MW lose 0.52.
    assert losses_in(ended.out)[0] == pytest.approx(3.49 + 0.52, abs=0.1) and losses_in(ended.out)[1] < 2
    assert re.search(r"Overloaded lines +1 +0", ended.out) and re.search(r"\n +L1-3 +103\.\d%", ended.out)
    assert re.search(r"Bus out of range.*\n +3 +0\.964 +1\.000", ended.out)


def test_a_flow_that_does_not_converge_is_only_advice(cli):
    Path("grid.m").write_text(TRIANGLE.replace("290 60 10", "300 900 0"))
    assert re.search(r"Converged +no", exported(cli, "grid.m", ["G3"], "state.m", "--ac").out)
