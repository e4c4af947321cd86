"""The optimum of a unit's MILP by dynamic programming, for a few jobs with windows too long for a solver."""

from collections.abc import Mapping, Sequence

import numpy as np

from market.rules import Work
from scenarios.arrays import Floats

MOST_CELLS = 20_000_000


def table_cells(works: Sequence[Work]) -> int:
    return _horizon(works) << len(works)


def sequenced(works: Sequence[Work], costs: Mapping[str, Floats]) -> dict[str, int] | None:
    """`least[done, t]` is the least cost of the set of jobs `done`, if all have ended before period t."""
    least = np.full((1 << len(works), _horizon(works)), np.inf)
    least[0] = 0

    def with_last(done: int, job: int) -> Floats:
        """By the start of the job, which is the last of the set."""
        work = works[job]
        return least[done ^ 1 << job, work.earliest : work.latest + 1] + costs[work.job]

    def members(done: int) -> list[int]:
        return [job for job in range(len(works)) if done >> job & 1]

    for done in range(1, len(least)):
        for job in members(done):
            ending = least[done, works[job].earliest + works[job].duration :][: len(works[job].starts)]
            np.minimum(ending, with_last(done, job), out=ending)
        np.minimum.accumulate(least[done], out=least[done])
    if not np.isfinite(least[-1, -1]):
        return None
    done, before, starts = len(least) - 1, least.shape[1] - 1, {}
    while done:
        for job in members(done):
            in_time = max(before - works[job].duration - works[job].earliest + 1, 0)
            if (hits := np.flatnonzero(with_last(done, job)[:in_time] == least[done, before])).size:
                before = starts[works[job].job] = works[job].earliest + int(hits[0])
                done ^= 1 << job
                break
    return starts


def _horizon(works: Sequence[Work]) -> int:
    return max(work.latest + work.duration for work in works) + 1
