"""The Mesa agent of the transmission system operator."""

from collections.abc import Mapping

import mesa

from coordinator.negotiation.desk import Desk, Mechanism, only
from market.bus import EVERYONE, Mailbox
from market.negotiation.messages import Declaration
from market.solver.outcome import Deadline
from scenarios.negotiation.scenario import PowerSystem


class TsoAgent(mesa.Agent):
    """Knows the grid and the rules. It learns of jobs from their declarations, and lets its mechanism answer."""

    def __init__(
        self,
        model: mesa.Model,
        mailbox: Mailbox,
        system: PowerSystem,
        mechanism_type: type[Mechanism],
        gap: float | None,
        deadline: Deadline,
    ) -> None:
        super().__init__(model)
        self.mailbox = mailbox
        self.desk: Desk | None = None
        self.known_plan: Mapping[str, int] | None = None
        """An acceptable plan to fall back on, if the operator has one before the talks."""
        self._system, self._mechanism_type, self._gap, self._deadline = system, mechanism_type, gap, deadline

    def open_talks(self) -> None:
        self.mailbox.send(EVERYONE, self._mechanism_type.call)

    def step(self) -> None:
        envelopes = self.mailbox.drain()
        mail = [envelope.message for envelope in envelopes]
        if self.desk is None:
            self.desk = Desk(self.mailbox, self._system, only(mail, Declaration), self._gap, self._deadline)
            if self.known_plan is not None:
                self.desk.standby.begin_with(self.desk.book.plan_of(self.known_plan))
            self._mechanism = self._mechanism_type(self.desk)
        self.desk.heard += envelopes
        self._mechanism.respond(mail)
        if self.desk.conclusion is None and self._deadline.passed and not self.desk.closing:
            self.desk.conclude("stopped")
