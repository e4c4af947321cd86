"""The work that travels to a worker, and the answer that comes back. Neither needs a file."""

import traceback
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

from gridaccord import api
from gridaccord.model import Options
from gridaccord.results.summary import plain
from gridaccord.study import study_of
from market.solver.outcome import SolverError
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from market.bus import Envelope

FAILED = "failed"


@dataclass(frozen=True)
class Piece:
    """One run. With `tables`, its answer holds only those, and no messages.

    A user's own `mechanism` travels with it, as it is registered only in the user's process.
    """

    scenario: Scenario
    method: str
    gap: float | None
    time_limit: float | None
    tables: tuple[str, ...] | None = None
    mechanism: bytes | None = None

    @classmethod
    def of(cls, scenario: Scenario, method: str, options: Options, tables: tuple[str, ...] | None = None) -> "Piece":
        return cls(scenario, method, options.gap, options.time_limit, tables, study_of(scenario.kind).packed(method))


@dataclass(frozen=True)
class Answer:
    """`summary` holds JSON's types only, so that it is the same when it is read back from disk.

    `may_be_innocent` marks a failure that another piece on the same worker may have caused.
    """

    summary: dict[str, Any]
    tables: dict[str, "pd.DataFrame"] = field(default_factory=dict)
    messages: tuple["Envelope", ...] = ()
    may_be_innocent: bool = False

    @classmethod
    def failure(cls, reason: str, **details: str) -> "Answer":
        return cls({"status": FAILED, "has_plan": False, "message": reason, "warnings": [], **details})

    @property
    def failed(self) -> bool:
        return self.summary["status"] == FAILED


class Workers(Protocol):
    """Somewhere to run pieces. A worker that dies is replaced, and its piece is run again."""

    def room(self) -> int:
        """How many pieces may be under way now. It is 0 while there is no worker."""

    def submit(self, piece: Piece) -> Future[Answer]: ...

    def answer(self, finished: Future[Answer]) -> Answer:
        """Raises `InputError` if the work cannot go on."""


def run_piece(piece: Piece) -> Answer:
    """Whatever goes wrong is this piece's answer, so that the others go on."""
    try:
        if piece.mechanism:
            study_of(piece.scenario.kind).unpack(piece.mechanism)
        result = api.drive(piece.scenario, piece.method, Options(piece.gap, piece.time_limit))
    except (InputError, SolverError) as error:
        return Answer.failure(str(error))
    except MemoryError:
        return Answer.failure("The worker ran out of memory. Give fewer --jobs.")
    except Exception as error:
        return Answer.failure(f"{type(error).__name__}: {error}", traceback=traceback.format_exc())
    if piece.tables is None:
        return Answer(plain(result.summary), result.tables, result.messages)
    return Answer(plain(result.summary), {name: table for name, table in result.tables.items() if name in piece.tables})
