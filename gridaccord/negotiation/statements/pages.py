"""The page of an owner, and that of the operator."""

from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

from gridaccord.display import counted, heading
from gridaccord.negotiation.pages.audit import ENTRY_MEANINGS
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.job_lanes import job_lanes
from gridaccord.negotiation.pages.knowledge import operator_input, owner_input
from gridaccord.negotiation.pages.sentences import sentence
from gridaccord.negotiation.statements.record import Record
from gridaccord.report.page import Block, Bullets, Facts, OnRequest, Page, Rows, Section
from market.bus import Envelope, of_type
from market.negotiation.ledger import Entry
from market.negotiation.messages import Refusal, Standing
from scenarios.errors import listed

MOST_MESSAGES = 20_000
_NOT_ACCEPTED = "This plan breaks the operator's rules, so these dates are not agreed."


def owner_page(record: Record, party: str) -> Page:
    """A `Standing` goes to everyone, but is left out: it sums all owners' losses, and so may give one away."""
    facts, notation, agents = record.facts, record.facts.notation, record.agents[party]
    mail = [envelope for envelope in record.post.of_agents(agents) if not isinstance(envelope.message, Standing)]
    starts = {job: record.starts[job] for agent in agents for job in facts.plants[agent].jobs}
    losses = [facts.loss(job, start) for job, start in starts.items()]
    dates = _dates(record, starts).assign(
        expected_loss=losses,
        first_choice=[facts.jobs[job].favourite for job in starts],
        extra_loss=[
            loss - facts.loss(job, facts.jobs[job].favourite) for job, loss in zip(starts, losses, strict=True)
        ],
    )
    paid = -sum(entry.cents for entry in record.settlement[party]) / 100
    figures = {
        "Jobs": f"{len(starts):,}",
        "Your expected loss": notation.money(sum(losses), cents=True),
        "You pay" if paid >= 0 else "You receive": notation.money(abs(paid), cents=True),
    }
    opening: list[Block] = [*_cautions(record, party), Facts(figures)]
    if starts:
        causes = {refusal.job: refusal.causes for _, refusal in of_type(reversed(mail), Refusal)}
        opening.append(Rows(notation.table(dates.drop(columns="owner")), first=25, cents=True, most=len(dates)))
        opening.append(job_lanes(facts, Board(starts, causes=causes), jobs=starts))
    sections = [
        Section("Your dates", opening),
        Section("Refusals", _refusals(record, mail)),
        Section("Payments", _payments(record, record.settlement[party])),
        Section("Your input", owner_input(facts, agents) or ["None of it is planned."]),
        Section("Your messages", _messages(record, mail)),
    ]
    subtitle = f"{facts.case.name}, method {record.method}. It holds only your own input and messages."
    return Page(f"Statement for {party}", subtitle, sections)


def operator_page(record: Record) -> Page:
    facts, notation, mail = record.facts, record.facts.notation, record.post.of_operator()
    dates = _dates(record, record.starts).sort_values("start", kind="stable")
    plan: list[Block] = [*_cautions(record), Rows(notation.table(dates), first=25, most=len(dates))]
    if record.starts:
        plan.append(job_lanes(facts, Board(record.starts), with_costs=False))
    owed = [(party, entry) for party, entries in record.settlement.items() for entry in entries]
    sections = [
        Section("The plan", plan),
        Section("Refusals", _refusals(record, mail)),
        Section("Payments", [_net(record, "party", owed) if owed else "No money changes hands."]),
        Section("The operator's input", operator_input(facts.case)),
        Section("Messages", _messages(record, mail)),
    ]
    subtitle = f"{facts.case.name}, method {record.method}. It holds what every owner told the operator."
    return Page("Statement for the operator", subtitle, sections)


def _cautions(record: Record, party: str | None = None) -> list[str]:
    deferred = [job for job in record.facts.case.deferred if party in (None, record.party_of_job[job])]
    undated = f"Deferred past the horizon, and so without a date: {listed(deferred, len(deferred))}."
    return [_NOT_ACCEPTED] * record.breaks_rules + [undated] * bool(deferred)


def _dates(record: Record, jobs: Iterable[str]) -> pd.DataFrame:
    placed = [(record.facts.jobs[job].work, record.starts[job]) for job in jobs]
    rows = [(w.job, record.facts.taken_by(w.job), w.party, start, start + w.duration - 1) for w, start in placed]
    return pd.DataFrame(rows, columns=["job", "takes_out", "owner", "start", "end"])


def _refusals(record: Record, mail: Sequence[Envelope]) -> list[Block]:
    notation = record.facts.notation
    rows = [
        (
            envelope.round,
            refusal.job,
            refusal.start,
            "; ".join(notation.against(refusal.job, c) for c in refusal.causes),
        )
        for envelope, refusal in of_type(mail, Refusal)
    ]
    table = notation.table(pd.DataFrame(rows, columns=["round", "job", "start", "cause"]))
    return [Rows(table, first=25, most=len(rows)) if rows else "No request was refused."]


def _payments(record: Record, entries: Sequence[Entry]) -> list[Block]:
    """Only the net: a price is often what a rival bid, so a charge by itself would give that bid away."""
    if not entries:
        return ["You pay nothing, and receive nothing."]
    meanings = [f"{heading(kind)}: {ENTRY_MEANINGS[kind]}." for kind in dict.fromkeys(entry.kind for entry in entries)]
    return [_net(record, "agent", ((entry.unit, entry) for entry in entries)), "It is the net of:", Bullets(meanings)]


def _net(record: Record, column: str, entries: Iterable[tuple[str, Entry]]) -> Rows:
    cents: Counter[str] = Counter()
    for name, entry in entries:
        cents[name] += entry.cents
    table = pd.DataFrame({column: list(cents), "amount": [amount / 100 for amount in cents.values()]})
    return Rows(record.facts.notation.table(table), "A negative amount is to be paid", cents=True, most=len(table))


def _messages(record: Record, mail: Sequence[Envelope]) -> list[Block]:
    if not mail:
        return ["No message passed."]
    rows = [(envelope.round, sentence(record.facts, envelope)) for envelope in mail[-MOST_MESSAGES:]]
    label = counted(len(mail), "message") if len(rows) == len(mail) else f"The last {len(rows):,} of {len(mail):,}"
    return [OnRequest(label, [Rows(pd.DataFrame(rows, columns=["round", "message"]), first=25, most=len(rows))])]
