"""`explain` gives the cost, the periods, the rule, the MW and the jobs in the way."""

import pytest

import gridaccord
from tests.negotiation_cases import Case


@pytest.fixture
def explain(cli, tmp_path):
    def call(*words, scenario="three-bus", method="penalty"):
        return cli("explain", gridaccord.run(scenario, method).save(tmp_path / "out", report=False), *words)

    return call


def test_a_job_that_moved_is_told_what_stands_against_its_first_choice(explain):
    text = explain("boiler").out
    assert "4,000 in margin not earned" in text
    assert "would cost its owner 600, 3,400 less than now" in text
    assert "in periods 3-4 the limit of line Dam-Town leaves up to 15 MW unserved, with turbine in the way" in text
    assert "In round 1 its request for start 3 was refused" in text


def test_a_job_that_did_not_move_has_its_first_choice(explain):
    assert "first choice: of the starts 1-4, none costs less" in explain("turbine").out


def test_a_start_that_is_free_is_only_dearer(explain):
    text = explain("boiler", "--start", 1).out
    assert "5,000, 1,000 more than now" in text
    assert "No rule stands against it" in text


def test_under_price_the_charges_of_both_starts_are_given(explain):
    assert "At the last prices that start would be charged" in explain("turbine", method="price").out


def test_a_start_outside_the_window_is_priced_and_refused(explain):
    assert "its window allows starts from 1 to 4 only" in explain("turbine", "--start", 5).out


def test_a_start_may_be_a_date(explain):
    dated = Case(horizon={"start": "2027-03-01"}).scenario()
    assert "Start 2027-03-02, which means 2027-03-02 to" in explain("J1", "--start", "2027-03-02", scenario=dated).out


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["boilr"], "Did you mean 'boiler'?"),
        (["boiler", "--start", 6], "would not lie within periods 1 to 6"),
        (["boiler", "--start", "soon"], "--start"),
        (["boiler", "--start", "2027-01-01"], "start"),
    ],
)
def test_a_wrong_question_gets_advice(explain, words, advice):
    done = explain(*words)
    assert (done.code, advice in done.err) == (2, True)


@pytest.mark.parametrize("damage", ["cut within a line", "cut after a line", "missing"])
def test_with_a_damaged_log_it_warns_and_says_nothing_of_prices(cli, tmp_path, damage):
    cli("three-bus", "--method", "price", "--out", "out", "--no-report")
    whole, log = cli("explain", "out", "turbine"), tmp_path / "out/messages.jsonl"
    assert (whole.err, "last prices" in whole.out) == ("", True)
    text = log.read_text()
    log.unlink()
    if damage != "missing":
        log.write_text(text[:-10] if damage == "cut within a line" else "".join(text.splitlines(True)[:-1]))
    done = cli("explain", "out", "turbine")
    assert (done.code, "messages.jsonl: is damaged or missing" in done.err) == (0, True)
    assert "Dam-Town" in done.out and "prices" not in done.out
