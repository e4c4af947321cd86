"""The messages of a round in plain sentences."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gridaccord.display import counted
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.rounds import Round
from gridaccord.notation import Notation
from gridaccord.report.page import Block, Bullets, OnRequest
from market.bus import Envelope, Message, unit_of
from market.negotiation import messages as m
from market.negotiation.clash import clash_in_words

MOST_SENTENCES_IN_THE_OPEN = 12
MOST_ALIKE = 5
MOST_SENTENCES = 3000

_CALLS = {
    "requests": "a request for each job",
    "bids": "bids on each job's best few starts",
    "losses": "the loss of every start",
    "onset": "each job's start at the onset of its fault",
    "failure": "each job's start at its mean failure time",
}


def message_blocks(facts: CaseFacts, rounds: Sequence[Round]) -> list[Block]:
    """The news of the last of these rounds, and every message of it on request."""
    played, before = rounds[-1], rounds[-2].asked if len(rounds) > 1 else {}
    if len(played.mail) <= MOST_SENTENCES_IN_THE_OPEN:
        return [Bullets([sentence(facts, envelope, before) for envelope in played.mail])]
    news = defaultdict(list)
    for envelope in played.mail:
        if _is_news(envelope.message, played, before):
            news[type(envelope.message)].append(envelope)
    told = []
    for alike in news.values():
        told += [sentence(facts, envelope, before) for envelope in alike[:MOST_ALIKE]]
        told += [f"… and {len(alike) - MOST_ALIKE:,} more of this kind."] * (len(alike) > MOST_ALIKE)
    every = [sentence(facts, envelope, before) for envelope in played.mail[:MOST_SENTENCES]]
    label = "All" if len(every) == len(played.mail) else f"The first {len(every):,} of"
    return [Bullets(told), OnRequest(f"{label} {len(played.mail):,} messages of this round", [Bullets(every)])]


def sentence(facts: CaseFacts, envelope: Envelope, before: Mapping[str, int] | None = None) -> str:
    """`before` is what each job asked for in the round before."""
    message, agent = envelope.message, unit_of(envelope.sender)
    said = phrase(facts.notation, message)
    if before and isinstance(message, m.Request | m.Bid) and _has_moved(message, before):
        said += f"; before, it was {facts.notation.when(before[message.job])}"
    if envelope.sender == m.TSO:
        return f"The operator {said}."
    has_lines = any(job.work.line for job in facts.plants[agent].jobs.values())
    return f"{'Owner' if has_lines else 'Unit'} {agent} {said}."


def phrase(notation: Notation, message: Message) -> str:
    """What the sender does, such as `asks to start job A on 2027-03-03`."""
    words = _WORDS.get(type(message))
    return (words(message, notation) if words else f"sends {message}").removesuffix(".")


def _is_news(message: Message, played: Round, before: Mapping[str, int]) -> bool:
    match message:
        case m.Request() | m.Bid():
            return _has_moved(message, before)
        case m.Offer(job=job, start=start):
            return start != played.asked.get(job)
    return not isinstance(message, _ROUTINE)


def _has_moved(message: m.Request | m.Bid, before: Mapping[str, int]) -> bool:
    start = message.start if isinstance(message, m.Request) else message.wanted
    return before.get(message.job, start) != start


def _refusal(refusal: m.Refusal, say: Notation) -> str:
    causes = "; ".join(say.against(refusal.job, cause) for cause in refusal.causes[:3])
    others = f"; and {counted(len(refusal.causes) - 3, 'more cause')}" if len(refusal.causes) > 3 else ""
    marks = f". It marks {say.periods(refusal.marks)}" if refusal.marks else ""
    return f"refuses job {refusal.job} {say.on(refusal.start)}{': ' if causes else ''}{causes}{others}{marks}"


def _conclusion(conclusion: m.Conclusion, say: Notation) -> str:
    if conclusion.starts is not None:
        return f"ends the talks with a start for every job. The status is {conclusion.status}"
    return (
        f"ends the talks. {clash_in_words(conclusion.clash, say.horizon) if conclusion.clash else 'It holds no plan'}"
    )


def _standing(standing: m.Standing, say: Notation) -> str:
    plan = "no plan yet" if standing.loss is None else f"a plan with a loss of {say.money(standing.loss)}"
    bound = "" if standing.bound is None else f", and no plan can lose under {say.money(standing.bound)}"
    return f"holds {plan}{bound}"


def _prices(prices: m.Prices, _: object) -> str:
    priced = f"puts a price on {counted(sum(price > 0 for price in prices.values), 'resource')}"
    priced += "" if prices.charged else ", which nobody pays"
    return priced + f", and asks for up to {counted(prices.count, 'new bid')} a job" * bool(prices.count)


def _declaration(declaration: m.Declaration, say: Notation) -> str:
    work = declaration.work
    what = f"job {work.job}" + f" on line {work.line}" * bool(work.line)
    return f"declares {what}, of {counted(work.duration, 'period')}, to start {say.between(work.earliest, work.latest)}"


_ROUTINE = (m.Declaration, m.PenaltyRate, m.Acceptance, m.Favourites, m.Barred, m.Usage, m.Disclosure, m.Enquiry)
_WORDS: Mapping[type[Message], Callable[[Any, Notation], str]] = {
    m.Call: lambda call, _: f"opens the talks, and calls for {_CALLS.get(call.wanted, call.wanted)}",
    m.Declaration: _declaration,
    m.PenaltyRate: lambda rate, say: f"will pay {say.money(rate.per_period)} for each marked period of job {rate.job}",
    m.Request: lambda request, say: f"asks to start job {request.job} {say.on(request.start)}",
    m.Acceptance: lambda acceptance, say: f"accepts job {acceptance.job} {say.on(acceptance.start)}",
    m.Refusal: _refusal,
    m.NotBefore: lambda limit, say: f"says that job {limit.job} cannot start before {say.when(limit.period)}",
    m.Offer: lambda offer, say: f"makes a binding offer: job {offer.job} starts {say.on(offer.start)}",
    m.Favourites: lambda favourites, say: f"says that its first choices lose {say.money(favourites.loss)} together",
    m.Bid: lambda bid, say: (
        f"makes {counted(len(bid.starts), 'new bid')} for job {bid.job} and wants {say.when(bid.wanted)}"
    ),
    m.Barred: lambda barred, _: (
        f"bars job {barred.job} from {counted(sum(last - first + 1 for first, last in barred.spans), 'start')}"
    ),
    m.Scarcity: lambda scarcity, _: f"names {counted(len(scarcity.resources), 'more scarce resource')}",
    m.Usage: lambda usage, _: f"says what job {usage.job} uses of {counted(len(set(usage.resources)), 'resource')}",
    m.Prices: _prices,
    m.TrialPrices: lambda trial, _: f"tries prices on {counted(len(trial.resources), 'resource')}, which nobody pays",
    m.Enquiry: lambda enquiry, _: f"asks job {enquiry.job} for its best starts at the trial prices",
    m.Marginal: lambda marginal, _: f"tells owner {marginal.owner} the best plan without its jobs",
    m.Standing: _standing,
    m.Disclosure: lambda told, _: f"discloses the loss of job {told.job} at {counted(len(told.losses), 'start')}",
    m.Conclusion: _conclusion,
}
