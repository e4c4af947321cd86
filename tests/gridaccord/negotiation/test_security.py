"""N-1 and jobs on lines as a user meets them, on a corridor that can be worked by hand.

With one circuit out and another lost, the third carries all that B's own 40 MW do not give: a load of 100 MW at most.
"""

import pandas as pd
import pytest

import gridaccord
from market.bus import of_type
from market.negotiation.messages import Refusal
from tests.negotiation_cases import Case, job, series, starts_of
from tests.secure_cases import corridor, line, loads, request

LOSS = "would load AB2 with 80 MW, 20 over its emergency rating; overloads sum to 40 MW, against 0 with no maintenance"


def test_a_refusal_names_the_date_both_lines_and_the_megawatts(cli, tmp_path):
    result = gridaccord.run(corridor().scenario())
    envelope, refusal = next(of_type(result.messages, Refusal))
    (cause,) = refusal.causes
    assert (envelope.recipient, cause.rule, cause.subject, cause.at) == ("unit:Wires", "n_minus_1", "AB2", 3)
    assert (cause.loss.lost_line, cause.loss.flow_mw, cause.excess) == ("AB3", 80, pytest.approx(39))
    assert result.schedule[["start", "line", "owner"]].to_numpy().tolist() == [[2, "AB1", "Wires"]]
    assert set(result.ledger["unit"]) == {"Wires"}
    folder = result.save(tmp_path / "out", report=False)
    said = " ".join(cli("explain", folder, "W1").out.split())
    assert all(part in said for part in ("takes line AB1 out", "2027-03-03", f"losing AB3 {LOSS}"))
    assert cli("audit", folder, "--no-report").code == 0


def test_without_a_plan_the_message_gives_the_loss_and_the_way_on():
    message = gridaccord.run(corridor(jobs=[request("W1", 3, line="AB1", earliest=3, latest=3)]).scenario()).summary[
        "message"
    ]
    assert all(part in message for part in ("W1", "2027-03-03", LOSS, "tolerance_mw", "monitored"))


def test_evaluate_gives_the_point_the_lost_line_and_the_overload_beside_the_baselines(tmp_path):
    case = corridor(
        series=[*loads(90, 95), {"period": 2, "point": "evening", "load_mw": 120}], jobs=[request("W1", 2, line="AB1")]
    )
    (tmp_path / "plan.csv").write_text("job,start\nW1,2\n")
    result = gridaccord.evaluate(case.scenario(), tmp_path / "plan.csv")
    (broken,) = result.violations[["rule", "period", "point", "subject", "lost_line", "excess"]].to_numpy().tolist()
    assert broken == ["n_minus_1", 2, "evening", "AB2", "AB3", 39]
    assert LOSS in result.summary["message"]
    assert result.security[["baseline_overload_mw", "overload_mw"]].to_numpy().tolist()[-1] == [0, 40]
    assert (
        result.summary["security"].items() >= {"contingencies": 3, "radial_lines": 0, "insecure_baselines": 0}.items()
    )


def test_an_insecure_baseline_warns_once_and_jobs_answer_only_for_what_they_add():
    """Two circuits bring 80 MW, each 20 over after the other's loss. G2's 40 MW would add 80 more; G3 adds nothing."""
    case = corridor(lines=[line("AB1", 60), line("AB2", 60)], series=loads(120, 120, 60))
    case.units.append({"unit": "G3", "bus": "A", "p_max_mw": 10})
    case.jobs[:] = [request("J2", 1, unit="G2"), request("J3", 1, unit="G3")]
    result = gridaccord.run(case.scenario(), "price")
    (warning,) = result.summary["warnings"]
    assert all(part in warning for part in ("2 periods", "2027-03-01", "40 MW", "AB1", "AB2"))
    assert starts_of(result) == {"J2": 3, "J3": 1}


@pytest.mark.parametrize(
    ("changes", "rule", "excess"),
    [
        ({"security": {"largest_unit": True}}, "largest_unit", 80),
        (
            {"security": {"n_minus_1": True, "radial_limit_mw": 50}, "lines": [line("AB1"), line("AB2")]},
            "radial_limit_mw",
            0,
        ),
    ],
)
def test_the_largest_unit_is_covered_and_a_feeder_counts_its_lesser_side(tmp_path, changes, rule, excess):
    (tmp_path / "plan.csv").write_text("job,start\nW1,3\n")
    violations = gridaccord.evaluate(corridor(**changes).scenario(), tmp_path / "plan.csv").violations
    assert violations.loc[violations["rule"] == rule, "excess"].sum() == excess


def test_a_job_loses_the_margin_that_it_takes_and_the_costs_of_its_date():
    """100 of G1's 300 MW and all 40 of G2's earn 2 a MWh for 24 hours. Start 4 is one late, and has a bonus."""
    work = request("J", 3, unit="G1", available_mw=200, also_out="G2", earliest=4, latest=4)
    bonus = [{"job": "J", "start": 4, "cost": -20}]
    case = corridor(jobs=[work], series=[row | {"price": 2} for row in loads(9, 9, 9, 9)], start_costs=bonus)
    assert gridaccord.run(case.scenario()).summary["expected_loss"] == 140 * 2 * 24 + 150 - 20


def test_in_a_replan_a_job_that_has_begun_is_part_of_the_baseline(cli, tmp_path):
    """The load rises while W1 is under way. Its overload closes nothing, and J3 adds none."""
    case = corridor(jobs=[request("W1", 1, 3, line="AB1"), request("J3", 3, unit="G3")], series=loads(90, 90, 90, 90))
    case.units.append({"unit": "G3", "bus": "A", "p_max_mw": 10})
    assert cli(case.write(tmp_path / "case"), "--out", "first", "--no-report").code == 0
    case.series[2]["load_mw"] = 120
    assert cli(case.write(tmp_path / "later"), "--from", "first", "--now", 2, "--out", "again", "--no-report").code == 0
    assert pd.read_csv("again/schedule.csv")["start"].tolist() == [1, 3]
    assert pd.read_csv("again/security.csv").set_index("period")["baseline_overload_mw"][3] == 40


def test_a_sweep_may_vary_the_rule(cli, tmp_path):
    folder = corridor().write(tmp_path / "case")
    assert (
        cli("sweep", folder, "--set", "security.tolerance_mw=1,40", "--jobs", 1, "--out", "out", "--no-report").code
        == 0
    )
    assert pd.read_csv("out/sweep.csv")["expected_loss"].tolist() == [100, 0]


def test_a_unit_with_two_jobs_at_once_is_out_once(tmp_path):
    case = Case(jobs=[job("J1", "G1", 2), job("J2", "G1", 2)], series=series([90] * 6))
    (tmp_path / "plan.csv").write_text("job,start\nJ1,3\nJ2,3\n")
    assert set(gridaccord.evaluate(case.scenario(), tmp_path / "plan.csv").violations["rule"]) == {"overlap"}
