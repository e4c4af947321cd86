"""States as PyPSA networks."""

from pathlib import Path

import pytest

from tests.grid_cases import dc_flows, exported, library, pypsa_network, read_back, table

pypsa = library("pypsa")


@pytest.mark.parametrize(("file", "out"), [("grid.nc", "state.nc"), ("folder", "state")])
def test_the_library_finds_the_planned_flows_in_the_days_highest_snapshot(cli, file, out):
    network = pypsa_network()
    network.export_to_netcdf(file) if file == "grid.nc" else network.export_to_csv_folder(file)
    exported(cli, file, ("Mill", "Pole 1"), out)
    read_back(cli, out, ("Mill", "Pole 1"))
    state = pypsa.Network(out)
    assert [str(moment) for moment in state.snapshots] == ["2027-03-01 12:00:00"]
    assert table("back", "units")["Wind"]["p_max_mw"] == pytest.approx(10)
    state.lpf()
    flows = dc_flows("back", {name: row["mw"] for name, row in table(".", "state").items()})
    assert state.lines_t.p0["Typed"].item() == pytest.approx(flows["Typed"], abs=0.01)
    ended = cli("export", "grid", "results", "--period", 1, "--out", "other.nc", "--ac")
    assert ended.code == 2 and "--ac does not apply" in ended.err and not Path("other.nc").exists()
