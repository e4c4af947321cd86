"""Topologies and the scan of losses against a fresh factorisation of each grid."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from market.grid import losses, topology
from market.grid.flows import Grid
from tests.secure_cases import corridor, line


def random_grid(dice, size):
    """A tree with some more lines, so that radial lines, parallel ones and loops all occur."""
    pairs = [(dice.randrange(n), n) for n in range(1, size)] + [dice.sample(range(size), 2) for _ in range(size // 2)]
    lines = [
        line(f"L{n}", dice.choice([None, 30, 80]), dice.choice([1e-4, 0.05, 0.3]), shift_deg=dice.choice([0] * 9 + [3]))
        | {"from_bus": f"B{a}", "to_bus": f"B{b}"}
        for n, (a, b) in enumerate(pairs)
    ]
    buses = [{"bus": f"B{n}", "load_share": 1} for n in range(size)]
    units, jobs = [{"unit": "G", "bus": "B0", "p_max_mw": 1}], [{"job": "J", "unit": "G", "duration": 1}]
    return corridor(buses=buses, lines=lines, units=units, jobs=jobs).scenario().system.network


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(0, 6), st.sampled_from([0.0, 1.0, 50.0]))
def test_flows_radial_lines_and_worst_losses_equal_those_of_each_grid_by_itself(seed, out_count, usual_mw):
    dice = random.Random(seed)
    network = random_grid(dice, 30)
    grid, count = Grid(network), len(network.lines)
    out = frozenset(dice.sample(range(count), out_count))

    def afresh(lines):
        return Grid(network, {grid.line_names[at] for at in lines})

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(losses, "_MOST_LINES_UNSCREENED", 0)
        patch.setattr(losses, "_STRONGEST", 2)
        patch.setattr(topology, "_MOST_MARKS_CANCELLED", 3)
        family, truth = topology.Topologies(grid), afresh(out)
        ours, injection_mw = family.without(out), np.array([dice.gauss(0, 20) for _ in range(30)])
        islands = truth.island_of_bus
        injection_mw -= (np.bincount(islands, injection_mw) / np.bincount(islands))[islands]
        flow_mw = truth.flows(injection_mw) + truth.shifted_mw
        rating_mw = np.abs(flow_mw) + [dice.choice([1, 10, 40]) for _ in flow_mw]
        found = losses.Losses(family, rating_mw, np.ones(count, bool), np.full(count, usual_mw)).overloads(
            ours, flow_mw
        )
    after = {lost: afresh(out | {lost}) for lost in set(range(count)) - out}
    radial = {lost for lost, other in after.items() if other.island_count > truth.island_count}
    flows = [abs(other.flows(injection_mw) + other.shifted_mw) for lost, other in after.items() if lost not in radial]
    excess_mw = np.max(flows, axis=0) - rating_mw
    assert ours.flows(injection_mw) == pytest.approx(flow_mw, abs=1e-5)
    assert (set(np.flatnonzero(ours.radial)), ours.island_count) == (radial, truth.island_count)
    assert np.bincount(found.lines, found.excess_mw, count) == pytest.approx(np.maximum(excess_mw, 0), abs=1e-5)


def test_a_phase_shift_drives_a_flow_round_a_loop():
    """One degree over 0.2 per unit in all drives 100 × π/180 / 0.2 MW, against the direction of the shifting line."""
    network = corridor(lines=[line("AB1", shift_deg=1), line("AB2")]).scenario().system.network
    assert Grid(network).shifted_mw == pytest.approx([-8.72665, 8.72665])
