"""Failure scenarios from a unit's own readings."""

import numpy as np
import pandas as pd
import pytest

import gridaccord
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.replan import replanned
from scenarios.examples.generated.synthetic_signals import numbered, readings_table
from scenarios.loading import restore
from tests.negotiation_cases import Case, job, series, starts_of
from tests.noisy_signals import noisy_lives, smoothed

HISTORY = {
    "A": {0: 2.0, 10: 3.2, 20: 5.6, 30: 11.0},
    "B": {0: 2.2, 10: 2.9, 20: 4.6, 30: 6.4, 40: 10.5},
    "C": {0: 1.9, 10: 4.4, 20: 10.2},
}
READINGS = {5: 2.4, 10: 3.1, 15: 3.7}
"""With this history, the worked example whose failure times have the quantiles 27.12, 32.55 and 43.02."""


def scenario(readings=READINGS, scenarios=10, age=None, **degradation):
    jobs = [job("watched", "G1", 1, failure_cost=1e6, life_value=2000), job("plain", "G2", 1)]
    case = Case(jobs=jobs, series=series([90] * 40, [30] * 40), scenarios=scenarios)
    case.units[0]["age"] = age
    snapshot = case.snapshot()
    snapshot.document["degradation"] = {"threshold": 10, "offset": 1, **degradation}
    for name, units in {"history": HISTORY, "signals": {"G1": readings}}.items():
        snapshot.document["tables"][name] = f"{name}.csv"
        rows = [[unit, time, signal] for unit, track in units.items() for time, signal in track.items()]
        snapshot.tables[name] = [["unit", "time", "signal"], *rows]
    return restore(snapshot)


def failures(case):
    return CaseFacts(case).jobs["watched"].failures.tolist()


def test_scenarios_are_the_quantiles_of_the_remaining_life():
    assert failures(scenario(scenarios=1)) == [np.ceil(32.5492 - 15)]
    assert failures(scenario())[::9] == [np.ceil(27.1248 - 15), np.ceil(43.0231 - 15)]
    assert not len(CaseFacts(scenario()).jobs["plain"].failures)


def test_the_clock_of_the_readings_may_differ_from_the_plan():
    assert failures(scenario(scenarios=1, time_per_period=2)) == [np.ceil((32.5492 - 15) / 2)]
    assert failures(scenario(scenarios=1, age=20)) == [np.ceil(32.5492 - 20)]


@pytest.mark.parametrize("method", ["penalty", "price", "central"])
def test_no_reading_reaches_the_bus(method, tmp_path):
    readings = {5: 2.4817, 10: 3.1593, 15: 3.7731}
    folder = gridaccord.run(scenario(readings), method).save(tmp_path / "out", report=False)
    log = (folder / "messages.jsonl").read_text()
    assert not [signal for signal in readings.values() if str(signal) in log]


def test_a_replan_keeps_the_clock_and_heeds_new_readings(tmp_path):
    first = gridaccord.run(scenario())
    folder = first.save(tmp_path / "first", report=False)
    assert failures(replanned(scenario(), folder, 6)) == failures(scenario())
    worse = gridaccord.run(replanned(scenario(READINGS | {20: 7.5}), folder, 6))
    assert 6 <= starts_of(worse)["watched"] < starts_of(first)["watched"]
    assert "Its owner gains" in worse.moves["reason"][0]


def test_the_bundled_example_keeps_its_risk_limit_where_the_owners_alone_would_not(tmp_path):
    result = gridaccord.run("ieee39-sensors", "price")
    assert result.periods.query("jobs > 0")["lolp"].max() <= 0.021
    wishes = pd.DataFrame({"job": result.schedule["job"], "start": result.schedule["first_choice"]})
    wishes.to_csv(tmp_path / "wishes.csv", index=False)
    assert "lolp_limit" in set(gridaccord.evaluate("ieee39-sensors", tmp_path / "wishes.csv").violations["rule"])


def noisy(**degradation):
    units = [smoothed(unit, 10) for unit in noisy_lives(numbered("G", 21), seed=0)]
    snapshot = scenario().snapshot()
    snapshot.document.update(format=2, degradation=degradation)
    snapshot.tables.update(history=readings_table(units[1:]), signals=readings_table([units[0].in_service(0.9)]))
    return restore(snapshot), len(units[0].readings) / 10


@pytest.mark.parametrize("command", ["run", "compare", "evaluate"])
def test_a_poor_back_test_reaches_the_output_and_opens_the_report(cli, tmp_path, command):
    noisy(threshold=0.8)[0].snapshot().write(tmp_path / "case")
    done = cli(command, "case", "--out", "out", *["--no-report"] * (command != "run"))
    assert done.err.count("The life forecast is not to be trusted") == 1
    if command == "run":
        assert "not to be trusted" in (tmp_path / "out/report.html").read_text().partition("<details")[0]


def test_an_owner_can_go_by_model_shape_without_a_threshold():
    case, periods_left = noisy(model="shape")
    assert np.median(failures(case)) == pytest.approx(periods_left, abs=6)
