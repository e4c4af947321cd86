"""Both sides' knowledge in one place, for those who may see it all: results, audits, explanations and pages."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from agents.negotiation.economics import JobEconomics, PlantEconomics
from agents.prognostics.prior import Prior, learn_prior
from coordinator.negotiation.rulebook import Rulebook
from gridaccord.notation import Notation
from gridaccord.schedule import schedule_table
from scenarios.errors import listed
from scenarios.negotiation.scenario import NegotiationScenario

Starts = Mapping[str, int]


def prior_of(case: NegotiationScenario) -> Prior | None:
    return learn_prior(case.condition) if case.condition else None


def forecast_warnings(case: NegotiationScenario) -> list[str]:
    """Why the failure times from readings may mislead. The back-test sees only the common history."""
    prior = prior_of(case)
    return prior.warnings() if prior else []


class CaseFacts:
    """Prices any plan of a scenario, whole or partial. A model hands over what its agents have already worked out."""

    def __init__(
        self, case: NegotiationScenario, plants: Sequence[PlantEconomics] | None = None, book: Rulebook | None = None
    ) -> None:
        if plants is None:
            prior = prior_of(case)
            plants = [PlantEconomics(plant, prior) for plant in case.plants()]
        self.case = case
        self.plants = {economics.plant.unit.unit: economics for economics in plants}
        self.jobs = {job.row.job: self.plants[job.row.agent].jobs[job.row.job] for job in case.jobs}
        self.works = [job.work for job in self.jobs.values()]
        self._book = book

    @property
    def book(self) -> Rulebook:
        if self._book is None:
            self._book = Rulebook(self.case.system, self.works, [job.row.job for job in self.case.jobs if job.begun])
        return self._book

    @cached_property
    def notation(self) -> Notation:
        return Notation.of(self.case)

    def taken_by(self, job: str) -> str:
        """`unit G1`, `unit G1 (down to 40 MW)`, `line AB with G2 and BC`."""
        work = self.jobs[job].work
        left = f" (down to {work.available_mw:g} MW)" * bool(work.available_mw)
        others = f" with {listed(work.also_out)}" * bool(work.also_out)
        return f"{'line' if work.line else 'unit'} {work.asset}{left}{others}"

    def priced(self, job: str, start: int) -> JobEconomics:
        """The job's economics over a range that holds this start, which may lie outside its window."""
        return self.plants[self.jobs[job].work.unit].at_start(job, start)

    def loss(self, job: str, start: int) -> float:
        economics = self.priced(job, start)
        return economics.at(economics.loss, start)

    def losses_by_unit(self, starts: Starts) -> dict[str, float]:
        losses = dict.fromkeys(self.plants, 0.0)
        for job, start in starts.items():
            losses[self.jobs[job].work.unit] += self.loss(job, start)
        return losses

    def rewards(self, starts: Starts) -> dict[str, float]:
        """Each unit's expected reward before payments: its margin over the horizon less the losses of its jobs."""
        return {
            unit: float(self.plants[unit].margin.sum()) - loss for unit, loss in self.losses_by_unit(starts).items()
        }

    def earnings(self, starts: Starts) -> dict[str, float]:
        """The rewards of those that have a margin. In format 2 owners of lines have none, nor any without prices."""
        rewards, is_old = self.rewards(starts), self.case.settings.format == 1
        return {unit: reward for unit, reward in rewards.items() if is_old or self.plants[unit].margin.any()}

    def schedule(self, starts: Starts) -> pd.DataFrame:
        table = schedule_table(self.works, starts, self.case.settings.horizon)
        placed = [(self.jobs[job], starts[job]) for job in table["job"]]
        losses = np.array([self.loss(job.work.job, start) for job, start in placed])
        chances = [
            (priced := self.priced(job.work.job, start)).at(priced.failure_chance, start) for job, start in placed
        ]
        table["expected_loss"] = losses.round(2)
        table["first_choice"] = pd.array([job.favourite for job, _ in placed], dtype="int64")
        table["extra_loss"] = (losses - [job.at(job.loss, job.favourite) for job, _ in placed]).round(2)
        table["failure_chance"] = np.round(chances, 6)
        if self.case.settings.format > 1:
            works = [job.work for job, _ in placed]
            table["unit"] = [None if work.line else work.unit for work in works]
            table["line"] = [work.line for work in works]
            table["owner"] = [work.party for work in works]
            table["available_mw"] = [np.nan if work.line else work.available_mw for work in works]
            table["also_out"] = [";".join(work.also_out) or None for work in works]
        return table

    def units(self, starts: Starts, payments: Mapping[str, float]) -> pd.DataFrame:
        """`payments` are what each unit receives in the settlement."""
        losses, rewards = self.losses_by_unit(starts), self.rewards(starts)
        rows = [(unit, losses[unit], reward, payments.get(unit, 0.0)) for unit, reward in rewards.items()]
        table = pd.DataFrame(rows, columns=["unit", "expected_loss", "expected_reward", "payment"])
        table["reward_after_payments"] = table["expected_reward"] + table["payment"]
        return table.round(2)

    def periods(self, starts: Starts, *, flows: bool = True) -> pd.DataFrame:
        """Load, capacity and reserve by period, the risk where it is known, and with `flows` the tightest line."""
        book, horizon, system = self.book, self.case.settings.horizon, self.case.system
        numbers = range(1, horizon.periods + 1)
        under_way = book.under_way(book.plan_of(starts))
        jobs = [book.jobs_in(under_way[:, at]) for at in range(horizon.periods)]
        capacity_mw = system.capacity_mw.sum(axis=0)
        out_mw = capacity_mw - [book.findings.capacity(period, some).sum() for period, some in enumerate(jobs, 1)]
        columns: dict[str, Any] = {"period": numbers}
        if horizon.start:
            columns["date"] = [horizon.first_day(period) for period in numbers]
        in_service_mw = capacity_mw - out_mw
        megawatts = {
            "load_mw": book.load_mw,
            "capacity_mw": in_service_mw,
            "maintenance_mw": np.maximum(out_mw, 0),
            "reserve_mw": in_service_mw - book.load_mw,
            "required_reserve_mw": book.load_mw * system.rules.reserve_margin,
        }
        columns |= {name: values.round(3) for name, values in megawatts.items()} | {"jobs": under_way.sum(axis=0)}
        if flows:
            columns |= self._tightest_lines(jobs)
        if system.outage_rates is not None:
            columns["lolp"] = [book.findings.lolp(period, some) for period, some in enumerate(jobs, 1)]
        return pd.DataFrame(columns)

    def security(self, starts: Starts) -> pd.DataFrame:
        """The overload after a loss in each period and point, with all lines out that its jobs take."""
        book, rows = self.book, []
        under_way = book.under_way(book.plan_of(starts))
        for period in range(self.case.system.now, book.periods + 1):
            for found in book.findings.overloads(period, book.jobs_in(under_way[:, period - 1])):
                loss = (found.loss.lost_line, found.loss.flow_mw, found.loss.limit_mw) if found.loss else (None,) * 3
                sums = (found.baseline_mw, found.overload_mw)
                rows.append((period, found.point or None, ";".join(found.lines_out) or None, *sums, found.line, *loss))
        names = ["baseline_overload_mw", "overload_mw", "line", "lost_line", "flow_mw", "emergency_mw"]
        table = pd.DataFrame(rows, columns=["period", "point", "lines_out", *names])
        return table.astype({name: float for name in names if name.endswith("_mw")}).round(3)

    def _tightest_lines(self, jobs: Sequence[frozenset[int]]) -> dict[str, list[Any]]:
        lines = self.case.system.network.lines.rows
        names: list[str | None] = [None] * len(jobs)
        loadings = [np.nan] * len(jobs)
        if any(line.limit_mw is not None for line in lines):
            for at, some in enumerate(jobs):
                loading = self.book.findings.flow(at + 1, some).loading
                names[at], loadings[at] = lines[int(loading.argmax())].line, round(float(loading.max()), 4)
        return {"tightest_line": names, "line_loading": loadings}
