"""A unit of a fleet prices its maintenance from what it has seen so far. In a replay it also lives recorded lives."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import mesa
import numpy as np

from agents.fleet.pricing import Pricing
from market.bus import Mailbox, UnexpectedMessage, unit_of
from market.fleet import PLANNER, Prices, Starts
from scenarios.common.degradation import Track
from scenarios.fleet import Maintenance


class Event(NamedTuple):
    unit: str
    event: Literal["preventive", "failure"]
    age: int
    unused_life: int


class FleetUnit(mesa.Agent):
    """A unit that is out will come back new, and needs no readings."""

    def __init__(
        self, model: mesa.Model, mailbox: Mailbox, pricing: Pricing, seen: Track | None, outage_left: int = 0
    ) -> None:
        super().__init__(model)
        self._mailbox = mailbox
        self._pricing = pricing
        self._seen = seen
        self._outage_left = outage_left
        self.starts: tuple[int, ...] = ()

    def send_prices(self) -> None:
        if self._outage_left or self._seen is None:
            by_wait = self._pricing.renewal.by_wait
        else:
            by_wait = tuple(self._pricing.prices(self._seen).tolist())
        self._mailbox.send(PLANNER, Prices(self._outage_left, by_wait))

    def take_plan(self) -> None:
        for envelope in self._mailbox.drain():
            if not isinstance(envelope.message, Starts):
                raise UnexpectedMessage(envelope)
            self.starts = envelope.message.periods


class ReplayedUnit(FleetUnit):
    """Each of `lives` has a reading at every whole age. The last is the failure."""

    def __init__(
        self,
        model: mesa.Model,
        mailbox: Mailbox,
        pricing: Pricing,
        terms: Maintenance,
        lives: Sequence[Track],
        draws: np.random.Generator,
    ) -> None:
        super().__init__(model, mailbox, pricing, None)
        self._terms = terms
        self._lives = lives
        self._draws = draws
        self._life = self._draw_life()
        self._age = int(draws.integers(self._life_left(0)))

    def send_prices(self) -> None:
        self._seen = self._life.first(self._age + 1)
        super().send_prices()

    def live_through(self, period: int) -> Event | None:
        """One period of the present plan: an outage goes on, a maintenance begins, or the unit ages and may fail."""
        if self._outage_left:
            self._outage_left -= 1
            return None
        if period in self.starts:
            return self._renew("preventive", self._terms.duration - 1)
        self._age += 1
        if self._life_left(self._age):
            return None
        self.starts = ()
        return self._renew("failure", self._terms.repair_duration)

    def _renew(self, cause: Literal["preventive", "failure"], outage_left: int) -> Event:
        event = Event(unit_of(self._mailbox.address), cause, self._age, self._life_left(self._age))
        self._life, self._age, self._outage_left = self._draw_life(), 0, outage_left
        return event

    def _life_left(self, age: int) -> int:
        return len(self._life.times) - 1 - age

    def _draw_life(self) -> Track:
        return self._lives[int(self._draws.integers(len(self._lives)))]
