import json
import pickle
from functools import partial

import pytest

import gridaccord
from gridaccord.fleet.study import STUDY
from market.bus import of_type
from market.fleet import PLANNER, Prices, Starts
from scenarios.loading import restore
from tests.readings import readings, straight
from tests.sensor_cases import changed, table_of

SHORT = {"periods": 40, "warmup": 8}
fleet = partial(changed, "fleet12", horizon=SHORT, uncertainty={"replications": 2})


def one_unit(**changes):
    """One unit whose every life lasts 10 periods."""
    case = {
        "units": [["unit"], ["G"]],
        "history": straight(A=10, B=10),
        "lives": straight(L=10),
        "degradation": {"model": "linear", "offset": None},
        "horizon": {"periods": 100, "warmup": 30, "lookahead": 30, "freeze": 3},
    }
    return fleet(**case | changes)


def cycles(result):
    events = result.events[result.events["replication"] == 1]
    return set(zip(events["event"][1:], events["age"][1:], events["period"].diff()[1:], strict=True))


@pytest.mark.parametrize("method", ["sensor", "reliability"])
def test_a_unit_of_known_life_is_maintained_just_before_it_fails(method):
    result = gridaccord.run(one_unit(), method)
    assert cycles(result) == {("preventive", 9, 9 + 2)}
    assert result.summary["unused_life"] == result.summary["preventive"]


def test_a_unit_that_fails_before_its_periodic_age_is_out_for_the_repair():
    result = gridaccord.run(one_unit(maintenance={"periodic_age": [20, 20]}), "periodic")
    assert cycles(result) == {("failure", 10, 10 + 4)}
    assert result.summary["total_cost"] == result.summary["maintenance_cost"] == 800_000 * result.summary["failures"]


def test_later_maintenances_within_the_frozen_periods_are_carried_out():
    horizon = {"periods": 60, "warmup": 0, "lookahead": 60, "freeze": 40}
    result = gridaccord.run(one_unit(horizon=horizon, maintenance={"periodic_age": [5, 5]}), "periodic")
    assert cycles(result) == {("preventive", 5, 5 + 2)}


@pytest.mark.parametrize("offset", [0, None])
def test_a_plan_does_not_change_when_readings_after_its_date_do(offset):
    """The lives differ from age 35 on. Plans are keyed by the age of the unit when they were made."""

    def plans(later_signal):
        early = " ".join(f"{age}:{1.06**age}" for age in range(35))
        later = " ".join(f"{age}:{later_signal}" for age in range(35, 40))
        lives = readings(L=f"{early} {later} 40:25")
        horizon = {"periods": 30, "warmup": 0, "freeze": 1}
        case = fleet(units=[["unit"], ["G"]], lives=lives, horizon=horizon, degradation={"offset": offset})
        result = gridaccord.run(case.replication(3))
        first_event = result.events.iloc[0]
        ages = range(first_event.age - first_event.period + (first_event.event == "preventive"), 40)
        sent = [message for _, message in of_type(result.messages, Starts)]
        return dict(zip(ages, sent, strict=False))

    calm, alarming, sunken = plans(8), plans(19), plans(0.01)
    before = [age for age in calm if age < 35]
    assert len(before) > 5
    assert [calm[age] for age in before] == [alarming[age] for age in before] == [sunken[age] for age in before]
    assert calm[35] != alarming[35]


def test_the_planner_hears_only_prices():
    messages = gridaccord.run(fleet()).messages
    assert {type(envelope.message) for envelope in messages if envelope.recipient == PLANNER} == {Prices}
    assert len(messages) == 2 * 12 * 6


def test_preventive_work_never_starts_without_a_free_crew():
    events = gridaccord.run(fleet(horizon={"warmup": 0}), "reliability").events
    starts = events[events["event"] == "preventive"].groupby("replication")["period"]
    assert starts.diff().min() == 2


@pytest.mark.parametrize("method", STUDY.methods)
def test_replications_run_apart_merge_into_the_same_summary(method):
    case = fleet(horizon=SHORT | {"lookahead": 70}, uncertainty={"replications": 3, "seed": 5})
    pieces = [pickle.loads(pickle.dumps(restore(piece.snapshot()))) for piece in STUDY.split(case)]
    summaries = [json.loads(json.dumps(gridaccord.run(piece, method).summary)) for piece in pieces[::-1]][::-1]
    whole = gridaccord.run(case, method).summary
    assert STUDY.merge(case, summaries) | {"seconds": 0} == whole | {"seconds": 0}
    assert whole["total_cost_se"] > 0


def test_the_seed_changes_the_draws():
    first, other = (gridaccord.run(fleet(uncertainty={"replications": 1, "seed": seed})).events for seed in (0, 1))
    assert not first.equals(other)


def test_sensors_are_cheapest_in_the_bundled_example(cli, tmp_path):
    assert cli("compare", "fleet12", "--out", "out").code == 0
    cost = {m: json.loads((tmp_path / "out" / m / "summary.json").read_text())["total_cost"] for m in STUDY.methods}
    assert cost["sensor"] < 0.6 * min(cost["reliability"], cost["periodic"])
    assert (tmp_path / "out/sensor/events.csv").read_text().startswith("replication,unit,period,event,age\n")
    assert "Where the cost comes from" in (tmp_path / "out/report.html").read_text()


def test_a_run_without_events_still_has_a_report(tmp_path):
    result = gridaccord.run(one_unit(horizon={"periods": 1, "warmup": 0}, lives=straight(L=500)).replication(2))
    assert (result.summary["total_cost"], result.summary["total_cost_se"]) == (0, None)
    assert "Outages" in (result.save(tmp_path / "out") / "report.html").read_text()


def test_too_few_crews_is_an_answer_with_a_reason(tmp_path):
    case = fleet(horizon=SHORT | {"lookahead": 20})
    result = gridaccord.run(case)
    assert (result.status, result.has_plan) == ("infeasible", False)
    assert "crew_limit = 1" in (result.save(tmp_path / "out") / "report.html").read_text()
    merged = STUDY.merge(case, [gridaccord.run(piece).summary for piece in STUDY.split(case)])
    assert merged | {"seconds": 0} == result.summary | {"seconds": 0}


def test_the_time_limit_ends_the_run_after_a_whole_replication():
    summary = gridaccord.run(fleet(), "periodic", time_limit=0).summary
    assert (summary["status"], summary["replications"]) == ("feasible", 1)
    assert "after 1 of 2 replications" in summary["warnings"][0]


def test_without_a_periodic_age_that_method_is_refused_and_not_compared():
    case = one_unit(maintenance={"periodic_age": None})
    assert list(gridaccord.compare(case).parts) == ["sensor", "reliability"]
    with pytest.raises(gridaccord.InputError, match="needs periodic_age"):
        gridaccord.run(case, "periodic")


def test_without_lives_the_history_is_replayed_with_a_warning():
    case = fleet(lives=None)
    assert case.lives == case.known.history
    assert "the history is replayed too" in case.warnings[0]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"lives": readings(L="0:1 2:30")}, "lives.csv, row 3, column time: unit L has time 2 where 1 is due"),
        ({"lives": readings(L="0:1 1:2")}, "lives.csv, row 3, column signal: unit L never reaches"),
        ({"lives": readings(L="0:30")}, "lives.csv, row 2, column signal: unit L is at the threshold"),
        ({"lives": readings()}, "has no lives"),
        ({"units": [["unit"]]}, "has no units"),
        ({"units": [*table_of("fleet12", "units"), ["G1"]]}, "units.csv, row 14, column unit"),
        ({"horizon": {"freeze": 91}}, "horizon.freeze"),
        ({"horizon": {"lookahead": 4, "freeze": 1}}, "an outage may fill a whole plan"),
        ({"horizon": {"lookahead": 10**6}}, "horizon.lookahead"),
        ({"horizon": {"periods": 20_000}, "uncertainty": {"replications": 10_000}}, "uncertainty.replications"),
        ({"maintenance": {"periodic_age": [9, 3]}}, "ends before it begins"),
    ],
)
def test_bad_input_is_refused_with_its_place(change, told):
    with pytest.raises(gridaccord.InputError, match=told):
        fleet(**change)
