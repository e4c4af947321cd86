"""Annual plans as a user gets them: methods, soft rules, time limits, files and the terminal."""

import json
import os
import select
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridaccord
from coordinator.annual import descent, kicks, planner
from coordinator.annual.figures import exact_figures
from coordinator.annual.repair import Repair
from coordinator.annual.system import System
from gridaccord.annual.study import STUDY
from gridaccord.model import Options
from market.solver.outcome import Deadline
from scenarios.annual.settings import SOFT_RULES
from scenarios.loading import restore
from tests.annual_cases import UNITS, best_by_enumeration, hourly, random_case, snapshot


def crowded(jobs="job,unit,duration,crew a,A,2,4 b,B,2,3", **rules):
    """Two jobs of two periods in a horizon of three: they must share period 2."""
    units = f"{UNITS} A,50,10,0.1 B,30,20,0.1 C,100,30,0.05"
    return snapshot(3, units=units, jobs=jobs, hourly_load=hourly(90, 60, 70), rules=rules)


def plan(**rules):
    return gridaccord.run(restore(crowded(**rules)))


def broken(result):
    return result.violations[["rule", "period", "excess"]].to_numpy().tolist()


def rts79(**solver):
    case = gridaccord.load("rts79").snapshot()
    case.document["solver"] = solver
    return restore(case)


def test_on_rts79_each_stage_gains_and_the_plan_comes_near_the_best_known():
    result = gridaccord.run(rts79(kicks=400))
    objectives = result.search.set_index("stage")["objective"]
    assert objectives["start"] > objectives["groups"] > objectives["pairs"] > objectives["kicks"]
    assert result.summary["lole_hours"] == pytest.approx(objectives["final pairs"], rel=1e-9)
    assert (result.status, len(result.violations)) == ("feasible", 0)
    assert result.summary["lole_hours"] < 16.5145 * 1.02


@pytest.mark.parametrize("solver", [{"group_size": 1}, {"group_size": 4}, {"risk": "cumulant"}])
def test_the_papers_method_ends_with_the_groups(solver):
    result = gridaccord.run(rts79(**solver), "dpsa-paper")
    assert result.search["stage"].tolist() == ["start", "groups"]
    assert result.search["objective"][1] < result.search["objective"][0]
    assert result.search["objective"][1] == pytest.approx(result.summary.get("cumulant", result.summary)["lole_hours"])


def test_a_seed_gives_the_same_plan():
    first, second = (gridaccord.run(random_case(11, jobs=7, periods=12, seed=5)) for _ in range(2))
    assert first.schedule.equals(second.schedule)


@pytest.mark.parametrize("seed", range(200, 210))
def test_a_run_softens_no_more_rules_than_it_must_and_finds_the_optimum(seed):
    case = random_case(seed, soft=SOFT_RULES[::-1], kicks=100)
    result, system = gridaccord.run(case), System(case)
    soft = result.summary.get("relaxed_rules", []) if result.has_plan else list(SOFT_RULES[::-1])
    assert soft == list(SOFT_RULES[::-1][: len(soft)])
    assert not soft or best_by_enumeration(system, soft[:-1]) is None
    best = best_by_enumeration(system, soft)
    assert result.has_plan == (best is not None)
    if best:
        assert (result.summary.get("excess", 0), result.summary["objective"]) == pytest.approx(best, rel=1e-6, abs=1e-4)


def test_soft_rules_are_hard_while_a_plan_keeps_them():
    result = plan(job_limit=2, soft=["job_limit", "windows"])
    assert (result.status, broken(result), "relaxed_rules" in result.summary) == ("feasible", [], False)


def test_rules_are_given_up_in_the_listed_order_and_each_excess_is_reported():
    result = plan(job_limit=1, crew_limit=5, mw_limit=60, soft=["mw_limit", "crew_limit", "job_limit", "windows"])
    assert (result.status, result.summary["relaxed_rules"]) == ("relaxed", ["mw_limit", "crew_limit", "job_limit"])
    assert sorted(broken(result)) == [["crew_limit", 2, 2], ["job_limit", 2, 1], ["mw_limit", 2, 20]]
    assert result.summary["excess"] == pytest.approx(3.2)


@pytest.mark.parametrize(
    ("soft", "expected"),
    [(["windows", "blackouts"], ["windows", 2, 1]), (["blackouts", "windows"], ["blackouts", 1, 1])],
)
def test_the_first_listed_rule_gives_way_where_either_would_do(soft, expected):
    result = plan(jobs="job,unit,duration,earliest,latest a,A,1,1,1", blackouts=[[1, 1]], soft=soft)
    assert (result.summary["relaxed_rules"], broken(result)) == (soft[:1], [expected])


@pytest.mark.parametrize(
    "rules", [{}, {"soft": ["job_limit"], "relax": "never"}, {"soft": ["job_limit"], "relax": "ask"}]
)
def test_with_no_plan_the_cause_is_named_and_no_schedule_is_written(cli, tmp_path, rules):
    crowded(job_limit=1, **rules).write(tmp_path / "case")
    finished = cli("run", "case", "--out", "out")
    assert finished.code == 3
    assert "breaks job_limit (in period 2 the limit on jobs at once is exceeded by 1), with a and b" in finished.out
    assert json.loads(Path("out/summary.json").read_text())["status"] == "infeasible"
    assert not Path("out/schedule.csv").exists()


def test_a_job_that_fits_nowhere_is_named():
    message = plan(reserve_margin=1.2).summary["message"]
    assert "job a breaks a rule at every start: reserve_margin (in periods 1-3 capacity is at least 2 MW" in message


def test_a_milp_that_cannot_decide_is_not_taken_for_proof(monkeypatch):
    monkeypatch.setattr(planner, "repair", lambda *_: Repair(None, proved=False))
    assert "one may exist" in plan(job_limit=1).summary["message"]
    relaxed = plan(job_limit=1, soft=["job_limit"])
    assert broken(relaxed) == [["job_limit", 2, 1]]
    assert "without proof" in relaxed.summary["warnings"][0]


def test_the_question_is_put_at_a_real_terminal_under_a_progress_bar(tmp_path):
    pty = pytest.importorskip("pty")
    crowded(job_limit=1, soft=["windows", "job_limit"], relax="ask").write(tmp_path / "case")
    ours, theirs = pty.openpty()
    words = [sys.executable, Path(gridaccord.__file__).parents[1] / "run_sim.py", "case", "--out", "out", "--no-report"]
    terminal = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    process = subprocess.Popen(words, cwd=tmp_path, env=os.environ | {"TERM": "xterm"}, **terminal)
    screen = b""
    try:
        for cue, answer in ((b"Choose 1-3: ", b"2\n"), (b"Results are in", b"")):
            while cue not in screen:
                assert select.select([ours], [], [], 60)[0], screen
                screen += os.read(ours, 4096)
            os.write(ours, answer)
        assert process.wait(60) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert b"1. windows" in screen
    assert b"0:00:0" in screen
    assert json.loads((tmp_path / "out/summary.json").read_text())["relaxed_rules"] == ["job_limit"]


def test_no_time_gives_the_start_as_stopped():
    result = gridaccord.run("rts79", time_limit=0)
    assert (result.status, len(result.schedule), round(result.summary["objective"], 3)) == ("stopped", 32, 18.722)


def test_time_that_ends_among_the_kicks_leaves_the_best_plan_so_far():
    model = STUDY.model(random_case(11, jobs=7, periods=12, kicks=400), "dpsa", Options())
    while model.running:
        model.step()
        if model.progress.label == "Kicks":
            vars(model.deadline).update(vars(Deadline(0)))
    result = model.result()
    assert (result.status, result.search["stage"].iloc[-1]) == ("stopped", "kicks")
    assert result.summary["objective"] <= result.search["objective"].min() * (1 + 1e-6)


def test_a_plan_that_breaks_hard_rules_is_not_handed_out_when_time_ends():
    result = gridaccord.run(restore(crowded(job_limit=1, soft=["job_limit"])), time_limit=0)
    assert (result.status, result.has_plan) == ("stopped", False)


def test_a_runs_schedule_evaluates_to_the_same_files(cli, tmp_path):
    random_case(11, jobs=7, periods=12, risk="cumulant").snapshot().write(tmp_path / "case")
    assert cli("run", "case", "--out", "run").code == 0
    assert cli("evaluate", "run/input", "--plan", "run/schedule.csv", "--out", "again", "--no-report").code == 0
    for name in ("schedule.csv", "violations.csv", "periods.csv", "energy.csv"):
        assert Path("again", name).read_text() == Path("run", name).read_text()
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("The plan", "Reserve and risk", "Cumulant estimates"))


def test_evaluate_lists_the_broken_rules_and_prices_the_plan(cli, tmp_path):
    crowded("job,unit,duration,crew,after a,A,2,4+1, b,B,2,3,a", crew_limit=6).write(tmp_path / "case")
    Path("plan.csv").write_text("job,start\na,1\nb,1\n")
    assert cli("evaluate", "case", "--plan", "plan.csv", "--out", "out").code == 1
    assert pd.read_csv("out/violations.csv")[["rule", "excess"]].to_numpy().tolist() == [
        ["after", 2],
        ["crew_limit", 1],
    ]
    periods = pd.read_csv("out/periods.csv")
    assert (periods["crew"].tolist(), periods["maintenance_mw"].tolist()) == ([7, 4, 0], [80, 80, 0])
    assert periods["lole_hours"].tolist() == pytest.approx([0.05, 0.05, 0.05 * 0.19])


def test_with_no_plan_given_no_rule_is_checked():
    assert gridaccord.evaluate(restore(crowded(reserve_margin=5))).status == "feasible"


def test_compare_runs_both_methods(cli, tmp_path):
    crowded().write(tmp_path / "case")
    assert cli("compare", "case", "--out", "out").code == 0
    assert pd.read_csv("out/comparison.csv")["method"].tolist() == ["dpsa", "dpsa-paper"]


def test_a_scenario_whose_jobs_are_all_deferred_has_an_empty_plan(tmp_path):
    result = plan(jobs="job,unit,duration a,A,9", crew_limit=1, job_limit=1, mw_limit=5, group_mw_limit={"g": 1})
    assert (result.status, len(result.schedule), result.summary["deferred"]) == ("feasible", 0, ["a"])
    assert (result.save(tmp_path / "out") / "report.html").exists()


def write_plan(path, jobs, starts):
    pd.DataFrame({"job": jobs, "start": starts}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("seed", range(8))
def test_a_search_from_the_best_plan_ends_no_worse_even_by_estimates(seed, tmp_path):
    case = random_case(seed, jobs=3, risk="cumulant", group_size=1, kicks=0)
    system, sound = System(case), []
    for starts in map(np.array, product(*(work.starts for work in system.works))):
        if not system.rules.violations(starts):
            sound.append((exact_figures(system, starts).objective.sum(), starts.tolist()))
    least, best = min(sound, default=(None, [work.starts[0] for work in system.works]))
    result = gridaccord.run(case, plan=write_plan(tmp_path / "p.csv", [work.job for work in system.works], best))
    assert result.summary["objective"] == (pytest.approx(least) if sound else None)


def test_a_given_plan_that_breaks_rules_is_mended(cli, tmp_path):
    crowded("job,unit,duration,earliest,latest a,A,1,2,3 b,B,1,1,3", job_limit=1).write(tmp_path / "case")
    done = cli("run", "case", "--plan", write_plan(tmp_path / "p.csv", ["a", "b"], [1, 1]), "--no-report")
    assert done.code == 0 and "keeps every rule" in done.out and "The given plan breaks rules" in done.out
    assert pd.read_csv(tmp_path / "results/test-improved/search.csv")["violations"].tolist()[0] == 0


def test_a_large_plan_leaves_stages_that_no_longer_pay_unless_the_gap_is_zero(monkeypatch):
    monkeypatch.setattr(planner, "MANY_JOBS", 2)
    monkeypatch.setattr(descent, "PATIENCE", 5)
    kick, kicked = kicks._kick, []
    monkeypatch.setattr(kicks, "_kick", lambda *given: kicked.append(1) or kick(*given))
    case = restore(crowded("job,unit,duration a,A,1 b,B,1 c,C,1"))
    quick, quick_kicks = gridaccord.run(case), len(kicked)
    full = gridaccord.run(case, gap=0)
    assert (quick_kicks, len(kicked)) == (5, 5 + 30)
    assert [list(result.search["stage"][:2]) for result in (quick, full)] == [["start", "singles"], ["start", "groups"]]
    assert quick.summary["objective"] == pytest.approx(full.summary["objective"])
