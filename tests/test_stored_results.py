"""Folders that earlier releases wrote still open. Never write the folders in `stored` again: add new ones."""

import shutil
from pathlib import Path

import pytest

STORED = sorted((Path(__file__).parent / "stored").iterdir())


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_results_can_be_audited_explained_run_again_and_replaced(cli, tmp_path, folder):
    shutil.copytree(folder, tmp_path / "old")
    assert cli("audit", "old", "--no-report").code == 0
    assert "takes unit Coal out" in cli("explain", "old", "boiler").out
    assert cli("old/input", "--from", "old", "--now", 2, "--out", "old", "--no-report").code == 0
