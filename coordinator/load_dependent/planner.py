"""The planner of maintenance and dispatch. It knows the grid and the rules, and learns of the units from offers."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import mesa

from coordinator.load_dependent.program import WearProgram
from coordinator.load_dependent.risk import failure_budget
from coordinator.load_dependent.search import Search
from coordinator.load_dependent.shedding import forced_shedding
from coordinator.load_dependent.system import Dispatch, System, check_phase_shifts
from market.bus import Mailbox, Message, UnexpectedMessage
from market.load_dependent import Blocks, Exposure, Offer
from market.solver.outcome import Deadline, Outcome, SolverError
from scenarios.common.network import Network
from scenarios.load_dependent import LoadMaintenance, LoadRules

M = TypeVar("M", bound=Message)

_BUDGET_TOLERANCE = 1e-6
_BUDGET_MARGIN = 0.99
_MOST_ATTEMPTS = 30


class WearPlanner(mesa.Agent):
    """After each stage of `plan`, its `dispatch` is the best so far and has been sent to the units.

    `unavoidable` is the part of the objective that no plan can change: `weight` × each unit's lowest cost rate.
    """

    system: System
    budget: float
    unavoidable: float
    dispatch: Dispatch
    outcome: Outcome
    exposures: list[Exposure]

    def __init__(
        self,
        model: mesa.Model,
        mailbox: Mailbox,
        network: Network,
        blocks: Blocks,
        terms: LoadMaintenance,
        rules: LoadRules,
    ) -> None:
        super().__init__(model)
        check_phase_shifts(network)
        self._mailbox = mailbox
        self._network = network
        self._blocks = blocks
        self._terms = terms
        self._rules = rules

    def plan(self, gap: float, deadline: Deadline, starts: Sequence[int] | None = None) -> Iterator[str]:
        """Names each stage, after which the units must answer. With `starts`, only the dispatch is chosen.

        Straight segments can understate a chance of failure. If the units' exact chances are over the budget,
        the search begins again with a smaller one.
        """
        by_address = self._read(Offer)
        offers = list(by_address.values())
        self.system = System(self._network, self._blocks, offers)
        self.budget = allowed = failure_budget(len(offers), self._rules.max_failures, self._rules.risk)
        self.unavoidable = self._terms.weight * sum(min(offer.cost_rates) for offer in offers)
        shedding = list(forced_shedding(self.system, Deadline(deadline.remaining / 4)))
        for _ in range(_MOST_ATTEMPTS):
            program = WearProgram(self.system, offers, self._terms, self._rules.shed_cost_per_mwh, allowed)
            for cut in shedding:
                program.force_shedding(*cut)
            if starts is not None:
                program.fix_starts(starts)
            search = Search(program, self.system, gap, deadline)
            for stage in search.stages():
                self.dispatch = self.system.checked(program.dispatch(search.best), self._terms.duration)
                self.outcome = search.outcome
                for unit, address in enumerate(by_address):
                    self._mailbox.send(address, self.dispatch.assignment(unit))
                yield stage
                self.exposures = list(self._read(Exposure).values())
            exact = sum(exposure.failure_probability for exposure in self.exposures)
            if exact <= self.budget * (1 + _BUDGET_TOLERANCE):
                return
            allowed = min(program.planned_failures(search.best) or allowed, allowed)
            allowed *= _BUDGET_MARGIN * self.budget / exact
        raise SolverError("No plan kept the units' exact chances of failure within the limit")

    def _read(self, message_type: type[M]) -> dict[str, M]:
        messages = {}
        for envelope in self._mailbox.drain():
            if not isinstance(envelope.message, message_type):
                raise UnexpectedMessage(envelope)
            messages[envelope.sender] = envelope.message
        return messages
