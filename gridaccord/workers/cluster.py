"""Workers of a Dask cluster. They need gridaccord installed, and no disk in common with this process."""

import logging
import re
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from dataclasses import replace
from importlib import metadata
from typing import Any, Self

from gridaccord.results.summary import installed_version
from gridaccord.workers.piece import Answer, Piece, run_piece
from scenarios.errors import InputError, listed

CONNECT_SECONDS = 10


class ClusterWorkers:
    """The cluster is left running. Pieces that are under way when the `with` block ends are withdrawn."""

    def __init__(self, address: str, most_at_once: int | None = None) -> None:
        self._address, self._most_at_once = address, most_at_once

    def __enter__(self) -> Self:
        self._client = _connect(self._address)
        try:
            self._check_installed()
        except BaseException:
            self._client.close()
            raise
        self._executor = self._client.get_executor(pure=False)
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def room(self) -> int:
        with self._connected():
            threads = sum(self._client.nthreads().values())
        return min(2 * threads, self._most_at_once or 2 * threads)

    def submit(self, piece: Piece) -> Future[Answer]:
        with self._connected():
            return self._executor.submit(run_piece, piece)

    def answer(self, finished: Future[Answer]) -> Answer:
        from distributed import KilledWorker

        try:
            return finished.result()
        except CancelledError:
            raise self._lost() from None
        except KilledWorker:
            # Dask counts a death against every piece that the worker had been given, begun or not.
            failure = Answer.failure("Every worker that took it died. If memory ran out, give the workers more.")
            return replace(failure, may_be_innocent=True)
        except Exception as error:
            return Answer.failure(f"The cluster could not run it. {type(error).__name__}: {error}")

    def _check_installed(self) -> None:
        """Another release could answer otherwise, and the table would not show it."""
        ours = installed_version("gridaccord")
        with self._connected():
            versions = self._client.run(metadata.version, "gridaccord", on_error="return")
            try:
                versions["the scheduler"] = self._client.run_on_scheduler(metadata.version, "gridaccord")
            except metadata.PackageNotFoundError:
                versions["the scheduler"] = None
        # A worker that has just died answers with an OSError, and the scheduler will drop it.
        if others := [where for where, has in versions.items() if has != ours and not isinstance(has, OSError)]:
            raise InputError(f"gridaccord {ours} is not installed on {listed(others)}. Install it there.")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        if self._client.status != "running":
            raise self._lost()
        try:
            yield
        except (OSError, RuntimeError):
            raise self._lost() from None

    def _lost(self) -> InputError:
        remedy = "Run the command again, with or without --scheduler. A sweep keeps its finished points."
        return InputError(f"The connection to the scheduler at {self._address} was lost. {remedy}")


def _connect(address: str) -> Any:
    remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786, or leave out --scheduler."
    if not re.fullmatch(r".+:\d+", address):
        raise InputError(f"--scheduler {address[:200]}: this has no port. {remedy}")
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'gridaccord[cluster]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs a traceback for what is explained here
    # Each answer's versions are compared, which also covers workers that join later.
    warnings.filterwarnings("ignore", category=distributed.versions.VersionMismatchWarning)

    class Client(distributed.Client):
        def start(self, **options: Any) -> None:
            """A client that is left open after it failed to connect holds up the exit, and prints a traceback."""
            try:
                super().start(**options)
            except BaseException:
                self.close()
                raise

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="gridaccord")
    except (OSError, ValueError, TypeError, OverflowError, AssertionError) as error:
        cause = f"no answer in {CONNECT_SECONDS} s" if isinstance(error, OSError) else error
        raise InputError(f"The scheduler at {address[:200]} cannot be reached ({cause}). {remedy}") from None
