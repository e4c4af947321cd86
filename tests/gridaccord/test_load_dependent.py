import json
import math
from functools import cache, partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from agents.prognostics.cost import cost_rates
from agents.prognostics.prior import learn_prior
from coordinator.load_dependent.shedding import forced_shedding
from gridaccord.load_dependent.study import STUDY
from gridaccord.model import Options
from market.bus import of_type
from market.load_dependent import Exposure, Offer
from market.solver.outcome import Deadline
from tests.readings import readings
from tests.sensor_cases import changed, table_of

wear5 = partial(changed, "wear5")
UNIT_HEADER = ["unit", "bus", "p_min_mw", "p_max_mw", "cost_per_mwh", "no_load_cost"]
METHOD = "load-dependent"
FREE = {"max_failures": 9}


def series(*loads_mw):
    return [["period", "hours", "load_mw"], *([period, 10, load] for period, load in enumerate(loads_mw, 1))]


def small(units, signals, loads_mw, **changes):
    case = {"buses": None, "lines": None, "horizon": {"periods": len(loads_mw)}, "rules": FREE} | changes
    return wear5(units=[UNIT_HEADER, *units], signals=readings(**signals), series=series(*loads_mw), **case)


@cache
def planned(method):
    return gridaccord.run(wear5(uncertainty={"paths": 100_000}), method)


@settings(max_examples=15)
@given(
    st.tuples(*[st.integers(120, 149)] * 2),
    st.tuples(*[st.integers(0, 160)] * 4),
    st.integers(1, 2),
    st.sampled_from([1, 30, 1000]),
)
def test_the_plan_is_the_cheapest_by_enumeration(levels, loads_mw, duration, weight):
    """Units that are either off or at full output have few enough plans to try them all."""
    units = [["A", None, 90, 90, 10, 100], ["B", None, 60, 60, 30, 50]]
    signals = {unit[0]: f"0:20 45:{level}" for unit, level in zip(units, levels, strict=True)}
    case = small(units, signals, loads_mw, maintenance={"duration": duration, "weight": weight})
    prior, ages = learn_prior(case.condition), np.linspace(0, 1.5 * (4 - duration), 19)

    def options(name, _, __, mw, per_mwh, no_load):
        life = prior.remaining_life(case.condition.signals[name])
        rates = cost_rates(life.chance, life.age, ages, 1e5, 4e5)
        for start, on in product(range(5 - duration), map(np.array, product((0, 1), repeat=4))):
            out = np.isin(range(4), range(start, start + duration))
            if not on[out].any():
                wear_cost = weight * np.interp(1.5 * on[:start].sum(), ages, rates)
                yield wear_cost + 10 * on.sum() * (mw * per_mwh + no_load), mw * on, out

    best = min(
        a[0] + b[0] + 4000 * (loads_mw - a[1] - b[1]).sum() + weight * 1000 * (a[2] & b[2]).sum()
        for a, b in product(*(options(*unit) for unit in units))
        if np.all(a[1] + b[1] <= loads_mw)
    )
    result = gridaccord.run(case, gap=0)
    assert (result.status, result.summary["objective"]) == ("optimal", pytest.approx(best, rel=1e-6))


def test_a_line_limit_holds_back_the_cheap_unit_and_an_island_serves_itself():
    """Two thirds of what bus 1 sends to bus 3 take the direct line, so its 40 MW let 60 MW through."""
    buses = [["bus", "load_share"], [1, 0], [2, 0], [3, 10], ["island", 1]]
    lines = [
        ["line", "from_bus", "to_bus", "reactance", "limit_mw"],
        ["a", 1, 2, 1],
        ["b", 2, 3, 1],
        ["c", 1, 3, 1, 40],
    ]
    units = [["A", 1, 0, 200, 10, 0], ["B", 3, 0, 200, 50, 0]]
    case = small(units, {"A": "9:40", "B": "9:40"}, [110, 0, 0], buses=buses, lines=lines, maintenance={"weight": 0})
    result = gridaccord.run(case, gap=0)
    assert list(result.dispatch.query("period == 1")["output_mw"]) == pytest.approx([60, 40])
    assert list(result.periods["shed_mwh"]) == pytest.approx([100, 0, 0])
    assert result.summary["total_cost"] == pytest.approx(10 * (600 + 2000 + 4000) + 2e5)


def test_a_sure_failure_costs_its_repair_and_the_output_of_the_next_periods():
    units = [[*UNIT_HEADER, "true_drift"], ["A", None, 0, 100, 10, 5, 1000]]
    case = wear5(
        units=units,
        signals=readings(A="9:40"),
        series=series(100, 80, 60, 40, 0),
        horizon={"periods": 5},
        rules=FREE,
        buses=None,
        lines=None,
    )
    summary = gridaccord.run(case, gap=0).summary
    assert (summary["failures"], summary["preventive"], summary["maintenance_cost"]) == (1, 0, 4e5)
    assert summary["total_cost"] == pytest.approx(10 * ((100 + 40) * 10 + 2 * 5 + (80 + 60) * 400) + 4e5)


@pytest.mark.parametrize("method", STUDY.methods)
def test_simulated_failures_agree_with_the_sum_of_the_true_chances(method):
    summary, chances = planned(method).summary, planned(method).wear["true_failure_probability"]
    assert summary["failures"] == pytest.approx(chances.sum(), abs=4 * math.sqrt(chances.sum() / 100_000))


@pytest.mark.parametrize("method", STUDY.methods)
def test_the_written_dispatch_keeps_the_rules_and_gives_the_written_wear(method):
    result = planned(method)
    units = {unit.unit: unit for unit in result.scenario.units}
    rows = result.dispatch.merge(result.schedule)
    low, high = (rows["unit"].map(lambda name, at=at: getattr(units[name], at)) for at in ("p_min_mw", "p_max_mw"))
    assert rows["output_mw"].between(low * rows["on"], high * rows["on"]).all()
    assert not rows["on"][rows["period"].between(rows["start"], rows["end"])].any()
    served = rows.groupby(["period", "block"])["output_mw"].sum()
    assert list(served) == pytest.approx([block.load_mw for block in result.scenario.blocks])
    multiplier = 0.5 + (rows["output_mw"] - low) / (high - low) if method == "load-dependent" else 1
    wear = rows["on"] * multiplier * rows["block"].map({1: 240 / 730, 2: 490 / 730}) * (rows["period"] < rows["start"])
    assert list(wear.groupby(rows["unit"], sort=False).sum()) == pytest.approx(list(result.schedule["effective_age"]))


def test_knowing_the_load_is_cheapest_in_the_bundled_example(cli, tmp_path):
    assert cli("compare", "wear5", "--out", "out").code == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["best_method"] == "load-dependent"
    assert "The plan of reliability" in (tmp_path / "out/report.html").read_text()


def test_the_report_of_a_run_explains_the_risk(tmp_path):
    page = (planned("load-dependent").save(tmp_path / "out") / "report.html").read_text()
    assert "holds the chance of more than 2 failures to 10.0%" in page


def test_only_the_evaluation_sees_the_true_drift():
    units = [row[:-1] for row in table_of("wear5", "units")]
    result = gridaccord.run(wear5(units=units))
    assert result.dispatch.equals(planned("load-dependent").dispatch)
    assert list(result.wear["true_failure_probability"]) == pytest.approx(list(result.schedule["failure_probability"]))


@pytest.mark.parametrize("most", [0, 1, 2])
def test_a_binding_chance_constraint_holds_in_the_simulation(most):
    """Without weight on wear, nothing else keeps the units from running flat out until the last period."""

    def summary(rules):
        units, signals = [[name, None, 0, 100, 10, 0] for name in "ABCD"], dict.fromkeys("ABCD", "0:20 50:132")
        changes = {"maintenance": {"weight": 0}, "uncertainty": {"paths": 50_000}}
        return gridaccord.run(small(units, signals, [400, 400, 400, 0], rules=rules, **changes)).summary

    free, bound = summary(FREE), summary({"max_failures": most, "risk": 0.2})
    assert free["planned_failures"] > 1.5 * bound["failure_budget"]
    assert 0.8 * bound["failure_budget"] < bound["planned_failures"] <= bound["failure_budget"] * (1 + 1e-6)
    assert bound["chance_of_too_many_failures"] < 0.2


def test_a_chance_that_a_straight_segment_understates_is_still_held_to_the_budget():
    changes = {"degradation": {"segments": 1, "load_at_min": 0}, "rules": {"max_failures": 0, "risk": 0.3}}
    case = small([["A", None, 0, 100, 10, 0]], {"A": "0:20 50:148"}, [100, 0], maintenance={"weight": 0}, **changes)
    result = gridaccord.run(case)
    told = [exposure.failure_probability for _, exposure in of_type(result.messages, Exposure)]
    assert told[0] > 0.5
    assert 0.2 < told[-1] == result.summary["planned_failures"] <= 0.3


@pytest.mark.parametrize(("crews", "extra"), [(0, 5), (1, 0)])
def test_extra_crews_at_a_prohibitive_cost_are_hired_only_where_there_is_no_other_way(crews, extra):
    result = gridaccord.run(wear5(maintenance={"extra_crew_cost": 1e12, "crew_limit": crews}))
    assert result.periods["extra_crews"].sum() == extra
    assert result.summary["running_cost"] == pytest.approx(planned("load-dependent").summary["running_cost"], rel=0.1)


def test_without_time_there_is_still_a_plan_with_its_gap():
    result = gridaccord.run(wear5(), "reliability", gap=0, time_limit=0)
    objective, best = result.summary["objective"], planned("reliability").summary["objective"]
    assert result.status == "feasible"
    assert objective * (1 - result.summary["gap"]) <= best <= objective * 1.003
    assert "time limit" in result.summary["warnings"][0]


@pytest.mark.parametrize("method", STUDY.methods)
@pytest.mark.parametrize("duration", [1, 3])
def test_a_new_unit_and_an_outage_as_long_as_the_horizon_are_planned(method, duration):
    case = small([["A", None, 10, 100, 10, 0]], {"A": "0:20"}, [50, 50, 50], maintenance={"duration": duration})
    assert list(gridaccord.run(case, method).schedule["end"]) == [3]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"signals": readings(Coal1="1:30")}, "units.csv, row 3, column unit: unit Coal2 has no readings"),
        ({"signals": readings(Oil="1:30 2:150")}, "signals.csv, row 3, column signal: unit Oil has reached"),
        ({"units": [UNIT_HEADER]}, "has no units"),
        ({"units": [UNIT_HEADER, ["Oil", "East", 9, 5, 1]]}, "row 2, column p_max_mw: 5 is below p_min_mw"),
        ({"units": [UNIT_HEADER, ["Oil", "Eastt", 0, 5, 1]]}, "Did you mean 'East'"),
        ({"series": series(1, 2)}, "no row for period 3-8"),
        ({"maintenance": {"duration": 9}}, "maintenance.duration"),
        ({"degradation": {"load_at_min": 2}}, "below load_at_min"),
        ({"rules": {"risk": 0}}, "rules.risk"),
        ({"horizon": {"periods": 2000}, "series": series(*[1] * 2000)}, "variables"),
    ],
)
def test_bad_input_is_refused_with_its_place(change, told):
    with pytest.raises(gridaccord.InputError, match=told):
        wear5(**change)


def test_the_lp_knows_that_a_large_units_outage_sheds_load():
    """Without A, 30 MW of the 90 go unserved. A quarter of its outage in each period would hide that from the LP."""
    units = [["A", None, 0, 100, 10, 0], ["B", None, 0, 60, 30, 0]]
    case = small(units, {"A": "0:20 9:40", "B": "0:20 9:40"}, [90] * 4, maintenance={"weight": 0})
    result = gridaccord.run(case, time_limit=60, gap=0.9)
    assert result.summary["bound"] >= 30 * 10 * 400
    assert result.summary["objective"] == pytest.approx(30 * 10 * 400 + 60 * 10 * 30 + 3 * 90 * 10 * 10)


def test_forced_shedding_counts_the_lines():
    """Without B, only the line's 40 MW reach the load. Without A, B's own 60 MW do."""
    buses = [["bus", "load_share"], ["far", 0], ["town", 1]]
    lines = [["line", "from_bus", "to_bus", "reactance", "limit_mw"], ["L", "far", "town", 0.1, 40]]
    units = [["A", "far", 0, 200, 10, 0], ["B", "town", 0, 60, 30, 0]]
    model = STUDY.model(
        small(units, {"A": "0:20", "B": "0:20"}, [90, 50, 30], buses=buses, lines=lines), METHOD, Options()
    )
    model.step()
    found = {(unit, block): mw for unit, block, mw in forced_shedding(model._planner.system, Deadline())}
    assert found == pytest.approx({(0, 0): 30, (1, 0): 50, (1, 1): 10}, abs=1e-3)


def test_the_net_gap_leaves_out_each_units_lowest_cost_rate():
    result = gridaccord.run(wear5(), gap=0.5)
    least = 10_000 * sum(min(offer.cost_rates) for _, offer in of_type(result.messages, Offer))
    objective, bound = result.summary["objective"], result.summary["bound"]
    assert result.summary["net_gap"] == pytest.approx((objective - bound) / (objective - least))
    assert result.summary["net_gap"] > result.summary["gap"] > 0


def test_a_runs_own_schedule_gives_its_objective_back_and_another_costs_more(cli, tmp_path):
    run = planned(METHOD)
    run.schedule.to_csv(tmp_path / "own.csv", index=False)
    again = gridaccord.evaluate("wear5", tmp_path / "own.csv")
    assert (again.summary["method"], again.summary["warnings"]) == ("evaluate", run.summary["warnings"])
    assert again.summary["objective"] == pytest.approx(run.summary["objective"], rel=0.003)
    run.schedule[["unit"]].assign(start=[1, 1, 2, 3, 4]).to_csv(tmp_path / "early.csv", index=False)
    assert cli("evaluate", "wear5", "--plan", "early.csv", "--out", "early").code == 0
    assert json.loads((tmp_path / "early/summary.json").read_text())["objective"] > 1.01 * run.summary["objective"]
    assert (tmp_path / "early/schedule.csv").read_text().splitlines()[2].startswith("Coal2,1,1,")


def test_a_plan_that_does_not_fit_is_refused_with_every_fault(cli, tmp_path):
    (tmp_path / "plan.csv").write_text("unit,start,end\nCoal1,9,\nCoal2,2,3\nGas11,1,\nOil,1,\nOil,2,\n")
    done = cli("evaluate", "wear5", "--plan", "plan.csv")
    faults = ("past the horizon", "ends in period 2, not 3", "no unit 'Gas11'", "already in row 5", "Gas1 and Gas2")
    assert done.code == 2 and all(fault in done.err for fault in faults)
    assert "Give --plan" in cli("evaluate", "wear5").err
    assert "cannot start from a plan" in cli("run", "wear5", "--plan", "plan.csv").err


def test_the_wear_multipliers_default_to_what_output_shares_teach():
    def by_output(name):
        return [
            ["unit", "time", "signal", "output_share"],
            *([*row[:3], row[3] - 0.5] for row in table_of("wear5", name)[1:]),
        ]

    unknown = {"load_at_min": None, "load_at_max": None}
    case = wear5(format=2, history=by_output("history"), signals=by_output("signals"), degradation=unknown)
    summary = gridaccord.run(case, gap=0.5).summary
    assert (summary["load_at_min"], summary["load_at_max"]) == pytest.approx((0.5, 1.5), abs=0.08)
    with pytest.raises(gridaccord.InputError, match=r"degradation\.load_at_min: a value is needed"):
        wear5(degradation=unknown)


def test_model_shape_plans_and_is_its_own_truth():
    result = gridaccord.run(wear5(format=2, degradation={"model": "shape"}), gap=0.5)
    assert result.summary["expected_failures"] == pytest.approx(result.summary["planned_failures"])
    assert "column true_drift: it is not used" in result.summary["warnings"][0]


def shifted(degrees):
    """Of two like lines one has a limit of 40 MW. A shift of φ radians takes 100·φ / 0.2 MW off it."""
    buses = [["bus", "load_share"], ["far", 0], ["town", 1]]
    header = ["line", "from_bus", "to_bus", "reactance", "limit_mw", "shift_deg"]
    lines = [header, ["weak", "far", "town", 0.1, 40, degrees], ["strong", "far", "town", 0.1, 500, 0]]
    units, signals = [["A", "far", 0, 200, 10, 0], ["B", "town", 0, 200, 50, 0]], {"A": "9:40", "B": "9:40"}
    return small(units, signals, [150, 0, 0], format=2, buses=buses, lines=lines, maintenance={"weight": 0})


@pytest.mark.parametrize(("radians", "sent_mw"), [(0.02, 100), (-0.02, 60)])
def test_a_phase_shift_changes_what_the_lines_can_carry(radians, sent_mw):
    result = gridaccord.run(shifted(math.degrees(radians)), gap=0)
    assert list(result.dispatch.query("period == 1")["output_mw"]) == pytest.approx([sent_mw, 150 - sent_mw])
    assert result.periods["highest_line_loading"][0] == pytest.approx(1)


def test_a_phase_shift_that_overloads_a_line_by_itself_is_refused():
    with pytest.raises(gridaccord.InputError, match=r"column shift_deg: .* 50 MW through line weak"):
        gridaccord.run(shifted(math.degrees(0.1)))
