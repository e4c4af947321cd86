from dataclasses import dataclass
from datetime import date

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import gridaccord
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.grid_layout import GridLayout
from gridaccord.negotiation.pages.grid_map import GridMap
from gridaccord.negotiation.pages.sentences import message_blocks, sentence
from gridaccord.negotiation.rounds import rounds_of
from market.bus import Envelope, Message
from market.negotiation.messages import NotBefore
from tests.negotiation_cases import Case
from tests.pages import BOILER, COAL, GAS, TURBINE, ring, texts_in

BOTH_OUT = Board({BOILER: 3, TURBINE: 3})


def test_the_map_shows_the_units_out_and_the_line_that_is_full():
    text, chart, lines = GridMap(CaseFacts(ring().scenario())).blocks(BOTH_OUT, 4)
    assert (
        text
        == f"Out in period 4: {COAL} and {GAS}. That leaves 95 MW for a load of 90 MW. The grid cannot serve all of it."
    )
    assert {COAL, GAS, "Dam-Town", "Line at its limit"} <= set(texts_in(chart))
    assert [row[-2:] for row in lines.texts()] == [["50", "100.00%"], ["25", "25.00%"], ["25", "25.00%"]]


def test_the_map_shows_a_line_that_is_out():
    case = ring(outages=[{"asset": "Dam-Town", "start": 1, "end": 1}]).scenario()
    text, chart, _ = GridMap(CaseFacts(case)).blocks(BOTH_OUT, 1)
    assert "no unit" in text
    assert "Line out" in texts_in(chart)


def test_without_a_grid_the_map_says_so():
    (text,) = GridMap(CaseFacts(Case().scenario())).blocks(Board({"J1": 1}), 2)
    assert text.endswith("G1. That leaves 120 MW for a load of 90 MW. This scenario has no lines to draw.")


def test_buses_stand_where_their_table_puts_them():
    buses = [bus | {"x": at, "y": -at} for at, bus in enumerate(ring().buses)]
    assert GridLayout(ring(buses=buses).scenario().system.network).whole.tolist() == [[0, 0], [1, -1], [2, -2]]


@pytest.mark.parametrize("count", [1, 2, 8, 200])
def test_a_layout_keeps_buses_and_islands_apart(count):
    case = ring()
    case.buses += [{"bus": f"b{n}", "load_share": 0} for n in range(count)]
    case.lines += [
        {"line": f"l{n}", "from_bus": f"b{n}", "to_bus": f"b{n - 1}", "reactance": 1} for n in range(1, count)
    ]
    places = GridLayout(case.scenario().system.network).whole
    assert pdist(places).min() > 0.01
    assert places[:3, 0].max() < np.min(places[3:, 0])


def test_a_round_is_told_in_plain_sentences():
    case = ring().scenario()
    rounds = rounds_of(gridaccord.run(case).messages)
    first, second = (message_blocks(CaseFacts(case), rounds[:n])[0].items for n in (1, 2))
    refusal = f"The operator refuses job {BOILER} in period 3: in periods 3-4 the limit of line Dam-Town leaves"
    assert f"{refusal} up to 15 MW unserved, with {TURBINE} in the way. It marks periods 3-4." in first
    assert f"Unit {COAL} asks to start job {BOILER} in period 5; before, it was period 3." in second


@pytest.mark.parametrize("method", ["price", "central", "corrective"])
def test_every_methods_messages_have_words(method):
    case = ring().scenario()
    told = [sentence(CaseFacts(case), envelope, {}) for envelope in gridaccord.run(case, method).messages]
    assert told[-1].startswith("The operator ends the talks with a start for every job.")
    assert not [text for text in told if "=" in text.replace(BOILER, "")]


def test_a_sentence_gives_the_date_and_a_new_mechanisms_message_is_shown_as_it_is():
    @dataclass(frozen=True)
    class Hint(Message):
        week: int

    facts = CaseFacts(Case(horizon={"hours_per_period": 168, "start": date(2027, 1, 1)}).scenario())
    told = [sentence(facts, Envelope(1, 1, "tso", "all", message), {}) for message in (NotBefore("J", 6), Hint(3))]
    assert told[0] == "The operator says that job J cannot start before 2027-02-05."
    assert told[1].endswith("Hint(week=3).")
