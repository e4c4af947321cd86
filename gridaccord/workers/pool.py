"""Hands pieces to workers as they have room, and gives the answers as they come."""

import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import islice
from typing import Generic, NamedTuple, TypeVar

from gridaccord.results.summary import installed_versions
from gridaccord.workers import cluster, local
from gridaccord.workers.piece import Answer, Piece, Workers, run_piece

K = TypeVar("K")
TICK_SECONDS = 0.5


class _Task(NamedTuple, Generic[K]):
    key: K
    piece: Piece
    alone: bool = False


def workers_for(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    return local.LocalWorkers(jobs) if scheduler is None else cluster.ClusterWorkers(scheduler, jobs)


class ThisProcess:
    """For work that would be done before a worker has started."""

    def room(self) -> int:
        return 1

    def submit(self, piece: Piece) -> Future[Answer]:
        future: Future[Answer] = Future()
        future.set_result(run_piece(piece))
        return future

    def answer(self, finished: Future[Answer]) -> Answer:
        return finished.result()


def answers(
    workers: Workers, pieces: Iterator[tuple[K, Piece]], tick: Callable[[str], None]
) -> Iterator[tuple[K, Answer]]:
    """`tick` is called at least every `TICK_SECONDS`, with news for the user or with none."""
    to_do, waiting, versions = (_Task(*pair) for pair in pieces), False, installed_versions()
    under_way: dict[Future[Answer], _Task[K]] = {}
    suspects: list[_Task[K]] = []
    ahead = list(islice(to_do, 1))
    while ahead or under_way or suspects:
        room = workers.room()
        tick("" if room or waiting else "There is no worker. Waiting for one to join.")
        waiting = not room
        for task in _next_tasks(_drawing(ahead, to_do), suspects, under_way.values(), room):
            under_way[workers.submit(task.piece)] = task
        for future in wait(under_way, TICK_SECONDS, FIRST_COMPLETED).done:
            task, answer = under_way.pop(future), workers.answer(future)
            if answer.may_be_innocent and not task.alone:
                suspects.append(task._replace(alone=True))
            else:
                yield task.key, _held_against(versions, answer)
        if waiting and not under_way:
            time.sleep(TICK_SECONDS)
        ahead = ahead or list(islice(to_do, 1))


def _drawing(ahead: list[_Task[K]], to_do: Iterator[_Task[K]]) -> Iterator[_Task[K]]:
    while ahead:
        yield ahead.pop()
    while task := next(to_do, None):  # `yield from` would close `to_do` along with this generator
        yield task


def _next_tasks(
    to_do: Iterator[_Task[K]], suspects: list[_Task[K]], under_way: Collection[_Task[K]], room: int
) -> list[_Task[K]]:
    """A piece whose workers died is tried once more with nothing beside it, so that only the guilty one fails."""
    if suspects or any(task.alone for task in under_way):
        return [suspects.pop(0)] if room and not under_way else []
    return list(islice(to_do, max(room - len(under_way), 0)))


def _held_against(versions: dict[str, str], answer: Answer) -> Answer:
    """A summary gives the versions on this machine. A worker of a cluster may have run others."""
    theirs = answer.summary.get("versions", versions)
    others = {
        name: f"{name} {theirs.get(name)}, not {ours}" for name, ours in versions.items() if theirs.get(name) != ours
    }
    if "gridaccord" in others:
        return Answer.failure(f"Its worker has {others['gridaccord']}. Install the same release there.")
    if not others:
        return answer
    warning = f"its worker ran {'; '.join(others.values())}. Other versions may end at another plan."
    return replace(answer, summary=answer.summary | {"warnings": [*answer.summary["warnings"], warning]})
