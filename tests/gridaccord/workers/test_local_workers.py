import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from gridaccord.workers.local import LocalWorkers
from tests.sweeps import TWO_UNITS, WorkersInThisProcess, losses_of, price_factors, wait_for

ROOT = Path(__file__).parents[3]

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


class Call:
    """In place of a piece: the worker makes this call as it unpacks it."""

    def __init__(self, function, *arguments):
        self.call = function, arguments

    def __reduce__(self):
        return self.call


def workers_of(process):
    """multiprocessing also starts a process that tracks its resources."""
    found = []
    for child in process.children():
        with suppress(psutil.NoSuchProcess):
            found += [child] if "--multiprocessing-fork" in child.cmdline() else []
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_piece_that_kills_every_worker_fails_with_the_cause():
    with LocalWorkers(1) as workers:
        answer = workers.answer(workers.submit(Call(os._exit, 7)))
    assert answer.failed and "died 3 times, last with exit code 7" in answer.summary["message"]


def test_a_worker_is_deaf_to_ctrl_c_from_its_start_and_reads_no_standard_input(capfd):
    """On Windows, a thread that waits on standard input keeps NumPy from loading."""
    code = "import sys, time; print('input:', repr(sys.stdin.read()), flush=True); time.sleep(1000)"
    before, printed = set(workers_of(psutil.Process())), []
    with LocalWorkers(1) as workers:
        workers.submit(Call(exec, code))
        (worker,) = wait_for(lambda: set(workers_of(psutil.Process())) - before)
        worker.send_signal(signal.SIGINT)
        wait_for(lambda: printed.append(capfd.readouterr().err) or "".join(printed).endswith("\n"))
        assert ("".join(printed), has_ended(worker)) == ("input: ''\n", False)


def test_a_busy_worker_ends_with_the_sweep():
    before = set(workers_of(psutil.Process()))
    with LocalWorkers(1) as workers:
        workers.submit(Call(time.sleep, 1000))
        (worker,) = wait_for(lambda: set(workers_of(psutil.Process())) - before)
    assert not worker.is_running()


def test_a_busy_worker_ends_even_if_the_sweep_is_killed():
    script = """if True:
        import time
        from gridaccord.workers.local import LocalWorkers
        class Sleep:
            def __reduce__(self):
                return exec, ("print('busy', flush=True); __import__('time').sleep(1000)",)
        LocalWorkers(1).submit(Sleep()).result()
    """
    with psutil.Popen([sys.executable, "-c", script], cwd=ROOT, stderr=subprocess.PIPE) as sweep:
        assert sweep.stderr.readline() == b"busy\n"
        (worker,) = workers_of(sweep)
        sweep.kill()
    assert wait_for(lambda: has_ended(worker), 60)


def test_a_sweep_outlives_a_killed_worker_and_ctrl_c_leaves_no_process(write_files, tmp_path, cli, monkeypatch):
    setting, losses = price_factors(100)
    words = ["sweep", write_files(TWO_UNITS), "--set", setting, "--jobs", "2", "--out", "out", "--no-report"]
    write_files({"__init__.py": "raise ImportError('this is a folder of the user')"}, "scenarios")
    write_files({"random.py": "raise ImportError('this is a file of the user')"}, ".")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, ROOT / "run_sim.py", *words]
    with psutil.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as sweep:
        try:
            started = wait_for(lambda: len(found := workers_of(sweep)) == 2 and found)
            started[0].kill()
            wait_for(lambda: all((tmp_path / "out/points" / number / "summary.json").exists() for number in "12"))
            started += workers_of(sweep)
        finally:
            os.killpg(sweep.pid, signal.SIGINT)
        _, errors = sweep.communicate(timeout=60)
    assert len(set(started)) == 3 and not any(worker.is_running() for worker in started)
    assert sweep.returncode == 130 and "Traceback" not in errors
    assert losses_of(tmp_path / "out")[:2] == losses[:2]

    monkeypatch.setattr("gridaccord.workers.local.LocalWorkers", lambda count: WorkersInThisProcess())
    assert cli(*words).code == 0
    assert losses_of(tmp_path / "out") == losses
