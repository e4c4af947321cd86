"""A manufacturing unit: it answers prices from its own row, and keeps its costs and its wear to itself."""

import mesa
import numpy as np

from market.bus import Mailbox, Message, UnexpectedMessage
from market.manufacturing.messages import (
    REPORT,
    Disclose,
    Disclosure,
    Keep,
    Kept,
    OpenWindow,
    PriceRuns,
    PriceSchedule,
    Supply,
)
from market.manufacturing.runs import Producer
from scenarios.manufacturing import Unit


class ManufacturingUnit(mesa.Agent):
    """Only a unit that `discloses`, as in the central baselines, ever hands over its row."""

    def __init__(self, model: mesa.Model, mailbox: Mailbox, unit: Unit, *, discloses: bool = False) -> None:
        super().__init__(model)
        self.mailbox = mailbox
        self._producer = Producer(unit)
        self._discloses = discloses

    def step(self) -> None:
        for envelope in self.mailbox.drain():
            recipient = envelope.sender
            reply: Message
            match envelope.message:
                case OpenWindow(first, last, peak_demand):
                    reply = self._producer.offer(last - first + 1, peak_demand)
                case PriceRuns(prices):
                    reply = self._producer.price_runs(np.array(prices))
                case PriceSchedule(prices, maintenance):
                    value, outputs, sensitivity = self._producer.respond(np.array(prices), maintenance)
                    reply = Supply(value, tuple(outputs.tolist()), tuple(map(tuple, sensitivity.tolist())))
                case Keep(_, maintenance, kept_outputs):
                    done = self._producer.keep(maintenance, kept_outputs)
                    recipient, reply = REPORT, Kept(done.cost, tuple(done.wear[0].tolist()))
                case Disclose() if self._discloses:
                    reply = Disclosure(**self._producer.unit.model_dump(exclude={"unit"}))
                case _:
                    raise UnexpectedMessage(envelope)
            self.mailbox.send(recipient, reply)
