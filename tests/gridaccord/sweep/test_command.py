import errno
import json
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

import pytest

import gridaccord
from gridaccord.study import study_of
from gridaccord.workers.piece import Answer
from tests.sweeps import TWO_UNITS, WorkersInThisProcess, losses_of, price_factors, rows_of


@pytest.fixture
def workers(monkeypatch):
    stand_in = WorkersInThisProcess()
    monkeypatch.setattr("gridaccord.workers.local.LocalWorkers", lambda count: stand_in)
    return stand_in


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def sweep(cli, workers, write_files, out):
    case = write_files(TWO_UNITS)

    def call(*settings, flags=("--no-report",), source=case):
        return cli(
            "sweep", source, *(word for setting in settings for word in ("--set", setting)), "--out", out, *flags
        )

    return call


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_a_grid_gives_the_hand_worked_losses_in_order(sweep, out):
    assert sweep("rules.reserve_margin=0,0.5", "series.price=1,3").code == 0
    settings = [(row["rules.reserve_margin"], row["series.price"]) for row in rows_of(out)]
    assert settings == [("0", "1"), ("0", "3"), ("0.5", "1"), ("0.5", "3")]
    assert losses_of(out) == [1000, 3000, 2000, 6000]
    assert (summary_of(out)["status"], summary_of(out)["lowest_point"]) == ("swept", 1)


def test_a_point_keeps_its_plan_its_books_and_an_input_that_runs_by_itself(sweep, out, cli):
    sweep("rules.reserve_margin=0,0.5")
    assert (out / "points/2/schedule.csv").read_text().splitlines()[1].startswith("J,A,2,2")
    assert cli("audit", out / "points/2").code == 0
    assert gridaccord.run(out / "points/2/input").summary["expected_loss"] == 2000


def test_invalid_and_infeasible_points_are_rows_with_reasons_in_the_report_too(sweep, out):
    finished = sweep("rules.reserve_margin=0,<b>,1.2", "series.price=1,2", flags=())
    rows = rows_of(out)[::2]
    assert finished.code == 0
    assert [row["status"] for row in rows] == ["agreed", "failed", "infeasible"]
    assert [bool(row["reason"]) for row in rows] == [False, True, True]
    assert "key rules.reserve_margin: '<b>' cannot be used" in rows[1]["reason"]
    page = (out / "report.html").read_text()
    assert "Expected loss by series.price" in page and "&lt;b&gt;" in page and "<b>" not in page


def test_a_sweep_without_any_plan_exits_3(sweep, out):
    assert sweep("rules.reserve_margin=1.2,1.3", flags=()).code == 3
    assert "Points without a plan" in (out / "report.html").read_text()


def test_a_fault_in_one_run_fails_that_point_alone_and_a_rerun_tries_it_again(sweep, workers, out, monkeypatch):
    drive = gridaccord.api.drive
    with monkeypatch.context() as patch:
        patch.setattr("gridaccord.api.drive", lambda case, *rest: 1 / 0 if case.price[0] == 20 else drive(case, *rest))
        sweep("series.price=1,2,3")
    assert [row["reason"] for row in rows_of(out)] == ["", "ZeroDivisionError: division by zero", ""]
    sweep("series.price=1,2,3")
    assert (losses_of(out), len(workers.pieces)) == ([1000, 2000, 3000], 4)


@pytest.mark.parametrize(
    ("setting", "flags", "words"),
    [
        ("series.prise=1,2", (), "Did you mean 'series.price'?"),
        ("rules.reserve_margin=-1,-2", (), "No point of this grid is a valid scenario"),
        ("tables.jobs=missing.csv", (), "missing.csv"),
        ("series.price=3", ("--method", "prize"), "Did you mean 'price'?"),
        ("series.price=3", ("--gap", "2"), "The gap is 2"),
        ("series.price=3", ("--jobs", "0"), "--jobs"),
    ],
)
def test_bad_input_is_refused_before_any_work_and_earlier_results_stay(sweep, workers, out, setting, flags, words):
    sweep("series.price=1")
    finished = sweep(setting, flags=flags)
    assert finished.code == 2 and words in finished.err
    assert (losses_of(out), len(workers.pieces)) == ([1000], 1)


def test_a_folder_of_other_files_is_left_alone(sweep, out):
    out.mkdir()
    (out / "thesis.txt").write_text("mine")
    assert sweep("series.price=1").code == 2
    assert [path.name for path in out.iterdir()] == ["thesis.txt"]


def test_an_interrupted_sweep_keeps_its_points_and_runs_only_the_rest(sweep, workers, out):
    setting, losses = price_factors(5)
    workers.most = 2
    assert sweep(setting).code == 130
    assert (losses_of(out), summary_of(out)["status"]) == (losses[:2], "interrupted")
    assert "already has 2 of 5 points" in sweep(setting, flags=("--no-report", "--jobs", 3)).err
    assert (losses_of(out), len(workers.pieces)) == (losses, 5)


def test_a_damaged_point_is_run_again(sweep, workers, out):
    sweep("series.price=1,2")
    (out / "points/1/summary.json").write_text("{")
    assert sweep("series.price=1,2").code == 0
    assert (losses_of(out), len(workers.pieces)) == ([1000, 2000], 3)


@pytest.mark.parametrize("lost", ["schedule.csv", "input/jobs.csv", "*.json"])
def test_a_point_that_lacks_a_file_is_run_again_and_a_note_in_it_stays(sweep, workers, out, lost):
    sweep("series.price=1,2")
    for file in (gone := list((out / "points/1").glob(lost))):
        file.unlink()
    (out / "points/1/note.txt").write_text("mine")
    assert sweep("series.price=1,2").code == 0
    assert len(workers.pieces) == 3 and all(file.exists() for file in [*gone, out / "points/1/note.txt"])


@pytest.mark.parametrize("is_closed_in_time", [True, False])
def test_a_table_that_a_spreadsheet_holds_open_costs_no_point(sweep, workers, out, monkeypatch, is_closed_in_time):
    setting, losses = price_factors(6)
    move = Path.replace

    def as_on_windows(draft, target):
        if target.name == "sweep.csv" and target.exists() and not (is_closed_in_time and len(workers.pieces) == 6):
            raise PermissionError(errno.EACCES, "in use")
        return move(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr("gridaccord.sweep.runner.WRITING_SHARE", 1e9)
        finished = sweep(setting)
    assert (finished.err.count("sweep.csv is not up to date"), summary_of(out)["points_done"]) == (1, 6)
    assert (finished.code, summary_of(out)["status"]) == ((0, "swept") if is_closed_in_time else (2, "interrupted"))
    if not is_closed_in_time:
        assert "Every point is kept" in finished.err and sweep(setting).code == 0
    assert (losses_of(out), len(workers.pieces)) == (losses, 6)


def test_a_point_that_kills_its_workers_does_not_fail_those_queued_with_it(sweep, workers, out, monkeypatch):
    """As Dask does, this blames every piece that was under way beside the deadly one."""
    submit, deadly = workers.submit, []

    def submit_and_blame(piece):
        if piece.scenario.price[0] == 10:
            deadly.append(piece)
        if not deadly:
            return submit(piece)
        (future := Future()).set_result(replace(Answer.failure("Workers died."), may_be_innocent=True))
        return future

    monkeypatch.setattr(workers, "room", lambda: deadly.clear() or 2)
    monkeypatch.setattr(workers, "submit", submit_and_blame)
    assert sweep("series.price=1,2,3").code == 0
    assert losses_of(out) == [None, 2000, 3000]


def test_another_release_on_a_worker_fails_the_point_and_other_libraries_warn(sweep, workers, out, monkeypatch):
    others = iter([{}, {"mesa": "0.1", "python": "3.99"}, {"gridaccord": "0.0.0"}])

    def answer(finished):
        finished.result().summary["versions"].update(next(others))
        return finished.result()

    monkeypatch.setattr(workers, "answer", answer)
    finished = sweep("series.price=1,2,3")
    assert losses_of(out) == [1000, 2000, None] and "has gridaccord 0.0.0, not" in rows_of(out)[2]["reason"]
    assert "point 2: its worker ran mesa 0.1, not" in finished.err and "python 3.99" in finished.err
    assert summary_of(out / "points/2")["versions"]["mesa"] == "0.1"


def test_another_sweep_does_not_take_the_folder_of_an_unfinished_one(sweep, workers, out):
    workers.most = 1
    sweep("series.price=1,2")
    finished = sweep("series.price=3,4")
    assert finished.code == 2 and "unfinished sweep" in finished.err
    assert losses_of(out) == [1000]


def test_other_values_method_or_input_replace_a_finished_sweep_whole(sweep, workers, out, write_files):
    sweep("series.price=1,2,3")
    sweep("series.price=4")
    assert (losses_of(out), [path.name for path in (out / "points").iterdir()]) == ([4000], ["1"])
    sweep("series.price=4", flags=("--no-report", "--method", "central"))
    assert rows_of(out)[0]["status"] == "optimal"
    write_files({"series.csv": TWO_UNITS["series.csv"].replace("1,10,", "1,11,")})
    sweep("series.price=4", flags=("--no-report", "--method", "central"))
    assert losses_of(out) == [4400]


def test_a_change_in_a_swept_file_is_another_sweep(sweep, out, tmp_path):
    for duration, loss in ((1, 1000), (2, 3000)):
        (tmp_path / "other.csv").write_text(f"job,unit,duration\nJ,A,{duration}\n")
        sweep("tables.jobs=other.csv")
        assert losses_of(out) == [loss]


def test_replications_are_spread_resumed_and_merged_into_the_figures_of_one_run(sweep, workers, out):
    settings = ("uncertainty.replications=3", "horizon.periods=16", "horizon.warmup=8")
    workers.most = 2
    assert sweep(*settings, source="fleet12").code == 130
    assert sweep(*settings, source="fleet12").code == 0
    assert [piece.scenario.settings.uncertainty.first_replication for piece in workers.pieces] == [1, 2, 3]
    whole, (row,) = gridaccord.run(out / "points/1/input").summary, rows_of(out)
    for figure in study_of("fleet").figures:
        assert float(row[figure]) == pytest.approx(whole[figure])
    assert not (out / "unfinished").exists()


@pytest.mark.parametrize(
    ("example", "setting"),
    [
        ("factory3", "horizon.periods=3"),
        ("rts79", "solver.kicks=0 solver.group_size=1"),
        ("wear5", "horizon.periods=2"),
    ],
)
def test_every_kind_can_be_swept(sweep, out, example, setting):
    assert sweep(*setting.split(), source=example).code == 0
    alone = gridaccord.run(out / "points/1/input").summary
    objective = next(iter(study_of(alone["kind"]).figures))
    assert float(rows_of(out)[0][objective]) == pytest.approx(alone[objective])


def test_on_the_papers_case_rewards_fall_with_sigma_and_settle_by_50_scenarios(sweep, out):
    sweep("jobs.failure_std=0.333,1,1.833", source="ieee39")
    low, medium, high = (float(row["expected_reward"]) for row in rows_of(out))
    sweep("uncertainty.scenarios=10,100", source="ieee39")
    few, many = (float(row["expected_reward"]) for row in rows_of(out))
    assert low > medium > high
    assert abs(many - medium) < abs(medium - few) / 5
