"""The coordinator that knows the units only by their answers to prices."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import mesa
import numpy as np

from coordinator.manufacturing.prices import Dispatch, PriceLoop
from coordinator.manufacturing.rolling import Task, roll
from coordinator.manufacturing.search import Window
from market.bus import EVERYONE, Mailbox, Message, UnexpectedMessage
from market.manufacturing.messages import (
    REPORT,
    Iteration,
    Keep,
    OpenWindow,
    PriceRuns,
    PriceSchedule,
    RunOffer,
    RunValues,
    Supply,
)
from market.manufacturing.runs import Response
from scenarios.arrays import Bools, Floats

M = TypeVar("M", bound=Message)


class UnitsOnBus:
    """The units at these addresses. `wait` returns once they have all had their turn to read and answer."""

    def __init__(self, mailbox: Mailbox, addresses: Sequence[str], wait: Callable[[], object]) -> None:
        self.mailbox = mailbox
        self.addresses = addresses
        self._wait = wait

    def ask_all(self, question: Message, reply_type: type[M]) -> list[M]:
        self.mailbox.send(EVERYONE, question)
        return self._replies(reply_type)

    def offers(self, first: int, last: int, peak_demand: float) -> list[RunOffer]:
        return self.ask_all(OpenWindow(first, last, peak_demand), RunOffer)

    def price_runs(self, prices: Floats) -> list[RunValues]:
        return self.ask_all(PriceRuns(tuple(prices.tolist())), RunValues)

    def dispatch(self, window: Window, schedule: Bools, prices: Floats) -> Dispatch:
        own_schedules = [tuple(row) for row in schedule.tolist()]

        def ask(prices: Floats) -> list[Response]:
            quoted = tuple(prices.tolist())
            for address, maintenance in zip(self.addresses, own_schedules, strict=True):
                self.mailbox.send(address, PriceSchedule(quoted, maintenance))
            return [Response(s.value, np.array(s.outputs), np.array(s.sensitivity)) for s in self._replies(Supply)]

        return PriceLoop(ask, schedule, window.demand, window.slopes, window.price_cap).settle(prices)

    def keep(self, first: int, schedule: Bools, outputs: Floats) -> None:
        for address, maintenance, made in zip(self.addresses, schedule.tolist(), outputs.tolist(), strict=True):
            self.mailbox.send(address, Keep(first, tuple(maintenance), tuple(made)))
        self._wait()

    def _replies(self, reply_type: type[M]) -> list[M]:
        self._wait()
        replies = {}
        for envelope in self.mailbox.drain():
            if not isinstance(envelope.message, reply_type):
                raise UnexpectedMessage(envelope)
            replies[envelope.sender] = envelope.message
        return [replies[address] for address in self.addresses]


class BendersCoordinator(mesa.Agent):
    """One step is one iteration, of which it tells the report."""

    def __init__(self, model: mesa.Model, units: UnitsOnBus, task: Task) -> None:
        super().__init__(model)
        self.done = False
        self._units = units
        self._task = task
        self._iterations = self._plan()

    def step(self) -> None:
        iteration = next(self._iterations)
        self._units.mailbox.send(REPORT, iteration)
        self.done = self._is_final(iteration)

    def _plan(self) -> Iterator[Iteration]:
        return roll(self._units, self._task)

    def _is_final(self, iteration: Iteration) -> bool:
        return iteration.ending is not None and (not iteration.kept or iteration.last == len(self._task.demand))
