"""Clarke's payments against enumeration and cases worked by hand, and what their audit notices."""

import json
from dataclasses import asdict, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from coordinator.negotiation.search import cluster
from market.bus import of_type
from market.negotiation.messages import Marginal
from tests.incentive_cases import OwnedCase, OwnersOracle, corridor, corridors, line_job, second_price
from tests.negotiation_cases import Case, cases, job, series, starts_of


def by_owner(result, column):
    return dict(zip(result.owners["owner"], result.owners[column], strict=True))


@st.composite
def owned_cases(draw):
    case, dice = OwnedCase(**asdict(draw(cases()))), draw(st.randoms(use_true_random=True))
    for unit in case.units:
        unit["owner"] = dice.choice([None, None, "North"])
    return case


def random_lie(dice, oracle):
    owner = dice.choice(sorted(set(oracle.owners.values())))
    rows = []
    for name in (name for name in oracle.jobs if oracle.owners[name] == owner):
        earliest, latest = sorted(dice.choices(oracle.window(name), k=2))
        window = {"earliest": earliest, "latest": latest} if dice.random() < 0.4 else {}
        rows.append({"owner": owner, "job": name, "scale": dice.choice([0, 0.3, 1, 2, 50]), "urgency": 9, **window})
    return owner, rows


@settings(max_examples=30)
@given(owned_cases() | corridors(), st.sampled_from([0, 0, 0.6]), st.randoms(use_true_random=True))
def test_payments_are_clarkes_and_no_lie_gains_more_than_the_bound(case, gap, dice):
    oracle, result = OwnersOracle(case), gridaccord.run(case.scenario(), "vcg", gap=gap)
    if (optimum := oracle.optimum()) is None:
        assert result.status == "infeasible"
        return
    plan, payments, bounds = starts_of(result), by_owner(result, "payment"), by_owner(result, "gain_bound")
    assert oracle.allows(plan)
    assert result.summary["bound"] - 0.01 <= optimum <= oracle.total(plan) + 0.01
    assert result.summary["gain_bound"] <= 2 * gap * result.summary["extra_loss"] + 0.01
    for owner, payment in payments.items():
        due = oracle.total(plan) - oracle.loss_of(owner, plan) - oracle.least_without(owner)
        assert payment <= 0
        assert due - 0.01 <= -payment <= due + bounds[owner] + 0.02
    for _ in range(2):
        owner, rows = random_lie(dice, oracle)
        lying = gridaccord.run(replace(case, strategies=rows).scenario(), "vcg", gap=gap)
        if lying.has_plan:
            utility = by_owner(lying, "payment")[owner] - oracle.loss_of(owner, starts_of(lying))
            assert utility <= payments[owner] - oracle.loss_of(owner, plan) + bounds[owner] + 0.02
            assert (lying.ledger["amount"] <= 0).all()


@settings(max_examples=15)
@given(corridors())
def test_central_proves_the_optimum_with_jobs_on_lines(case):
    result, optimum = gridaccord.run(case.scenario(), "central", gap=0), OwnersOracle(case).optimum()
    assert result.summary["expected_loss"] == pytest.approx(optimum)
    assert result.status == ("infeasible" if optimum is None else "optimal")


def test_the_winner_pays_what_the_losers_move_costs():
    result = gridaccord.run(second_price().scenario(), "vcg")
    assert starts_of(result) == {"boiler": 3, "turbine": 1, "injectors": 3}
    assert by_owner(result, "payment") == {"Coal": -2250, "Gas": 0, "Diesel": 0}
    assert by_owner(result, "loss_without") == {"Coal": 310, "Gas": 610, "Diesel": 3150}
    assert by_owner(result, "reward_after_payments") == {"Coal": 6950, "Gas": 2350, "Diesel": 910}
    assert (result.status, result.summary["surplus"], result.summary["gain_bound"]) == ("agreed", 2250, 0)
    assert result.ledger.to_numpy().tolist() == [[result.summary["rounds"], "Coal", "clarke", -2250]]
    told = {marginal.owner: envelope.recipient for envelope, marginal in of_type(result.messages, Marginal)}
    assert told == {owner: f"unit:{owner}" for owner in ("Coal", "Gas", "Diesel")}


def test_the_ten_payments_of_the_tight_case_equal_those_of_the_whole_milp():
    result = gridaccord.run("ieee39-tight", "vcg")
    assert result.summary["expected_loss"] == pytest.approx(104_314_665.32, abs=0.01)
    assert [-payment for payment in result.owners["payment"]] == pytest.approx(
        [273217.15, 68375.43, 11490.16, 614265.2, 492380.99, 167267.05, 32864.82, 58804.75, 68375.43, 469348.79],
        abs=0.011,
    )
    assert result.summary["gain_bound"] == 0
    assert result.summary["bid_share"] < 0.25


def test_an_owners_payment_is_split_over_its_units_by_capacity_and_duration():
    units = [{"unit": name, "p_max_mw": mw, "owner": owner} for name, mw, owner in ("A6N", "B2N", "C8S")]
    jobs = [job("a", "A", 1, latest=1), job("b", "B", 1, latest=1), job("c", "C", 1)]
    case = OwnedCase(units=units, jobs=jobs, series=series([8, 8], [10, 30]), horizon={"hours_per_period": 1})
    assert gridaccord.run(case.scenario(), "vcg").ledger[["unit", "amount"]].to_numpy().tolist() == [
        ["A", -120],
        ["B", -40],
    ]


def test_an_owner_whose_outage_lets_others_work_together_is_not_paid(cli, tmp_path):
    """L0 and L1 can be out together only with the weak L3. Without Z the others would lose more, but for the rule."""
    jobs = [line_job("L0", "X", 1, 500), line_job("L1", "Y", 1, 700), line_job("L3", "Z", 2, 10)]
    result = gridaccord.run(corridor([120, 120, 120, 30], jobs, [100, 100]).scenario(), "vcg")
    assert set(starts_of(result).values()) == {1}
    assert by_owner(result, "payment") == {"X": -10, "Y": -10, "Z": 0}
    assert cli("audit", result.save(tmp_path / "out", report=False), "--no-report").code == 0


def test_searches_that_are_cut_short_overcharge_within_their_bound(monkeypatch):
    """The clock runs out as soon as the first plan is held, so only LPs are solved."""
    refine = cluster.Cluster.refine

    def late(self, within, deadline):
        deadline._end = 0
        return refine(self, within, deadline)

    monkeypatch.setattr(cluster.Cluster, "refine", late)
    result = gridaccord.run("ieee39-tight", "vcg")
    owners = result.owners.set_index("owner")
    assert (result.status, result.summary["gain_bound"] > 0) == ("agreed", True)
    assert "a lie may gain" in result.summary["message"]
    assert 103_384_137 < result.summary["bound"] <= 104_314_665.33
    assert owners.loc["G4", "bound_without"] <= 100_359_006.49 <= owners.loc["G4", "loss_without"]
    assert (owners["payment"] <= 0).all()


@pytest.mark.parametrize("jobs", [[], [job("J", "G1", 2)]], ids=["no job", "one job"])
def test_nobody_pays_where_nobody_is_in_the_way(cli, tmp_path, jobs):
    result = gridaccord.run(Case(jobs=jobs).scenario(), "vcg")
    assert (result.status, result.summary["surplus"], len(result.ledger)) == ("agreed", 0, 0)
    assert cli("audit", result.save(tmp_path / "out"), "--no-report").code == 0


def test_a_job_that_has_begun_stays_when_its_owner_is_left_out(cli, tmp_path):
    jobs = [job("first", "G1", 3, latest=1), job("second", "G2", 1)]
    folder = Case(jobs=jobs, series=series([90] * 5, [50, 20, 20, 45, 48])).write(tmp_path / "case")
    assert cli("run", folder, "--out", "before", "--no-report").code == 0
    assert cli("run", folder, "--method", "vcg", "--from", "before", "--now", 2, "--out", "after").code == 0
    assert json.loads((tmp_path / "after" / "summary.json").read_text())["surplus"] == 0
    assert cli("audit", "after", "--no-report").code == 0


@pytest.fixture
def results(tmp_path):
    return gridaccord.run(second_price().scenario(), "vcg").save(tmp_path / "out", report=False)


def test_the_audit_accepts_a_surplus_and_a_statement_shows_only_its_owners_figures(cli, results):
    done = cli("audit", results)
    assert (done.code, "keeps a surplus of 2,250.00" in done.out) == (0, True)
    assert all(json.loads((results / "audit.json").read_text())["checks"].values())
    assert cli("statements", results).code == 0
    coal, diesel = ((results / "statements" / f"owner-{name}.html").read_text() for name in ("coal", "diesel"))
    assert "2,250.00" in coal
    assert "2,250" not in diesel and "3,150" not in diesel and "owner Coal" not in diesel


COAL = '"starts":[["turbine",3],["injectors",3]],"bound":310.0'


@pytest.mark.parametrize(
    ("file", "true", "false", "words"),
    [
        ("ledger.csv", "-2250", "-2249.99", "ledger.csv, row 2, column amount"),
        ("owners.csv", "-2250", "-2249.99", "owners.csv, row 2, column payment"),
        ("owners.csv", "3150.0,3150.0", "3150.0,3100.0", "column bound_without"),
        ("summary.json", '"surplus": 2250.0', '"surplus": 2250.01', "surplus is 2250.01"),
        ("summary.json", '"gain_bound": 0.0', '"gain_bound": 5.0', "gain_bound is 5.0"),
        ("messages.jsonl", COAL, COAL.replace("310.0", "300.0"), "but the messages give -2,260.00"),
        ("messages.jsonl", COAL, COAL.replace("310.0", "400.0"), "below its bound of 400.00"),
        ("messages.jsonl", COAL, COAL.replace('"turbine",3', '"turbine",9'), "do not fit together"),
        ("messages.jsonl", COAL, COAL.replace('["turbine",3]', '["turbine",3],["boiler",3]'), "just the others' jobs"),
        ("messages.jsonl", '["turbine",1]],"bound":3150', '["turbine",3]],"bound":3150', "breaks a rule"),
        ("messages.jsonl", '"owner":"Gas"', '"owner":"Diesel"', "Audit failed"),
    ],
)
def test_an_altered_payment_or_proof_fails_the_audit(cli, results, file, true, false, words):
    text = (results / file).read_text()
    assert true in text
    (results / file).write_text(text.replace(true, false))
    done = cli("audit", results, "--no-report")
    assert (done.code, words in done.out) == (1, True), done.out
