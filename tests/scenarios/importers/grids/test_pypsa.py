"""PyPSA's files, against its own linear flow."""

import socket
from pathlib import Path

import pytest

from scenarios.importers.grids.readers import pypsa as reader
from tests.grid_cases import assert_same_flows, library, pypsa_network, table

pypsa = library("pypsa")


@pytest.fixture
def network():
    return pypsa_network()


@pytest.mark.parametrize("file", ["grid.nc", "folder"])
def test_the_highest_snapshot_has_the_librarys_flows_and_each_day_its_peak(cli, network, file):
    network.export_to_netcdf(file) if file == "grid.nc" else network.export_to_csv_folder(file)
    said = cli("import", "grid", file, "--out", "study").err
    network.lpf(peak := network.snapshots[3])
    results = {"generators": "p", "storage_units": "p", "links": "p0", "lines": "p0", "transformers": "p0"}
    mw = {f"{t} {name}": v for t, p in results.items() for name, v in getattr(network, f"{t}_t")[p].loc[peak].items()}
    flows = {key: mw.pop(key) for key in list(mw) if key.startswith(("lines", "transformers"))}
    assert_same_flows(file, "study", mw, flows)
    series = table("study", "series").values()
    assert [(day["date"], day["load_mw:Town"], day["available_mw:Wind"]) for day in series] == [
        ("2027-03-01", 120, 10),
        ("2027-03-02", 150, 20),
        ("2027-03-03", 100, 25),
    ]
    assert {"lines 0", "transformers 0"} < table("study", "lines").keys()
    assert [table("study", "lines")["lines 0"][column] for column in ("limit_mw", "emergency_mw")] == [140, 200]
    assert list(table("study", "units")) == ["Dam", "Mill", "Wind", "Battery"]
    assert "other carriers than AC and DC (1): Gas" in said and "shed or take load (1): Unserved" in said
    assert cli("run", "study", "--no-report").code == 0


def test_maintainable_generators_give_the_jobs(cli, network):
    for column, values in {"maintainable": (False, True), "maintenance_duration": (0.0, 30.0)}.items():
        network.generators[column] = [values[name == "Mill"] for name in network.generators.index]
    network.generators["maintenance_pu"] = 0.25
    network.export_to_netcdf("grid.nc")
    cli("import", "grid", "grid.nc", "--out", "study")
    (job,) = table("study", "jobs").values()
    assert (job["unit"], job["duration"], job["available_mw"]) == ("Mill", "2", 60) and "placeholder" not in job


def test_snapshots_that_skip_days_give_only_the_shares(cli, network):
    network.set_snapshots(network.snapshots[[1, 4]])
    network.export_to_netcdf("grid.nc")
    said = cli("import", "grid", "grid.nc", "--out", "study").err
    assert table("study", "buses")["Town"]["load_share"] == 120 and len(table("study", "series")) == 28
    assert "The series is a placeholder" in said and "availability varies (1): Wind" in said


@pytest.mark.parametrize(("solved", "capacity_mw"), [(False, 80), (True, 95)])
def test_an_extendable_unit_has_its_optimum_once_the_network_is_solved(cli, network, solved, capacity_mw):
    network.generators.loc["Mill", ["p_nom_extendable", "p_nom_opt"]] = True, 95.0
    network._objective = 1.0 if solved else None
    network.export_to_netcdf("grid.nc")
    cli("import", "grid", "grid.nc", "--out", "study")
    assert table("study", "units")["Mill"]["p_max_mw"] == capacity_mw


@pytest.mark.parametrize("what", ["scenarios", "investment periods", "unpacks to"])
def test_several_grids_in_one_and_too_many_numbers_are_refused(cli, network, monkeypatch, what):
    if what == "unpacks to":
        monkeypatch.setattr(reader, "MOST_UNPACKED_BYTES", 100)
    else:
        network.set_scenarios(["a", "b"]) if what == "scenarios" else network.set_investment_periods([2030, 2040])
    network.export_to_netcdf("grid.nc")
    ended = cli("import", "grid", "grid.nc", "--out", "study")
    assert ended.code == 2 and what in ended.err and not Path("study").exists()


def test_reading_asks_no_host_for_updates(cli, network, monkeypatch):
    network.export_to_netcdf("grid.nc")
    asked = []

    def refuse(*arguments, **_):
        asked.append(arguments)
        raise OSError("this test has no network")

    for owner, name in ((socket, "getaddrinfo"), (socket.socket, "connect"), (pypsa.common.request, "urlopen")):
        monkeypatch.setattr(owner, name, refuse)
    getattr(pypsa.common._check_for_update, "cache_clear", lambda: None)()
    with pypsa.option_context("general.allow_network_requests", True):
        assert cli("import", "grid", "grid.nc", "--out", "study").code == 0
    assert asked == []
