from dataclasses import astuple

import numpy as np
import pytest

import gridaccord
from gridaccord.manufacturing.model import ManufacturingModel
from market.bus import UnexpectedMessage, of_type
from market.manufacturing.messages import COORDINATOR, REPORT, Disclose, Kept, RunValues
from market.manufacturing.runs import Producer
from tests.manufacturing_cases import case_of

# No number here could turn up in a message by chance.
UNITS = [
    ["U1", 0.009, 8.8123, 175, 1450, 0.98761, 0.0045123, 24.1357, 12.2468],
    ["U2", 0.0095, 8.0456, 220, 1304, 0.99173, 0.0036456, 18.9753, 3.8642],
    ["U3", 0.0085, 11.4789, 225, 1016, 1.00319, 0.0090789, 30.1928, 20.3746],
]
DEMAND = [1900, 2100, 2000, 2200, 1700, 1500]


def numbers_in(value):
    if isinstance(value, tuple):
        return [number for item in value for number in numbers_in(item)]
    return [value] if isinstance(value, float) else []


def leaks(method):
    """The messages that hold b, A, B, G or a wear of any unit."""
    result = gridaccord.run(case_of(UNITS, DEMAND, lookahead=4), method)
    secrets = [row[at] for row in UNITS for at in (2, 5, 6, 7, 8)] + [wear for wear in result.production.wear if wear]
    return [
        envelope
        for envelope in result.messages
        if np.isclose(np.array(numbers_in(astuple(envelope.message)))[:, None], secrets, rtol=1e-9, atol=0).any()
    ]


def test_only_the_reply_to_the_report_holds_private_numbers():
    assert {(type(envelope.message), envelope.recipient) for envelope in leaks("distributed")} == {(Kept, REPORT)}


def test_the_same_search_finds_the_numbers_that_a_baseline_is_told():
    assert COORDINATOR in {envelope.recipient for envelope in leaks("central-mpc")}


def test_the_coordinator_never_reads_the_reply_to_the_report():
    model = ManufacturingModel(case_of(UNITS, DEMAND, lookahead=4))
    mailbox, read = model.coordinator._units.mailbox, []
    drain = mailbox.drain

    def watched():
        read.extend(envelopes := drain())
        return envelopes

    mailbox.drain = watched
    while model.running:
        model.step()
    assert {type(envelope.message).__name__ for envelope in read} == {"RunOffer", "RunValues", "Supply"}
    reported = sum(kept.cost for _, kept in of_type(model.bus.log, Kept))
    assert reported == pytest.approx(model.result().summary["cost"])


def test_a_unit_of_the_distributed_method_refuses_to_disclose():
    model = ManufacturingModel(case_of(UNITS, DEMAND))
    model.bus.post(COORDINATOR, "unit:U1", Disclose())
    with pytest.raises(UnexpectedMessage):
        model.step()


def test_a_units_answer_does_not_depend_on_the_other_rows():
    def first_answer(units):
        model = ManufacturingModel(case_of(units, DEMAND[:2]))
        model.step()
        return next(values for envelope, values in of_type(model.bus.log, RunValues) if envelope.sender == "unit:U1")

    assert first_answer(UNITS) == first_answer([UNITS[0], ["U2", 1, 2, 0, 5000, 1, 0.001, 50, 0]])


def test_runs_that_pass_the_wear_limit_at_least_output_are_not_offered():
    # Each period adds at least 2. From 4 there is room for none, and from 0 for two.
    (unit,) = case_of([["U", 1, 0, 2, 9, 1, 1, 5, 4]], [2]).units
    runs = Producer(unit).offer(4, 9).runs
    assert {run for run in runs if run[0] != run[1]} == {(1, 2), (2, 3), (3, 4), (1, 3), (2, 4)}
    assert {run for run in runs if run[0] == run[1]} == {(t, t) for t in range(5)}


@pytest.mark.parametrize("prices", [[20, 25, 22, 30], [60, 70, 10, 65], [-5, 90, 90, 0]])
def test_sensitivity_is_the_change_of_output_with_price(prices):
    producer, stops = Producer(case_of(UNITS, DEMAND).units[0]), [False, False, False, True]
    prices = np.array(prices, dtype=float)
    at = producer.respond(prices, stops)
    moved = [(producer.respond(prices + 1e-4 * one, stops).outputs - at.outputs) / 1e-4 for one in np.eye(4)]
    assert at.sensitivity == pytest.approx(np.array(moved), abs=1e-4)
