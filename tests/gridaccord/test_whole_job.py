"""From a grid, a publisher's load and a list of requests to statements and an exported day, with no editing by hand."""

from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

# Two equal circuits of 100 MW feed the town. It has a unit of 30 MW, and another of 20.
GRID = """function mpc = feeder
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 220 1 1.1 0.9; 2 1 100 0 0 0 1 1 0 220 1 1.1 0.9];
mpc.gen = [1 0 0 99 -99 1 100 1 300 0; 2 0 0 99 -99 1 100 1 30 0; 2 0 0 99 -99 1 100 1 20 0];
mpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1 -360 360; 1 2 0 0.1 0 100 0 0 0 0 1 -360 360];
"""
PEAKS = [90, 90, 140, 140, 140, 90, 90, 90]
REQUESTS = """Request;Equipment;Company;Start;End
boiler;G2;Town Works;03.03.2027;04.03.2027
towers;L1-2;Wires;07.03.2027;07.03.2027
"""


def test_a_planner_gets_from_other_tools_files_to_the_statements(cli):
    """At 140 MW, the loss of one circuit needs 40 MW in town. So the boiler must leave days 3 to 5."""
    hours = (datetime(2027, 3, 1) + timedelta(hours=n) for n in range(24 * len(PEAKS)))
    load = "".join(f"{hour:%Y-%m-%d %H:%M},{PEAKS[hour.day - 1] - abs(hour.hour - 18)}\n" for hour in hours)
    for name, text in {"grid.m": GRID, "load.csv": f"Time,Load (MW)\n{load}", "requests.csv": REQUESTS}.items():
        Path(name).write_text(text)

    def run(line, code=0):
        done = cli(*line.split())
        assert done.code == code, done.text
        return done

    run("import grid grid.m --out study --n-minus-1")
    run("import series load.csv --column Load --as load --out study/series.csv --no-plot")
    said = run("import outages requests.csv --start 2027-03-01 --as jobs --flex 1 --out study/jobs.csv").out
    assert "'Company'" in said and "the placeholder is taken out" in said
    refusal = run("run study --out refused --no-report", code=3)
    assert "with 120 MW, 20 over its emergency rating" in refusal.out and "placeholder" not in refusal.err
    run("repair study --out repair --no-report")
    plan = pd.read_csv("repair/windows/schedule.csv").set_index("job")
    assert (plan["start"].to_dict(), plan["expected_loss"].sum()) == ({"boiler": 1, "towers": 7}, 2)
    run("statements repair/windows --out sent")
    assert "Wires" in set(pd.read_csv("sent/index.csv")["party"])
    run("export grid repair/windows --period tightest --out day/state.m")
    assert pd.read_csv("day/state.csv").set_index("id")["in_service"]["G2"] == 0
