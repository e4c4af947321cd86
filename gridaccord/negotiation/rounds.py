"""The state of the talks after each round, derived from the log of the bus."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from gridaccord.display import counted
from gridaccord.notation import Notation
from market.bus import Envelope, by_round, of_type
from market.negotiation.ledger import Entry
from market.negotiation.messages import Acceptance, Bid, Conclusion, Offer, Prices, Refusal, Request, Standing
from market.violations import short_name


@dataclass(frozen=True)
class Round:
    """`asked` has each job's request, or the start that it wants at the prices that it answered."""

    number: int
    mail: Sequence[Envelope]
    asked: Mapping[str, int]
    accepted: Mapping[str, int]
    refusals: Mapping[str, Refusal]
    offers: Mapping[str, int]
    new_bids: int | None
    prices: Prices | None
    standing: Standing | None
    conclusion: Conclusion | None

    @classmethod
    def of(cls, number: int, mail: Sequence[Envelope]) -> "Round":
        bids = [bid for _, bid in of_type(mail, Bid)]
        return cls(
            number=number,
            mail=mail,
            asked={m.job: m.start for _, m in of_type(mail, Request)} | {bid.job: bid.wanted for bid in bids},
            accepted={message.job: message.start for _, message in of_type(mail, Acceptance)},
            refusals={message.job: message for _, message in of_type(mail, Refusal)},
            offers={message.job: message.start for _, message in of_type(mail, Offer)},
            new_bids=sum(len(bid.starts) for bid in bids) if bids else None,
            prices=next((message for _, message in of_type(mail, Prices)), None),
            standing=next((message for _, message in of_type(mail, Standing)), None),
            conclusion=next((message for _, message in of_type(mail, Conclusion)), None),
        )

    @property
    def starts(self) -> Mapping[str, int]:
        """The plan if this round concluded one, and else what was asked."""
        return dict(self.conclusion.starts) if self.conclusion and self.conclusion.starts else self.asked

    def line(self, entries: Iterable[Entry], notation: Notation) -> str:
        """The round in one line, given its entries in the ledger."""
        parts = []
        if self.new_bids is not None:
            parts.append(counted(self.new_bids, "new bid"))
        elif self.asked:
            parts.append(f"{len(self.asked)} asked")
        if self.accepted or self.refusals:
            exposure = -sum(entry.amount for entry in entries if entry.kind == "exposure")
            parts += [f"{len(self.accepted)} accepted", self._refused(), f"exposure {notation.money(exposure)}"]
        if self.offers:
            moved = sum(start != self.asked.get(job) for job, start in self.offers.items())
            parts.append(f"a counter-offer moves {counted(moved, 'job')}")
        if self.prices:
            parts.append(f"{counted(sum(price > 0 for price in self.prices.values), 'resource')} priced")
        if self.standing:
            parts.append("no plan yet" if self.standing.loss is None else f"plan {notation.money(self.standing.loss)}")
            parts.append(f"bound {notation.money(self.standing.bound)}")
        return f"Round {self.number}: {', '.join(parts) or 'nothing is asked or accepted'}"

    def _refused(self) -> str:
        first_causes = [refusal.causes[0] for refusal in self.refusals.values() if refusal.causes]
        reasons = Counter(short_name(cause.rule, cause.subject) for cause in first_causes).most_common()
        why = [f"{reason}: {count}" for reason, count in reasons[:4]]
        if reasons[4:]:
            why.append(f"other: {sum(count for _, count in reasons[4:])}")
        return f"{len(self.refusals)} refused" + (f" ({', '.join(why)})" if why else "")


def rounds_of(log: Iterable[Envelope]) -> list[Round]:
    return [Round.of(number, mail) for number, mail in by_round(log).items()]
