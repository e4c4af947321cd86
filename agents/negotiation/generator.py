"""The Mesa agent of one generating unit, or of one owner of jobs on lines."""

import mesa

from agents.negotiation.economics import PlantEconomics
from agents.negotiation.strategies import STRATEGIES, Strategy
from agents.prognostics.prior import Prior
from market.bus import Mailbox, UnexpectedMessage
from market.negotiation.messages import TSO, Call, Declaration
from scenarios.negotiation.scenario import Plant


class GeneratorAgent(mesa.Agent):
    """Keeps its costs, failure times and readings to itself, and learns all else from its mail."""

    def __init__(self, model: mesa.Model, mailbox: Mailbox, plant: Plant, prior: Prior | None) -> None:
        super().__init__(model)
        self.mailbox = mailbox
        self.economics = PlantEconomics(plant, prior)
        self._strategy: Strategy | None = None

    def step(self) -> None:
        mail = self.mailbox.drain()
        if not self.economics.jobs:
            return
        if self._strategy is not None:
            answers = self._strategy.answer(mail)
        elif isinstance(call := mail[0].message, Call):
            capacity_mw = self.economics.plant.unit.p_max_mw
            jobs = {name: job.stated for name, job in self.economics.jobs.items()}
            for job in jobs.values():
                self.mailbox.send(TSO, Declaration(job.work, job.job.rank, capacity_mw, job.job.agreed, job.job.begun))
            self._strategy = STRATEGIES[call.wanted](jobs)
            answers = self._strategy.opening()
        else:
            raise UnexpectedMessage(mail[0])
        for message in answers:
            self.mailbox.send(TSO, message)
