"""Each method on cases that can be worked by hand."""

import pytest

import gridaccord
from coordinator.negotiation.mechanisms import penalty
from coordinator.negotiation.search import counter_offer
from market.bus import of_type
from market.negotiation.messages import NotBefore, Offer, Refusal
from tests.negotiation_cases import Case, job, series, starts_of

SEARCHING = ["penalty", "price", "central"]


def sent(result, message_type):
    return [message for _, message in of_type(result.messages, message_type)]


def test_on_three_buses_the_urgent_job_keeps_its_place_and_the_other_learns_why_not():
    result = gridaccord.run("three-bus")
    assert starts_of(result) == {"boiler": 5, "turbine": 3}
    assert result.summary["expected_loss"] == 100 * (16 + 24) + 50 * (2 + 4)
    ((cause,),) = [refusal.causes for refusal in sent(result, Refusal)]
    assert (cause.rule, cause.subject, cause.periods) == ("line", "Dam-Town", (3, 4))
    assert cause.excess == pytest.approx(90 - 50 * 3 / 2)
    assert result.ledger.values.tolist() == [[1, "Coal", "exposure", -2 * 4500]]


@pytest.mark.parametrize("method", ["price", "central"])
def test_on_three_buses_the_optimum_moves_the_smaller_unit(method):
    result = gridaccord.run("three-bus", method)
    assert starts_of(result) == {"boiler": 3, "turbine": 1}
    assert result.summary["expected_loss"] == 100 * (2 + 4) + 50 * (30 + 20) == pytest.approx(result.summary["bound"])


def test_charges_come_back_in_proportion_to_capacity_times_duration():
    ledger = gridaccord.run("three-bus", "price").ledger
    paid = -ledger.query("kind == 'charge'")["amount"].sum()
    assert paid > 0
    assert ledger.query("kind == 'rebate'")["amount"].tolist() == pytest.approx([paid * 2 / 3, paid / 3], abs=0.01)


def test_a_deadlock_ends_in_a_counter_offer_that_moves_an_accepted_job():
    jobs = [job("J1", "G1", 3, failure_mean=6, failure_std=0.5), job("J2", "G2", 3, latest=4)]
    result = gridaccord.run(Case(jobs=jobs).scenario())
    assert result.status == "agreed"
    assert sorted(starts_of(result).values()) == [1, 4]
    assert {offer.job: offer.start for offer in sent(result, Offer)} == starts_of(result)
    last = result.ledger[result.ledger["round"] == result.summary["rounds"]]
    assert last["kind"].tolist() == ["penalty", "rebate"]
    assert last["amount"].sum() == 0


def test_the_offer_comes_after_the_round_limit_even_while_marks_change(monkeypatch):
    monkeypatch.setattr(penalty, "ROUNDS_BEFORE_OFFER", 1)
    result = gridaccord.run(Case().scenario())
    assert (result.status, result.summary["rounds"], len(sent(result, Offer))) == ("agreed", 2, 2)


def test_a_job_that_comes_too_soon_gets_a_lower_limit_and_no_mark():
    case = Case(jobs=[job("J1", "G1", 2), job("J2", "G2", 2, after="J1")], series=series([0] * 6))
    result = gridaccord.run(case.scenario())
    assert sent(result, NotBefore) == [NotBefore("J2", 5)]
    assert [refusal.marks for refusal in sent(result, Refusal)] == [()]
    assert starts_of(result) == {"J1": 3, "J2": 5}


@pytest.mark.parametrize("method", SEARCHING)
def test_a_period_that_fails_anyway_is_closed_with_a_warning(method):
    result = gridaccord.run(Case(series=series([90, 90, 250, 90, 90, 90])).scenario(), method)
    assert all(start not in (2, 3) for start in starts_of(result).values())
    assert "in period 3 capacity is 30 MW short" in result.summary["warnings"][0]


@pytest.mark.parametrize("method", SEARCHING)
def test_an_island_must_balance_by_itself(method):
    case = Case(jobs=[job("J", "G2", 2)], series=series([70, 70, 120, 120, 70, 70]))
    case.buses = [{"bus": "North", "load_share": 1}, {"bus": "South", "load_share": 1}]
    sites = {"G1": ("North", 500), "G2": ("South", 100), "G3": ("South", 40)}
    case.units = [{"unit": unit, "bus": bus, "p_max_mw": mw} for unit, (bus, mw) in sites.items()]
    assert starts_of(gridaccord.run(case.scenario(), method)) == {"J": 5}
    case.jobs = [job("J", "G2", 1, earliest=3, latest=3)]
    message = gridaccord.run(case.scenario(), method).summary["message"]
    assert "in period 3 the island of bus South is 20 MW out of balance" in message


@pytest.mark.parametrize("method", SEARCHING)
def test_a_minimum_output_above_the_load_keeps_the_other_unit_in(method):
    case = Case(jobs=[job("J", "G1", 2)], series=series([90, 90, 40, 40, 90, 90]))
    case.units[1]["p_min_mw"] = 60
    assert starts_of(gridaccord.run(case.scenario(), method)) == {"J": 5}


@pytest.mark.parametrize("method", SEARCHING)
def test_of_two_clashes_the_smaller_is_named(method):
    units = [{"unit": f"G{n}", "p_max_mw": 100} for n in range(5)]
    trio = [job(f"T{n}", f"G{n}", 1, earliest=1, latest=1, crew=1) for n in range(3)]
    pair = [job(f"P{n}", f"G{n}", 2, earliest=4, latest=5, crew=2) for n in (3, 4)]
    result = gridaccord.run(Case(units=units, jobs=trio + pair, rules={"crew_limit": 2}).scenario(), method)
    assert (result.status, list(result.summary["clash"]["jobs"])) == ("infeasible", ["P3", "P4"])
    assert result.summary["clash"]["periods"] == [4, 5]


@pytest.mark.parametrize("method", SEARCHING)
def test_more_work_than_the_crews_can_do_is_proven_without_trying_every_order(method):
    units = [{"unit": f"G{n}", "p_max_mw": 100} for n in range(16)]
    jobs = [job(f"J{n}", f"G{n}", 4, crew=1) for n in range(16)]
    case = Case(units=units, jobs=jobs, series=series([50] * 40, range(40)), rules={"crew_limit": 1})
    assert len(gridaccord.run(case.scenario(), method).summary["clash"]["jobs"]) == 11


def test_the_baselines_start_at_onset_and_at_failure_inside_the_window():
    jobs = [job("J1", "G1", 1, earliest=2, failure_mean=3.2), job("J2", "G2", 2, earliest=2, failure_mean=40)]
    early, late = (gridaccord.run(Case(jobs=jobs).scenario(), m) for m in ("condition-based", "corrective"))
    assert (early.status, starts_of(early)) == ("violates", {"J1": 2, "J2": 2})
    assert early.violations.values.tolist() == [["reserve_margin", 2, "", 90, "J1, J2"]]
    assert (late.status, starts_of(late)) == ("feasible", {"J1": 4, "J2": 5})


@pytest.mark.parametrize("method", SEARCHING)
def test_with_every_job_deferred_there_is_an_empty_plan(method, tmp_path):
    result = gridaccord.run(Case(jobs=[job("J", "G1", 2, earliest=6)]).scenario(), method)
    assert (result.has_plan, len(result.schedule), result.summary["deferred"]) == (True, 0, ["J"])
    assert (result.save(tmp_path / "out") / "report.html").exists()


def test_the_papers_case_agrees_in_few_rounds_and_beats_both_baselines():
    table = gridaccord.compare("ieee39").comparison.set_index("method")
    assert table.loc["penalty", "rounds"] <= 3
    assert table.loc[SEARCHING, "expected_loss"].tolist() == pytest.approx([46_914_744.49] * 3, rel=1e-6)
    assert (
        table.loc["penalty", "expected_reward"] > table.loc[["condition-based", "corrective"], "expected_reward"].max()
    )


def test_risk_is_reported_by_period_and_summed_to_days():
    case = Case(jobs=[job("J", "G1", 2)], horizon={"hours_per_period": 168})
    case.units[0]["forced_outage_rate"], case.units[1]["forced_outage_rate"] = 0.1, 0.2
    result = gridaccord.run(case.scenario())
    assert result.periods["lolp"].tolist() == pytest.approx([0.02, 0.02, 0.2, 0.2, 0.02, 0.02])
    assert result.summary["lole_days"] == pytest.approx(0.48 * 7)


def test_a_counter_offer_found_as_time_runs_out_is_still_taken_and_settled(monkeypatch):
    def found_at_the_limit(book, requests, accepted, deadline, known):
        found = counter_offer.nearest_plan(book, requests, accepted, deadline, known)
        deadline.__init__(0)
        return found

    monkeypatch.setattr(penalty, "nearest_plan", found_at_the_limit)
    monkeypatch.setattr(penalty, "ROUNDS_BEFORE_OFFER", 1)
    result = gridaccord.run(Case().scenario(), time_limit=600)
    assert (result.status, result.has_plan, result.summary["rounds"]) == ("stopped", True, 2)
    assert result.summary["audit"].startswith("passed")


def test_an_island_is_named_with_its_own_imbalance():
    units = [{"unit": name, "bus": "A", "p_max_mw": 100} for name in ("G1", "G2")]
    case = Case(units=units, jobs=[job("J", "G1", 1)], series=series([150] * 6))
    case.buses = [{"bus": "A", "load_share": 4}, {"bus": "B", "load_share": 1}]
    case.units.append({"unit": "G3", "bus": "A", "p_max_mw": 10})
    case.units.append({"unit": "G4", "bus": "C", "p_max_mw": 100})
    case.buses.append({"bus": "C", "load_share": 0})
    assert "the island of bus B is up to 30 MW out of balance" in gridaccord.run(case.scenario()).summary["message"]


def test_a_job_that_the_risk_limit_bars_by_itself_needs_no_search(monkeypatch):
    units = [{"unit": f"G{n}", "p_max_mw": 100, "forced_outage_rate": 0.1} for n in (1, 2)]
    monkeypatch.delattr(counter_offer, "cheapest_plan")
    monkeypatch.setattr(penalty, "ROUNDS_BEFORE_OFFER", 1)
    result = gridaccord.run(Case(units=units, rules={"lolp_limit": 0.05}).scenario())
    assert result.summary["clash"]["jobs"] == ("J1",)


@pytest.mark.parametrize("method", ["price", "central"])
def test_a_stop_before_any_open_start_has_a_bid_gives_no_plan(method):
    case = Case(
        jobs=[job("J", "G1", 1)], series=series([90] * 6, [11, 12, 13, 40, 50, 60]), rules={"blackouts": [[1, 3]]}
    )
    result = gridaccord.run(case.scenario(), method, time_limit=0)
    assert (result.status, result.has_plan) == ("stopped", False)


def test_bidding_ends_when_every_start_has_a_bid_even_if_costs_differ_beyond_the_solvers_tolerance():
    fault = {"failure_mean": 5, "failure_cost": 1e12, "life_value": 0.002}
    case = Case(jobs=[job(f"J{n}", f"G{n}", 2, **fault) for n in (1, 2)], series=series([90] * 8, [0] * 8))
    result = gridaccord.run(case.scenario(), "price", gap=0, time_limit=20)
    assert (result.status, result.summary["rounds"] < 10) == ("agreed", True)


@pytest.mark.parametrize("gap", [0.03, 0.5])
def test_price_never_charges_the_cost_of_leaving_a_job_out(gap):
    result = gridaccord.run("ieee39", "price", gap=gap)
    charged = result.ledger[result.ledger["kind"] == "charge"].groupby("round")["amount"].sum()
    assert result.summary["rounds"] == 2  # so early that the LP behind the last answered prices left jobs out
    assert 0 < -charged.min() < 10 * result.summary["extra_loss"]
