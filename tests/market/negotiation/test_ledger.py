"""Sharing out money to the cent, and the log that the books are rebuilt from."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridaccord
from market.bus import read_log, write_log
from market.negotiation.ledger import share_out
from market.negotiation.messages import VOCABULARY


@given(st.integers(0, 10**15), st.lists(st.integers(0, 10**6), min_size=1, max_size=8))
def test_shares_add_up_exactly_and_each_is_within_a_cent(cents, weights):
    shares = share_out(cents, {str(n): weight for n, weight in enumerate(weights)})
    assert sum(shares.values()) == cents
    assert all(abs(shares[str(n)] * sum(weights) - cents * w) <= sum(weights) for n, w in enumerate(weights))


@pytest.mark.parametrize("method", ["penalty", "price", "central"])
def test_a_stored_log_reads_back_as_the_messages_that_were_sent(method, tmp_path):
    log = list(gridaccord.run("three-bus", method).messages)
    write_log(log, tmp_path / "log")
    assert read_log(tmp_path / "log", VOCABULARY) == (log, [])
