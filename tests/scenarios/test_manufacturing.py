import pickle

import pytest

from scenarios.errors import InputError
from scenarios.loading import load, restore
from tests.manufacturing_cases import COLUMNS, case_of

UNIT = ["U", 1, 0, 1, 9, 1, 1, 5, 0]


def changed(**values):
    return list((dict(zip(COLUMNS, UNIT, strict=True)) | values).values())


def refusal(*arguments, **keywords):
    with pytest.raises(InputError) as refused:
        case_of(*arguments, **keywords)
    return str(refused.value)


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("cost_quadratic", 0),
        ("cost_quadratic", 1e-300),
        ("cost_linear", -1),
        ("q_min", 10),
        ("q_max", 1e30),
        ("wear_carry", 0),
        ("wear_per_output", -0.1),
        ("wear_limit", "nan"),
        ("wear_initial", 6),
    ],
)
def test_a_bad_coefficient_is_named_with_its_place(column, value):
    assert f"units.csv, row 2, column {column}:" in refusal([changed(**{column: value})], [2])


def test_demand_above_capacity_is_named_with_its_place():
    assert "demand.csv, row 3, column demand: 10 in period 2 is above the total capacity of 9" in refusal(
        [UNIT], [9, 10]
    )


def test_units_must_be_there_and_differ_in_name():
    assert "has no units" in refusal([], [2])
    assert "already in row 2" in refusal([UNIT, UNIT], [2])


def test_a_window_too_large_for_memory_is_refused():
    assert "key control.lookahead" in refusal([changed(q_min=0)], [2] * 1000)


def test_wear_that_compounds_past_the_arithmetic_is_refused():
    assert "column wear_carry" in refusal([changed(q_min=0, wear_carry=3)], [2] * 30)


def test_a_lookahead_past_the_horizon_is_the_horizon():
    assert case_of([UNIT], [2, 2], lookahead=10**6).lookahead == 2


@pytest.mark.parametrize(("name", "windows", "peak"), [("factory3", 1, 2850), ("factory7", 190, 5990)])
def test_the_examples_survive_a_snapshot_and_a_pickle(name, windows, peak):
    case = load(name)
    assert (case.facts()["windows"], case.facts()["peak_demand"], case.warnings) == (windows, peak, ())
    for copy in (restore(case.snapshot()), pickle.loads(pickle.dumps(case))):
        assert (copy.units, copy.demand, copy.prices) == (case.units, case.demand, case.prices)
