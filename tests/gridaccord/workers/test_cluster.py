import json
import socket
import subprocess
import sys
from concurrent.futures import Future

import pytest

from gridaccord.cli import terminal
from gridaccord.workers.cluster import ClusterWorkers
from tests.sweeps import TWO_UNITS, losses_of, price_factors, rows_of, wait_for

# Dask's command line, in a process that can connect to nothing but this machine.
DASK = """if True:
    import runpy, sys
    def loopback_only(event, arguments):
        if event == "socket.connect" and arguments[1][0] != "127.0.0.1":
            raise OSError("only loopback is allowed here")
    sys.addaudithook(loopback_only)
    runpy.run_module("dask", run_name="__main__")
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """A real scheduler and its workers, each in a process and a folder of its own."""

    def __init__(self, folder):
        self.folder, self.processes = folder, {}

    def start(self, name, *words):
        (home := self.folder / name).mkdir()
        with (home / "log").open("w") as log:
            command = [sys.executable, "-c", DASK, *words, *LOOPBACK]
            self.processes[name] = subprocess.Popen(command, cwd=home, stdout=log, stderr=log)

    def start_scheduler(self):
        self.start("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = self.folder / "scheduler/address.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self, name):
        self.start(name, "worker", self.address, "--name", name, "--nthreads=1", "--no-nanny", "--local-directory=.")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes.values():
            process.kill()
            process.wait()


@pytest.fixture
def sweep(cli, write_files):
    write_files(TWO_UNITS)
    return lambda setting, address: cli(
        "sweep", "case", "--set", setting, "--scheduler", address, "--out", "out", "--no-report"
    )


def test_a_sweep_outlives_a_killed_worker_and_keeps_its_points_after_a_lost_scheduler(
    cluster, sweep, tmp_path, monkeypatch
):
    from distributed import Client

    def kill_a_busy_worker(line=""):
        if line.startswith("Point") and not killed:
            for address in [address for address, tasks in observer.processing().items() if tasks][:1]:
                killed.append(cluster.processes[names[address]])
                killed[0].kill()

    cluster.start_worker("one")
    cluster.start_worker("two")
    setting, losses = price_factors(16)
    with Client(cluster.address, set_as_default=False) as observer:
        observer.wait_for_workers(2, timeout=180)
        killed, names = [], {at: worker["name"] for at, worker in observer.scheduler_info()["workers"].items()}
        monkeypatch.setattr(terminal, "say", kill_a_busy_worker)
        assert sweep(setting, cluster.address).code == 0
        assert len(killed) == len(observer.nthreads()) == 1
    assert losses_of(tmp_path / "out") == losses

    with monkeypatch.context() as patch:
        patch.setattr("gridaccord.workers.cluster.installed_version", lambda package: "0.0.0")
        finished = sweep(setting, cluster.address)
    assert finished.code == 2 and "gridaccord 0.0.0 is not installed on tcp://127.0.0.1" in finished.err

    setting, losses = price_factors(17)
    monkeypatch.setattr(terminal, "say", lambda line="": cluster.processes["scheduler"].kill())
    monkeypatch.setattr("gridaccord.workers.cluster.CONNECT_SECONDS", 2)
    finished = sweep(setting, cluster.address)
    assert finished.code == 2 and "was lost" in finished.err and "Traceback" not in finished.err
    assert 1 <= len(rows_of(tmp_path / "out")) < 17
    assert set(losses_of(tmp_path / "out")) <= set(losses)


@pytest.mark.parametrize("scheme", ["tcp", "tpc"])
def test_an_unreachable_scheduler_is_explained_and_nothing_is_left_behind(sweep, tmp_path, monkeypatch, scheme):
    closed, client = [], pytest.importorskip("distributed").Client
    close = client.close
    monkeypatch.setattr(client, "__del__", lambda self: None)
    monkeypatch.setattr(client, "close", lambda self: closed.append(close(self)))
    monkeypatch.setattr("gridaccord.workers.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        finished = sweep("series.price=1", f"{scheme}://127.0.0.1:{not_listening.getsockname()[1]}")
    assert finished.code == 2 and "cannot be reached" in finished.err and "Traceback" not in finished.err
    assert closed and not (tmp_path / "out").exists()


@pytest.mark.parametrize("address", ["", "127.0.0.1"])
def test_an_address_without_a_port_is_refused(sweep, address):
    finished = sweep("series.price=1", address)
    assert finished.code == 2 and "has no port" in finished.err


def test_a_piece_that_dask_blames_for_dead_workers_may_be_innocent():
    (future := Future()).set_exception(pytest.importorskip("distributed").KilledWorker("piece", None, 3))
    answer = ClusterWorkers("unused").answer(future)
    assert answer.failed and answer.may_be_innocent


def test_without_dask_the_extra_is_named(sweep, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    finished = sweep("series.price=1", "tcp://127.0.0.1:8786")
    assert finished.code == 2 and "gridaccord[cluster]" in finished.err
