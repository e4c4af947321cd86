"""Folders that earlier releases wrote still open. Never write the folders in `stored` again: add new ones."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from gridaccord.results.folder import read_summary

STORED = sorted((Path(__file__).parent / "stored").iterdir())
NEGOTIATIONS = [folder for folder in STORED if read_summary(folder)["kind"] == "negotiation"]
# How a search went, which a better one may change.
TRACES = {"search.csv", "iterations.csv"}


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_results_run_again_to_the_same_tables_and_lose_no_file_key_or_column(cli, tmp_path, folder):
    old, new = read_summary(folder), tmp_path / "new"
    assert cli("run", folder / "input", "--method", old["method"], "--out", new, "--no-report").code == 0
    assert read_summary(new).keys() >= old.keys() and read_summary(new)["status"] == old["status"]
    assert all((new / path.relative_to(folder)).exists() for path in folder.rglob("*"))
    for file in folder.glob("*.csv"):
        was, now = pd.read_csv(file), pd.read_csv(new / file.name)
        assert list(now.columns[: len(was.columns)]) == list(was.columns)
        if file.name not in TRACES:
            pd.testing.assert_frame_equal(now[was.columns], was, rtol=1e-6, obj=file.name)


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_results_can_be_replaced(cli, tmp_path, folder):
    old = shutil.copytree(folder, tmp_path / "old")
    assert cli("three-bus", "--out", old, "--no-report").code == 0
    assert cli("three-bus", "--out", "new", "--no-report").code == 0
    assert json.loads((old / "summary.json").read_text())["name"] == "three-bus"
    assert {p.relative_to(old) for p in old.rglob("*")} == {p.relative_to("new") for p in Path("new").rglob("*")}


@pytest.mark.parametrize("folder", NEGOTIATIONS, ids=lambda folder: folder.name)
def test_a_stored_negotiation_can_be_audited_explained_and_planned_again_in_place(cli, tmp_path, folder):
    shutil.copytree(folder, tmp_path / "old")
    assert cli("audit", "old", "--no-report").code == 0
    for job in pd.read_csv(folder / "schedule.csv")["job"][:2]:
        assert f"Job {job} takes " in cli("explain", "old", job).out
    if folder.name.startswith("format-1"):
        assert "takes unit Coal out" in cli("explain", "old", "boiler").out
    assert cli("statements", "old").code == 0
    assert cli("old/input", "--from", "old", "--now", 2, "--out", "old", "--no-report").code == 0
