"""Runs a scenario as it is given, and then once for each lie."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from gridaccord.api import Source, loaded
from gridaccord.manipulation import gains
from gridaccord.manipulation.lies import Story, jobs_by_owner, stories, telling
from gridaccord.model import Options, Progress
from gridaccord.notation import Notation
from gridaccord.results.result import Result
from gridaccord.study import study_of
from gridaccord.workers.piece import Answer, Piece, Workers
from gridaccord.workers.pool import ThisProcess, answers, workers_for
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError, nearest
from scenarios.negotiation.scenario import NegotiationScenario

K = TypeVar("K")
Names = str | Iterable[str] | None
DEFAULT_METHODS = ("penalty", "price", "vcg")
_SECONDS_WORTH_WORKERS = 8
"""A worker takes a few seconds to load its libraries."""


def manipulate(
    scenario: Source,
    methods: Names = None,
    owners: Names = None,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Tries lies, one owner at a time: the tables `lies` and `gains`. The time limit holds for each run.

    By default it tries `penalty`, `price` and `vcg` for every owner, with a process on each core if that pays.
    """
    trials = Trials(loaded(scenario), methods, owners, Options(gap, time_limit))
    trials.run(jobs, scheduler)
    return trials.result()


class Trials:
    """`result` gives what `run` has found so far, so it may follow an interruption."""

    def __init__(
        self,
        case: Scenario,
        methods: Names,
        owners: Names,
        options: Options,
        show: Callable[[Progress], None] = lambda _: None,
    ) -> None:
        if not isinstance(case, NegotiationScenario):
            raise InputError(f"manipulate does not apply to kind {case.kind}, only to negotiations.")
        self._case, self._options, self._show = case, options, show
        self._methods = [study_of(case.kind).method_named(name) for name in _names(methods) or DEFAULT_METHODS]
        self._jobs = jobs_by_owner(case)
        self._owners = [self._known(owner) for owner in _names(owners)] or list(self._jobs)
        self._began = time.perf_counter()
        self._given: dict[str, Answer] = {}
        self._stories: dict[gains.Trial, Story] = {}
        self._told: dict[gains.Trial, Answer] = {}

    def run(self, jobs: int | None, scheduler: str | None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs is {jobs}. Give 1 or more runs at once.")
        if scheduler is not None or (jobs or 1) > 1:
            with workers_for(jobs, scheduler) as workers:
                self._run_as_given(workers)
                self._run_lies(workers)
            return
        self._run_as_given(ThisProcess())
        seconds = sum(self._given[method].summary["seconds"] for method, _, _ in self._stories)
        if jobs == 1 or seconds < _SECONDS_WORTH_WORKERS:
            self._run_lies(ThisProcess())
        else:
            with workers_for(None, None) as workers:
                self._run_lies(workers)

    def standing(self) -> str:
        return f"{len(self._told):,} of {len(self._stories):,} lies tried" * bool(self._told)

    def result(self) -> Result:
        given = {method: self._given[method] for method in self._methods if method in self._given}
        told = {trial: self._told[trial] for trial in self._stories if trial in self._told}
        lies = gains.lies_table(given, told)
        best = gains.gains_table(given, lies, self._case.liars)
        verdicts, beyond = gains.verdicts(given, lies, best, Notation.of(self._case)), gains.beyond_bound(best)
        sentences = [*verdicts.values(), *(_breach(row) for row in beyond.to_dict("records"))]
        has_plan = any(run.summary["has_plan"] for run in given.values())
        if is_cut_short := len(told) < len(self._stories):
            sentences.insert(0, f"The work was interrupted, with {self.standing()}.")
        most = best.groupby("method")["gain"].max()
        figures = {
            "best_gain": {method: float(most[method]) if method in most else None for method in given},
            "stake": {method: run.summary.get("extra_loss") for method, run in given.items()},
            "lies": len(lies),
            "verdicts": sentences,
            "seconds": round(time.perf_counter() - self._began, 3),
        }
        status = "violates" if len(beyond) else "stopped" if is_cut_short else "measured" if has_plan else "no-plan"
        tables, message = {"lies": lies, "gains": best}, " ".join(sentences)
        result = Result.of(
            self._case, "manipulate", status, message, figures, tables, has_plan=has_plan, warnings=self._doubts(told)
        )
        return replace(result, report_html=_report_html)

    def _known(self, owner: str) -> str:
        party = self._case.owners
        if owner in self._jobs:
            return owner
        if owner in party.values():
            raise InputError(f"Owner {owner} has no job to lie about. {nearest('', self._jobs)}")
        hint = f"That unit's owner is {party[owner]}." if owner in party else nearest(owner, self._jobs)
        raise InputError(f"There is no owner {owner!r}. {hint}")

    def _run_as_given(self, workers: Workers) -> None:
        pieces = ((method, self._piece(self._case, method, "schedule")) for method in self._methods)
        self._given = dict(self._answers(workers, pieces))
        for method in self._methods:
            if (run := self._given[method]).failed:
                raise InputError(f"Method {method} failed on the scenario as it is given. {run.summary['message']}")
            for owner in self._owners if run.summary["has_plan"] else ():
                told = stories(self._jobs[owner], run.tables["schedule"])
                self._stories |= {(method, owner, lie): story for lie, story in told.items()}

    def _run_lies(self, workers: Workers) -> None:
        """Lies that say the same are run once."""
        alike = defaultdict(list)
        for (method, owner, lie), story in self._stories.items():
            alike[method, owner, story].append((method, owner, lie))
        pieces = (
            (trials, self._piece(telling(self._case, owner, story), method))
            for (method, owner, story), trials in alike.items()
        )
        for trials, answer in self._answers(workers, pieces):
            self._told |= dict.fromkeys(trials, answer)

    def _piece(self, case: NegotiationScenario, method: str, *tables: str) -> Piece:
        return Piece.of(case, method, self._options, ("owners", *tables))

    def _answers(self, workers: Workers, pieces: Iterator[tuple[K, Piece]]) -> Iterator[tuple[K, Answer]]:
        def tick(news: str) -> None:
            label = "Lies" if self._stories else "The scenario as it is given"
            self._show(Progress(len(self._told), len(self._stories) or None, label, news))

        return answers(workers, pieces, tick)

    def _doubts(self, told: dict[gains.Trial, Answer]) -> list[str]:
        """What the runs warn of, beyond the scenario's own warnings, and each run that failed."""
        said = (text for run in (*self._given.values(), *told.values()) for text in run.summary["warnings"])
        doubts = [text for text in dict.fromkeys(said) if text not in self._case.warnings]
        for (method, owner, lie), run in told.items():
            doubts += [f'under {method}, the run with "{lie}" of {owner} failed: {run.summary["message"]}'] * run.failed
        return doubts


def _names(names: Names) -> Sequence[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names or ()))


def _breach(row: dict[str, Any]) -> str:
    gain = f'{row["owner"]} gains {row["gain"]:,.2f} by "{row["lie"]}"'
    return f"Under {row['method']}, {gain}, although its bound is {row['gain_bound']:,.2f}. The guarantee is broken."


def _report_html(result: Result) -> str:
    from gridaccord.manipulation.report import manipulation_page

    return manipulation_page(result).html()
