"""The cuts that failures have taught. Each is kept once, with a room for every moment."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from coordinator.negotiation.security.check import Cut, Measure
from coordinator.negotiation.security.states import NOBODY, Jobs, States, usable
from scenarios.arrays import Bools, Floats, Ints


class Lesson(NamedTuple):
    """A cut that holds while all the jobs that it `needs` are under way, and none that it `bars`."""

    rule: str
    subject: str
    cut: Cut
    needs: Jobs = NOBODY
    bars: Jobs = NOBODY


class Row(NamedTuple):
    """Σ use over the jobs under way ≤ room."""

    use: Floats
    room: float


class CutPool:
    """Cuts are rows over *features*: the usable MW and the rated MW of each take, and then each job itself."""

    def __init__(self, states: States) -> None:
        self.states, self.lessons = states, list[Lesson]()
        takes, jobs = len(states.take_job), np.arange(states.job_count)
        self.feature_job = np.concatenate([states.take_job, states.take_job, jobs])
        self.features_of = [
            np.concatenate([t, t + takes, [2 * takes + job]]) for job, t in zip(jobs, states.takes_of, strict=False)
        ]
        self._unit = np.concatenate([states.take_unit, states.take_unit, 0 * jobs])
        self._left_mw = np.concatenate([states.take_left_mw, states.take_left_mw, 0 * jobs])
        self._floor_mw = np.append(states.system.p_min_mw[states.take_unit], np.zeros(takes + len(jobs)))
        self._measures = np.repeat([measure.value for measure in Measure], [takes, takes, len(jobs)])
        self._arrays = [np.zeros((16, width)) for width in (len(self._unit), len(states.period_of), len(jobs), 4)]
        self._expose()

    def __len__(self) -> int:
        return len(self.lessons)

    def add(self, lesson: Lesson) -> int:
        at, cut = len(self), lesson.cut
        if at == len(self._arrays[0]):
            self._arrays = [np.vstack([array, np.zeros_like(array)]) for array in self._arrays]
        weights, room, conditions, facts = (array[at] for array in self._arrays)
        weights[:], room[:] = self._weights(cut), cut.room
        conditions[list(lesson.needs)], conditions[list(lesson.bars)] = 1, -1
        facts[:] = len(lesson.needs), self._doubt(cut), cut.proven, cut.measure is Measure.USABLE_MW
        self.lessons.append(lesson)
        self._expose()
        return at

    def forget_unproven(self) -> None:
        self.room[~self.proven] = np.inf

    def amounts(self, features: Ints, moments: Ints | int) -> Floats:
        capacity_mw, floor_mw = self.states.rated_mw[self._unit[features], moments], self._floor_mw[features]
        taken_mw = usable(capacity_mw, floor_mw) - usable(np.minimum(capacity_mw, self._left_mw[features]), floor_mw)
        return np.where(self._measures[features] == Measure.JOBS.value, 1.0, taken_mw)

    def would_rule_out(self, cut: Cut, moment: int, jobs: Jobs) -> bool:
        features = self._features(jobs)
        return self._weights(cut)[features] @ self.amounts(features, moment) > cut.room[moment] + self._doubt(cut)

    def excess(self, moment: int, jobs: Jobs) -> Floats:
        """For each cut, by how much these jobs break it, beyond what a MILP's tolerances could hide."""
        features = self._features(jobs)
        holds = self.conditions[:, list(jobs)].sum(axis=1) == self.needed
        used = self.weights[:, features] @ self.amounts(features, moment)
        return np.where(holds, used - self.room[:, moment] - self.doubt, -np.inf)

    def use(self, cut: int, moment: int) -> Floats:
        """What each job uses of the cut at this moment."""
        features = np.flatnonzero(self.weights[cut])
        amounts = self.weights[cut, features] * self.amounts(features, moment)
        return np.bincount(self.feature_job[features], amounts, self.states.job_count).astype(float)

    def rows(self, cut: int, moment: int, possible: Bools) -> list[Row]:
        """The cut for a MILP, over the jobs that are `possible` at this moment. Its conditions become a big M."""
        conditions, use = self.conditions[cut] * possible, self.use(cut, moment) * possible
        room, needed = self.room[cut, moment] - use[conditions > 0].sum(), self.needed[cut]
        use[(conditions != 0) | (use < 1e-9)] = 0
        if not needed:  # jobs that break it by themselves get a row of their own, which no fraction of them keeps
            too_large = use > max(room, 0.0) + 1e-6
            rows = [Row(too_large.astype(float), 0.0), Row(np.where(too_large, 0, use), max(room, 0.0))]
            return [row for row in rows if row.use.sum() > row.room]
        if room < 0:
            return [Row(conditions, needed - 1)]
        use = np.minimum(use, 1.05 * room + 1 + self.doubt[cut])
        big = self._most(use, moment) - room
        return [Row(use + big * conditions, room + big * needed)] if big > 0 else []

    def _most(self, use: Floats, moment: int) -> float:
        """The most that jobs can use together, if they keep the reserve rule."""
        rated = np.flatnonzero(self._measures == Measure.RATED_MW.value)
        sizes_mw = np.maximum(np.bincount(self.feature_job[rated], self.amounts(rated, moment), len(use)), 1e-9)
        order = np.argsort(-use / sizes_mw, kind="stable")
        left_mw = max(self.states.spare_mw[moment], 0) + 0.01 - (sizes_mw[order].cumsum() - sizes_mw[order])
        return float(use[order] @ np.clip(left_mw / sizes_mw[order], 0, 1))

    def _features(self, jobs: Jobs) -> Ints:
        return np.concatenate([self.feature_job[:0], *(self.features_of[job] for job in jobs)])

    def _weights(self, cut: Cut) -> Floats:
        weights = np.zeros(len(self._unit))
        weights[self._measures == cut.measure.value] = cut.weights[
            slice(None) if cut.measure is Measure.JOBS else self.states.take_unit
        ]
        return weights

    def _doubt(self, cut: Cut) -> float:
        sizes = 1.0 if cut.measure is Measure.JOBS else self.states.largest_mw
        return 1e-4 + 2e-6 * float((cut.weights * sizes).sum())

    def _expose(self) -> None:
        self.weights, self.room, self.conditions, facts = (array[: len(self)] for array in self._arrays)
        self.needed, self.doubt, self.proven, self.is_tangent = *facts.T[:2], *(facts.T[2:] > 0)


class Tally:
    """What a plan uses of every cut at every moment. It follows the plan's changes and the pool's growth.

    `under_way` is jobs by periods. It may hold fractions, and its owner changes it only after a call of `shift`.
    """

    def __init__(self, pool: CutPool, under_way: np.ndarray) -> None:
        self._pool, self._under_way, self._period_at = pool, under_way, pool.states.period_of - 1
        self._used, self._met = np.zeros((2, 0, len(self._period_at)))

    def shift(self, job: int, periods: slice, sign: int) -> None:
        """The job comes to be under way in these periods, counted from 0, or with −1 ceases to be."""
        if count := len(self._used):
            pool, moments = (
                self._pool,
                np.flatnonzero((self._period_at >= periods.start) & (self._period_at < periods.stop)),
            )
            features = pool.features_of[job]
            self._used[:, moments] += sign * pool.weights[:count, features] @ pool.amounts(features[:, None], moments)
            self._met[:, moments] += sign * pool.conditions[:count, job, None]

    def pressure(self, job: int, *, proven_only: bool, margin: float = 0.0) -> Floats:
        """By period, the most by which the job, which is not placed, would break a cut. It is clear if not positive.

        Tangents understate, so a plan at their edge tends to fail again. `margin` leaves that share of their room free.
        """
        self._catch_up()
        pool, features = self._pool, self._pool.features_of[job]
        involved = pool.weights[:, features].any(axis=1) | (pool.conditions[:, job] > 0)
        cuts = np.flatnonzero(involved & pool.proven if proven_only else involved)
        own = pool.weights[cuts[:, None], features] @ pool.amounts(features[:, None], np.arange(len(self._period_at)))
        room = pool.room[cuts]
        if margin:
            room = np.where(room > 0, room * (1 - margin * pool.is_tangent[cuts, None]), room)
        excess = self._used[cuts] + own - room - pool.doubt[cuts, None]
        excess[self._met[cuts] != (pool.needed[cuts] - pool.conditions[cuts, job])[:, None]] = -np.inf
        by_period = np.full(self._under_way.shape[1], -np.inf)
        np.maximum.at(by_period, self._period_at, excess.max(axis=0, initial=-np.inf))
        return by_period

    def broken(self, among: Bools | None = None) -> list[tuple[int, int]]:
        """Each moment at which a cut is broken, with the one that is broken most."""
        self._catch_up()
        pool = self._pool
        excess = self._used - pool.room - pool.doubt[:, None]
        excess[self._met < pool.needed[:, None] - 0.5] = 0
        if among is not None:
            excess[~among] = 0
        moments = np.flatnonzero(excess.max(axis=0, initial=0) > 0)
        return (
            list(zip(excess[:, moments].argmax(axis=0).tolist(), moments.tolist(), strict=True)) if len(moments) else []
        )

    def _catch_up(self) -> None:
        pool, new = self._pool, slice(len(self._used), None)
        if len(self._used) < len(pool):
            jobs = sparse.csr_array(self._under_way[:, self._period_at] * pool.states.is_planned[:, None], dtype=float)
            features = sparse.coo_array(jobs[pool.feature_job])
            features.data *= pool.amounts(features.row, features.col)
            self._used = np.vstack([self._used, pool.weights[new] @ features])
            self._met = np.vstack([self._met, pool.conditions[new] @ jobs])
