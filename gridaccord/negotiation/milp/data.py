"""The numbers that the model is stated in, and what it cannot state."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coordinator.negotiation.rulebook import further_rules_of
from gridaccord.negotiation.facts import CaseFacts
from market.grid.flows import load_shares
from market.rules import Work
from scenarios.arrays import Floats
from scenarios.errors import InputError, listed
from scenarios.negotiation.scenario import NegotiationScenario

MOST_ROWS = 3_000_000
MAIN_POINT = 0
Moment = tuple[int, int]
"""A period, and one of its operating points."""


@dataclass(frozen=True)
class Point:
    """By unit and by bus. No unit has more `ceiling_mw` than could be used, which keeps coefficients small."""

    ceiling_mw: dict[str, float]
    bus_load_mw: dict[str, float]
    load_mw: float


class ProblemData:
    """Only periods in which a job may run are stated, as no rule applies to the others."""

    def __init__(self, case: NegotiationScenario) -> None:
        _refuse_what_cannot_be_stated(case)
        self.case, self.system, self.network = case, case.system, case.system.network
        self.works = {work.job: work for work in self._facts.works}
        self.begun = {job.row.job for job in case.jobs if job.begun}
        self.buses = [bus.bus for bus in self.network.buses] or [""]
        self.p_min_mw = dict(zip(self.system.units, map(float, self.system.p_min_mw), strict=True))
        self.periods = sorted({t for job, work in self.works.items() if job not in self.begun for t in _window(work)})
        self.jobs_on: dict[str, list[Work]] = defaultdict(list)
        for work in self.works.values():
            for unit in work.assets:
                self.jobs_on[unit].append(work)
        self._refuse_too_large()

    @cached_property
    def _facts(self) -> CaseFacts:
        return CaseFacts(self.case)

    @cached_property
    def points(self) -> dict[Moment, Point]:
        system, further = self.system, self.system.points
        columns = {t: [(system.capacity_mw[:, t - 1], system.load_mw[:, t - 1])] for t in self.periods}
        for at, period in enumerate(further.periods):
            columns.get(period, []).append((further.capacity_mw[:, at], further.load_mw[:, at]))
        shares = load_shares(self.network, system.zones)
        return {
            (t, point): self._point(capacity_mw, shares @ load_mw, float(load_mw.sum()))
            for t, points in columns.items()
            for point, (capacity_mw, load_mw) in enumerate(points, MAIN_POINT)
        }

    def cost(self, job: str, start: int) -> float:
        """The expected loss, and in replanning the cost of leaving an agreed date."""
        moved = self._facts.jobs[job].job.agreed not in (None, start)
        return self._facts.loss(job, start) + moved * self.system.rules.move_cost

    def starts_covering(self, work: Work, period: int) -> range:
        return range(max(work.earliest, period - work.duration + 1), min(work.latest, period) + 1)

    def _point(self, capacity_mw: Floats, bus_load_mw: Floats, load_mw: float) -> Point:
        useful_mw = max(bus_load_mw.clip(0).sum(), load_mw * (1 + self.system.rules.reserve_margin))
        ceilings = dict(zip(self.system.units, np.minimum(capacity_mw, useful_mw).tolist(), strict=True))
        return Point(ceilings, dict(zip(self.buses, bus_load_mw.tolist(), strict=True)), load_mw)

    def _refuse_too_large(self) -> None:
        moments = len(self.periods) + len(self.system.points.periods)
        rows = moments * (len(self.buses) + len(self.network.lines) + 3 * len(self.p_min_mw) + len(self.works))
        if rows > MOST_ROWS:
            problem = f"The whole problem has about {rows:,} constraints, and export milp writes up to {MOST_ROWS:,}."
            raise InputError(f"{problem} Use fewer or longer periods, or narrower windows.")


def _window(work: Work) -> range:
    return range(work.earliest, work.latest + work.duration)


def _refuse_what_cannot_be_stated(case: NegotiationScenario) -> None:
    units = set(case.system.units)
    on_lines = [job.row.job for job in case.jobs if not {job.row.asset, *job.row.other_assets} <= units]
    unstated = {
        "security.n_minus_1": case.settings.security.n_minus_1,
        f"jobs on lines ({listed(on_lines, 5)})": bool(on_lines),
        "rules.lolp_limit": case.settings.rules.lolp_limit is not None,
    }
    known = ("largest_unit", "one_feeder")  # the first is stated, and the second needs n_minus_1
    unstated |= {f"the rule {name}": name not in known for name in further_rules_of(case.system)}
    if names := [name for name, is_used in unstated.items() if is_used]:
        remedy = "Export a copy of the scenario without that, or plan it with `run --method central`."
        raise InputError(f"export milp cannot state {listed(names)}. {remedy}")
