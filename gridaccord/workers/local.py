"""Workers on this machine.

In a `ProcessPoolExecutor` one crash fails every piece under way, and a running piece cannot be stopped. So here each
thread of a pool looks after one process of its own.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from types import ModuleType
from typing import Any, Self

from gridaccord.workers.piece import Answer, Piece, run_piece

MOST_ATTEMPTS = 3
MOST_PROCESSES_PER_CORE = 4
# The last keeps a file in the current folder, such as the user's signal.py, from being taken for a library.
_SETTINGS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONSAFEPATH"), "1")


class LocalWorkers:
    """Processes start when there is work for them, and none outlives the `with` block. Default: one a core."""

    def __init__(self, count: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._count = min(count or cores, MOST_PROCESSES_PER_CORE * cores)
        self._threads = ThreadPoolExecutor(self._count)
        self._workers: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.process.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            worker.end()

    def room(self) -> int:
        return 2 * self._count  # the next pieces wait ready, while the last answers are written

    def submit(self, piece: Piece) -> Future[Answer]:
        return self._threads.submit(self._run, pickle.dumps(piece))

    def answer(self, finished: Future[Answer]) -> Answer:
        try:
            return finished.result()
        except OSError as error:
            return Answer.failure(f"No worker process could be started ({error}). Give fewer --jobs.")

    def _run(self, piece: bytes) -> Answer:
        for _ in range(MOST_ATTEMPTS):
            worker = self._own_worker()
            try:
                worker.pipe.send_bytes(piece)
                return worker.pipe.recv()
            except (OSError, EOFError):
                with self._lock:
                    code = self._workers.pop(threading.get_ident()).end()
        ending = f"signal {-code}" if code < 0 else f"exit code {code}"
        remedy = "If memory ran out, give fewer --jobs."
        return Answer.failure(f"Its worker died {MOST_ATTEMPTS} times, last with {ending}. {remedy}")

    def _own_worker(self) -> "_Worker":
        with self._lock:
            if self._closed:
                raise OSError("the work has ended")
            if (thread := threading.get_ident()) not in self._workers:
                self._workers[thread] = _Worker()
            return self._workers[thread]


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, other_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(other_end,))
        with other_end, _handing_down_settings(), _without_the_users_program():
            self.process.start()

    def end(self) -> int:
        """Gives the exit code."""
        self.process.kill()
        self.process.join()
        self.pipe.close()
        return self.process.exitcode or 0


@contextmanager
def _handing_down_settings() -> Iterator[None]:
    """Ctrl-C reaches every process of the terminal, but is for the parent. A worker inherits this thread's deafness."""
    added = {name: value for name, value in _SETTINGS.items() if name not in os.environ}
    os.environ.update(added)
    try:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # first, as starting it unblocks the signal
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        yield
    finally:
        for name in added:
            del os.environ[name]


@contextmanager
def _without_the_users_program() -> Iterator[None]:
    """A worker would otherwise begin by importing the main module, and so run a script that has no guard once more."""
    program, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = program


def _serve(pipe: Any) -> None:
    """What a worker process does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)  # whatever a solver prints must stay out of the command's output
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(run_piece(pipe.recv()))


def _end_with_the_parent() -> None:
    """Even if that is killed, and in mid-solve if need be."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
