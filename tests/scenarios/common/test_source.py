"""The copy of an imported grid goes wherever its scenario goes."""

import shutil
from pathlib import Path

import pytest
import tomli_w

from scenarios.common.source import GridSource

GRID = b"the operator's own file"


@pytest.fixture
def study(cli, tmp_path):
    cli("new", "three-bus", "study")
    source = GridSource.keep("grid.raw", GRID, tmp_path / "study")
    with (tmp_path / "study/scenario.toml").open("a") as file:
        file.write("\n" + tomli_w.dumps({"source": source.model_dump()}))
    return tmp_path / "study"


def copy_in(results):
    return Path(results, "input/source/grid.raw")


def test_it_travels_into_results_replans_and_comparisons(cli, study):
    cli("run", "study", "--out", "first", "--no-report")
    shutil.rmtree(study)
    cli("run", "first/input", "--from", "first", "--now", "2", "--out", "second", "--no-report")
    cli("compare", "second/input", "--out", "all", "--no-report")
    assert [copy_in(folder).read_bytes() for folder in ("first", "second", "all/price")] == [GRID] * 3
    assert copy_in("all/price").samefile(copy_in("all")) and not copy_in("first").samefile(copy_in("second"))


def test_the_points_of_a_sweep_share_one_copy(cli, study):
    cli("sweep", "study", "--set", "tables.jobs=study/jobs.csv", "--jobs", "1", "--out", "swept", "--no-report")
    assert copy_in("swept/points/1").read_bytes() == GRID and copy_in("swept/points/1").samefile(copy_in("swept"))


@pytest.mark.parametrize(("content", "words"), [(None, "is missing"), (b"other", "has changed since the import")])
def test_a_lost_or_changed_copy_is_a_warning_and_stays_behind(cli, study, content, words):
    (study / "source/grid.raw").write_bytes(content) if content else (study / "source/grid.raw").unlink()
    ended = cli("run", "study", "--out", "plan", "--no-report")
    assert ended.code == 0 and words in ended.err and not copy_in("plan").exists()
