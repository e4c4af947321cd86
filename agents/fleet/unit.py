"""A unit of a fleet. It replays recorded lives, and prices its maintenance from what it has seen so far."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal, NamedTuple

import mesa
import numpy as np

from agents.fleet.pricing import Observation, Pricing
from agents.prognostics.prior import Reading
from market.bus import Mailbox, UnexpectedMessage, unit_of
from market.fleet import PLANNER, Prices, Starts
from scenarios.common.degradation import Track
from scenarios.fleet import Maintenance

Life = Sequence[Reading]
"""The reading at each whole age. The last is the failure."""


class Event(NamedTuple):
    unit: str
    event: Literal["preventive", "failure"]
    age: int
    unused_life: int


def life_of(track: Track) -> Life:
    return [Reading(*reading) for reading in zip(accumulate(track.loads[1:], initial=0.0), track.signals, strict=True)]


class FleetUnit(mesa.Agent):
    def __init__(
        self,
        model: mesa.Model,
        mailbox: Mailbox,
        pricing: Pricing,
        terms: Maintenance,
        lives: Sequence[Life],
        draws: np.random.Generator,
    ) -> None:
        super().__init__(model)
        self._mailbox = mailbox
        self._pricing = pricing
        self._terms = terms
        self._lives = lives
        self._draws = draws
        self._life = self._draw_life()
        self._age = int(draws.integers(len(self._life) - 1))
        self._outage_left = 0
        self._starts: tuple[int, ...] = ()

    def send_prices(self) -> None:
        if self._outage_left:
            by_wait = self._pricing.renewal.by_wait
        else:
            seen = Observation(self._age, self._life[0], self._life[self._age])
            by_wait = tuple(self._pricing.prices(seen).tolist())
        self._mailbox.send(PLANNER, Prices(self._outage_left, by_wait))

    def take_plan(self) -> None:
        for envelope in self._mailbox.drain():
            if not isinstance(envelope.message, Starts):
                raise UnexpectedMessage(envelope)
            self._starts = envelope.message.periods

    def live_through(self, period: int) -> Event | None:
        """One period of the present plan: an outage goes on, a maintenance begins, or the unit ages and may fail."""
        if self._outage_left:
            self._outage_left -= 1
            return None
        if period in self._starts:
            return self._renew("preventive", self._terms.duration - 1)
        self._age += 1
        if self._age < len(self._life) - 1:
            return None
        self._starts = ()
        return self._renew("failure", self._terms.repair_duration)

    def _renew(self, cause: Literal["preventive", "failure"], outage_left: int) -> Event:
        event = Event(unit_of(self._mailbox.address), cause, self._age, len(self._life) - 1 - self._age)
        self._life, self._age, self._outage_left = self._draw_life(), 0, outage_left
        return event

    def _draw_life(self) -> Life:
        return self._lives[int(self._draws.integers(len(self._lives)))]
