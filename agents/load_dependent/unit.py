"""A unit that tells the planner what wear would cost it, and what risk an assignment brings. It keeps its readings."""

import mesa
import numpy as np

from agents.load_dependent.outlook import Outlook
from agents.prognostics.cost import cost_rates
from market.bus import Mailbox, UnexpectedMessage
from market.load_dependent import PLANNER, Assignment, Blocks, Exposure, Offer
from scenarios.fleet import Maintenance
from scenarios.load_dependent import UnitRow

# A new unit maintained at once has an infinite cost rate, which no solver takes.
SHORTEST_CYCLE = 0.01


class WearingUnit(mesa.Agent):
    def __init__(self, model: mesa.Model, mailbox: Mailbox, machine: UnitRow, outlook: Outlook, blocks: Blocks) -> None:
        super().__init__(model)
        self._mailbox = mailbox
        self._machine = machine
        self._outlook = outlook
        self._blocks = blocks

    def send_offer(self, terms: Maintenance, segments: int) -> None:
        machine, outlook = self._machine, self._outlook
        ages = np.linspace(0, outlook.wear.most * (self._blocks.periods - terms.duration), segments + 1)
        rates = cost_rates(outlook.chance, outlook.age, ages, terms.preventive_cost, terms.failure_cost)
        rates = np.minimum(rates, max(terms.preventive_cost, terms.failure_cost) / SHORTEST_CYCLE)
        curves = (tuple(values.tolist()) for values in (ages, rates, outlook.chance(ages)))
        running = (machine.bus, machine.p_min_mw, machine.p_max_mw, machine.cost_per_mwh, machine.no_load_cost)
        self._mailbox.send(PLANNER, Offer(*running, outlook.wear, *curves))

    def answer(self) -> None:
        for envelope in self._mailbox.drain():
            if not isinstance(run := envelope.message, Assignment):
                raise UnexpectedMessage(envelope)
            gained = self._outlook.wear.ages_until_start(self._blocks, run)[-1]
            self._mailbox.send(PLANNER, Exposure(float(gained), float(self._outlook.chance(np.asarray(gained)))))
