"""Ruin and recreate: the way out of plans that no small group can improve."""

from collections.abc import Iterator

import numpy as np

from coordinator.annual.board import Board
from coordinator.annual.descent import Advance, is_better, sizes

_SHARE_LIFTED = 0.15
_MOST_LIFTED = 20  # with more, a large plan is rebuilt worse than it was far more often than better
_WARMTH = 0.05
_MOST_JOBS_AT_FULL_WARMTH = 32  # a larger plan gathers small losses faster than kicks can mend them
_MOST_SCOUTS = 4
_SCOUT_KICKS_A_JOB = 15


def kicks(board: Board, count: int, random: np.random.Generator) -> Advance:
    """Leaves the best plan seen on the board, also when it is closed early.

    The first few hundred kicks settle which seasons the large jobs take. So if there are enough, half of them go to
    short separate runs from the same plan, and the rest continue from the best of those.
    """
    first_starts, best_starts, best = board.starts.copy(), board.starts.copy(), board.total()
    scouts = min(count // (2 * _SCOUT_KICKS_A_JOB * len(first_starts)), _MOST_SCOUTS)
    lengths = [count // (2 * scouts)] * scouts if scouts > 1 else []
    done = 0
    try:
        for run, length in enumerate([*lengths, count - sum(lengths)]):
            board.lay_out(first_starts if run < len(lengths) else best_starts)
            for cost in _anneal(board, length, random):
                if is_better(cost, best):
                    best, best_starts = cost, board.starts.copy()
                done += 1
                yield done, count
    finally:
        board.lay_out(best_starts)


def _anneal(board: Board, count: int, random: np.random.Generator) -> Iterator[complex]:
    """The cost of the plan that is kept after each kick.

    A worse plan is kept with a chance that falls with its loss, as measured against the typical loss so far, and falls
    to nothing at the end. One that breaks the rules by more never is.
    """
    warmth = _WARMTH * min(_MOST_JOBS_AT_FULL_WARMTH / len(board.starts), 1) ** 2
    present, typical_loss = board.total(), 0.0
    for done in range(count):
        before = board.starts.copy()
        _kick(board, random)
        cost = board.total()
        loss = cost.imag - present.imag
        allowed = warmth * typical_loss * (1 - done / count) * random.exponential()
        if cost.real == present.real and is_better(present, cost):  # steps towards the median
            typical_loss = typical_loss * (1.05 if loss > typical_loss else 1 / 1.05) or loss
        if (cost.real, loss) <= (present.real, allowed):
            present = cost
        else:
            board.lay_out(before)
        yield present


def _kick(board: Board, random: np.random.Generator) -> None:
    """Forces a job or two elsewhere, and rebuilds the plan around them."""
    durations, chances = board.system.rules.durations, board.system.job_mw + 1
    forced = random.choice(len(chances), random.integers(1, 3), p=chances / chances.sum())
    moves = {job: _random_start(board, job, random) for job in forced.tolist()}
    disturbed = random.random(len(chances)) < min(_SHARE_LIFTED, _MOST_LIFTED / 4 / len(chances))
    for job, start in moves.items():
        for place in (start, board.starts[job]):
            disturbed |= (board.starts < place + durations[job]) & (place < board.starts + durations)
    disturbed[forced] = False
    lifted = random.permutation(np.flatnonzero(disturbed))[:_MOST_LIFTED]
    roughly_by_size = np.argsort(-sizes(board)[lifted] * random.uniform(0.5, 1.5, lifted.size), kind="stable")
    order = lifted[roughly_by_size].tolist()
    board.lift(order)
    for job, start in moves.items():
        board.place(job, start)
    for job in (*order, *moves, *order):
        board.place_best(job)


def _random_start(board: Board, job: int, random: np.random.Generator) -> int:
    """Half the time it is within two periods of another job's."""
    starts = board.penalties.starts(job)
    near = int(board.starts[random.integers(len(board.starts))] + random.integers(-2, 3))
    return near if random.random() < 0.5 and near in starts else starts[random.integers(len(starts))]
