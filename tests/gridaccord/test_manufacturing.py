import json
from functools import cache

import pandas as pd
import pytest

import gridaccord
from coordinator.manufacturing import central, rolling
from coordinator.manufacturing.master import Master
from gridaccord.manufacturing import model as model_module
from gridaccord.manufacturing.history import History
from gridaccord.manufacturing.model import ManufacturingModel
from gridaccord.manufacturing.sections import round_sections
from gridaccord.report.page import Chart
from market.bus import read_log
from market.manufacturing import messages
from scenarios.loading import load, restore
from tests.manufacturing_cases import METHODS, case_of, factory3

OPTIMUM = 296_199.58  # of factory3, as SCIP proves it on the mixed-integer quadratic model
PAIR = [["A", 1, 2, 1, 5, 1, 1, 6, 1], ["B", 2, 0, 1, 5, 0.5, 2, 20, 4]]


@cache
def planned(method, lookahead=8):
    return gridaccord.run(factory3(lookahead), method)


def factory3_with(change, demand_factor=1):
    case = factory3(8)
    units = [[*(dict(unit) | change(dict(unit))).values()] for unit in case.units]
    return case_of(units, [demand_factor * amount for amount in case.demand])


@pytest.mark.parametrize("method", METHODS)
def test_each_method_proves_the_known_optimum_in_a_few_iterations(method):
    summary = planned(method).summary
    assert summary["status"] == "optimal" and summary["iterations"] <= 5
    assert summary["cost"] == pytest.approx(OPTIMUM, abs=0.05)
    assert 0.999 * OPTIMUM <= summary["bound"] <= OPTIMUM
    assert summary["profit"] == pytest.approx(factory3(8).revenue - OPTIMUM, abs=0.05)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_rolling_plan_is_near_the_optimum_and_claims_no_bound(method):
    summary = planned(method, 4).summary
    assert (summary["status"], summary["bound"], summary["windows"]) == ("feasible", None, 5)
    assert OPTIMUM < summary["cost"] < 1.005 * OPTIMUM


def test_central_does_not_depend_on_the_lookahead():
    assert planned("central", 3).summary["cost"] == pytest.approx(OPTIMUM, abs=0.05)


def test_a_horizon_too_large_to_search_keeps_the_rolling_plan(monkeypatch):
    rolled = planned("central-mpc", 4)
    monkeypatch.setattr(central, "MOST_LISTED_RUNS", 0)
    monkeypatch.setattr(central, "MOST_COMPACT_ROWS", 0)
    result = gridaccord.run(factory3(4), "central")
    assert (result.status, result.summary["bound"]) == ("feasible", None)
    assert result.production.equals(rolled.production)


@pytest.mark.parametrize("factor", [1e-4, 1e5])
def test_the_unit_of_output_does_not_matter(factor):
    powers = {"q_min": 1, "q_max": 1, "cost_quadratic": -2, "cost_linear": -1, "wear_per_output": -1}
    case = factory3_with(lambda row: {name: row[name] * factor**power for name, power in powers.items()}, factor)
    assert gridaccord.run(case).summary["cost"] == pytest.approx(OPTIMUM, rel=1e-3)


def test_a_limit_far_out_of_reach_is_no_limit():
    near, far = (factory3_with(lambda _, n=n: {"wear_limit": n, "q_max": n}) for n in (3000, 1e9))
    assert gridaccord.run(far).summary["cost"] == pytest.approx(gridaccord.run(near).summary["cost"], rel=1e-3)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_short_lookahead_ends_without_a_plan_and_advises_a_longer_one(method, cli, tmp_path):
    factory3(3).snapshot().write(tmp_path / "case")
    ended = cli("run", "case", "--method", method, "--out", "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert ended.code == 3 and "starts at period 3" in ended.out and "longer lookahead" in ended.out
    assert [summary[key] for key in ("status", "cost", "profit", "bound")] == ["no-plan", None, None, None]
    assert not (tmp_path / "out/production.csv").exists()


@pytest.mark.parametrize("method", METHODS)
def test_demand_below_every_least_output_is_infeasible(method, tmp_path):
    result = gridaccord.run(case_of(PAIR, [3, 0.5]), method)
    assert result.status == "infeasible" and "period 2 is below every unit's q_min" in result.summary["message"]
    assert "q_min" in (result.save(tmp_path / "out") / "report.html").read_text()


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_the_first_plan_found_stands(method):
    result = gridaccord.run("factory3", method, time_limit=0)
    assert (result.status, result.summary["iterations"]) == ("feasible", 1)
    assert result.summary["bound"] <= OPTIMUM <= result.summary["cost"] + 0.05


@pytest.mark.parametrize("method", METHODS)
def test_with_no_time_and_no_grace_there_is_no_plan(method, monkeypatch):
    monkeypatch.setattr(rolling, "GRACE_SECONDS", 0)
    result = gridaccord.run("factory7", method, time_limit=0)
    assert result.status == "no-plan" and "--time-limit" in result.summary["message"]


def test_a_run_short_of_time_keeps_more_of_each_window(monkeypatch):
    clock = iter(range(0, 10**6, 1000))
    monkeypatch.setattr(rolling, "time", type("SlowClock", (), {"monotonic": lambda: next(clock)}))
    result = gridaccord.run(case_of(PAIR, [2] * 11, lookahead=5), time_limit=600)
    assert result.iterations["first_period"].unique().tolist() == [1, 4, 7]
    assert result.has_plan and "kept more than one period" in result.summary["warnings"][-1]


def test_a_log_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(model_module, "MOST_LOGGED_NUMBERS", 100)
    with pytest.raises(gridaccord.InputError, match="central-mpc"):
        gridaccord.run("factory3")


def test_the_same_input_gives_the_same_messages():
    assert gridaccord.run(factory3(4)).messages == planned("distributed", 4).messages


def test_the_stored_log_reads_back(tmp_path):
    result = planned("distributed", 4)
    vocabulary = [kind for kind in vars(messages).values() if getattr(kind, "__base__", None) is messages.Message]
    log, faults = read_log(result.save(tmp_path / "out", report=False) / "messages.jsonl", vocabulary)
    assert (tuple(log), faults) == (result.messages, [])


def test_a_step_is_an_iteration_and_next_period_closes_a_window():
    model = ManufacturingModel(factory3(4))
    for period in range(1, 6):
        assert model.running
        model.next_period()
        assert (model.latest.first, model.progress.done, model.progress.total) == (period, period, 5)
        assert History.of(model.case, model.bus.log).kept == (8 if period == 5 else period)
    assert not model.running and model.steps == model.result().summary["iterations"]


def test_an_earlier_round_is_shown_as_it_stood():
    model = ManufacturingModel(factory3(4))
    model.step()
    then = round_sections(model.case, model.bus.log, 1)
    while model.running:
        model.step()
    assert round_sections(model.case, model.bus.log, 1) == then
    assert [section.title for section in then] == ["Messages", "Output", "Wear", "Maintenance", "Prices", "Bounds"]
    assert all(isinstance(section.blocks[0], Chart) for section in then[1:])
    assert "opens periods 1-4" in then[0].blocks[0].items[0]
    assert "Nothing has been said" in round_sections(model.case, model.bus.log, 0)[0].blocks[0]


def test_compare_runs_every_method_and_keeps_names_as_text(cli, tmp_path):
    case_of([["<b>$x^$", *PAIR[0][1:]], ["=1+1", *PAIR[1][1:]]], [4, 3]).snapshot().write(tmp_path / "case")
    assert cli("compare", "case", "--out", "out").code == 0
    assert pd.read_csv(tmp_path / "out/comparison.csv")["method"].tolist() == list(METHODS)
    assert "<b>$" not in (tmp_path / "out/report.html").read_text()
    assert gridaccord.evaluate(tmp_path / "case", tmp_path / "out/central/production.csv").status == "feasible"


def plan_file(tmp_path, rows):
    (tmp_path / "plan.csv").write_text("\n".join(["period,unit,maintenance,output", *rows]))
    return tmp_path / "plan.csv"


def test_a_plan_is_priced_as_by_hand(tmp_path):
    # A: 9 + 6 + wear 4², then nothing. B: 2 + wear 4², then 18 + wear 8².
    plan = plan_file(tmp_path, ["2,B,0,3", "1,A,0,3", "1,B,0,1", "2,A,1,0"])
    result = gridaccord.evaluate(case_of(PAIR, [4, 3]), plan)
    assert (result.status, result.summary["cost"], result.summary["profit"]) == ("feasible", 131, 70 - 131)
    assert result.production["wear"].tolist() == [4, 4, 0, 8] and result.violations.empty


def test_every_broken_rule_is_listed(cli, tmp_path):
    case_of(PAIR, [4, 3]).snapshot().write(tmp_path / "case")
    plan = plan_file(tmp_path, ["1,A,0,6", "1,B,0,0", "2,A,1,1", "2,B,0,2"])
    assert cli("evaluate", "case", "--plan", plan, "--out", "out").code == 1
    broken = pd.read_csv(tmp_path / "out/violations.csv").fillna("")
    assert broken[["period", "unit", "rule", "value", "limit"]].to_numpy().tolist() == [
        [1, "", "demand", 6, 4],
        [1, "A", "q_max", 6, 5],
        [1, "A", "wear_limit", 7, 6],
        [1, "B", "q_min", 0, 1],
        [2, "A", "maintenance", 1, 0],
    ]


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (["1,A,0,3"], "'B' has no row for period 1"),
        (["1,A,0,3", "1,B,0,1", "1,B,0,1"], "row 4, column period"),
        (["1,A,0,3", "1,B,0,1", "2,B,0,1"], "past the horizon"),
        (["1,A,0,3", "1,C,0,1"], "row 3, column unit"),
        (["1,A,2,3", "1,B,0,1"], "row 2, column maintenance"),
    ],
)
def test_a_plan_that_is_not_whole_is_refused(rows, complaint, tmp_path):
    with pytest.raises(gridaccord.InputError, match=complaint):
        gridaccord.evaluate(case_of(PAIR, [4]), plan_file(tmp_path, rows))


def test_no_plan_means_no_maintenance_and_shows_where_wear_gives_out():
    result = gridaccord.evaluate("factory3")
    assert result.summary["maintenances"] == 0 and set(result.violations["rule"]) == {"wear_limit"}


def test_no_maintenance_keeps_the_wear_limits_where_it_can():
    # By production cost alone the units would share equally, and A would pass its limit of 1.
    result = gridaccord.evaluate(case_of([["A", 1, 0, 0, 9, 1, 1, 1, 0], ["B", 1, 0, 0, 9, 1, 1, 9, 0]], [4]))
    assert result.status == "feasible" and result.production["output"].tolist() == pytest.approx([1, 3])


def cut_short(example, periods, **control):
    snapshot = load(example).snapshot()
    snapshot.document.update(format=2, horizon={"periods": periods})
    snapshot.document["control"] |= control
    snapshot.tables["demand"] = snapshot.tables["demand"][: periods + 1]
    return restore(snapshot)


def test_dives_come_near_the_milp_which_a_narrower_gap_still_solves(monkeypatch):
    case, solve, solved = cut_short("factory7", 10), Master.solve, []
    monkeypatch.setattr(Master, "solve", lambda *given: solved.append(1) or solve(*given))
    dived = gridaccord.run(case)
    assert (solved, dived.summary["warnings"]) == ([], [])
    assert dived.summary["cost"] == pytest.approx(gridaccord.run(case, gap=0.001).summary["cost"], rel=0.003)
    assert solved


def test_where_the_lp_is_weak_the_milp_takes_over():
    units = [["A", 0.5, 1, 2, 12, 1.2, 1, 10, 8], ["B", 2, 20, 1, 17, 1, 0.5, 10, 3], ["C", 0.1, 5, 0, 6, 1, 1, 6, 0]]
    result = gridaccord.run(case_of(units, [8, 11, 8, 11], lookahead=3))
    closings = result.iterations.dropna(subset=result.iterations.columns[-1])
    assert result.has_plan and closings["gap"].max() <= 0.01


@pytest.mark.parametrize(("keep", "firsts"), [(2, [1, 3, 4]), (5, [1, 4])])
def test_keep_moves_the_window_on_by_that_many_periods(keep, firsts):
    case = cut_short("factory3", 8, lookahead=5, keep=keep)
    result = gridaccord.run(case)
    assert (sorted(set(result.iterations.iloc[:, 0])), case.facts()["windows"]) == (firsts, len(firsts))
    assert (result.has_plan, result.summary["warnings"]) == (True, [])


def test_more_periods_than_a_window_has_cannot_be_kept():
    with pytest.raises(gridaccord.InputError, match=r"control\.keep: a window has only 5"):
        cut_short("factory3", 8, lookahead=5, keep=6)
