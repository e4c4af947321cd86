"""Fixtures for every test: the command line in this process, and scenario folders made from text."""

import gc
import signal
import textwrap
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from gridaccord.cli.app import main

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# Hypothesis also draws the constants of whichever of our modules are loaded, so examples would vary with test order.
providers._get_local_constants = providers.Constants

# A suite started in the background ignores Ctrl-C, and so would the programs that tests interrupt.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """The collector would spend a tenth of the suite's time on the libraries' own objects."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def text(self):
        return self.out + self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """`cli("run", "ieee39")` runs a command with the test's own folder as the current one."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        return Finished(int(ended.value.code or 0), *capsys.readouterr())

    return call


@pytest.fixture
def write_files(tmp_path):
    """`write_files({"scenario.toml": text, ...})` writes dedented texts, or bytes, and returns their folder."""

    def write(files, folder="case"):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            data = content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode()
            (tmp_path / folder / name).write_bytes(data)
        return tmp_path / folder

    return write


@pytest.fixture
def own_mechanisms():
    """The test may register a method, which other tests must not meet."""
    from coordinator.negotiation.mechanisms.registry import MECHANISMS
    from gridaccord.negotiation.study import STUDY

    built_in = set(MECHANISMS)
    yield
    for name in MECHANISMS.keys() - built_in:
        del MECHANISMS[name], STUDY.methods[name]
