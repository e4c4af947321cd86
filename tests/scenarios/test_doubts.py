"""Valid input that is probably not meant draws a warning."""

import pytest

from scenarios.common.odd_loads import odd_values
from tests.tables import SCENARIO, read_case

DAY = [700, 660, 640, 630, 650, 720, 850, 950, 990, 1000, 990, 980] * 6


@pytest.mark.parametrize("bad", [[8500], [85], [0], [-999], [9999], [0] * 20, [2000, 2100]])
def test_a_load_far_from_its_neighbours_is_found(bad):
    assert odd_values(DAY[:30] + bad + DAY[30 + len(bad) :]) == list(range(30, 30 + len(bad)))


@pytest.mark.parametrize("loads", [DAY, [0, 0, 0, 5, 50, 90, 100, 90, 50, 5, 0, 0] * 6, [100] * 30 + [400] * 30])
def test_a_load_that_moves_as_it_always_does_is_not(loads):
    assert odd_values(loads) == []


def test_a_slipped_digit_in_the_series_is_named_by_its_date(tmp_path):
    series = "period,price,load_mw\n" + "".join(f"{n},40,{60 if n == 9 else 600 + n}\n" for n in range(1, 21))
    (warning,) = read_case(tmp_path, scenario=SCENARIO.replace("= 6", "= 20"), series=series).warnings
    assert "60 in 2027-03-09 (period 9)" in warning


@pytest.mark.parametrize(("other", "count"), [("River 1", 1), ("river-1", 1), ("ｒｉｖｅｒ１", 1), ("river 2", 0)])
def test_a_second_spelling_of_a_group(tmp_path, other, count):
    warnings = read_case(tmp_path, jobs=f"job,unit,duration,group\nJ1,G1,1,river 1\nJ2,G2,1,{other}\n").warnings
    assert [other in warning and "'river 1'" in warning for warning in warnings] == [True] * count


def test_one_blank_cost(tmp_path):
    (warning,) = read_case(tmp_path, units="unit,p_max_mw,cost_per_mwh\nG1,1200,5\nG2,800,\n").warnings
    assert "row 3, column cost_per_mwh: this blank is read as a cost of 0" in warning


def test_what_begins_after_the_horizon_is_named_with_the_horizons_dates(tmp_path):
    scenario = read_case(
        tmp_path,
        "[rules]\nblackouts = [[20280301, 20280302]]",
        outages="asset,start,end\nG1,20280303,20280304\n",
        jobs="job,unit,duration,earliest\nJ1,G1,1,2028-03-05\n",
    )
    assert all("2028-03-0" in warning and "2027-03-01 to 2027-03-06" in warning for warning in scenario.warnings)
    assert len(scenario.warnings) == 3


def test_a_whole_number_saved_with_a_point_is_that_id(tmp_path):
    units, jobs = "unit,p_max_mw\n1,1200\n2,800\n2.0,5\n", "job,unit,duration\nJ1,1.0,1\nJ2,2.0,1\n"
    scenario = read_case(tmp_path, units=units, jobs=jobs, outages="asset,start,end\n1.0,1,1\n")
    assert [job.row.unit for job in scenario.jobs] == ["1", "2.0"] and scenario.system.capacity_mw[0, 0] == 0
