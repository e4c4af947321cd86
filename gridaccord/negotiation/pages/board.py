"""The requests, marks and offers on the table at one moment of the talks, which is what the charts draw."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.rounds import Round
from gridaccord.results.result import Result
from market.violations import Cause
from scenarios.arrays import Floats


@dataclass(frozen=True)
class Board:
    """`state` says what the starts are that were not `refused`. `previous` and `offers` hold only starts that differ.

    In the `troubled` periods a rule is broken, or would be by the refused requests. `causes` say why a job is
    refused, or else why it left its first choice.
    """

    starts: Starts
    state: str = "Planned"
    refused: Collection[str] = ()
    previous: Starts = field(default_factory=dict)
    offers: Starts = field(default_factory=dict)
    marks: Mapping[str, Collection[int]] = field(default_factory=dict)
    troubled: Collection[int] = ()
    round: int | None = None
    causes: Mapping[str, Sequence[Cause]] = field(default_factory=dict)

    @classmethod
    def after(cls, rounds: Sequence[Round]) -> "Board":
        """The board after the last of these rounds, which are all that were played until then."""
        if not rounds:
            return cls({})
        last = rounds[-1]
        marks: dict[str, set[int]] = defaultdict(set)
        for played in rounds:
            for job, refusal in played.refusals.items():
                marks[job].update(refusal.marks)
        starts, before = last.starts, rounds[-2].starts if len(rounds) > 1 else {}
        planned = last.conclusion is not None and last.conclusion.starts is not None
        return cls(
            starts,
            state="Accepted" if last.accepted else "Planned" if planned else "Wanted",
            refused=set() if planned else set(last.refusals),
            previous={job: start for job, start in before.items() if starts.get(job, start) != start},
            offers={job: start for job, start in last.offers.items() if starts.get(job) != start},
            marks=dict(marks),
            troubled=set() if planned else {t for r in last.refusals.values() for c in r.causes for t in c.periods},
            round=last.number,
            causes={job: r.causes for played in (*rounds[::-1], last) for job, r in played.refusals.items()},
        )

    @classmethod
    def of_plan(cls, result: Result) -> "Board":
        """In a plan that was made again, `previous` has the dates that were agreed earlier."""
        starts = dict(zip(result.schedule["job"], result.schedule["start"].tolist(), strict=True))
        moves = result.tables.get("moves")
        agreed = {} if moves is None else dict(zip(moves["job"], moves["agreed_start"].tolist(), strict=True))
        return cls(starts, previous=agreed).judged_by(result)

    def judged_by(self, result: Result) -> "Board":
        """With the periods in which the result's plan breaks a rule."""
        return replace(self, troubled=set(result.violations["period"])) if result.has_plan else self

    @property
    def changed(self) -> set[str]:
        return {*self.refused, *self.previous, *self.offers}

    def jobs_by_interest(self, facts: CaseFacts) -> list[str]:
        """First what is refused, then what has just moved or breaks a rule, then what costs its owner most."""
        changed = self.changed

        def dullness(job: str) -> tuple[bool, bool, bool, float]:
            economics, start = facts.jobs[job], self.starts.get(job)
            if start is None:
                return True, True, True, 0.0
            at_fault = not self.refused and any(period in self.troubled for period in economics.work.periods(start))
            extra_loss = facts.loss(job, start) - facts.loss(job, economics.favourite)
            return job not in self.refused, job not in changed, not at_fault, -extra_loss

        return sorted(facts.jobs, key=dullness)

    def under_way(self, facts: CaseFacts, period: int) -> list[str]:
        return [job for job, start in self.starts.items() if period in facts.jobs[job].work.periods(start)]

    def capacity_mw(self, facts: CaseFacts) -> Floats:
        """Units by periods: what is left in service if every job starts as the board has it."""
        row_of = {unit: at for at, unit in enumerate(facts.case.system.units)}
        left_mw = facts.case.system.capacity_mw.astype(float)
        for job, start in self.starts.items():
            work = facts.jobs[job].work
            for asset, most_mw in {work.asset: work.available_mw, **dict.fromkeys(work.also_out, 0.0)}.items():
                if asset in row_of:
                    stretch = left_mw[row_of[asset], start - 1 : start - 1 + work.duration]
                    np.minimum(stretch, most_mw, out=stretch)
        return left_mw
