"""gridaccord as a guest in a process that lives long, and that has modules of its own."""

import gc
import subprocess
import sys
from pathlib import Path

import pytest

import gridaccord
from gridaccord.model import Options, StudyModel
from gridaccord.study import study_of

STORED = Path(__file__).parents[1] / "stored"


def models_alive():
    gc.collect()
    return sum(issubclass(type(thing), StudyModel) for thing in gc.get_objects())


def test_no_model_outlives_its_run_whether_finished_or_dropped_half_way():
    before = models_alive()
    results = [gridaccord.run(STORED / f"format-1-{name}/input") for name in ("price", "annual", "fleet")]
    model = study_of("negotiation").model(results[0].scenario, "price", Options())
    assert [agent.unique_id for agent in model.agents] == list(range(1, len(model.agents) + 1))
    del model
    assert models_alive() <= before


@pytest.mark.parametrize("name", ["agents", "scenarios"])
def test_a_users_module_that_hides_one_of_our_packages_is_named(write_files, name):
    folder = write_files({f"{name}.py": "", "study.py": "import gridaccord\ngridaccord.run('three-bus')"})
    done = subprocess.run([sys.executable, folder / "study.py"], capture_output=True, text=True)
    assert f"{folder / name}.py hides gridaccord's own package" in done.stderr.splitlines()[-1]
