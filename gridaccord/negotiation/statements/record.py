"""A stored run, checked, as statements draw on it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from gridaccord.negotiation.audit import audit_stored
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.pages.knowledge import Post
from gridaccord.negotiation.stored import StoredRun
from gridaccord.schedule import read_plan
from market.bus import Envelope
from market.negotiation.ledger import Entry, ledger_of
from scenarios.errors import Fault, InputError


@dataclass(frozen=True)
class Record:
    """The plan of an evaluation has no `log`. One that `breaks_rules` was not accepted by the operator."""

    facts: CaseFacts
    method: str
    starts: Starts
    log: Sequence[Envelope]
    breaks_rules: bool

    @classmethod
    def of(cls, run: StoredRun) -> "Record":
        run.require_plan()
        method, facts = run.summary["method"], CaseFacts(run.case)
        if method != "evaluate" and (faults := audit_stored(run).mismatches):
            problem = f"its files disagree, so no statement is written. {faults[0]} `audit` lists every such place."
            raise InputError(Fault(str(run.folder), problem))
        starts = read_plan(run.schedule_file, run.case, facts.works).starts
        return cls(facts, method, starts, run.log()[0], run.summary["status"] == "violates")

    @cached_property
    def post(self) -> Post:
        return Post(self.log)

    @cached_property
    def agents(self) -> dict[str, list[str]]:
        """Those of each party. An owner whose only jobs are deferred has none."""
        agents: dict[str, list[str]] = {party: [] for party in self.party_of_job.values()}
        for agent, party in self.facts.case.owners.items():
            agents.setdefault(party, []).append(agent)
        return {party: agents[party] for party in dict.fromkeys([*self.facts.case.owners.values(), *agents])}

    @cached_property
    def party_of_job(self) -> dict[str, str]:
        """Also for deferred jobs."""
        owners = self.facts.case.owners
        return {row.job: owners.get(row.agent, row.agent) for row in self.facts.case.tables["jobs"]}

    @cached_property
    def settlement(self) -> dict[str, list[Entry]]:
        """Each party's entries of the last round, which alone is paid."""
        entries, owners = defaultdict(list), self.facts.case.owners
        for entry in ledger_of(self.log):
            if entry.round == self.log[-1].round:
                entries[owners[entry.unit]].append(entry)
        return {party: entries[party] for party in self.agents}
