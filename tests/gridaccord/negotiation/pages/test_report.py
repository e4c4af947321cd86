from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from gridaccord.negotiation.replan import replanned
from gridaccord.report.page import Bullets, Rows
from gridaccord.result_page import result_page
from tests.negotiation_cases import Case, cases, job, series
from tests.pages import BOILER, COAL, GAS, HYDRO, TURBINE, charts_in, ring, section, table, texts_in


def report(case, method="penalty", **options):
    return result_page(gridaccord.run(case.scenario(), method, **options))


def titles(page):
    return [part.title for part in page.sections]


@pytest.fixture(scope="module")
def agreed():
    return report(ring())


def test_the_answer_comes_first_with_who_moved_why_and_at_what_cost(agreed):
    assert titles(agreed) == ["The answer", "The plan", "The rounds", "The budget audit"]
    assert table(section(agreed, "The answer"), "Who moved") == [[BOILER, COAL, "3", "5", "3,400", "line Dam-Town"]]


def test_the_rounds_show_the_refusal_the_move_and_the_papers_two_tables(agreed):
    blocks = section(agreed, "The rounds")
    (first,) = (set(texts_in(chart)) for chart in charts_in(blocks))
    last = set(texts_in(section(agreed, "The plan")[0]))
    assert {"Round 1", COAL, "Refused", "Marked periods", "Cause of a refusal"} <= first
    assert {COAL, "Planned", "First choice"} <= last
    assert "Refused" not in last
    # γ is 4,500, just above the boiler's range of 4,400, and two periods were refused. The unit's margin is 9,600.
    assert table(blocks, "What each unit") == [[COAL, "-9,000", "0"]]
    assert table(blocks, "Its expected reward") == [[COAL, "0", "5,600"]]


def test_names_stay_text(agreed):
    page = agreed.html()
    assert "<script" not in page
    assert "<img" not in page
    assert {COAL, GAS} <= set(texts_in(section(agreed, "The plan")[0]))


def test_price_shows_its_bound_its_prices_and_charges_that_are_paid_back():
    page = report(ring(), "price")
    assert table(section(page, "The answer"), "Who moved") == [[TURBINE, GAS, "3", "1", "1,540", "line Dam-Town"]]
    bounds, prices = (set(texts_in(chart)) for chart in charts_in(section(page, "The rounds")))
    assert {"Best plan", "Lower bound"} <= bounds
    assert {"Line", "Price"} <= prices
    last = next(block for block in section(page, "The budget audit") if isinstance(block, Rows)).frame.iloc[-1]
    assert last["rebate"] == -last["charge"] > 0


def test_a_baseline_shows_where_it_breaks_rules_and_falls_short():
    page = report(Case(), "condition-based")
    assert [row[:2] for row in table(section(page, "The answer"), "Rules broken")] == [
        ["reserve_margin", "1"],
        ["reserve_margin", "2"],
    ]
    assert {"Shortfall", "A rule is broken"} <= set(texts_in(section(page, "The plan")[0]))
    assert "No money changes hands in any round." in section(page, "The budget audit")


@pytest.mark.parametrize("method", ["penalty", "price"])
def test_without_a_plan_the_report_shows_the_clash(method):
    page = report(ring(rules={"reserve_margin": 0.5}), method)
    answer = section(page, "The answer")
    assert "The plan" not in titles(page)
    assert "5 MW short" in next(block for block in answer if isinstance(block, Bullets)).items[0]
    assert COAL in texts_in(charts_in(answer)[0])
    assert "There is no plan, so nothing is settled." in section(page, "The budget audit")


def test_a_run_that_was_stopped_shows_the_round_that_it_played():
    page = report(ring(), time_limit=0)
    assert titles(page) == ["The answer", "The rounds", "The budget audit"]
    assert "Round 1" in texts_in(charts_in(section(page, "The rounds"))[0])


def test_a_scenario_without_jobs_and_an_evaluation_have_reports():
    assert "No job is planned." in report(Case(jobs=[])).html()
    assert titles(result_page(gridaccord.evaluate(ring().scenario()))) == ["The answer", "The plan"]


@settings(max_examples=8)
@given(cases(risk=True), st.sampled_from(["penalty", "price", "central", "corrective"]))
def test_any_result_has_a_report_that_lists_every_job_of_its_plan(case, method):
    result = gridaccord.run(case.scenario(), method)
    page = result_page(result)
    assert page.sections[0].blocks[0] == result.summary["message"]
    if result.has_plan and len(result.schedule):
        assert {row[0] for row in table(section(page, "The plan"), "Every job")} == set(result.schedule["job"])


def test_a_large_case_shows_what_moved_first_and_then_every_lane():
    units = [{"unit": f"U{n}", "p_max_mw": 10} for n in range(30)]
    jobs = [job(f"J{n}", f"U{n}", 1, group="pair" if n >= 28 else None) for n in range(30)]
    result = gridaccord.run(Case(units, jobs, series([0] * 6), rules={"group_limit": {"pair": 1}}).scenario())
    (moved,) = result.schedule.query("extra_loss > 0")["unit"]
    foremost, rest = result_page(result).sections[1].blocks[:2]
    rows = [text for text in texts_in(foremost) if text[1:].isdigit() and text[0] == "U"]
    assert (rows[0], len(rows)) == (moved, 20)
    assert [lane.asset for lane in rest.lanes] == [unit["unit"] for unit in units]


def test_the_risk_stands_against_its_limit():
    case = ring(rules={"lolp_limit": 0.5})
    page = report(replace(case, units=[unit | {"forced_outage_rate": 0.1} for unit in case.units]))
    assert {"Loss of load probability", "lolp_limit, 0.5"} <= set(texts_in(section(page, "The risk")[0]))


def test_a_replan_lists_what_moved_right_after_the_answer(tmp_path):
    earlier = gridaccord.run(ring().scenario()).save(tmp_path / "earlier", report=False)
    cheap_early = ring(series=series([90] * 6, [20, 20, 22, 24, 36, 44]), jobs=[job(BOILER, COAL, 2, latest=5)])
    page = result_page(gridaccord.run(replanned(cheap_early.scenario(), earlier, 1)))
    moves = page.sections[0].blocks[2]
    assert moves.texts()[0][:5] == [BOILER, COAL, "5", "1", "4,000"]
    assert "Its owner gains 4,000" in moves.texts()[0][5]
    assert "Moved from" in texts_in(section(page, "The plan")[0])


def test_a_comparison_shows_each_units_reward_under_each_method():
    page = result_page(gridaccord.compare(ring().scenario()))
    blocks = section(page, "Rewards by unit")
    rewards = next(block for block in blocks if isinstance(block, Rows)).frame.set_index("unit")
    assert rewards.loc[COAL, ["penalty", "central", "condition-based"]].tolist() == [5600, 9000, 4600]
    assert {HYDRO, COAL, GAS, "penalty", "price", "corrective"} <= set(texts_in(charts_in(blocks)[0]))
    assert "penalty loses 1,860 more and central loses the same" in page.html()


def test_the_audit_page_gives_the_books_to_the_cent_and_names_a_forged_entry(cli, tmp_path):
    folder = gridaccord.run(ring().scenario()).save(tmp_path / "results", report=False)
    assert cli("audit", folder).code == 0
    page = (folder / "audit.html").read_text(encoding="utf-8")
    assert "The audit passed." in page
    assert "-9,000.00" in page
    assert "<script" not in page
    ledger = folder / "ledger.csv"
    ledger.write_text(ledger.read_text(encoding="utf-8").replace("-9000", "-8000"), encoding="utf-8")
    assert cli("audit", folder).code == 1
    assert "is -8,000.00, but the messages give -9,000.00" in (folder / "audit.html").read_text(encoding="utf-8")
    (folder / "messages.jsonl").write_text("")
    assert cli("audit", folder).code == 1
    assert "FAILS" in (folder / "audit.html").read_text(encoding="utf-8")
