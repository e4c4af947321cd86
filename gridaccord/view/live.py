"""What SolaraViz steps and resets: a study's own model, with what the page needs around it."""

import threading
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from gridaccord.model import Options, StudyModel
from gridaccord.results.result import Result
from gridaccord.study import study_of
from market.solver.outcome import SolverError
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError


class LiveRun:
    """One tab's run. Reset makes a new one from the controls alone, so the constructor's parameters are theirs.

    Play steps in a thread of its own, so the page reads no further than `played`, which counts whole rounds.
    This is no `mesa.Model` itself, as Mesa would put its own clock, which is not thread-safe, in front of `step`.
    """

    step_name: ClassVar[str] = "Round"
    plays_itself = False
    """Whether the page plays it to the end, without waiting for Step."""

    def __init__(self, case: Scenario, method: str) -> None:
        self.case, self.method = case, method
        self.running = True
        self.played = 0
        self._playing = threading.Lock()
        self.result: Result | None = None
        self.failure: str | None = None
        self.model: StudyModel = study_of(case.kind).model(case, method, Options())

    @property
    def steps(self) -> int:
        """What SolaraViz shows as the model's clock. From Mesa 3.5 on it asks for `time`."""
        return self.played

    time = steps

    @classmethod
    def controls(cls, case: Any, method: str) -> dict[str, Any]:
        """Mesa's `model_params`: the constructor's arguments, as fixed values or as inputs."""
        methods = list(study_of(case.kind).methods)
        return {"case": case, "method": {"type": "Select", "label": "Method", "value": method, "values": methods}}

    @property
    def settings(self) -> Mapping[str, str]:
        """What this run was made with, which the controls may have left since."""
        return {"method": self.method}

    def panels(self, number: int, switch_to: Callable[["LiveRun"], None]) -> list[Any]:
        """The page's Solara elements as they stood after this round. Round 0 is before any step.

        `switch_to` puts another run in the place of this one.
        """
        raise NotImplementedError

    def step(self) -> None:
        self._play(self.model.step)

    def _play(self, advance: Callable[[], None]) -> None:
        with self._playing:  # a button may be pressed while Play is in the middle of a step
            try:
                if self.running:
                    advance()
                    self.result = None if self.model.running else self.model.result()
                    self.played = self.model.bus.round
            except (InputError, SolverError) as error:
                self.failure = str(error)
            self.running = self.model.running and self.failure is None
