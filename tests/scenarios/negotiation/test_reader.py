"""What a negotiation's tables mean, and what is refused."""

import pytest

from scenarios.errors import InputError
from tests.negotiation_cases import Case, job

RING = {"buses": [{"bus": "A", "load_share": 0}, {"bus": "B", "load_share": 1}]}
LINE = {"line": "AB", "from_bus": "A", "to_bus": "B", "reactance": 0.1}
SITED = [{"unit": "G1", "bus": "A", "p_max_mw": 100}, {"unit": "G2", "bus": "B", "p_max_mw": 100}]


def test_a_blank_latest_ends_the_job_before_the_units_next_onset_and_the_horizon():
    jobs = [job("first", "G1", 2), job("second", "G1", 2, earliest=4), job("late", "G2", 2, earliest=6)]
    scenario = Case(jobs=[*jobs, job("later", "G2", 1, after="late")]).scenario()
    assert [job.starts for job in scenario.jobs] == [range(1, 3), range(4, 6)]
    assert scenario.deferred == ("late", "later")
    assert "job late cannot end within the horizon" in scenario.warnings[0]


def test_capacity_is_the_least_of_rating_availability_and_overlapping_outages():
    derates = [{"asset": "G2", "start": 2, "end": 4, "available_mw": 80}, {"asset": "G2", "start": 4, "end": 99}]
    case = Case(outages=derates)
    case.series[0]["available_mw:G2"], case.series[1]["available_mw:G2"] = 500, 70
    assert case.scenario().system.capacity_mw[1].tolist() == [120, 70, 80, 0, 0, 0]


def test_ids_are_text():
    case = Case(units=[{"unit": "007", "p_max_mw": 1}, {"unit": "7", "p_max_mw": 1}], jobs=[job("J", "007", 1)])
    assert [len(plant.jobs) for plant in case.scenario().plants()] == [1, 0]


@pytest.mark.parametrize(
    ("changes", "place", "advice"),
    [
        ({"jobs": [job("J", "G01", 1)]}, "jobs.csv, row 2, column unit", "Did you mean 'G1'?"),
        ({"jobs": [job("J", "G1", 1, earliest=4, latest=2)]}, "jobs.csv, row 2, column latest", "before the earliest"),
        ({"jobs": [job("A", "G1", 1, after="B"), job("B", "G2", 1, after="A")]}, "column after", "A and B is a cycle"),
        ({"jobs": [job("A", "G1", 3), job("B", "G1", 1, earliest=2)]}, "row 2, column latest", "Give a latest start"),
        ({"jobs": [job("J", "G1", 1, failure_mean=6, wear_cost=1, wear_growth=20)]}, "column wear_growth", "Lower it"),
        ({"units": [{"unit": "G1", "p_max_mw": 1e15}]}, "units.csv, row 2, column p_max_mw", "at most"),
        ({"units": [{"unit": "G1", "p_max_mw": 1, "p_min_mw": 2}]}, "column p_min_mw", "above p_max_mw"),
        (
            {**RING, "units": SITED, "lines": [LINE | {"reactance": 0}]},
            "lines.csv, row 2, column reactance",
            "other than 0",
        ),
        ({**RING, "units": SITED, "lines": [LINE | {"to_bus": "C"}]}, "row 2, column to_bus", "no bus 'C'"),
        (RING, "units.csv, column bus", "every unit needs a bus"),
        ({"lines": [LINE]}, "tables.buses", "lines need buses"),
        ({"buses": [{"bus": b, "load_share": 0} for b in "AB"], "units": SITED}, "column load_share", "positive"),
        ({"outages": [{"asset": "G3", "start": 1, "end": 2}]}, "outages.csv, row 2, column asset", "no unit or line"),
        ({"series": [{"period": t, "price": 1} for t in (1, 2)]}, "series.csv, column load_mw", "missing"),
        ({"series": [{"period": t, "price": 1, "load_mw": 1} for t in (1, 3)]}, "series.csv", "no row for period 2"),
        ({"rules": {"reserve_margn": 0.1}}, "rules.reserve_margn", "Did you mean 'reserve_margin'?"),
        ({"rules": {"blackouts": [[4, 2]]}}, "rules.blackouts", "ends before it begins"),
        ({"rules": {"lolp_limit": 0.1}}, "rules.lolp_limit", "forced_outage_rate"),
    ],
)
def test_a_fault_names_its_place_and_its_remedy(changes, place, advice):
    with pytest.raises(InputError) as raised:
        Case(**changes).scenario()
    assert any(place in str(fault) and advice in str(fault) for fault in raised.value.faults), raised.value


def test_all_faults_come_at_once_and_a_faulty_row_causes_no_others():
    case = Case(jobs=[job("A", "G2", 0), job("B", "G9", 1), job("B", "G1", "x")])
    case.units[1]["p_max_mw"] = -1
    with pytest.raises(InputError) as raised:
        case.scenario()
    places = [(fault.file, fault.row, fault.column) for fault in raised.value.faults]
    expected = [(2, "duration"), (3, "unit"), (4, "duration"), (4, "job")]
    assert places == [("units.csv", 3, "p_max_mw"), *(("jobs.csv", *place) for place in expected)]
