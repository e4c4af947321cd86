"""One plan for a fleet, from the present readings of its units."""

import json

import pytest

import gridaccord
from gridaccord.fleet.study import STUDY
from gridaccord.model import Options
from scenarios.examples.generated.synthetic_signals import numbered, readings_table
from tests.noisy_signals import noisy_lives
from tests.readings import readings, straight
from tests.sensor_cases import changed


def present(units, signals, **changes):
    case = {"format": 2, "lives": None, "horizon": {"periods": None, "freeze": None}} | changes
    return changed("fleet12", units=[["unit", "out_for"], *units.items()], signals=signals, **case)


def lives_of_ten(units, signals, lookahead=12, **changes):
    known = {"history": straight(A=10, B=10), "degradation": {"model": "linear", "offset": None}}
    return present(units, signals, horizon={"lookahead": lookahead}, **known | changes)


@pytest.mark.parametrize("method", ["sensor", "reliability", "periodic"])
def test_given_the_readings_of_a_replays_plan_it_has_that_plans_objective(method):
    """In the third round some units are out."""
    replay = STUDY.model(changed("fleet12", horizon={"freeze": 3}, degradation={"offset": None}), method, Options())
    outages = []
    for _ in range(3):
        left = {name: unit._outage_left for name, unit in zip(replay.case.units, replay._units, strict=True)}
        replay.step()
        rows = [
            (name, *reading)
            for name, unit in zip(left, replay._units, strict=True)
            for reading in zip(unit._seen.times, unit._seen.signals, strict=True)
        ]
        result = gridaccord.run(
            present(left, [("unit", "time", "signal"), *rows], degradation={"offset": None}), method
        )
        assert result.summary["objective"] == pytest.approx(replay._outcomes[-1].objective, rel=1e-3, abs=1e-6)
        outages += left.values()
    assert any(outages)


def test_units_of_known_life_share_the_crew_and_one_that_is_out_returns_new(cli, tmp_path):
    """A has 3 periods left and B has 4, so with outages of 2 one of them goes early. C is back after period 1."""
    case = lives_of_ten({"A": 0, "B": 0, "C": 1}, readings(A="0:0 6:12", B="0:0 5:10"), lookahead=15)
    case.snapshot().write(tmp_path / "now")
    assert cli("run", "now", "--out", "plan").code == 0
    assert json.loads((tmp_path / "plan/summary.json").read_text())["status"] == "optimal"
    result = gridaccord.run(case)
    assert list(result.schedule.columns) == ["unit", "start", "end", "failure_probability"]
    assert result.schedule.iloc[:, :3].to_numpy().tolist() == [["A", 3, 4], ["B", 5, 6], ["C", 11, 12]]
    assert result.later.iloc[:, :2].to_numpy().tolist() == [["A", 14]]
    assert list(result.periods["units_out"]) == [1, 0, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 0, 1, 1]
    assert (result.summary["failures"], result.summary["total_cost"]) == pytest.approx((0, 4 * 200_000), abs=1e-3)
    assert "Outage under way" in (tmp_path / "plan/report.html").read_text()


def test_a_calendar_plan_is_judged_by_the_readings_and_a_failed_unit_goes_first():
    case = lives_of_ten({"A": 0, "B": 0}, readings(A="0:0 2:8", B="0:0 4:21"), maintenance={"periodic_age": [8, 8]})
    parts = gridaccord.compare(case).parts
    assert parts["sensor"].schedule["start"][1] == 1
    assert list(parts["periodic"].schedule["failure_probability"]) == pytest.approx([1, 1])
    assert "Unit A and B has a chance of over 50%" in parts["periodic"].summary["warnings"][-1]


def test_too_few_crews_leave_no_plan():
    result = gridaccord.run(lives_of_ten({"A": 0}, readings(A="0:0"), maintenance={"crew_limit": 0}))
    assert (result.status, result.has_plan) == ("infeasible", False)


@pytest.mark.parametrize(
    ("units", "changes", "told"),
    [
        ({"A": 0, "B": 0}, {}, "row 3, column unit: unit B has no readings"),
        ({"A": 12}, {}, "row 2, column out_for: unit A is out for the whole plan"),
        ({"A": 0}, {"format": 1}, "tables.signals: format 1 does not know it"),
    ],
)
def test_a_fleet_that_cannot_be_planned_is_refused(units, changes, told):
    with pytest.raises(gridaccord.InputError, match=told):
        lives_of_ten(units, readings(A="0:0"), **changes)


def test_a_replay_of_noisy_lives_has_no_failure_under_shape_and_warns_under_the_exponential_model():
    lives = readings_table(noisy_lives(numbered("L", 10), seed=1))
    case = {
        "format": 2,
        "units": [["unit"], ["A"], ["B"]],
        "history": readings_table(noisy_lives(numbered("H", 20), seed=1)),
        "horizon": {"periods": 400, "warmup": 0, "lookahead": 120, "freeze": 10},
        "uncertainty": {"replications": 1},
    }
    shape = {"model": "shape", "threshold": None, "offset": None}
    result = gridaccord.run(changed("fleet12", lives=lives, degradation=shape, **case))
    assert result.summary["failures"] == 0 < result.summary["unused_life"] / result.summary["preventive"] < 40
    crossed = changed("fleet12", lives=None, degradation={"threshold": 0.7, "offset": None}, **case)
    assert "not to be trusted" in gridaccord.run(crossed).summary["warnings"][-1]
    with pytest.raises(gridaccord.InputError, match="format 1 does not know shape"):
        changed("fleet12", degradation=shape, **case | {"format": 1})
