"""`repair`: each single change that gives a scenario a plan, and the results of the scenario so changed."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from coordinator.negotiation.remedies.counts import blackout_periods, opened
from coordinator.negotiation.remedies.impasse import Attempt, Impasse
from coordinator.negotiation.remedies.search import Remedy, in_turns, remedies_for
from coordinator.negotiation.search.clash import find_clash
from coordinator.negotiation.search.deciding import any_plan, near
from coordinator.negotiation.search.partial import greedy_part
from gridaccord.model import Options, Progress
from gridaccord.negotiation import amend, outcome, remedy_words
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.model import NegotiationModel
from gridaccord.results.result import Result
from market.negotiation.clash import clash_in_words
from market.negotiation.messages import Clash
from market.solver.outcome import Deadline
from scenarios.arrays import Ints
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError, stretches
from scenarios.negotiation.scenario import NegotiationScenario

METHOD = "penalty"
"""Of the run in each remedy's folder."""
_SECONDS_FOR_CLASH = 5
_SHARE_FOR_SEARCH, _SHARE_FOR_VERDICT = 0.75, 0.3
_COLUMNS = {"remedy": object, "subject": object, "from": object, "to": object, "proven": bool, "folder": object}


@dataclass(frozen=True)
class Change:
    subject: str
    before: float
    words: str
    case: NegotiationScenario


class Repair:
    """`result` gives what `search` has found so far, so it may follow an interruption."""

    def __init__(
        self, scenario: Scenario, time_limit: float | None = None, show: Callable[[Progress], None] | None = None
    ) -> None:
        if not isinstance(scenario, NegotiationScenario):
            raise InputError(f"repair does not apply to kind {scenario.kind}, only to negotiations.")
        self._began, self._deadline = time.perf_counter(), Deadline(Options(time_limit=time_limit).time_limit)
        self._show = show or (lambda _: None)
        self._case, self._facts = scenario, CaseFacts(scenario)
        self._book = self._facts.book
        self._clash: Clash | None = None
        self._attempts: dict[Remedy, Attempt] = {}
        self._parts: dict[Remedy, Result] = {}

    def search(self) -> None:
        deadline = Deadline(_SHARE_FOR_SEARCH * self._deadline.remaining)
        if (impasse := self._impasse(Deadline(_SHARE_FOR_VERDICT * deadline.remaining))) is None:
            return
        searches = remedies_for(impasse)
        self._attempts = dict.fromkeys(searches, Attempt())
        for remedy, attempt in in_turns(impasse, searches, deadline):
            if attempt.plan is not None and not impasse.proven and self._book.accepts(attempt.plan) and self._has_plan:
                return
            self._attempts[remedy] = attempt
            settled = sum(attempt.proven for attempt in self._attempts.values())
            self._show(Progress(settled, len(searches), "Remedies"))

    def standing(self) -> str:
        found = [remedy.name for remedy, attempt in list(self._attempts.items()) if attempt.plan is not None]
        return f"remedies so far: {', '.join(dict.fromkeys(found)) or 'none'}"

    def result(self, *, at_once: bool = False) -> Result:
        """With `at_once` each remedy's plan is the one that the search found, without talks to better it."""
        found = {} if self._has_plan else {r: a for r, a in self._attempts.items() if a.plan is not None}
        rows: list[tuple[object, ...]] = []
        sentences, parts, warnings = [], {}, []
        for done, (remedy, attempt) in enumerate(found.items()):
            assert attempt.plan is not None
            self._show(Progress(done, len(found), "Plans"))
            try:
                change = self._change(remedy, attempt.plan, attempt.size)
            except InputError as error:
                warnings.append(f"the remedy {remedy.name} is left out, as its scenario would be refused: {error}")
                continue
            if remedy not in self._parts:
                seconds = 0 if at_once else self._deadline.remaining / (len(found) - done)
                self._parts[remedy] = self._run(change.case, attempt.plan, seconds)
            folder = _folder_name(remedy, len(rows) + 1)
            parts[folder] = self._parts[remedy]
            rows.append(
                (remedy.name, change.subject or None, *_tidy(change.before, attempt.size), attempt.proven, folder)
            )
            sentences.append(change.words + remedy_words.doubt(attempt.proven))
        table = pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
        return replace(self._summed_up(table, sentences, warnings), parts=parts)

    @property
    def _has_plan(self) -> bool:
        return bool(self._book.fullest.all())

    def _impasse(self, deadline: Deadline) -> Impasse | None:
        """`None` if the scenario has a plan as it is."""
        book, wishes = self._book, np.array([job.favourite for job in self._facts.jobs.values()], dtype=np.int64)
        if self._has_plan:
            return None
        found = any_plan(book, candidates := near(book, wishes), wishes, deadline)
        part = greedy_part(book, candidates, wishes, deadline) if found.plan is None else found.plan
        if book.accepts(part) and self._has_plan:
            return None
        if found.impossible:
            provable = book.changed(book.system, same_verdicts=not book.checks_are_quick)
            provable.stop_estimating()
            self._clash = find_clash(provable, Deadline(min(deadline.remaining, _SECONDS_FOR_CLASH)))
        clash = [book.index[job] for job in self._clash.jobs] if self._clash else []
        return Impasse(book, part, wishes, found.impossible, clash)

    def _change(self, remedy: Remedy, plan: Ints, size: float) -> Change:
        case, book, notation = self._case, self._book, self._facts.notation
        if setting := remedy.setting:
            changed = amend.with_setting(case, setting.section, setting.key, setting.entry(case.system, size))
            return Change(setting.subject, setting.present, remedy_words.setting(setting, size), changed)
        if remedy.name == "leave_out":
            jobs = book.names(np.flatnonzero(plan == 0))
            return Change(";".join(jobs), 0, remedy_words.leave_out(jobs), amend.without_jobs(case, jobs))
        if remedy.name == "windows":
            moved = {w: start for w, start in zip(book.works, plan.tolist(), strict=True) if start not in w.starts}
            windows = {w.job: range(min(w.earliest, start), max(w.latest, start) + 1) for w, start in moved.items()}
            return Change(
                ";".join(windows), 0, remedy_words.windows(moved, notation), amend.with_windows(case, windows)
            )
        periods = (np.flatnonzero(is_opened := opened(book, plan)) + 1).tolist()
        kept = stretches((np.flatnonzero(blackout_periods(book) & ~is_opened) + 1).tolist())
        changed = amend.with_setting(case, "rules", "blackouts", [list(stretch) for stretch in kept])
        return Change(";".join(map(str, periods)), 0, remedy_words.blackouts(periods, notation), changed)

    def _run(self, case: NegotiationScenario, plan: Ints, seconds: float) -> Result:
        """An ordinary run, which cannot fail, as the operator can fall back on the plan."""
        model = NegotiationModel(case, METHOD, Options(time_limit=seconds))
        model.tso.known_plan = self._book.starts_of(plan)
        while model.running:
            model.step()
        return model.result()

    def _summed_up(self, table: pd.DataFrame, sentences: list[str], warnings: list[str]) -> Result:
        horizon, clash = self._case.settings.horizon, self._clash
        failed = {} if self._has_plan else {r: a.proven for r, a in self._attempts.items() if a.plan is None}
        useless, undecided = ([remedy_words.name(r) for r in failed if failed[r] == sure] for sure in (True, False))
        status = (
            "feasible" if self._has_plan else "repaired" if len(table) else "stopped" if undecided else "infeasible"
        )
        figures = {
            "remedies": sentences,
            "of_no_use": useless,
            "undecided": undecided,
            "reason": clash and clash_in_words(clash, horizon, advice=False),
            "clash": clash and outcome.clash_figures(clash, horizon),
            "seconds": round(time.perf_counter() - self._began, 3),
        }
        message = remedy_words.verdict(self._has_plan, clash is not None, len(table))
        tables, has_plan = {"remedies": table}, self._has_plan or len(table) > 0
        return Result.of(self._case, "repair", status, message, figures, tables, has_plan=has_plan, warnings=warnings)


def _folder_name(remedy: Remedy, number: int) -> str:
    """A group may be called anything, so its row's number keeps the name apart."""
    if not (remedy.setting and remedy.setting.subject):
        return remedy.name
    return re.sub(r"[^A-Za-z0-9_]+", "-", f"{remedy.name}-{number}-{remedy.setting.subject[:40]}").rstrip("-")


def _tidy(*values: float) -> list[float]:
    return [int(value) if value == int(value) else value for value in values]
