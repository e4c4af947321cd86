"""Clarke's payments, from the losses that owners have stated in their messages."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from market.bus import Envelope, unit_of
from market.negotiation.messages import Bid, Conclusion, Declaration, Favourites, Marginal


class Account(NamedTuple):
    """One owner's. The others lose `loss_with` in the plan, and `loss_without` in the best one found without it."""

    loss_with: float
    loss_without: float
    bound_without: float
    open_gap: float
    """The plan's loss less its bound."""

    @property
    def cents(self) -> int:
        """What the owner pays."""
        return round((self.loss_with - self.bound_without) * 100)

    @property
    def gain_bound(self) -> float:
        """The most that a lie about its losses or windows could gain it."""
        return self.open_gap + self.loss_without - self.bound_without


class StatedLosses:
    """Prices any plan whose starts all have a bid."""

    def __init__(self, log: Iterable[Envelope] = ()) -> None:
        self._declared: dict[str, Declaration] = {}
        self._favourites: dict[str, float] = {}
        self._extra_costs: dict[str, dict[int, float]] = defaultdict(dict)
        self.read(log)

    def read(self, mail: Iterable[Envelope]) -> None:
        for envelope in mail:
            match envelope.message:
                case Declaration(work=work) as declaration:
                    self._declared[work.job] = declaration
                case Favourites(loss=loss):
                    self._favourites[unit_of(envelope.sender)] = loss
                case Bid(job=job, starts=starts, extra_costs=extra_costs):
                    self._extra_costs[job].update(zip(starts, extra_costs, strict=True))

    def loss(self, starts: Mapping[str, int], without: str | None = None) -> float:
        """Of all owners' jobs, or of all but one's. Raises `LookupError` if one of them has no start with a bid."""
        works = [declared.work for declared in self._declared.values() if declared.work.party != without]
        favourites = [self._favourites[unit] for unit in {work.unit for work in works}]
        return math.fsum([*favourites, *(self._extra_costs[work.job][starts[work.job]] for work in works)])

    def account(self, conclusion: Conclusion, marginal: Marginal) -> Account:
        starts, owner = dict(conclusion.starts or ()), marginal.owner
        open_gap = max(self.loss(starts) - (conclusion.bound or 0.0), 0.0)
        return Account(self.loss(starts, owner), self.loss(dict(marginal.starts), owner), marginal.bound, open_gap)


def accounts_of(log: Iterable[Envelope]) -> dict[str, Account]:
    """By owner. There is none unless the talks ended with Clarke's payments."""
    log = list(log)
    marginals = [envelope.message for envelope in log if isinstance(envelope.message, Marginal)]
    if not marginals or not isinstance(conclusion := log[-1].message, Conclusion):
        return {}
    stated = StatedLosses(log)
    return {marginal.owner: stated.account(conclusion, marginal) for marginal in marginals}
