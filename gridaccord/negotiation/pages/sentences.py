"""The messages of a round in plain sentences."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gridaccord.display import counted, shown
from gridaccord.negotiation.rounds import Round
from gridaccord.report.page import Block, Bullets, OnRequest
from market.bus import Envelope, Message, unit_of
from market.negotiation import messages as m
from market.negotiation.clash import clash_in_words
from market.violations import in_words
from scenarios.errors import named_periods, spans
from scenarios.files.schema.horizon import Calendar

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


def when(horizon: Calendar, period: int) -> str:
    """`period 32 (1 Feb 2027)`."""
    day = horizon.first_day(period)
    return f"period {period}" + (f" ({day.day} {day:%b %Y})" if day else "")


def message_blocks(horizon: Calendar, rounds: Sequence[Round]) -> list[Block]:
    """The news of the last of these rounds, and every message of it on request."""
    played, before = rounds[-1], rounds[-2].asked if len(rounds) > 1 else {}
    if len(played.mail) <= MOST_SENTENCES_IN_THE_OPEN:
        return [Bullets([sentence(horizon, envelope, before) for envelope in played.mail])]
    news = defaultdict(list)
    for envelope in played.mail:
        if _is_news(envelope.message, played, before):
            news[type(envelope.message)].append(envelope)
    told = []
    for alike in news.values():
        told += [sentence(horizon, envelope, before) for envelope in alike[:MOST_ALIKE]]
        told += [f"… and {len(alike) - MOST_ALIKE:,} more like these."] * (len(alike) > MOST_ALIKE)
    every = [sentence(horizon, envelope, before) for envelope in played.mail[:MOST_SENTENCES]]
    label = "All" if len(every) == len(played.mail) else f"The first {len(every):,} of"
    return [Bullets(told), OnRequest(f"{label} {len(played.mail):,} messages of this round", [Bullets(every)])]


def sentence(horizon: Calendar, envelope: Envelope, before: Mapping[str, int]) -> str:
    """`before` is what each job asked for in the round before."""
    message = envelope.message
    sender = "The operator" if envelope.sender == m.TSO else f"Unit {unit_of(envelope.sender)}"
    words = _WORDS.get(type(message))
    said = words(message, lambda period: when(horizon, period)) if words else f"sends {message}"
    if isinstance(message, m.Request | m.Bid) and _has_moved(message, before):
        said += f"; before, it was period {before[message.job]}"
    return f"{sender} {said.removesuffix('.')}."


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


def _refusal(refusal: m.Refusal, at: Callable[[int], str]) -> str:
    causes = "; ".join(in_words(cause) for cause in refusal.causes[:3])
    others = f"; and {counted(len(refusal.causes) - 3, 'more cause')}" if len(refusal.causes) > 3 else ""
    marks = f". It marks {named_periods(refusal.marks)}" if refusal.marks else ""
    return f"refuses job {refusal.job} in {at(refusal.start)}{': ' if causes else ''}{causes}{others}{marks}"


def _conclusion(conclusion: m.Conclusion, _: object) -> str:
    if conclusion.starts is not None:
        return f"ends the talks with a start for every job. The status is {conclusion.status}"
    return f"ends the talks. {clash_in_words(conclusion.clash) if conclusion.clash else 'It holds no plan'}"


def _standing(standing: m.Standing, _: object) -> str:
    plan = "no plan yet" if standing.loss is None else f"a plan with a loss of {shown(standing.loss)}"
    return f"holds {plan}" + ("" if standing.bound is None else f", and no plan can lose under {shown(standing.bound)}")


def _prices(prices: m.Prices, _: object) -> str:
    priced = sum(price > 0 for price in prices.values)
    return f"puts a price on {counted(priced, 'resource')}, and asks for up to {counted(prices.count, 'new bid')} a job"


def _declaration(declaration: m.Declaration, _: object) -> str:
    work = declaration.work
    return f"declares job {work.job}, of {counted(work.duration, 'period')}, to start in period {spans(work.starts)}"


_ROUTINE = (m.Declaration, m.PenaltyRate, m.Acceptance, m.Favourites, m.Barred, m.Usage, m.Disclosure)
_WORDS: Mapping[type[Message], Callable[[Any, Callable[[int], str]], str]] = {
    m.Call: lambda call, _: f"opens the talks, and calls for {_CALLS.get(call.wanted, call.wanted)}",
    m.Declaration: _declaration,
    m.PenaltyRate: lambda rate, _: f"will pay {shown(rate.per_period)} for each marked period of job {rate.job}",
    m.Request: lambda request, at: f"asks to start job {request.job} in {at(request.start)}",
    m.Acceptance: lambda acceptance, at: f"accepts job {acceptance.job} in {at(acceptance.start)}",
    m.Refusal: _refusal,
    m.NotBefore: lambda limit, at: f"says that job {limit.job} cannot start before {at(limit.period)}",
    m.Offer: lambda offer, at: f"makes a binding offer: job {offer.job} starts in {at(offer.start)}",
    m.Favourites: lambda favourites, _: f"says that its first choices lose {shown(favourites.loss)} together",
    m.Bid: lambda bid, at: f"makes {counted(len(bid.starts), 'new bid')} for job {bid.job} and wants {at(bid.wanted)}",
    m.Barred: lambda barred, _: (
        f"bars job {barred.job} from {counted(sum(last - first + 1 for first, last in barred.spans), 'start')}"
    ),
    m.Scarcity: lambda scarcity, _: f"names {counted(len(scarcity.resources), 'more scarce resource')}",
    m.Usage: lambda usage, _: f"says what job {usage.job} uses of {counted(len(set(usage.resources)), 'resource')}",
    m.Prices: _prices,
    m.Standing: _standing,
    m.Disclosure: lambda told, _: f"discloses the loss of job {told.job} at {counted(len(told.losses), 'start')}",
    m.Conclusion: _conclusion,
}
