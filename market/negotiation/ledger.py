"""The books of a negotiation, worked out from its messages alone.

Each round is a provisional settlement by itself, and only the last is paid. Amounts are whole cents, so sums are exact.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from market.bus import Envelope, by_round, of_type
from market.negotiation.bidding import Tariff
from market.negotiation.clarke import StatedLosses
from market.negotiation.messages import (
    Acceptance,
    Bid,
    Conclusion,
    Declaration,
    Marginal,
    PenaltyRate,
    Prices,
    Refusal,
    Request,
    Usage,
)

KINDS = ("penalty", "exposure", "charge", "rebate", "clarke")


@dataclass(frozen=True, slots=True)
class Entry:
    """A negative amount is paid by the unit."""

    round: int
    unit: str
    kind: str
    cents: int

    @property
    def amount(self) -> float:
        return self.cents / 100


def ledger_of(log: Iterable[Envelope]) -> list[Entry]:
    """One entry for each round, unit and kind whose amount is not zero."""
    books = Books()
    return [entry for number, mail in by_round(log).items() for entry in books.settle(number, mail)]


def share_out(cents: int, weights: Mapping[str, float]) -> dict[str, int]:
    """Splits the sum in proportion, to the cent. The largest remainders get the cents that are left over."""
    whole = {name: max(round(weight * 1000), 0) for name, weight in weights.items()}
    if not any(whole.values()):
        whole = dict.fromkeys(whole, 1)
    total = sum(whole.values())
    parts = {name: divmod(cents * weight, total) for name, weight in whole.items()}
    left_over = cents - sum(share for share, _ in parts.values())
    favoured = set(sorted(parts, key=lambda name: -parts[name][1])[:left_over])
    return {name: share + (name in favoured) for name, (share, _) in parts.items()}


class Books:
    """What earlier rounds leave in force: declarations, marks, tariffs and prices."""

    def __init__(self) -> None:
        self._declared: dict[str, Declaration] = {}
        self._rate_cents: dict[str, int] = defaultdict(int)
        self._marks: dict[str, set[int]] = defaultdict(set)
        self._tariffs: dict[str, Tariff] = {}
        self._prices: Prices | None = None
        self._stated = StatedLosses()

    def settle(self, number: int, mail: Sequence[Envelope]) -> list[Entry]:
        for _, declaration in of_type(mail, Declaration):
            self._declared[declaration.work.job] = declaration
            self._tariffs[declaration.work.job] = Tariff(declaration.work)
        self._rate_cents |= {rate.job: round(rate.per_period * 100) for _, rate in of_type(mail, PenaltyRate)}
        cents = self._penalties(mail)
        if any(of_type(mail, Conclusion)):
            self._note_prices(mail)
            cents.update(self._charges(mail))
        else:
            cents.update(self._charges(mail))
            self._note_prices(mail)
        self._stated.read(mail)
        cents.update(self._clarke(mail))
        units = dict.fromkeys(declaration.work.unit for declaration in self._declared.values())
        return [Entry(number, unit, kind, cents[unit, kind]) for unit in units for kind in KINDS if cents[unit, kind]]

    def _note_prices(self, mail: Sequence[Envelope]) -> None:
        for _, usage in of_type(mail, Usage):
            self._tariffs[usage.job].add(usage)
        for _, prices in of_type(mail, Prices):
            self._prices = prices

    def _penalties(self, mail: Sequence[Envelope]) -> Counter[tuple[str, str]]:
        """Equation (8), its refund for a request that is accepted, and what fresh refusals would cost."""
        cents: Counter[tuple[str, str]] = Counter()
        accepted = {acceptance.job for _, acceptance in of_type(mail, Acceptance)}
        for _, request in of_type(mail, Request):
            work = self._declared[request.job].work
            penalty = self._rate_cents[work.job] * len(self._marks[work.job].intersection(work.periods(request.start)))
            cents[work.unit, "penalty"] -= penalty
            cents[work.unit, "rebate"] += penalty if work.job in accepted else 0
        for _, refusal in of_type(mail, Refusal):
            fresh = set(refusal.marks) - self._marks[refusal.job]
            cents[self._declared[refusal.job].work.unit, "exposure"] -= self._rate_cents[refusal.job] * len(fresh)
            self._marks[refusal.job] |= fresh
        return cents

    def _charges(self, mail: Sequence[Envelope]) -> Counter[tuple[str, str]]:
        """The prices in force, on the plan if there is one and else on what they want."""
        cents: Counter[tuple[str, str]] = Counter()
        starts = {bid.job: bid.wanted for _, bid in of_type(mail, Bid)}
        if self._prices is None or not self._prices.charged or not starts:
            return cents
        for _, conclusion in of_type(mail, Conclusion):
            starts = dict(conclusion.starts or starts)
        for job, start in starts.items():
            work = self._declared[job].work
            charge = self._tariffs[job].charges(self._prices)[start - work.earliest]
            cents[work.unit, "charge"] -= round(float(charge) * 100)
        shares = share_out(-cents.total(), _weights(self._declared[job] for job in starts))
        cents.update({(unit, "rebate"): share for unit, share in shares.items()})
        return cents

    def _clarke(self, mail: Sequence[Envelope]) -> dict[tuple[str, str], int]:
        """What each owner's jobs cost the others, split over its units."""
        cents: dict[tuple[str, str], int] = {}
        for (_, conclusion), (_, marginal) in product(of_type(mail, Conclusion), of_type(mail, Marginal)):
            weights = _weights(job for job in self._declared.values() if job.work.party == marginal.owner)
            shares = share_out(self._stated.account(conclusion, marginal).cents, weights)
            cents |= {(unit, "clarke"): -share for unit, share in shares.items()}
        return cents


def _weights(jobs: Iterable[Declaration]) -> dict[str, float]:
    """Capacity × duration by unit, which no bid can change."""
    weights: dict[str, float] = defaultdict(float)
    for job in jobs:
        weights[job.work.unit] += job.capacity_mw * job.work.duration
    return weights
