"""How a solve ended, how long it may take, and what both ways into HiGHS share."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum
from types import FrameType
from typing import Any

# Pyomo redirects the process's output while it solves, so two threads that solve at once hang.
_ONE_AT_A_TIME = threading.RLock()
# One thread makes every run repeatable.
THREADS = 1
ENDING_SIGNALS = tuple(getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name))

Option = bool | int | float | str


class Status(Enum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"  # a limit was reached, with a solution
    STOPPED = "stopped"  # a limit was reached, without one
    INFEASIBLE = "infeasible"


class SolverError(RuntimeError):
    """HiGHS gave no usable answer, or one that failed the check outside the solver."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """`bound` is the solver's proven bound on the objective."""

    status: Status
    objective: float = math.inf
    bound: float = -math.inf

    @property
    def has_solution(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.FEASIBLE)

    @property
    def gap(self) -> float:
        """The share of the objective by which a better solution might still be cheaper. At most 1."""
        return min(max(self.objective - self.bound, 0.0) / max(abs(self.objective), 1e-9), 1.0)


class Deadline:
    """A time limit that began when this object was made. `None` is no limit."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return self.remaining == 0


@contextmanager
def highs_to_ourselves() -> Iterator[None]:
    """HiGHS keeps the pool of threads of its first solve, and refuses any later solve that asks for another number.

    So the pool is dropped before and after ours, which takes a microsecond, and the user's own solves work too.
    """
    from highspy import Highs

    with _ONE_AT_A_TIME:
        Highs.resetGlobalScheduler(True)
        try:
            yield
        finally:
            Highs.resetGlobalScheduler(True)


@contextmanager
def passing_on_ctrl_c() -> Iterator[None]:
    """HiGHS swallows a KeyboardInterrupt in its callbacks, and reports a failed solve. This raises it afterwards."""
    in_main = threading.current_thread() is threading.main_thread()
    handlers: dict[int, Any] = {n: h for n in ENDING_SIGNALS if in_main and callable(h := signal.getsignal(n))}
    raised: list[BaseException] = []

    def handle_and_remember(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as interruption:
            raised.append(interruption)
            raise

    for number in handlers:
        signal.signal(number, handle_and_remember)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0]
