"""The Mesa model of a load-dependent plan. One round is one stage of the planner's search, and the units' answers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from agents.load_dependent.outlook import load_range, outlooks
from agents.load_dependent.unit import WearingUnit
from agents.prognostics.prior import learn_prior
from coordinator.load_dependent.planner import WearPlanner
from gridaccord.display import counted, priced, shown
from gridaccord.load_dependent.evaluation import Evaluation, evaluate_dispatch
from gridaccord.model import Options, Progress, StudyModel
from gridaccord.results.result import Result
from market.bus import unit_address
from market.load_dependent import PLANNER, Blocks
from market.solver.outcome import Outcome, Status
from scenarios.errors import spans
from scenarios.load_dependent import LoadScenario

DEFAULT_GAP = 0.003
DEFAULT_SECONDS = 300.0


class LoadModel(StudyModel):
    case: LoadScenario

    def __init__(self, case: LoadScenario, method: str, options: Options, starts: Sequence[int] | None = None) -> None:
        """With `starts`, by unit, only the dispatch is chosen."""
        if options.time_limit is None:
            options = replace(options, time_limit=DEFAULT_SECONDS)
        settings = case.settings
        super().__init__(case, method, options, settings.uncertainty.seed)
        self._blocks = blocks = Blocks(case.blocks)
        self._prior = learn_prior(case.condition)
        mailbox = self.bus.mailbox(PLANNER)
        self._planner = WearPlanner(self, mailbox, case.network, blocks, settings.maintenance, settings.rules)
        self._units = [
            WearingUnit(self, self.bus.mailbox(unit_address(unit.unit)), unit, outlook, blocks)
            for unit, outlook in zip(case.units, outlooks(case, self._prior, method), strict=True)
        ]
        self._stages = self._planner.plan(DEFAULT_GAP if options.gap is None else options.gap, self.deadline, starts)

    def play_round(self) -> None:
        if self.bus.round == 1:
            for unit in self._units:
                unit.send_offer(self.case.settings.maintenance, self.case.settings.degradation.segments)
        stage = next(self._stages, None)
        self.running, line = stage is not None, ""
        if stage:
            for unit in self._units:
                unit.answer()
            outcome = self._planner.outcome
            line = f"Round {self.bus.round}, {stage}: objective {shown(outcome.objective)}, gap {outcome.gap:.2%}"
        self.progress = Progress(self.bus.round, None, self.method, line)

    def result(self) -> Result:
        planner, settings = self._planner, self.case.settings
        paths = settings.uncertainty.paths
        evaluation = evaluate_dispatch(self.case, self._prior, self._blocks, planner.dispatch)
        figures = evaluation.figures | {
            "objective": planner.outcome.objective,
            "gap": planner.outcome.gap,
            "bound": planner.outcome.bound,
            "net_gap": self._net_gap(),
            "planned_failures": sum(exposure.failure_probability for exposure in planner.exposures),
            "failure_budget": planner.budget,
            "paths": paths,
            "seed": settings.uncertainty.seed,
            **dict(zip(("load_at_min", "load_at_max"), load_range(self.case, self._prior), strict=True)),
        }
        currency = self.case.settings.currency
        message = (
            f"The plan maintains {counted(len(self._units), 'unit')}. As the mean of {counted(paths, 'path')}, "
            f"it has {shown(figures['failures'])} failures and costs {priced(figures['total_cost'], currency)}."
        )
        periods = self._periods()
        tables = {
            "schedule": self._schedule(),
            "dispatch": self._dispatch(),
            "periods": periods,
            "wear": self._true_wear(evaluation),
        }
        warnings = [*self._prior.warnings(), *self._warnings(periods, evaluation)]
        return self.make_result(planner.outcome.status.value, message, figures, tables, warnings=warnings)

    def _net_gap(self) -> float:
        outcome, unavoidable = self._planner.outcome, self._planner.unavoidable
        return Outcome(outcome.status, outcome.objective - unavoidable, outcome.bound - unavoidable).gap

    def _schedule(self) -> pd.DataFrame:
        starts, exposures = self._planner.dispatch.starts, self._planner.exposures
        return pd.DataFrame(
            {
                "unit": [unit.unit for unit in self.case.units],
                "start": starts,
                "end": starts + self.case.settings.maintenance.duration - 1,
                "effective_age": [exposure.effective_age for exposure in exposures],
                "failure_probability": [exposure.failure_probability for exposure in exposures],
            }
        )

    def _true_wear(self, evaluation: Evaluation) -> pd.DataFrame:
        names = [unit.unit for unit in self.case.units]
        return pd.DataFrame(
            {"unit": names, "true_effective_age": evaluation.wear, "true_failure_probability": evaluation.chances}
        )

    def _dispatch(self) -> pd.DataFrame:
        dispatch, period, units = self._planner.dispatch, self._blocks.period, self.case.units
        number_in_period = np.arange(period.size) - np.searchsorted(period, period) + 1
        return pd.DataFrame(
            {
                "unit": [unit.unit for unit in units for _ in period],
                "period": np.tile(period + 1, len(units)),
                "block": np.tile(number_in_period, len(units)),
                "on": dispatch.on.ravel().astype(int),
                "output_mw": dispatch.output_mw.ravel(),
            }
        )

    def _periods(self) -> pd.DataFrame:
        dispatch, system, blocks = self._planner.dispatch, self._planner.system, self._blocks
        terms = self.case.settings.maintenance
        units_out = dispatch.out(terms.duration, blocks.periods).sum(axis=0)
        loading = (system.flows_mw(dispatch) / np.maximum(system.grid.limit_mw, 1e-3)[:, None]).max(axis=0, initial=0)
        return pd.DataFrame(
            {
                "period": np.arange(1, blocks.periods + 1),
                "units_out": units_out,
                "extra_crews": np.maximum(units_out - terms.crew_limit, 0),
                "load_mwh": blocks.by_period(blocks.hours * blocks.load_mw),
                "shed_mwh": blocks.by_period(blocks.hours * np.maximum(dispatch.shed_mw, 0).sum(axis=0)),
                "highest_line_loading": pd.Series(loading).groupby(blocks.period).max(),
            }
        )

    def _warnings(self, periods: pd.DataFrame, evaluation: Evaluation) -> Iterator[str]:
        rules, outcome = self.case.settings.rules, self._planner.outcome
        if outcome.status is not Status.OPTIMAL:
            yield (
                f"The time limit of {self.options.time_limit:g} seconds ended the search at a gap of "
                f"{outcome.gap:.2%}. Give a longer time limit, or accept a wider gap."
            )
        if short := list(periods["period"][periods["shed_mwh"] > 1e-6 * periods["load_mwh"]]):
            yield f"The plan sheds {shown(periods['shed_mwh'].sum())} MWh of load, in period {spans(short)}."
        if (chance := evaluation.figures["chance_of_too_many_failures"] or 0) > rules.risk:
            yield (
                f"In {chance:.1%} of the paths more than {rules.max_failures} of the units fail, which is over the "
                f"risk of {rules.risk:.1%}. They wear faster than this method believes, or the paths are too few."
            )
