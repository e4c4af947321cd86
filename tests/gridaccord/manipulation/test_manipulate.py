"""`manipulate`, on cases whose gains can be worked by hand."""

import json

import pandas as pd
import pytest

import gridaccord
from gridaccord import mechanism
from gridaccord.manipulation import gains
from scenarios.loading import restore
from tests.incentive_cases import second_price

LOUDEST = '''
from gridaccord.mechanism import Call, Request, register

@register
class Loudest:
    """The highest priority is served first, at the free start nearest to its request."""

    name = "loudest"
    call = Call("requests")

    def __init__(self, desk):
        self.desk = desk

    def respond(self, mail):
        starts, plan = {work.job: work.starts for work in self.desk.works}, {}
        for asked in sorted((m for m in mail if isinstance(m, Request)), key=lambda m: -m.priority):
            nearest = sorted(starts[asked.job], key=lambda start: abs(start - asked.start))
            plan[asked.job] = next(start for start in nearest if not self.desk.obstacles(plan, asked.job, start))
        self.desk.conclude("feasible", plan)
'''


def best(table, method, owner):
    return table.set_index(["method", "owner"]).loc[method, owner]


def test_urgency_wins_coal_its_first_choice_under_penalty_and_nothing_pays_under_vcg():
    """Coal goes from start 5 (4,000) to 3 (600), and pushes Gas from 3 (300) to 1 (2,500)."""
    result = gridaccord.manipulate("three-bus")
    coal = best(result.gains, "penalty", "Coal")
    assert (coal["lie"], coal["gain"], coal["harm_to_others"]) == ("urgency 30", 3400, 2200)
    assert (coal["share_of_loss"], coal["share_of_stake"]) == (0.85, 1)
    assert best(result.gains, "penalty", "Gas")[["lie", "gain"]].tolist() == ["none", 0]
    assert result.summary["best_gain"]["price"] > 0 and result.summary["best_gain"]["vcg"] == 0
    assert result.lies[result.lies["method"] == "vcg"]["gain"].max() <= 0


def test_each_owner_tries_every_lie_and_pins_only_jobs_that_were_moved():
    lies = gridaccord.manipulate(second_price().scenario(), "penalty").lies
    every = ["scale 0.25", "scale 0.5", "scale 2", "scale 4", "urgency 30", "urgency 400", "pin"]
    told = lies.groupby("owner", sort=False)["lie"].agg(list).to_dict()
    assert told == {"Coal": [*every, "pin boiler"], "Gas": every, "Diesel": every}


def test_a_lie_takes_the_place_of_the_owners_own_rows():
    """Coal lies already, and has the place that it wants, so a scale that drops its urgency costs it 3,500."""
    case = second_price(strategies=[{"owner": "Coal", "urgency": 30}])
    result = gridaccord.manipulate(restore(case.snapshot()), "penalty", "Coal")
    assert result.lies.set_index("lie")["gain"][["scale 2", "urgency 30"]].tolist() == [-3500, 0]


def test_a_lie_that_leaves_no_plan_has_no_gain():
    case = second_price()
    case.jobs[1] |= {"earliest": 3, "latest": 3}
    lies = gridaccord.manipulate(case.scenario(), "vcg", "Coal").lies.set_index("lie")
    assert lies.loc["pin", "status"] == "infeasible" and lies.loc["pin", ["gain", "harm_to_others"]].isna().all()


def test_the_command_writes_its_tables_and_a_report(cli, tmp_path):
    done = cli("manipulate", "three-bus", "--method", "penalty", "--method", "vcg", "--owner", "Coal")
    folder = tmp_path / "results" / "three-bus-manipulation"
    assert done.code == 0 and 'Coal gains most, by "urgency 30": 3,400' in done.out
    assert json.loads((folder / "summary.json").read_text())["best_gain"] == {"penalty": 3400, "vcg": 0}
    table = pd.read_csv(folder / "gains.csv")
    assert list(table.columns) == [*pd.read_csv(folder / "lies.csv").columns, "gain_bound"]
    assert table["gain_bound"].fillna(-1).tolist() == [-1, 0]
    assert "no lie pays" in (folder / "report.html").read_text()


def test_a_users_own_mechanism_is_measured_in_workers_too(cli, write_files, own_mechanisms, tmp_path):
    write_files({"loudest.py": LOUDEST}, ".")
    assert cli("manipulate", "three-bus", "--method", "loudest.py", "--jobs", 2, "--no-report").code == 0
    spread = pd.read_csv(tmp_path / "results" / "three-bus-manipulation" / "lies.csv")
    alone = gridaccord.manipulate("three-bus", "loudest", jobs=1)
    assert alone.summary["best_gain"] == {"loudest": 5000 - 600}  # Coal from start 1 to 3
    pd.testing.assert_frame_equal(spread, alone.lies, check_dtype=False)


def test_a_mechanism_that_fails_on_a_lie_is_reported_and_the_rest_is_measured(own_mechanisms):
    @mechanism.register
    class Brittle:
        name = "brittle"
        call = mechanism.Call("losses")

        def __init__(self, desk):
            self.desk = desk

        def respond(self, mail):
            boiler = self.desk.works[0]
            self.desk.conclude("feasible", {"boiler": boiler.starts[2], "turbine": 1})

    result = gridaccord.manipulate("three-bus", "brittle", "Coal")
    assert result.lies.set_index("lie")["gain"].dropna().eq(0).all() and result.lies["gain"].isna().sum() == 1
    assert any('"pin" of Coal failed' in warning for warning in result.summary["warnings"])


def test_a_gain_beyond_its_bound_is_exit_1(cli, monkeypatch):
    monkeypatch.setattr(gains, "_changes", lambda owner, before, after: [0.0 if after is before else 0.03, 0, 0, 0])
    done = cli("manipulate", "three-bus", "--method", "vcg", "--owner", "Gas", "--no-report")
    assert done.code == 1 and "The guarantee is broken" in done.out


def test_a_case_without_a_plan_is_exit_3(cli, tmp_path):
    case = second_price()
    for row in case.jobs[:2]:
        row |= {"earliest": 3, "latest": 3}
    case.write(tmp_path / "case")
    done = cli("manipulate", "case", "--method", "price")
    assert done.code == 3 and "no plan to hold a lie against" in done.text


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("three-bus --owner Cole", "Coal"),
        ("three-bus --owner Hydro", "has no job"),
        ("three-bus --method vgc", "vcg"),
        ("three-bus --method nowhere.py", "no such file"),
        ("factory3", "only to negotiations"),
    ],
)
def test_bad_arguments_are_named_and_nothing_is_written(cli, tmp_path, words, said):
    done = cli("manipulate", *words.split())
    assert done.code == 2 and said in done.err and not list(tmp_path.glob("results/*"))
