"""The steps that only ever improve a plan: the start, successive approximations over groups, and all pairs.

The long ones are generators, which say after each move how far they are, so that a caller can show that or stop.
"""

from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from itertools import count, islice

import numpy as np

from coordinator.annual.board import Board
from coordinator.annual.groups import is_tractable
from scenarios.arrays import Floats

Advance = Generator[tuple[int, int], None, None]
"""Moves made, and the moves in the round."""

MOST_PAIRS = 50_000
PATIENCE = 500
_MOST_ROUNDS = 100
_LEAST_GAIN = 1e-10


def sizes(board: Board) -> Floats:
    return board.system.job_mw * board.system.rules.durations


def largest_first(board: Board) -> list[int]:
    return np.argsort(-sizes(board), kind="stable").tolist()


def is_better(cost: complex, than: complex) -> bool:
    """By more than rounding could make it."""
    return cost.real < than.real or (cost.real == than.real and cost.imag < than.imag - _LEAST_GAIN * abs(than.imag))


def place_by_size(board: Board) -> None:
    """The paper's method of the maximal element, given a board that prices levelling."""
    for job in largest_first(board):
        board.place_best(job)


def improve_group(board: Board, jobs: Sequence[int]) -> bool:
    """Gives these jobs their best starts, and says whether that was a gain."""
    first = board.span(jobs).start + 1
    present = [int(board.starts[job]) - first for job in jobs]
    board.lift(jobs)
    group = board.group(jobs)
    best = group.best_starts()
    gained = best != present and is_better(group.cost(best), group.cost(present))
    for job, start in zip(jobs, best if gained else present, strict=True):
        board.place(job, start + first)
    return gained


def single_moves(board: Board) -> Advance:
    """Gives one job after another its best start, the largest first, until none gains."""
    order, settled = largest_first(board), 0
    for move in range(_MOST_ROUNDS * len(order)):
        job = order[move % len(order)]
        start, before = int(board.starts[job]), board.total()
        board.place_best(job)
        if board.starts[job] != start and not is_better(board.total(), before):
            board.place(job, start)
        settled = settled + 1 if board.starts[job] == start else 1
        yield move % len(order) + 1, len(order)
        if settled == len(order):
            return


def while_it_pays(board: Board, moves: Advance, least_gain: float) -> Advance:
    """Ends the moves once `PATIENCE` in a row have together gained less than this share of the objective."""
    best = deque([board.total()], maxlen=PATIENCE + 1)
    with closing(moves):
        for position in moves:
            total = board.total()
            best.append(total if is_better(total, best[-1]) else best[-1])
            yield position
            gain = best[0] - best[-1]
            if len(best) > PATIENCE and not gain.real and gain.imag <= least_gain * abs(total.imag):
                return


def successive_approximations(board: Board, group_size: int, random: np.random.Generator) -> Advance:
    """Goes round the groups until none improves, and regroups until that gains nothing."""
    order = largest_first(board)
    for grouping in range(_MOST_ROUNDS):
        groups = form_groups(board, order, group_size)
        before = board.total()
        yield from _until_none_improves(board, groups, _MOST_ROUNDS * len(groups))
        if grouping and not is_better(board.total(), before):
            return
        order = random.permutation(order).tolist()


def all_pairs(board: Board) -> Advance:
    """Until none improves, or `MOST_PAIRS` have been tried. The pairs of the largest jobs come first."""
    order = largest_first(board)
    pairs = islice(([larger, job] for at, job in enumerate(order) for larger in order[:at]), MOST_PAIRS)
    yield from _until_none_improves(board, [pair for pair in pairs if _is_tractable(board, pair)], MOST_PAIRS)


def form_groups(board: Board, order: Sequence[int], group_size: int) -> list[list[int]]:
    """The first job left draws in those whose windows overlap most with the group's, while it can still be solved."""
    rules, left = board.system.rules, np.array(order)
    groups = []
    while left.size:
        group, left = [int(left[0])], left[1:]
        while left.size and len(group) < group_size:
            first = np.maximum.outer(rules.earliest[left], rules.earliest[group])
            ends = rules.latest + rules.durations
            at = np.maximum(np.minimum.outer(ends[left], ends[group]) - first, 0).sum(axis=1).argmax()
            if not _is_tractable(board, [*group, left[at]]):
                break
            group.append(int(left[at]))
            left = np.delete(left, at)
        groups.append(group)
    return groups


def _is_tractable(board: Board, jobs: Sequence[int]) -> bool:
    span = board.span(jobs)
    return is_tractable([board.system.works[job].duration for job in jobs], span.stop - span.start)


def _until_none_improves(board: Board, groups: Sequence[Sequence[int]], most_moves: int) -> Advance:
    settled = 0
    for move in count():
        if settled == len(groups) or move == most_moves:
            return
        settled = 1 if improve_group(board, groups[move % len(groups)]) else settled + 1
        yield move % len(groups) + 1, len(groups)
