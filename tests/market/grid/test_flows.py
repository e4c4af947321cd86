"""DC flows against a ring worked by hand."""

import numpy as np
import pytest

from market.grid.flows import Grid, load_shares
from scenarios.errors import InputError
from scenarios.loading import load
from tests.negotiation_cases import Case


def test_two_thirds_take_the_direct_line_and_all_the_other_way_when_it_is_out():
    network, injection = load("three-bus").system.network, np.array([90.0, 0, -90])
    assert Grid(network).flows(injection) == pytest.approx([30, 30, 60])
    assert Grid(network).shift_factors([2]) @ injection == pytest.approx([60])
    assert Grid(network, {"Dam-Town"}).flows(injection) == pytest.approx([90, 90, 0])
    assert Grid(network, {"Dam-Town", "Dam-Port"}).island_of_bus.tolist() == [0, 1, 1]


def network_of(buses, reactances=()):
    lines = [{"line": f"L{n}", "from_bus": "A", "to_bus": "B", "reactance": x} for n, x in enumerate(reactances)]
    return (
        Case(buses=buses, lines=lines, units=[{"unit": "G", "bus": "A", "p_max_mw": 1}], jobs=[])
        .scenario()
        .system.network
    )


def test_shares_are_normalised_by_zone_and_may_be_negative():
    rows = [("A", 3, "n"), ("B", -1, "n"), ("C", 5, "s")]
    network = network_of([{"bus": bus, "load_share": share, "zone": zone} for bus, share, zone in rows])
    assert load_shares(network, ["n", "s"]).tolist() == [[1.5, 0], [-0.5, 0], [0, 1]]


@pytest.mark.parametrize("reactances", [[0.1, -0.1], [0.07, 0.11, -0.07 * 0.11 / 0.18], [0.3, 0.7, -0.21]])
def test_reactances_that_cancel_are_bad_input(reactances):
    with pytest.raises(InputError, match="reactances cancel"):
        Grid(network_of([{"bus": bus, "load_share": 1} for bus in "AB"], reactances))
