import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridaccord
from gridaccord.sweep.axes import read_axes
from gridaccord.sweep.grid import Grid
from scenarios.errors import InputError
from scenarios.examples import catalogue as examples
from tests.sweeps import TWO_UNITS


@pytest.fixture
def case(write_files):
    return gridaccord.load(write_files(TWO_UNITS))


def scenarios_of(scenario, *settings):
    grid = Grid(scenario, read_axes(settings, scenario))
    return [grid.scenario_at(point) for point in grid.points]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("uncertainty.scenario=1,2", "Did you mean 'uncertainty.scenarios'?"),
        ("reserve_margin=0.1", "Did you mean 'rules.reserve_margin'?"),
        ("horizon.scenarios=5", "Did you mean 'uncertainty.scenarios'?"),
        ("series.prise=1,2", "Did you mean 'series.price'?"),
        ("serie.price=1,2", "Did you mean 'series.price'?"),
        ("rules.group_limit.nort.1=1", "Did you mean 'rules.group_limit.north.1'?"),
        ("jobs.failure_std=1,2", "the jobs table has no column 'failure_std'"),
        ("rules=1", "no such key or column"),
        ("jobs.unit=1,2", "holds text"),
        ("jobs.earliest=1,2", "holds points in time"),
        ("units.p_min_mw=1,2", "blank or 0 in every row"),
        ("series.price=1,high", "'high' is not a factor"),
        ("series.price=1,nan", "'nan' is not a factor"),
        ("series.price=1," + "9" * 400, "is not a factor"),
        ("series.price=1,1.0", "is there twice"),
        ("series.price=1,,2", "a value is blank"),
        ("series.price", "give KEY=A,B,C"),
        ("rules.blackouts=[[1,2]", "not closed"),
        ("kind=annual", "cannot be swept"),
        ("method=penalty,price", "--method"),
    ],
)
def test_a_faulty_setting_is_refused_with_its_remedy(case, setting, words):
    with pytest.raises(InputError) as refusal:
        read_axes([setting], case)
    assert words in str(refusal.value)


def test_every_faulty_setting_is_named_at_once(case):
    with pytest.raises(InputError) as refusal:
        read_axes(["series.price=1", "series.price=2", "nothing=1"], case)
    assert [fault.message.partition(":")[0] for fault in refusal.value.faults] == [
        "--set series.price",
        "--set nothing",
    ]


def test_keys_take_lists_dates_groups_and_none(case):
    blackouts = scenarios_of(case, "rules.blackouts=[],[[1,1],[3,3]]")
    assert [s.settings.rules.blackouts for s in blackouts] == [(), ((1, 1), (3, 3))]
    limits = scenarios_of(case, "rules.group_limit.north.1=none,2")
    assert [s.settings.rules.group_limit for s in limits] == [{}, {"north.1": 2}]
    (dated,) = scenarios_of(case, "horizon.start=2027-03-01", "rules.reserve_margin=.5")
    assert (str(dated.settings.horizon.start), dated.settings.rules.reserve_margin) == ("2027-03-01", 0.5)


def test_whole_numbers_stay_whole_when_scaled(case):
    assert [s.jobs[0].row.duration for s in scenarios_of(case, "jobs.duration=0.5,1.4,2.5")] == [1, 1, 3]


def test_a_prefix_scales_every_zone_and_a_full_name_one(write_files):
    series = "period,price,load_mw:a,load_mw:b\n1,10,8,2\n2,20,8,2\n3,30,8,2\n"
    case = gridaccord.load(write_files(TWO_UNITS | {"series.csv": series}))
    assert scenarios_of(case, "series.load_mw=2")[0].system.load_mw[:, 0].tolist() == [16, 4]
    assert scenarios_of(case, "series.load_mw:b=2")[0].system.load_mw[:, 0].tolist() == [8, 4]


def test_another_file_for_a_table_is_read_as_people_write_it_and_then_scaled(case, tmp_path):
    (tmp_path / "dear.csv").write_text("Period;Price;Load MW\n1;1,5;80\n2;2,5;50\n3;3,5;50\n")
    (scenario,) = scenarios_of(case, "series.price=2", f"tables.series={tmp_path / 'dear.csv'}")
    assert scenario.price.tolist() == [3, 5, 7]


def test_a_grid_of_millions_is_refused_before_it_is_built(case):
    values = ",".join(map(str, range(1, 201)))
    axes = read_axes([f"{key}={values}" for key in ("series.price", "series.load_mw", "units.p_max_mw")], case)
    with pytest.raises(InputError, match="8,000,000 points"):
        Grid(case, axes).check()


@pytest.mark.parametrize("name", {examples.find(name).kind: name for name in examples.names()}.values())
def test_no_kind_has_a_table_and_a_key_of_one_name(name):
    settings = gridaccord.load(name).settings
    assert not set(type(settings).model_fields) & set(type(settings.tables).model_fields)


@given(st.lists(st.integers(1, 400), min_size=1, max_size=3, unique=True))
def test_each_point_scales_the_original_and_nothing_else(percentages):
    case = gridaccord.load("three-bus")
    before = case.snapshot()
    scaled = scenarios_of(case, f"series.price={','.join(str(share / 100) for share in percentages)}")
    for share, scenario in zip(percentages, scaled, strict=True):
        assert scenario.price == pytest.approx(case.price * share / 100)
        assert scenario.snapshot().tables | {"series": None} == before.tables | {"series": None}
        assert (scenario.system.load_mw == case.system.load_mw).all()
