"""Reading an annual scenario: what is refused, and in which words."""

import pickle

import pytest

from scenarios.errors import InputError
from scenarios.loading import restore
from tests.annual_cases import UNITS, hourly, random_case, scenario

SOUND = {"units": f"{UNITS} A,60,10,0.1", "jobs": "job,unit,duration a,A,1", "hourly_load": hourly(1, 2, 3, 4)}
HYDRO = "plant,period,p_min_mw,p_max_mw,energy_mwh"


def read(**changes):
    return scenario(2, 2, **{name: part for name, part in (SOUND | changes).items() if part is not None})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"units": f"{UNITS} A,60,10,8"}, "units.csv, row 2, column forced_outage_rate: .* at most 1"),
        ({"units": f"{UNITS} A,60,10,-0.1"}, "row 2, column forced_outage_rate: .* at least 0"),
        ({"units": f"{UNITS} A,60,,0.1"}, "row 2, column cost_per_mwh: a value is needed"),
        ({"units": f"{UNITS} A,9000000,1,0.1"}, "column p_max_mw: .* not kW"),
        ({"units": UNITS}, "units.csv: has no rows"),
        ({"hourly_load": "hour,load_mw 1,5 4,5"}, "hourly_load.csv, column hour: there is no row for hour 2-3"),
        ({"hourly_load": f"{hourly(1, 2, 3, 4)} 4,5"}, "row 6, column hour: 4 is already in row 5"),
        ({"hourly_load": None}, "there is no load"),
        ({"hourly_load": None, "series": "period,load_std 1,0 2,0"}, "column load_mw: this column is missing"),
        ({"hourly_load": None, "series": "period,load_mw 1,5 2,"}, "row 3, column load_mw: a value is needed"),
        ({"hydro": f"{HYDRO} Dam,1,10,40,19"}, "row 2, column energy_mwh: .* run-of-river .* at least 20 MWh"),
        ({"hydro": f"{HYDRO} Dam,1,10,5,20"}, "column p_max_mw: 5 MW is below p_min_mw"),
        ({"segments": "unit,mw,cost_per_mwh A,30,10 A,20,12"}, "row 3, column mw: .* add up to 50 MW"),
        ({"segments": "unit,mw,cost_per_mwh A,30,10 A,30,9"}, "row 3, column cost_per_mwh: unit A gets cheaper"),
        ({"storage": "plant,pump_mw,generate_mw,efficiency,energy_mwh L,1,1,75,1"}, "column efficiency"),
        ({"outages": "asset,start,end B,1,1"}, "column asset: there is no unit 'B'"),
        ({"jobs": "job,unit,duration,crew a,A,2,1+2+3"}, "column crew: there are 3 numbers for a duration of 2"),
        ({"jobs": "job,unit,duration,crew a,A,2,1+nan"}, "column crew: '1.nan' cannot be used"),
        ({"uncertainty": {"load_std": 0.4}}, "key uncertainty.load_std"),
        ({"rules": {"soft": ["duration"]}}, "key rules.soft: 'duration' is not known"),
        ({"rules": {"soft": ["after", "after"]}}, "after is listed twice"),
        ({"solver": {"group_size": 7}}, "key solver.group_size: .* at most 6"),
        ({"horizon": {"hours_per_period": 1.5}}, "hours_per_period: .* whole number"),
        ({"horizon": {"periods": 20_000, "hours_per_period": 8784}}, "split the study"),
    ],
)
def test_bad_input_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        read(**changes)


def test_hours_are_placed_by_their_number():
    assert read(hourly_load="hour,load_mw 2,20 1,10 4,40 3,30").load_mw == (10, 20, 30, 40)


def test_a_series_gives_a_flat_load_and_a_periods_own_uncertainty():
    case = read(hourly_load=None, series="period,load_mw,load_std 1,5, 2,7,0", uncertainty={"load_std": 0.1})
    assert (case.load_mw, case.load_std) == ((5, 5, 7, 7), (0.1, 0))


def test_rows_that_double_up_or_lie_past_the_horizon_draw_a_warning():
    doubled, late = read(hydro=f"{HYDRO} Dam,,0,5,5 Dam,2,0,5,5 Dam,3,0,5,5").warnings
    assert "Both rows count" in doubled
    assert "beyond the horizon" in late


def test_a_scenario_survives_a_snapshot_and_pickling():
    case = random_case(1)
    for copy in (restore(case.snapshot()), pickle.loads(pickle.dumps(case))):
        assert (copy.settings.rules, copy.jobs, copy.load_mw) == (case.settings.rules, case.jobs, case.load_mw)
        assert (copy.segments, copy.exchanges, copy.load_std) == (case.segments, case.exchanges, case.load_std)
