"""The table of strategies: what a lie changes, what it leaves true, and its bad input."""

from dataclasses import replace

import pytest

import gridaccord
from market.bus import of_type
from market.negotiation.messages import Declaration, Favourites
from scenarios.loading import restore
from tests.incentive_cases import second_price
from tests.negotiation_cases import starts_of


def run(method, *rows):
    return gridaccord.run(second_price(strategies=list(rows)).scenario(), method)


def test_a_claim_of_urgency_wins_the_scarce_periods_under_penalty():
    assert starts_of(run("penalty"))["boiler"] == 5
    assert starts_of(run("penalty", {"owner": "Coal", "urgency": 30}))["boiler"] == 3


def test_messages_hold_what_was_said_and_results_the_truth(cli, tmp_path):
    result = run("price", {"owner": "Gas", "scale": 1.5})
    assert [said.loss for _, said in of_type(result.messages, Favourites)] == [600, 450, 10]
    assert starts_of(result) == {"boiler": 4, "turbine": 2, "injectors": 3}
    assert (result.summary["expected_loss"], result.summary["bound"], result.summary["gap"]) == (3260, None, None)
    assert result.owners["expected_loss"].tolist() == [2100, 1150, 10]
    assert cli("audit", result.save(tmp_path / "out"), "--no-report").code == 0


@pytest.mark.parametrize("method", ["penalty", "price", "central", "vcg"])
def test_a_narrowed_window_is_declared_and_leaves_the_first_choice(cli, tmp_path, method):
    result = run(method, {"owner": "Gas", "job": "turbine", "earliest": 4})
    assert [said.work.starts for _, said in of_type(result.messages, Declaration)][1] == range(4, 5)
    assert result.schedule[["start", "first_choice", "extra_loss"]].to_numpy().tolist()[1] == [4, 3, 750]
    folder = result.save(tmp_path / "out", report=False)
    assert cli("audit", folder, "--no-report").code == cli("explain", folder, "turbine").code == 0


@pytest.mark.parametrize(
    ("rows", "column", "words"),
    [
        ([{"owner": "Gass"}], "owner", "Did you mean"),
        ([{"owner": "Gas", "job": "boiler"}], "job", "belongs to Coal"),
        ([{"owner": "Gas", "job": "blades"}], "job", "there is no job"),
        ([{"owner": "Gas", "scale": -1}], "scale", ""),
        ([{"owner": "Gas", "latest": 2}], "latest", "for one job"),
        ([{"owner": "Gas", "job": "turbine", "latest": 5}], "latest", "only narrow"),
        ([{"owner": "Gas", "job": "turbine", "earliest": 3, "latest": 2}], "latest", "before earliest"),
        ([{"owner": "Gas", "scale": 2}, {"owner": "Gas", "job": "turbine"}], "job", "row 2 already covers"),
    ],
)
def test_a_faulty_row_is_named(rows, column, words):
    with pytest.raises(gridaccord.InputError) as error:
        second_price(strategies=rows).scenario()
    (fault,) = error.value.faults
    assert (fault.row, fault.column, words in fault.message) == (len(rows) + 1, column, True)


def test_strategies_need_format_2():
    snapshot = second_price(strategies=[{"owner": "Gas"}]).snapshot()
    with pytest.raises(gridaccord.InputError, match="format = 2"):
        restore(replace(snapshot, document=snapshot.document | {"format": 1}))
