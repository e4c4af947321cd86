"""Peak shaving, valley filling and the storage cycle."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.adequacy.shaving import fill, hydro_output, shave, storage_cycle

loads = st.lists(st.integers(0, 200), min_size=1, max_size=12).map(lambda values: np.array(values, dtype=float))
powers, energies = st.integers(0, 80), st.integers(0, 600)


def test_hydro_and_storage_flatten_the_hand_worked_load():
    load = np.array([60.0, 100, 140, 80])
    load -= hydro_output(load, 10, 40, 90)
    assert load == pytest.approx([50, 70, 100, 70])
    generated, pumped = storage_cycle(load, 20, 20, 0.8, 8)
    assert load - generated + pumped == pytest.approx([60, 70, 92, 70])


def test_the_river_spills_what_the_load_cannot_take():
    assert hydro_output(np.array([4.0, 100]), 10, 40, 30) == pytest.approx([4, 20])


@given(loads, powers, energies)
def test_shaving_uses_what_fits_and_no_shift_would_flatten_more(load, power, energy):
    output = shave(load, power, energy)
    room = np.minimum(load, power)
    assert output.sum() == pytest.approx(min(energy, room.sum()), abs=1e-9)
    assert (output <= room + 1e-9).all()
    net = load - output
    assert net[output < room - 1e-9].max(initial=0) <= net[output > 1e-9].min(initial=np.inf) + 1e-9


@given(loads, powers, energies)
def test_filling_uses_what_fits_and_no_shift_would_flatten_more(load, power, energy):
    taken = fill(load, power, energy)
    assert taken.sum() == pytest.approx(min(energy, power * len(load)), abs=1e-9)
    net = load + taken
    assert net[taken > 1e-9].max(initial=0) <= net[taken < power - 1e-9].min(initial=np.inf) + 1e-9


@given(loads, powers, powers, st.sampled_from([0.5, 0.8, 1]), energies)
def test_the_storage_cycle_is_the_largest_in_which_no_hour_does_both(load, pump, generate, efficiency, energy):
    def possible(cycle):
        out, back = shave(load, generate, cycle), fill(load, pump, cycle / efficiency)
        fits = np.allclose([out.sum(), back.sum() * efficiency], cycle, rtol=0, atol=1e-7)
        return cycle <= energy + 1e-7 and fits and np.minimum(out, back).max() < 1e-7

    generated, pumped = storage_cycle(load, pump, generate, efficiency, energy)
    assert generated.sum() == pytest.approx(pumped.sum() * efficiency, abs=1e-9)
    assert possible(generated.sum())
    assert not possible(generated.sum() + 0.01)
