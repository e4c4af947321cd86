"""Workers on this machine.

In a `ProcessPoolExecutor` one crash fails every piece under way, and a running piece cannot be stopped. So here each
thread of a pool looks after one process of its own.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Self

from gridaccord.sweep.piece import Answer, Piece

MOST_ATTEMPTS = 3
MOST_PROCESSES_PER_CORE = 4
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class LocalWorkers:
    """Processes start when there is work for them, and none outlives the `with` block. Default: one a core."""

    def __init__(self, count: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._count = min(count or cores, MOST_PROCESSES_PER_CORE * cores)
        self._threads = ThreadPoolExecutor(self._count)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _end(process)

    def room(self) -> int:
        return 2 * self._count  # the next pieces wait ready, while the sweep writes the last answers

    def submit(self, piece: Piece) -> Future[Answer]:
        return self._threads.submit(self._run, pickle.dumps(piece))

    def answer(self, finished: Future[Answer]) -> Answer:
        try:
            return finished.result()
        except OSError as error:
            return Answer.failure(f"No worker process could be started ({error}). Give fewer --jobs.")

    def _run(self, piece: bytes) -> Answer:
        for _ in range(MOST_ATTEMPTS):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(piece, process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                code = _end(process)
        ending = f"signal {-code}" if code < 0 else f"exit code {code}"
        remedy = "If memory ran out, give fewer --jobs."
        return Answer.failure(f"Its worker died {MOST_ATTEMPTS} times, last with {ending}. {remedy}")

    def _own_process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise OSError("the sweep has ended")
            thread = threading.get_ident()
            if thread not in self._processes or self._processes[thread].returncode is not None:
                self._processes[thread] = _start()
            return self._processes[thread]


def _start() -> subprocess.Popen[bytes]:
    """The worker imports what this process does, and not, say, a `scenarios` folder in the current one (-P)."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "gridaccord.sweep.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_ONE_THREAD | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,
    )


def _end(process: subprocess.Popen[bytes]) -> int:
    """Closes the pipes, and gives the exit code."""
    with suppress(OSError), process:
        process.kill()
    return process.wait()
