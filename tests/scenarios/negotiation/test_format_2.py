import pytest

import gridaccord
from scenarios.loading import restore
from tests.negotiation_cases import Case, job
from tests.secure_cases import corridor, line, loads, request

LINK = {"link": "K", "from_bus": "A", "to_bus": "B", "max_mw": 10}


@pytest.mark.parametrize(
    ("changes", "column", "words"),
    [
        ({"jobs": [request("W", 1, line="AB1", unit="G1")]}, "unit", "both a unit and a line"),
        ({"jobs": [request("W", 1, line=None)]}, "unit", "neither"),
        ({"jobs": [request("W", 1, line="AB9")]}, "line", "there is no line 'AB9'"),
        ({"jobs": [request("W", 1, line="AB1", owner="G1")]}, "owner", "id of a unit"),
        ({"jobs": [request("W", 1, unit="G1", owner="Wires")]}, "owner", "belongs to G1"),
        ({"jobs": [request("W", 1, line="AB1", available_mw=5)]}, "available_mw", "cannot be derated"),
        ({"jobs": [request("W", 1, line="AB1", also_out="G2; G7")]}, "also_out", "'G7'"),
        ({"jobs": [request("W", 1, line="AB1", also_out="AB1")]}, "also_out", "own asset"),
        ({"lines": [line("AB1", 60, emergency_mw=50)]}, "emergency_mw", "below limit_mw"),
        ({"lines": [line("AB1"), line("AB2") | {"line": "G1"}]}, "line", "also the id of a unit"),
        ({"links": [LINK | {"min_mw": 20}]}, "max_mw", "below the least transfer"),
        ({"links": [LINK | {"to_bus": "C"}]}, "to_bus", "no bus 'C'"),
        ({"series": loads(1, 1, 1) + [{"period": 2, "point": "night"}] * 2}, "point", "already in row 5"),
        ({"series": [*loads(1, 1), {"period": 3, "point": "night", "load_mw": 1}]}, "point", "no main row"),
        ({"series": [*loads(1, 1), {"period": 3, "load_mw": 1, "price": 5}]}, "price", "a value is needed"),
        ({"start_costs": [{"job": "W1", "start": 2, "cost": 1}] * 2}, "start", "already has a cost"),
    ],
)
def test_bad_input_is_refused_by_its_column(changes, column, words):
    with pytest.raises(gridaccord.InputError) as refused:
        corridor(**changes).scenario()
    assert any(fault.column == column and words in fault.message and fault.row for fault in refused.value.faults)


def test_format_1_leaves_new_columns_alone_and_refuses_new_keys():
    snapshot = Case(jobs=[job("J1", "G1", 2, available_mw=50)]).snapshot()
    case = restore(snapshot)
    assert case.jobs[0].row.available_mw == 0
    assert "format = 2" in case.warnings[0]
    snapshot.document["security"] = {"n_minus_1": True}
    with pytest.raises(gridaccord.InputError, match="format = 2"):
        restore(snapshot)


def test_a_point_takes_its_blanks_from_the_main_row_and_heeds_fixed_outages():
    main = [row | {"available_mw:G2": 30} for row in loads(50, 60, 70)]
    points = [{"period": 3, "point": "calm", "available_mw:G2": 5}, {"period": 2, "point": "night", "load_mw": 20}]
    outages = [{"asset": "G1", "start": 3, "end": 3, "available_mw": 100}]
    found = corridor(series=points + main, outages=outages).scenario().system.points
    assert (found.names, found.periods, found.load_mw.tolist()) == (("night", "calm"), (2, 3), [[20, 70]])
    assert found.capacity_mw.tolist() == [[300, 100], [30, 5]]


def test_a_unique_name_stands_for_its_id_and_the_copy_holds_the_id():
    case = corridor(
        jobs=[request("W", 1, line="North", also_out="Hydro")], outages=[{"asset": "Hydro", "start": 5, "end": 5}]
    )
    case.lines[0]["name"], case.units[1]["name"], case.series[0]["available_mw:Hydro"] = "North", "Hydro", 7
    for scenario in (case.scenario(), restore(case.scenario().snapshot())):
        assert (scenario.jobs[0].row.line, scenario.jobs[0].row.other_assets) == ("AB1", ("G2",))
        assert scenario.system.capacity_mw[1].tolist() == [7, 40, 40, 40, 0]


def test_a_blank_latest_ends_before_the_next_onset_on_the_same_line():
    jobs = [{"job": "A", "line": "AB1", "duration": 2}, {"job": "B", "line": "AB1", "duration": 1, "onset": 4}]
    assert [each.starts for each in corridor(jobs=jobs).scenario().jobs] == [range(1, 3), range(1, 6)]
