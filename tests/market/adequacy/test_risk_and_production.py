"""The adequacy functions against enumeration of every unit state, and a case worked by hand."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.adequacy.capacity import available_capacity, expected_shortage_mw, shortage_probability
from market.adequacy.cumulants import load_cumulants, series_shortage, unit_cumulants
from market.adequacy.demand import Demand, load_levels
from market.adequacy.production import Segment, expected_energy, merit_order, within

rates = st.sampled_from([0, 0.02, 0.1, 0.5, 0.8, 1])
loads = st.lists(st.integers(0, 1000).map(lambda n: n / 4), min_size=1, max_size=30).map(np.array)


def states(outage_rates):
    for running in itertools.product([False, True], repeat=len(outage_rates)):
        yield np.array(running), math.prod(1 - q if up else q for up, q in zip(running, outage_rates, strict=True))


@given(st.lists(st.tuples(st.integers(0, 80), rates), max_size=6), loads)
def test_risk_equals_enumeration_of_all_unit_states(units, load):
    sizes, outage_rates = [mw for mw, _ in units], [rate for _, rate in units]
    hours = days = energy = 0
    for running, chance in states(outage_rates):
        short = load - np.dot(running, sizes)
        hours += chance * (short > 0).sum()
        days += chance * sum(short[at : at + 24].max() > 0 for at in range(0, len(load), 24))
        energy += chance * short.clip(0).sum()
    distribution, demand = available_capacity(sizes, outage_rates), Demand.certain(load)
    risk = demand.risk(distribution)
    assert (risk.lole_hours, risk.lole_days, risk.eue_mwh) == pytest.approx((hours, days, energy))
    capacities = np.arange(len(distribution), dtype=float)
    assert distribution @ demand.hours_short(capacities) == pytest.approx(hours)
    assert distribution @ demand.energy_short(capacities) == pytest.approx(energy)


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 50), st.integers(0, 9)), max_size=12),
    st.lists(rates, min_size=4, max_size=4),
    loads,
)
def test_segment_energies_equal_the_dispatch_of_every_unit_state(rows, outage_rates, load):
    segments = merit_order([Segment(*row) for row in rows])
    energies = np.zeros(len(segments))
    for running, chance in states(outage_rates):
        left = load.copy()
        for at, segment in enumerate(segments):
            output = np.minimum(left, segment.mw * running[segment.unit])
            energies[at] += chance * output.sum()
            left -= output
    assert expected_energy(segments, np.array(outage_rates), Demand.certain(load)) == pytest.approx(energies, abs=1e-8)


def test_halves_of_a_megawatt_round_up():
    assert available_capacity([0.5, 2.5, 1.49], [0, 0, 0]).argmax() == 5


def test_a_load_that_is_just_met_is_no_shortage():
    distribution = available_capacity([60], [0.1])
    assert shortage_probability(distribution, [-5, 0, 60, 60 + 1e-9, 60.01]) == pytest.approx([0, 0, 0.1, 0.1, 1])
    assert expected_shortage_mw(distribution, [-5, 60, 100]) == pytest.approx([0, 6, 46])


def test_a_derate_cuts_the_dearest_segments_first():
    segments = [Segment(0, 30, 10), Segment(1, 40, 30), Segment(0, 30, 40)]
    assert [segment.mw for segment in within(segments, np.array([45.0, 0.0]))] == [30, 0, 15]


def test_load_levels_keep_the_forecast_as_their_mean():
    factors, weights = load_levels(0.05)
    assert (weights.sum(), weights @ factors, factors.max()) == pytest.approx((1, 1, 1.15))


def test_cumulants_of_a_unit_are_those_of_its_two_states():
    assert unit_cumulants(100, 0.25) == pytest.approx(load_cumulants(np.array([0.0, -100, -100, -100])))


def test_the_series_approaches_the_convolution_for_many_small_units():
    sizes, outage_rates = np.arange(200) % 7 + 8, np.full(200, 0.1)
    load = np.linspace(1900, 1960, 500)
    probability, shortage_mw = series_shortage(load_cumulants(load) + unit_cumulants(sizes, outage_rates).sum(axis=0))
    risk = Demand.certain(load).risk(available_capacity(sizes, outage_rates))
    assert (probability * 500, shortage_mw * 500) == pytest.approx((risk.lole_hours, risk.eue_mwh), rel=2e-3)


@pytest.mark.parametrize(("load", "expected"), [(90, (0, 0)), (100, (0, 0)), (130, (1, 30))])
def test_the_series_is_exact_when_nothing_is_random(load, expected):
    assert series_shortage(load_cumulants(np.full(4, float(load))) + unit_cumulants(100, 0)) == expected
