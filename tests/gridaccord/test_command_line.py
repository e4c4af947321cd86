"""Exit codes, results folders, and what holds for the commands whatever the kind."""

import errno
import json
import subprocess
import sys
from pathlib import Path

import pytest

from gridaccord.results import result
from scenarios.examples import catalogue as examples
from scenarios.loading import load
from tests.negotiation_cases import Case, job

RUN_SIM = Path(__file__).parents[2] / "run_sim.py"


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_prints_its_rounds_its_figures_the_audit_and_the_folder(cli, tmp_path):
    done = cli("three-bus")
    assert (done.code, done.err) == (0, "")
    assert "Round 1: 2 asked, 1 accepted, 1 refused (line Dam-Town: 1), exposure 9,000" in done.out
    assert all(text in done.out for text in ("Expected loss", "4,300", "Audit: passed", "results/three-bus"))
    names = {"summary.json", "schedule.csv", "periods.csv", "ledger.csv", "messages.jsonl", "report.html", "input"}
    assert names <= {path.name for path in (tmp_path / "results/three-bus").iterdir()}


def test_without_a_plan_the_clash_is_in_words_and_in_the_summary(cli, tmp_path):
    pinned = [job(f"J{n}", f"G{n}", 1, earliest=4, latest=4) for n in (1, 2)]
    done = cli(Case(jobs=pinned).write(tmp_path / "case"), "--out", "out")
    assert done.code == 3
    assert "jobs J1 and J2 clash" in done.out and "in period 4 capacity is 90 MW short" in done.out
    clash = json.loads((tmp_path / "out/summary.json").read_text())["clash"]
    assert (clash["jobs"], clash["periods"], clash["short_mw"]) == (["J1", "J2"], [4], 90)
    assert not (tmp_path / "out/schedule.csv").exists()
    assert cli("audit", "out").code == 0
    assert cli("explain", "out", "J1").code == 2


def test_a_baseline_that_breaks_rules_exits_1_alone_and_0_in_a_comparison(cli, tmp_path):
    assert cli("three-bus", "--method", "condition-based", "--no-report").code == 1
    assert cli("compare", "three-bus", "--out", "out", "--no-report").code == 0
    assert "condition-based,violates" in (tmp_path / "out/comparison.csv").read_text()
    assert cli("audit", "out/price", "--no-report").code == 0


def test_evaluate_lists_every_broken_rule_and_refuses_an_incomplete_plan(cli, write_files):
    folder = write_files({"both.csv": "job,start\nboiler,5\nturbine,5\n", "one.csv": "job,start\nboiler,1\n"})
    done = cli("evaluate", "three-bus", "--plan", folder / "both.csv")
    assert (done.code, done.out.count("Dam-Town"), done.out.count("windows")) == (1, 2, 1)
    done = cli("evaluate", "three-bus", "--plan", folder / "one.csv")
    assert (done.code, "no row for turbine" in done.err) == (2, True)
    assert cli("evaluate", "three-bus").code == 0


@pytest.mark.parametrize("method", ["penalty", "price", "central"])
def test_a_time_limit_stops_the_run_and_only_a_plan_exits_0(cli, tmp_path, method):
    done = cli("ieee39-tight", "--method", method, "--time-limit", 0, "--out", "out", "--no-report")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["status"], done.code) == ("stopped", 0 if summary["has_plan"] else 3)


@pytest.mark.parametrize("method", ["penalty", "price"])
def test_two_processes_write_the_same_files(tmp_path, method):
    for seed in "12":
        words = [sys.executable, RUN_SIM, "ieee39", "--method", method, "--no-report", "--out", seed]
        subprocess.run(words, cwd=tmp_path, env={"PYTHONHASHSEED": seed}, check=True, capture_output=True)
    first, second = contents(tmp_path / "1"), contents(tmp_path / "2")
    assert {path.name for path in first if first[path] != second[path]} <= {"summary.json", "schedule.ics"}


@pytest.mark.parametrize(("mishap", "code"), [(KeyboardInterrupt(), 130), (OSError(errno.ENOSPC, "No space left"), 2)])
def test_a_run_that_is_cut_off_while_writing_leaves_earlier_results_intact(cli, tmp_path, monkeypatch, mishap, code):
    cli("three-bus", "--no-report")
    before = contents(tmp_path)

    def fail(*_):
        raise mishap

    monkeypatch.setattr(result, "write_log", fail)
    assert cli("three-bus", "--method", "price", "--no-report").code == code
    assert contents(tmp_path) == before


def test_a_rerun_replaces_earlier_results_and_nothing_else(cli, tmp_path, write_files):
    cli("three-bus", "--out", "out")
    assert cli("three-bus", "--out", "out", "--no-report").code == 0
    assert not (tmp_path / "out/report.html").exists()
    theirs = write_files({"summary.json": '{"format": 1, "kind": "mine"}'})
    for place in (theirs, theirs / "summary.json", "."):
        assert cli("three-bus", "--out", place).code == 2
    assert [path.name for path in theirs.iterdir()] == ["summary.json"]


@pytest.mark.parametrize("name", examples.names())
def test_an_example_copied_out_is_the_same_scenario(cli, tmp_path, name):
    assert name in cli("examples").out
    assert cli("new", name, "copy").code == 0
    assert load(tmp_path / "copy").snapshot() == load(name).snapshot()
    assert json.loads(cli("inspect", "copy", "--json").out)["warnings"] == []
    assert cli("new", name, "copy").code == 2


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["ieee93"], "Did you mean 'ieee39'?"),
        (["three-bus", "--method", "prize"], "Did you mean 'price'?"),
        (["three-bus", "--gap", 5], "such as 0.001"),
        (["audit", "nowhere"], "not a results folder"),
    ],
)
def test_bad_usage_exits_2_with_advice(cli, words, advice):
    done = cli(*words)
    assert (done.code, advice in done.err) == (2, True)


def test_names_are_neither_markup_nor_control_codes_in_the_terminal(cli, tmp_path):
    case = Case(jobs=[job(name, "G1", 1, latest=1) for name in ("[bold]", "\x1b[2Jgone")])
    text = cli(case.write(tmp_path / "case"), "--no-report").text
    assert "[bold]" in text and "\\x1b[2Jgone" in text and "\x1b" not in text


@pytest.mark.parametrize("words", [["--help"], ["inspect", "ieee39"]])
def test_help_and_input_checking_load_no_heavy_library(words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", RUN_SIM, *words], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"mesa", "pyomo", "highspy", "pandas", "scipy", "matplotlib"}
