import highspy
import pytest
from hypothesis import given, settings

import gridaccord
from gridaccord.negotiation.milp.data import ProblemData
from gridaccord.negotiation.milp.problem import central_problem
from gridaccord.negotiation.milp.writing import write_problem
from gridaccord.negotiation.replan import replanned
from tests.negotiation_cases import Case, cases, job
from tests.negotiation_oracle import Oracle
from tests.pages import ring


def optimum_of(file):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.setOptionValue("threads", 1)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def exported(scenario, folder):
    write_problem(central_problem(ProblemData(scenario)), folder / "problem.mps", "mps")
    return optimum_of(folder / "problem.mps")


@settings(max_examples=25)
@given(case=cases())
def test_the_optimum_is_that_of_enumeration(tmp_path_factory, case):
    best = Oracle(case).optimum()
    assert exported(case.scenario(), tmp_path_factory.mktemp("milp")) == (best and pytest.approx(best))


@pytest.mark.parametrize("name", ["problem.lp", "problem.MPS"])
def test_both_formats_take_any_ids(cli, tmp_path, name):
    case = ring()
    case.jobs[0]["job"], case.jobs[1]["job"] = "a b", "a-b"
    assert cli("export", "milp", case.write(tmp_path / "case"), "--out", name).code == 0
    assert optimum_of(tmp_path / name) == pytest.approx(600 + 1750)
    assert "start(a_b.2,1)" in (tmp_path / name).read_text()


SETTINGS = """
format = 2
kind = "negotiation"
name = "case"
horizon.periods = 3
security.largest_unit = {largest}
tables = {{ {tables} }}
"""
TWO_TOWNS = {
    "units": "unit,bus,p_max_mw\nFar,A,200\nNear,B,100\nPeak,B,30",
    "buses": "bus,load_share\nA,0\nB,1",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nAB1,A,B,0.1,20\nAB2,A,B,0.1,100",
    "series": "period,load_mw\n1,100\n2,70\n3,40",
    "jobs": "job,unit,duration,late_cost\nJ,Near,1,1",
}


def two_towns(write_files, largest="false", **changes):
    """The lines bring 40 MW, so with Near out the town gets 70. The job loses 1 for each period that it waits."""
    tables = TWO_TOWNS | changes
    text = SETTINGS.format(largest=largest, tables=", ".join(f'{name} = "{name}.csv"' for name in tables))
    return write_files({"scenario.toml": text, **{f"{name}.csv": table for name, table in tables.items()}})


LINK = "link,from_bus,to_bus,max_mw\nD,B,A,30"


@pytest.mark.parametrize(
    ("changes", "loss"),
    [
        ({}, 1),
        ({"jobs": "job,unit,duration,late_cost,available_mw\nJ,Near,1,1,30"}, 0),
        ({"jobs": "job,unit,duration,late_cost,also_out\nJ,Near,1,1,Peak"}, 2),
        ({"series": "period,load_mw,point\n1,100,\n2,70,\n2,71,evening\n3,40,"}, 2),
        ({"links": LINK}, 0),
        ({"links": LINK, "outages": "asset,start,end,available_mw\nD,1,1,29"}, 1),
        # 2° on AB1 moves 100 × 0.0349 / 0.1 = 34.9 MW onto AB2, so the lines bring 74.9.
        ({"lines": "line,from_bus,to_bus,reactance,limit_mw,shift_deg\nAB1,A,B,0.1,20,2\nAB2,A,B,0.1,100,"}, 0),
        ({"largest": "true", "units": "unit,bus,p_max_mw\nFar,A,200\nNear,B,100\nPeak,B,40"}, 2),
        ({"largest": "true"}, None),
    ],
)
def test_format_2_is_stated(write_files, tmp_path, changes, loss):
    assert exported(gridaccord.load(two_towns(write_files, **changes)), tmp_path) == (loss and pytest.approx(loss))


def test_a_replan_keeps_what_has_begun_and_counts_the_move_cost(tmp_path):
    case = Case(rules={"move_cost": 7}, jobs=[job("J1", "G1", 2, latest=1), job("J2", "G2", 2)])
    earlier = gridaccord.run(case.scenario(), "central").save(tmp_path / "earlier", report=False)
    case.outages = [{"asset": "G1", "start": 3, "end": 3}, {"asset": "G2", "start": 2, "end": 2}]
    again = replanned(case.scenario(), earlier, 2)
    assert exported(again, tmp_path) == pytest.approx(24 * (100 * (40 + 35) + 120 * (9 + 36)) + 7)


def test_what_cannot_be_stated_is_refused_by_name(cli, write_files, tmp_path):
    folder = two_towns(write_files, "false\nsecurity.n_minus_1 = true", jobs="job,line,duration\nW,AB1,1")
    done = cli("export", "milp", folder, "--out", "problem.lp")
    assert (done.code, "cannot state security.n_minus_1 and jobs on lines (W)" in done.err) == (2, True)
    risky = Case(rules={"lolp_limit": 0.1})
    risky.units[0]["forced_outage_rate"] = 0.1
    assert "rules.lolp_limit" in cli("export", "milp", risky.write(tmp_path / "risky"), "--out", "problem.lp").err
    assert not (tmp_path / "problem.lp").exists()
