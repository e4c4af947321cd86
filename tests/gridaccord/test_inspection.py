"""`inspect` says what was understood, and finds what `run` would."""

import json

import pytest

from scenarios.files.csv_text import write_csv
from tests.tables import SCENARIO, write_case


def test_each_column_comes_with_its_meaning_unit_and_extremes(cli, tmp_path):
    case = write_case(tmp_path, units="unit,Capacity (MW),Outage rate (%),Fuel\nG1,1200,0.8,coal\nG2,800,,gas\n")
    out = cli("inspect", case).out
    assert "over 2027-03-01 to 2027-03-06, in steps of 24 hours" in out
    assert "capacity, from 'Capacity (MW)': 800 (G2) to 1,200 MW (G1)" in out
    assert "601 (2027-03-01) to 606 MW (2027-03-06)" in out and "0.008 as a share of 1, and 1 blank" in out
    units = json.loads(cli("inspect", case, "--json").out)["tables"]["units"]
    assert units["left_out"] == ["Fuel"] and units["understood"][1]["greatest"] == {"value": 1200, "where": "G1"}


@pytest.mark.parametrize("example", ["ieee39-sensors", "fleet12", "wear5"])
def test_a_history_that_cannot_be_learnt_from_is_found_as_run_finds_it(cli, tmp_path, example):
    cli("new", example, "case")
    header = (tmp_path / "case/history.csv").read_text().splitlines()[0].split(",")[:3]
    write_csv(tmp_path / "case/history.csv", [header, *((f"H{n}", t, 12) for n in range(9) for t in range(9))])
    inspected, run = cli("inspect", "case"), cli("run", "case", "--no-report")
    assert inspected.code == run.code == 2 and inspected.err.splitlines()[-1] == run.err.splitlines()[-1]


def test_reactances_that_cancel_are_found(cli, tmp_path):
    (tmp_path / "buses.csv").write_text("bus,load_share\nA,1\nB,1\n")
    (tmp_path / "lines.csv").write_text("line,from_bus,to_bus,reactance\nL1,A,B,0.1\nL2,A,B,-0.1\n")
    text = SCENARIO + 'buses = "buses.csv"\nlines = "lines.csv"\n'
    ended = cli("inspect", write_case(tmp_path, scenario=text, units="unit,bus,p_max_mw\nG1,A,900\nG2,B,900\n"))
    assert ended.code == 2 and "reactances cancel" in ended.err
