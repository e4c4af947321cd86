"""An annual scenario as the arrays and rules that the planner works on. Period t is at index t − 1."""

import numpy as np

from coordinator.annual.net_load import net_loads
from market.adequacy.production import Segment, merit_order
from market.rules import PeriodRule, Rules, Work, planning_rules
from scenarios.annual.scenario import AnnualScenario
from scenarios.annual.settings import AnnualRules
from scenarios.arrays import Bools, Ints


class System:
    """`capacity_mw` is by unit and period, with fixed outages but no maintenance. `segments` are in merit order."""

    def __init__(self, scenario: AnnualScenario) -> None:
        settings = scenario.settings
        index = {unit.unit: at for at, unit in enumerate(scenario.units)}
        self.objective = settings.objective
        self.horizon, self.periods = settings.horizon, settings.horizon.periods
        self.unit_names = list(index)
        self.p_max_mw = np.array([unit.p_max_mw for unit in scenario.units])
        self.outage_rates = np.array([unit.forced_outage_rate for unit in scenario.units])
        self.capacity_mw = np.repeat(self.p_max_mw[:, None], self.periods, axis=1)
        for outage in scenario.outages:
            cut_mw = self.capacity_mw[index[outage.asset], outage.start - 1 : outage.end]
            np.minimum(cut_mw, outage.available_mw, out=cut_mw)
        self.segments = merit_order([Segment(index[row.unit], row.mw, row.cost_per_mwh) for row in scenario.segments])
        self.loads = net_loads(scenario)
        self.net_peak_mw = np.array([load.net_peak_mw for load in self.loads])
        self.unit_of_job = np.array([index[job.unit] for job in scenario.jobs], dtype=np.int64)
        self.job_mw = self.p_max_mw[self.unit_of_job]
        self.works = works_of(scenario)
        self.rules = Rules(self.works, self.periods, self._period_rules(settings.rules))

    def in_service(self, starts: Ints) -> Bools:
        """Whether each unit is free of maintenance, by period."""
        jobs, periods = self.rules.under_way(starts).nonzero()
        free = np.ones(self.capacity_mw.shape, dtype=bool)
        free[self.unit_of_job[jobs], periods] = False
        return free

    def _period_rules(self, settings: AnnualRules) -> list[PeriodRule]:
        total_mw, taken_mw = self.capacity_mw.sum(axis=0), self.capacity_mw[self.unit_of_job]
        rules = planning_rules(self.works, settings, total_mw, self.net_peak_mw, taken_mw)
        everyone, one = np.arange(len(self.works)), np.ones(self.periods)
        if settings.job_limit is not None:
            rules.append(PeriodRule.flat("job_limit", "", one * settings.job_limit, everyone))
        if settings.mw_limit is not None:
            rules.append(PeriodRule.flat("mw_limit", "", one * settings.mw_limit, everyone, self.job_mw))
        for group, limit_mw in settings.group_mw_limit.items():
            jobs = [job for job, work in enumerate(self.works) if work.group == group]
            rules.append(PeriodRule.flat("group_mw_limit", group, one * limit_mw, jobs, self.job_mw[jobs]))
        return rules


def works_of(scenario: AnnualScenario) -> list[Work]:
    windows = [scenario.windows[job.job] for job in scenario.jobs]
    return [
        Work(job.job, job.unit, job.duration, window[0], window[-1], job.crews, job.group, job.after)
        for job, window in zip(scenario.jobs, windows, strict=True)
    ]
