"""What the commands need to know about a kind of scenario. `gridaccord/<kind>/study.py` holds each kind's `STUDY`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from gridaccord.model import Options, StudyModel
from gridaccord.packages import naming_what_is_in_the_way
from gridaccord.results.result import Result
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError, nearest
from scenarios.loading import module_name

if TYPE_CHECKING:
    from gridaccord.report.page import Section


class Study(ABC):
    """Report code is imported inside `report` and `compare_report`, so that `--no-report` never loads Matplotlib."""

    kind: ClassVar[str]
    methods: ClassVar[Mapping[str, str]]
    """What each method does, in a line. The first is the default."""
    figures: ClassVar[Mapping[str, str]]
    """Labels for the summary's headline keys. The first is the objective, and lower is better."""
    later_figures: ClassVar[Sequence[str]] = ()
    """Those of the `figures` that came after the first release."""

    def columns(self, before: Sequence[str], after: Sequence[str]) -> list[str]:
        """Of a table of runs. Later figures come last, so that no released column moves."""
        return [
            *before,
            *(name for name in self.figures if name not in self.later_figures),
            *after,
            *self.later_figures,
        ]

    starts_from_a_plan: ClassVar[bool] = False
    """Whether its model takes `Options.plan`."""

    def method_named(self, method: str | None) -> str:
        if method is not None and method not in self.methods:
            choices = f"Its methods are {', '.join(self.methods)}."
            hint = nearest(method, self.methods)
            raise InputError(f"Kind {self.kind} has no method {method!r}. {hint if '?' in hint else choices}")
        return method or next(iter(self.methods))

    def comparable_methods(self, scenario: Any) -> list[str]:
        """The methods that `compare` runs: those for which the scenario has the input."""
        return list(self.methods)

    def packed(self, method: str) -> bytes | None:
        """A user's own method, for a worker to `unpack`. Workers have the built-in ones."""
        return None

    def unpack(self, packed: bytes) -> None:
        raise NotImplementedError

    @abstractmethod
    def model(self, scenario: Any, method: str, options: Options) -> StudyModel:
        """The model before its first round."""

    def split(self, scenario: Any) -> list[Scenario]:
        """Scenarios that together do the work of this one. Each can be run by itself, in any process and order."""
        return [scenario]

    def merge(self, scenario: Any, summaries: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """The summary of the whole run, from the summaries of the runs of `split(scenario)` under one method."""
        (summary,) = summaries
        return dict(summary)

    def evaluate(self, scenario: Any, plan: Path | None) -> Result:
        """Prices a plan made elsewhere, or no maintenance, and lists the rules that it breaks."""
        raise InputError(f"evaluate does not apply to kind {self.kind}. Use run or compare.")

    @abstractmethod
    def report(self, result: Result) -> list["Section"]:
        """The sections that follow the answer, which the report opens with for every kind."""

    def compare_report(self, results: Mapping[str, Result]) -> list["Section"]:
        """The sections that follow the table of methods."""
        return []


def study_of(kind: str) -> Study:
    with naming_what_is_in_the_way():
        return import_module(f"gridaccord.{module_name(kind)}.study").STUDY
