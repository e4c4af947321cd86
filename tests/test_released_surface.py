"""A user's program against all that has been made public. Add to it, but never change it to suit the code."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer

import gridaccord
from gridaccord import adequacy, mechanism
from gridaccord.cli.app import app
from gridaccord.mechanism import Acceptance, Call, Disclosure, NotBefore, Offer, Refusal, Request
from gridaccord.study import study_of
from tests.readings import EXPONENTIAL, LINEAR, csv_text

STORED = Path(__file__).parent / "stored"
IMPORT = Path(__file__).parents[1] / "docs" / "import"
READING = "--decimal --dates --encoding"
FLAGS = {
    "run": "--method --out --gap --time-limit --no-report --xlsx --from --now --pin --plan",
    "compare": "--out --gap --time-limit --no-report --xlsx",
    "evaluate": "--plan --out --no-report --xlsx",
    "audit": "--no-report",
    "explain": "--start",
    "view": "--method --port --no-browser",
    "sweep": "--set --method --jobs --scheduler --out --gap --time-limit --no-report",
    "predict": "--history --signals --threshold --model --offset --preventive-cost --failure-cost --out --report "
    "--decimal --encoding --future-load",
    "inspect": "--json",
    "examples": "",
    "new": "",
    "import matpower": "--out",
    "import series": f"--column --as --out --timezone --fill --where --sum --hour-ending --peak --zone {READING} "
    "--unit --drop-odd --onto --no-plot",
    "import outages": f"--start --out --timezone --units --rename {READING} --as --flex --map --status --capacity-unit",
    "import grid": "--out --n-minus-1",
    "export grid": "--period --out --ac",
    "export milp": "--out",
    "repair": "--out --time-limit --no-report --xlsx",
    "statements": "--out",
    "manipulate": "--method --owner --out --gap --time-limit --jobs --scheduler --no-report --xlsx",
}
METHODS = {
    "price": ["penalty", "price", "central", "condition-based", "corrective"],
    "annual": ["dpsa", "dpsa-paper"],
    "manufacturing": ["distributed", "central-mpc", "central"],
    "fleet": ["sensor", "reliability", "periodic"],
    "load-dependent": ["load-dependent", "load-independent", "reliability"],
}
# Before the star, a program may give arguments by position.
ARGUMENTS = {
    gridaccord.load: "source *",
    gridaccord.run: "scenario method * gap time_limit plan",
    gridaccord.repair: "scenario * time_limit",
    gridaccord.manipulate: "scenario methods owners * gap time_limit jobs scheduler",
    gridaccord.compare: "scenario * gap time_limit",
    gridaccord.evaluate: "scenario plan *",
    gridaccord.predict: "history signals threshold * model offset preventive_cost failure_cost",
    gridaccord.Result.save: "self folder * report xlsx",
    adequacy.available_capacity: "capacities_mw outage_rates others *",
    adequacy.shortage_probability: "distribution load_mw *",
    adequacy.expected_shortage_mw: "distribution load_mw *",
    adequacy.expected_energy: "segments outage_rates demand *",
    adequacy.merit_order: "segments *",
    adequacy.Segment: "unit mw cost_per_mwh *",
    adequacy.Demand: "load_mw weights *",
    mechanism.register: "mechanism *",
    mechanism.Desk.obstacles: "self starts job start *",
    mechanism.Desk.send: "self message *",
    mechanism.Desk.conclude: "self status starts bound *",
    Call: "wanted *",
    Request: "job start priority *",
    Disclosure: "job losses *",
    Acceptance: "job start *",
    Refusal: "job start causes marks *",
    NotBefore: "job period *",
    Offer: "job start *",
}


def test_every_name_and_example_is_still_there(cli):
    names = {
        "InputError",
        "Result",
        "Scenario",
        "compare",
        "evaluate",
        "load",
        "manipulate",
        "predict",
        "repair",
        "run",
    }
    assert set(gridaccord.__all__) >= names and inspect.isclass(mechanism.Mechanism)
    examples = "ieee39 ieee39-tight ieee39-sensors three-bus factory3 factory7 fleet12 wear5 rts79 ieee39-n1 requests"
    assert set(cli("examples").out.split()) >= set(examples.split())


@pytest.mark.parametrize("function", ARGUMENTS, ids=lambda function: function.__qualname__)
def test_arguments_keep_their_names_and_places_and_new_ones_are_optional(function):
    by_place, by_name = (names.split() for names in ARGUMENTS[function].split("*"))
    signature = inspect.signature(function)
    assert signature.bind(*by_place, **{name: name for name in by_name}).arguments == {n: n for n in by_place + by_name}
    signature.bind(**dict.fromkeys(by_place + by_name))


@pytest.mark.parametrize("words", FLAGS)
def test_a_command_keeps_its_flags(words):
    command = typer.main.get_command(app)
    for word in words.split():
        command = command.commands[word]
    assert {flag for parameter in command.params for flag in parameter.opts} >= set(FLAGS[words].split())


@pytest.mark.parametrize("stored", METHODS)
def test_a_kind_keeps_its_methods_and_its_default(stored):
    methods = list(study_of(gridaccord.load(STORED / f"format-1-{stored}" / "input").kind).methods)
    assert methods[0] == METHODS[stored][0] and set(methods) >= set(METHODS[stored])


def test_load_run_compare_evaluate_and_save(tmp_path):
    scenario = gridaccord.load("three-bus")
    assert isinstance(scenario, gridaccord.Scenario)
    assert (scenario.kind, scenario.name, list(scenario.warnings)) == ("negotiation", "three-bus", [])

    result = gridaccord.run(scenario, method="price", gap=0.002, time_limit=600)
    assert isinstance(result, gridaccord.Result)
    assert (result.status, result.has_plan, result.summary["expected_loss"]) == ("agreed", True, 3100)
    assert result.schedule is result.tables["schedule"] and isinstance(result.schedule, pd.DataFrame)
    assert result.schedule.nlargest(1, "extra_loss")["job"].tolist() == ["turbine"]
    folder = result.save(str(tmp_path / "out"), report=False, xlsx=True)
    assert (folder / "results.xlsx").exists() and not (folder / "report.html").exists()

    assert gridaccord.evaluate(folder / "input", plan=folder / "schedule.csv").summary["expected_loss"] == 3100
    assert gridaccord.evaluate("three-bus").status == "feasible"

    comparison = gridaccord.compare("three-bus", gap=0.002, time_limit=600)
    assert comparison.comparison["method"].tolist() == list(comparison.parts)
    assert comparison.parts["central"].summary["expected_loss"] == 3100


def test_an_input_error_lists_its_faults(write_files):
    with pytest.raises(gridaccord.InputError) as raised:
        gridaccord.evaluate("three-bus", write_files({"plan.csv": "job,start\nboiler,soon\nturbine,1\n"}) / "plan.csv")
    fault = raised.value.faults[0]
    assert (Path(fault.file).name, fault.row, fault.column, "soon" in fault.message) == ("plan.csv", 2, "start", True)


def test_a_mechanism_that_asks_for_requests_and_sends_every_message(own_mechanisms):
    heard, causes = [], []

    @mechanism.register
    class Steering:
        name = "steering"
        call = Call("requests")

        def __init__(self, desk):
            self.desk = desk

        def respond(self, mail):
            asked = {m.job: m.start for m in mail if isinstance(m, Request) and m.priority >= 0}
            heard.append(asked)
            if len(heard) == 1:
                causes.extend(self.desk.obstacles({"boiler": asked["boiler"]}, "turbine", asked["turbine"]))
                self.desk.send(Acceptance("boiler", asked["boiler"]))
                self.desk.send(Refusal("turbine", asked["turbine"], tuple(causes), (3,)))
                self.desk.send(NotBefore("turbine", 4))
            elif len(heard) == 2:
                self.desk.send(Offer("turbine", 1))
            else:
                self.desk.conclude("agreed", asked)

    result = gridaccord.run("three-bus", "steering")
    assert heard[0]["boiler"] == 3 and heard[1]["turbine"] >= 4 and heard[2]["turbine"] == 1
    assert (result.status, result.schedule["start"].tolist()) == ("agreed", [3, 1])
    cause = causes[0]
    assert (cause.rule, cause.subject, 3 in cause.periods, cause.excess > 0) == ("line", "Dam-Town", True, True)
    assert "boiler" in cause.jobs


def test_a_mechanism_that_asks_for_losses_and_reads_the_desk(own_mechanisms):
    @mechanism.register
    class Selfish:
        name = "selfish"
        call = Call("losses")

        def __init__(self, desk):
            self.desk = desk

        def respond(self, mail):
            losses = {m.job: m.losses for m in mail if isinstance(m, Disclosure)}
            boiler = self.desk.works[0]
            assert (boiler.job, boiler.unit, boiler.duration, self.desk.gap) == ("boiler", "Coal", 2, 0.01)
            assert not boiler.group and not boiler.after
            plan = {work.job: work.starts[np.argmin(losses[work.job])] for work in self.desk.works}
            self.desk.conclude("violates", starts=plan, bound=sum(map(min, losses.values())))

    result = gridaccord.run("three-bus", "selfish", gap=0.01)
    assert (result.status, result.summary["bound"]) == ("violates", pytest.approx(result.summary["expected_loss"]))
    assert "selfish" in gridaccord.compare("three-bus", gap=0.01).parts


def test_adequacy_gives_the_figures_worked_by_hand():
    """100, 60, 40 and 0 MW are available with chances of 0.72, 0.18, 0.08 and 0.02."""
    distribution = adequacy.available_capacity([60, 40], outage_rates=[0.1, 0.2])
    demand = adequacy.Demand.certain([50, 70, 100, 70])
    risk = demand.risk(distribution)
    assert (risk.lole_hours, risk.lole_days, risk.eue_mwh) == pytest.approx((0.94, 0.28, 27))
    assert adequacy.shortage_probability(distribution, [50]) == pytest.approx([0.1])
    assert adequacy.expected_shortage_mw(distribution, [50]) == pytest.approx([1.8])
    assert demand.hours == 4 and demand.hours_short(np.array([60.0])) == pytest.approx([3])
    assert demand.energy_short(np.array([60.0])) == pytest.approx([60])
    segments = adequacy.merit_order([adequacy.Segment(1, 40, 20), adequacy.Segment(unit=0, mw=60, cost_per_mwh=10)])
    assert adequacy.expected_energy(segments, np.array([0.1, 0.2]), demand) == pytest.approx([207, 56])


def test_predict_takes_frames_or_files_and_the_command_agrees(cli, write_files):
    history, signals = (pd.DataFrame(LINEAR[name][1:], columns=LINEAR[name][0]) for name in ("history", "signals"))
    life = gridaccord.predict(history, signals, 150, model="linear")
    assert list(life.columns[:7]) == ["unit", "last_time", "mean", "std", "p05", "p50", "p95"]

    write_files({f"{name}.csv": csv_text(EXPONENTIAL[name]) for name in ("history", "signals")}, ".")
    life = gridaccord.predict("history.csv", Path("signals.csv"), 10, offset=1, preventive_cost=1, failure_cost=4)
    words = "--threshold 10 --model exponential --offset 1 --preventive-cost 1 --failure-cost 4 --decimal point"
    assert cli("predict", "--history", "history.csv", "--signals", "signals.csv", *words.split()).code == 0
    pd.testing.assert_frame_equal(pd.read_csv("life.csv"), life, check_dtype=False)
    assert {"best_time", "cost_rate"} <= set(life.columns)


def test_the_commands_keep_their_default_places_and_exit_codes(cli, tmp_path):
    session = {
        "new three-bus mine": 0,
        "mine --no-report": 0,
        "run mine/scenario.toml --method condition-based --out baseline --gap 0.01 --time-limit 600 --no-report": 1,
        "compare mine --no-report --xlsx": 0,
        "evaluate mine --plan results/three-bus/schedule.csv --no-report": 0,
        "audit results/three-bus --no-report": 0,
        "explain results/three-bus turbine --start 3": 0,
        "run mine --from results/three-bus --now 2 --no-report": 0,
        "run nowhere": 2,
    }
    assert {line: cli(*line.split()).code for line in session} == session
    places = {f"three-bus{suffix}" for suffix in ("", "-comparison", "-evaluation", "-replan")}
    assert {path.name for path in (tmp_path / "results").iterdir()} == places
    assert json.loads(cli("inspect", "mine", "--json").out).keys() >= {"kind", "name", "settings", "tables", "warnings"}
    assert cli("import", "matpower", IMPORT / "valley.m", "--out", "study").code == 0
