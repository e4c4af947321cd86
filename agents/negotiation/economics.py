"""What each start of a job costs its owner, averaged over the failure scenarios. All of it is private."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from agents.prognostics.life import even_levels
from agents.prognostics.prior import Prior
from market.rules import Work
from scenarios.arrays import Floats, Ints
from scenarios.negotiation.scenario import Job, Plant, margin_by_period
from scenarios.negotiation.schema import JobRow

_ROUNDING_SLACK = 1e-9
# A date that was agreed moves only for a gain above the move cost, so a tie must keep it.
_LEAST_MOVE_COST = 1e-3


@dataclass(frozen=True)
class JobEconomics:
    """The arrays of money, and `failure_chance`, have one value for each start of the window.

    `failures` are the equally likely failure periods t2, in order. A plain overhaul has none.
    """

    job: Job
    work: Work
    failures: Floats
    lost_margin: Floats
    wear: Floats
    failure: Floats
    life_given_up: Floats
    timing: Floats
    failure_chance: Floats
    move_cost: Floats
    urgency: float = 0.0

    @property
    def stated(self) -> "JobEconomics":
        """What the owner acts on: the truth, unless it has a strategy for the job."""
        if (lie := self.job.lie) is None:
            return self
        at = slice(lie.starts.start - self.work.earliest, lie.starts.stop - self.work.earliest)
        losses = ("lost_margin", "wear", "failure", "life_given_up", "timing")
        return replace(
            self,
            work=replace(self.work, earliest=lie.starts[0], latest=lie.starts[-1]),
            failure_chance=self.failure_chance[at],
            move_cost=self.move_cost[at],
            urgency=lie.urgency,
            **{part: lie.scale * getattr(self, part)[at] for part in losses},
        )

    @property
    def loss(self) -> Floats:
        return np.round(self.lost_margin + self.wear + self.failure + self.life_given_up + self.timing, 6)

    @property
    def cost(self) -> Floats:
        """What the owner minimises: the loss, plus the cost of leaving an agreed date."""
        return self.loss + self.move_cost

    @property
    def favourite(self) -> int:
        return self.work.earliest + int(np.argmin(self.cost))

    def at(self, values: Floats, start: int) -> float:
        return float(values[start - self.work.earliest])

    def priority(self, start: int) -> float:
        """Σ over the outage of the mean of 1/(periods left until failure + 1), which is capped at 1 from failure on."""
        failures = self.failures if len(self.failures) else np.array([self.work.latest + self.work.duration])
        distinct, counts = np.unique(failures - self.urgency, return_counts=True)
        left = np.maximum(distinct[:, None] - np.array(self.work.periods(start)), 0)
        return float(counts @ (1 / (left + 1)).sum(axis=1) / len(failures))


class PlantEconomics:
    """`prior` is what all owners have learnt from the history of failures, if there are readings."""

    def __init__(self, plant: Plant, prior: Prior | None = None) -> None:
        self.plant = plant
        self._prior = prior
        self.margin = self._margin_of(plant.capacity_mw)
        self.jobs = {job.row.job: self.price(job, job.starts) for job in plant.jobs}

    def price(self, job: Job, starts: range) -> JobEconomics:
        """The job's economics over any starts that end within the horizon. The work grows with periods + scenarios."""
        row, failures, periods = job.row, self._failures(job), np.arange(1, starts.stop)
        at = slice(starts.start - 1, None)
        earned = _exact_running_sum(self._margin_taken_by(row))
        lost_margin = earned[periods[at] + row.duration - 1] - earned[periods[at] - 1]
        wear = failure = life_given_up = chance = np.zeros(len(periods))
        if len(failures):
            failed = np.searchsorted(failures, periods, side="right") / len(failures)  # P(t2 ≤ t)
            chance = np.append(0, failed[:-1])
            growth = np.exp(np.minimum(row.wear_growth * (periods - row.fault_onset), 300))
            wear = row.wear_cost * _before(np.where(periods >= row.fault_onset, growth * (1 - failed), 0))
            failure = row.failure_cost * chance + _before(self.margin[: len(periods)] * failed)
            life_given_up = row.life_value * np.maximum(failures.mean() - periods + _before(failed), 0)
        moved = periods[at] != job.agreed if job.agreed else np.zeros(len(starts))
        parts = (lost_margin, wear[at], failure[at], life_given_up[at], _timing_cost(job, periods[at]), chance[at])
        return JobEconomics(
            job, self._work(row, starts), failures, *parts, moved * (self.plant.move_cost + _LEAST_MOVE_COST)
        )

    def at_start(self, job: str, start: int) -> JobEconomics:
        """The job's economics over a range that holds this start, which may lie outside its window."""
        known = self.jobs[job]
        return known if start in known.work.starts else self.price(known.job, range(start, start + 1))

    def _work(self, row: JobRow, starts: range) -> Work:
        work = Work(row.job, row.agent, row.duration, starts[0], starts[-1], (row.crew,), row.group, row.after)
        owner = self.plant.unit.owner
        return replace(work, line=row.line, available_mw=row.available_mw, also_out=row.other_assets, owner=owner)

    def _margin_of(self, capacity_mw: Floats) -> Floats:
        return margin_by_period(self.plant.unit, capacity_mw, self.plant.price, self.plant.hours_per_period)

    def _margin_taken_by(self, row: JobRow) -> Floats:
        own = self._margin_of(np.maximum(self.plant.capacity_mw - row.available_mw, 0))
        told = self.plant.told_margins
        return sum((told[other] for other in row.other_assets if other in told), own)

    def _failures(self, job: Job) -> Floats:
        plant, row = self.plant, job.row
        if row.failure_mean is not None:
            times = row.failure_mean + row.failure_std * _normal_quantiles(plant.scenario_count)
        elif plant.readings and self._prior:
            remaining = self._prior.remaining_life(plant.readings).quantiles(even_levels(plant.scenario_count))
            last_reading, age = plant.readings.times[-1], plant.unit.age
            elapsed = plant.now - 1 if age is None else (last_reading - age) / plant.time_per_period
            times = elapsed + remaining / plant.time_per_period
        else:
            return np.zeros(0)
        return np.sort(np.maximum(np.ceil(times - _ROUNDING_SLACK), row.fault_onset))


def _timing_cost(job: Job, starts: Ints) -> Floats:
    """The cost of being early or late, and that of the start itself."""
    row = job.row
    late = starts - (row.preferred or row.fault_onset)
    cost = row.late_cost * np.maximum(late, 0.0) + row.early_cost * np.maximum(-late, 0.0)
    return cost + [job.start_costs.get(start, 0.0) for start in starts.tolist()] if job.start_costs else cost


def _exact_running_sum(amounts: Floats) -> Floats:
    """From 0. Amounts are rounded to the last digit of their total, so that equal stretches tie wherever they lie."""
    step = 2 * np.spacing(max(amounts.sum(), 1.0))
    return np.append(0, (np.round(amounts / step) * step).cumsum())


def _before(by_period: Floats) -> Floats:
    """For each period, the sum over all earlier ones."""
    return np.append(0, by_period.cumsum()[:-1])


@cache
def _normal_quantiles(count: int) -> Floats:
    return ndtri(even_levels(count))
