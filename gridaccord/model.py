"""The Mesa model that every kind builds on. The command line, the API and the live view all drive its `step`."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import mesa
import pandas as pd

from gridaccord.results.result import Result
from market.bus import Bus
from market.solver.outcome import Deadline
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError


@dataclass(frozen=True)
class Options:
    """`None` is the method's own default. `ask` puts a question with choices to the user, if there is a terminal.

    `plan` is a table of starts from which the search begins.
    """

    gap: float | None = None
    time_limit: float | None = None
    ask: Callable[[str, Sequence[str]], str] | None = None
    plan: Path | None = None

    def __post_init__(self) -> None:
        if self.gap is not None and not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap:g}. Give a share from 0 to below 1, such as 0.001 for 0.1%.")
        if self.time_limit is not None and (self.time_limit < 0 or math.isnan(self.time_limit)):
            raise InputError(f"The time limit is {self.time_limit:g}. Give 0 or more seconds.")


@dataclass(frozen=True)
class Progress:
    """Where a run stands. With a `total` the terminal shows a bar. `line` is printed for the step just taken."""

    done: int = 0
    total: int | None = None
    label: str = ""
    line: str = ""


class _AgentCounters(WeakKeyDictionary[mesa.Model, Iterator[int]]):
    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return self.setdefault(model, itertools.count(1))


# Mesa 3.3 numbers agents in a dictionary that holds every model for good, and a sweep's worker makes thousands.
if isinstance(_counters := getattr(mesa.Agent, "_ids", None), dict):
    mesa.Agent._ids = _AgentCounters(_counters)


class StudyModel(mesa.Model):
    """A subclass puts agents on `bus`, plays one round in `play_round`, and clears `running` when it is done.

    Mesa owns the attributes `scenario` and `time`, so the input is called `case` here.
    """

    def __init__(self, case: Scenario, method: str, options: Options, seed: int = 0) -> None:
        super().__init__(rng=int(seed))
        self.case = case
        self.method = method
        self.options = options
        self.deadline = Deadline(options.time_limit)
        self.bus = Bus()
        self.progress = Progress()
        self.running = True
        self._began = time.perf_counter()

    def step(self) -> None:
        if self.running:
            self.bus.round += 1
            self.play_round()

    def play_round(self) -> None:
        raise NotImplementedError

    def result(self) -> Result:
        """The result, once `running` is false. Subclasses build it with `make_result`."""
        raise NotImplementedError

    def standing(self) -> str:
        """What Ctrl-C would keep, in a few words, if anything. Another thread may ask while a round is played."""
        return ""

    def salvage(self) -> Result | None:
        """What is worth keeping of a run that was interrupted."""
        return None

    def make_result(
        self,
        status: str,
        message: str,
        figures: Mapping[str, Any],
        tables: Mapping[str, pd.DataFrame],
        *,
        has_plan: bool = True,
        warnings: Sequence[str] = (),
    ) -> Result:
        seconds = time.perf_counter() - self._began
        return Result.of(
            self.case,
            self.method,
            status,
            message,
            {**figures, "seconds": round(seconds, 3)},
            tables,
            has_plan=has_plan,
            warnings=warnings,
            messages=self.bus.log,
        )
