"""Planning again part-way: what has begun stays, and an agreed date moves only for a reason."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from coordinator.negotiation.mechanisms import penalty
from gridaccord.negotiation.replan import replanned
from tests.negotiation_cases import Case, cases, job, series, starts_of
from tests.negotiation_oracle import Oracle

METHODS = ["penalty", "price", "central"]


@pytest.fixture
def earlier(tmp_path):
    """J1 is agreed for periods 1-2 and J2 for 4."""
    case = Case(
        jobs=[job("J1", "G1", 2, latest=1), job("J2", "G2", 1)], series=series([90] * 6, [50, 45, 30, 21, 48, 40])
    )
    return case, gridaccord.run(case.scenario()).save(tmp_path / "earlier", report=False)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("move_cost", "start"), [(2879, 6), (2880, 4)])
def test_a_date_moves_only_for_a_gain_above_the_move_cost(earlier, method, move_cost, start):
    case, folder = earlier
    case.series[5]["price"], case.rules = 20, {"move_cost": move_cost}  # gains 24 h × 120 MW × 1
    result = gridaccord.run(replanned(case.scenario(), folder, 2), method)
    assert starts_of(result) == {"J1": 1, "J2": start}
    assert result.moves["gain"].tolist() == [2880] * (start == 6)


@pytest.mark.parametrize("method", METHODS)
def test_a_new_outage_forces_a_move_but_not_into_the_past_nor_of_a_job_under_way(cli, earlier, tmp_path, method):
    case, folder = earlier
    case.series[0]["price"], case.rules = 0, {"move_cost": 1e9}
    case.outages = [{"asset": "G1", "start": 4, "end": 4}, {"asset": "G2", "start": 2, "end": 2}]
    done = cli(case.write(tmp_path / "new"), "--from", folder, "--now", 2, "--method", method, "--out", "out")
    assert done.code == 0
    assert "A rule forces it. At the agreed date, in period 4 capacity is 90 MW short" in done.out
    assert "J2,G2,4,3," in (tmp_path / "out/moves.csv").read_text()
    assert "A rule forces it" in (tmp_path / "out/report.html").read_text()
    assert "in period 2" in json.loads((tmp_path / "out/summary.json").read_text())["warnings"][0]
    assert cli("audit", "out", "--no-report").code == 0
    assert "stays put" in cli("explain", "out", "J1").out


@pytest.mark.parametrize(
    ("words", "advice"),
    [(["--now", 2], "go together"), (["--from", "earlier", "--now", 9], "outside the horizon")],
)
def test_wrong_flags_get_advice(cli, earlier, words, advice):
    done = cli(earlier[1] / "input", *words)
    assert (done.code, advice in done.err) == (2, True)


def test_a_new_job_whose_window_has_passed_is_bad_input(earlier):
    case, folder = earlier
    case.jobs.append(job("J3", "G2", 1, latest=2))
    with pytest.raises(gridaccord.InputError, match=r"row 4, column latest: job J3 has not begun"):
        replanned(case.scenario(), folder, 3)


@settings(max_examples=60)
@given(cases(), st.sampled_from(METHODS), st.randoms(use_true_random=True))
def test_after_new_prices_every_move_pays_or_is_forced(tmp_path_factory, case, method, dice):
    first = gridaccord.run(case.scenario(), method)
    if not first.has_plan:
        return
    folder, now, agreed = (
        first.save(tmp_path_factory.mktemp("plan"), report=False),
        dice.randint(1, 3),
        starts_of(first),
    )
    for row in case.series:
        row["price"] = dice.randint(15, 60)
    move_cost = case.rules["move_cost"] = dice.choice([0, 5_000, 30_000])
    oracle, plan = Oracle(case), starts_of(gridaccord.run(replanned(case.scenario(), folder, now), method))
    assert oracle.allows(plan)
    for name, start in plan.items():
        assert start == agreed[name] or min(start, agreed[name]) >= now
        if start != agreed[name]:
            pays = oracle.loss(name, agreed[name]) - oracle.loss(name, start) > move_cost
            assert pays or not oracle.allows(plan | {name: agreed[name]})


def test_the_bound_says_that_it_counts_the_move_costs(earlier):
    case, folder = earlier
    case.series[5]["price"], case.rules = 20, {"move_cost": 2000}
    summary = gridaccord.run(replanned(case.scenario(), folder, 2), "central").summary
    assert summary["bound"] == pytest.approx(summary["expected_loss"] + 2000)
    assert "plus the move costs, here 2,000" in summary["message"]


def test_a_job_that_has_begun_is_not_deferred_by_a_new_window_nor_is_the_one_after_it(cli, earlier, tmp_path):
    case, folder = earlier
    case.jobs = [job("J1", "G1", 2, earliest=6), job("J3", "G2", 1, after="J1")]
    done = cli(case.write(tmp_path / "new"), "--from", folder, "--now", 2, "--out", "out", "--no-report")
    assert (done.code, "deferred" in done.err) == (0, False)
    assert "J3,G2,4,4" in (tmp_path / "out/schedule.csv").read_text()
    assert "job J2 is no longer to be planned" in done.err


def test_a_job_under_way_that_overruns_the_horizon_is_not_dropped(earlier):
    case, folder = earlier
    case.jobs[0]["duration"] = 7
    with pytest.raises(gridaccord.InputError, match=r"column duration: job J1 began in period 1.* Give 6 at most"):
        replanned(case.scenario(), folder, 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_period_closed_by_jobs_under_way_is_given_as_the_cause(tmp_path, method):
    jobs = [job(name, f"G{n}", 3, latest=1, group="west") for n, name in enumerate("AB")]
    case = Case(units=[{"unit": f"G{n}", "p_max_mw": 100} for n in range(4)], jobs=jobs)
    case.jobs.append(job("C", "G2", 1, earliest=3, latest=3))
    folder = gridaccord.run(case.scenario()).save(tmp_path / "earlier", report=False)
    case.rules = {"group_limit": {"west": 1}}
    summary = gridaccord.run(replanned(case.scenario(), folder, 2), method).summary
    assert "in period 3 the limit of group west is exceeded" in summary["message"]
    assert summary["warnings"][0].startswith("even with only A and B under way")


def test_a_counter_offer_does_not_move_a_date_for_a_wish_that_it_cannot_grant(tmp_path, monkeypatch):
    case = Case(jobs=[job("J1", "G1", 1, latest=1), job("J2", "G2", 1)], series=series([90] * 6, [50] * 5 + [20]))
    folder = gridaccord.run(case.scenario()).save(tmp_path / "earlier", report=False)
    case.series[0]["price"] = 0
    monkeypatch.setattr(penalty, "ROUNDS_BEFORE_OFFER", 1)
    assert starts_of(gridaccord.run(replanned(case.scenario(), folder, 1))) == {"J1": 1, "J2": 6}
