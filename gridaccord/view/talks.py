"""One round as a picture: the owners' agents, the operator, and the messages that passed between them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from gridaccord.display import counted
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.sentences import phrase
from gridaccord.negotiation.rounds import Round
from gridaccord.report.charts import label
from gridaccord.report.page import rendered
from market.bus import EVERYONE, Envelope, unit_address
from market.negotiation import messages as m

MOST_AGENTS_IN_ROWS = 12
MOST_AGENTS_IN_THE_RING = 120
MOST_PHRASES = 2
LONGEST_PHRASE = 230

OUTCOMES = {
    "refused": "Refused",
    "offered": "Offered another start",
    "moved": "Asked for a new start",
    "accepted": "Accepted",
    "spoke": "Sent or received",
    "silent": "No message",
}
"""What a round was for an agent, the most telling first."""
_MOST_TELLING = (m.Refusal, m.Offer, m.NotBefore, m.Request, m.Bid, m.Disclosure, m.Acceptance, m.Conclusion)


@dataclass(frozen=True)
class Exchange:
    """One agent's part in a round, in short phrases."""

    agent: str
    role: str
    has_lines: bool
    outcome: str
    sent: Sequence[str]
    received: Sequence[str]

    @property
    def address(self) -> str:
        return unit_address(self.agent)

    @property
    def tip(self) -> str:
        said = [*(f"→ {text}" for text in self.sent), *(f"← {text}" for text in self.received)]
        return "\n".join([f"{self.agent}: {self.role}", *said])


class Talks:
    """The last of these rounds, or with none the agents before the talks."""

    def __init__(self, facts: CaseFacts, rounds: Sequence[Round]) -> None:
        self._facts, self._played = facts, rounds[-1] if rounds else None
        self._before = rounds[-2].asked if len(rounds) > 1 else {}
        self._from: dict[str, list[Envelope]] = defaultdict(list)
        self._to: dict[str, list[Envelope]] = defaultdict(list)
        for envelope in self._played.mail if self._played else ():
            self._from[envelope.sender].append(envelope)
            self._to[envelope.recipient].append(envelope)
        self._owners = facts.case.owners
        places = {party: at for at, party in enumerate(dict.fromkeys(self._owners.values()))}
        by_owner = sorted(self._owners, key=lambda agent: places[self._owners[agent]])
        self._outcomes = {agent: self._outcome(agent) for agent in by_owner}

    @property
    def foremost(self) -> str:
        """The address of the agent for which the round mattered most."""
        return unit_address(self._by_interest()[0])

    def picture(self, picked: str) -> str:
        """As HTML, in which each agent carries its address in `data-agent`."""
        drawn = set(self._by_interest()[:MOST_AGENTS_IN_THE_RING])
        exchanges = [
            self._exchange(agent) for agent in self._outcomes if agent in drawn or unit_address(agent) == picked
        ]
        counts = Counter(self._outcomes.values())
        return rendered(
            __package__,
            "rows.html" if len(exchanges) <= MOST_AGENTS_IN_ROWS else "ring.html",
            exchanges=exchanges,
            degrees=[round(360 * at / len(exchanges) - 90, 2) for at in range(len(exchanges))],
            arcs=self._arcs(exchanges),
            to_all=self._phrases(self._to[EVERYONE], most=4),
            legend={outcome: f"{name}: {counts[outcome]:,}" for outcome, name in OUTCOMES.items() if counts[outcome]},
            left_out=len(self._outcomes) - len(exchanges),
            picked=picked,
            operator=m.TSO,
            label=label,
        )

    def _arcs(self, exchanges: Sequence[Exchange]) -> list[tuple[str, float, float]]:
        """Each owner of several agents, with the angle at which they begin in the ring and the angle that they span."""
        arcs, turn = [], 360 / len(exchanges)
        for owner, together in groupby(enumerate(exchanges), lambda one: self._owners[one[1].agent]):
            if len(places := [at for at, _ in together]) > 1:
                arcs.append((owner, round((places[0] - 0.4) * turn - 90, 2), round((len(places) - 0.2) * turn, 2)))
        return arcs

    def _by_interest(self) -> list[str]:
        ranks = list(OUTCOMES)
        return sorted(self._outcomes, key=lambda a: (ranks.index(self._outcomes[a]), not self._facts.plants[a].jobs))

    def _outcome(self, agent: str) -> str:
        played, jobs, address = self._played, self._facts.plants[agent].jobs, unit_address(agent)
        if played is None or not (self._from[address] or self._to[address]):
            return "silent"
        if any(job in played.refusals for job in jobs):
            return "refused"
        if any(job in played.offers and played.offers[job] != played.asked.get(job) for job in jobs):
            return "offered"
        if any(job in played.asked and self._before.get(job, played.asked[job]) != played.asked[job] for job in jobs):
            return "moved"
        return "accepted" if any(job in played.accepted for job in jobs) else "spoke"

    def _exchange(self, agent: str) -> Exchange:
        jobs, address, owner = self._facts.plants[agent].jobs, unit_address(agent), self._owners[agent]
        has_lines = any(job.work.line for job in jobs.values())
        what = "owner of lines" if has_lines else "unit" if owner == agent else f"unit of {owner}"
        role = f"{what}, {counted(len(jobs), 'job') if jobs else 'no job'}"
        mail = (self._phrases(self._from[address]), self._phrases(self._to[address]))
        return Exchange(agent, role, has_lines, self._outcomes[agent], *mail)

    def _phrases(self, mail: Sequence[Envelope], most: int = MOST_PHRASES) -> list[str]:
        """The most telling messages, and first among them those about a job that was refused or has moved."""

        def dullness(envelope: Envelope) -> tuple[bool, bool, int]:
            assert self._played is not None
            kind, job = type(envelope.message), getattr(envelope.message, "job", None)
            asked = self._played.asked.get(job or "")
            is_news = job in self._played.refusals or self._before.get(job or "", asked) != asked
            return kind not in _MOST_TELLING, not is_news, (*_MOST_TELLING, kind).index(kind)

        told = sorted(mail, key=dullness)[:most]
        texts = [label(phrase(self._facts.notation, envelope.message), LONGEST_PHRASE) for envelope in told]
        return texts + [f"and {counted(len(mail) - most, 'more message')}"] * (len(mail) > most)
