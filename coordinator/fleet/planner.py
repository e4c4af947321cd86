"""The fleet's planner. It knows the crews and what a renewed unit asks; of a unit's health it sees only prices."""

import mesa

from coordinator.fleet.program import StartProgram
from market.bus import Mailbox, UnexpectedMessage
from market.fleet import Prices, Starts
from market.solver.outcome import Deadline, Outcome


class FleetPlanner(mesa.Agent):
    def __init__(self, model: mesa.Model, mailbox: Mailbox, program: StartProgram, gap: float) -> None:
        super().__init__(model)
        self._mailbox = mailbox
        self._program = program
        self._gap = gap

    def plan(self, deadline: Deadline) -> Outcome:
        """Answers the units' prices with their starts, if there is a plan."""
        prices: dict[str, Prices] = {}
        for envelope in self._mailbox.drain():
            if not isinstance(envelope.message, Prices):
                raise UnexpectedMessage(envelope)
            prices[envelope.sender] = envelope.message
        plan = self._program.solve(list(prices.values()), self._gap, deadline)
        for address, periods in zip(prices, plan.starts, strict=False):
            self._mailbox.send(address, Starts(periods))
        return plan.outcome
