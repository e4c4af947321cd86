"""Every message of a negotiation. Each holds only what its receiver may know."""

from dataclasses import dataclass
from typing import Literal

from market.bus import Message
from market.rules import Work
from market.violations import Cause

TSO = "tso"


# The opening, under every method.


@dataclass(frozen=True, slots=True)
class Call(Message):
    """The operator opens the talks, and says what the units are to send."""

    wanted: Literal["requests", "bids", "losses", "onset", "failure"]


@dataclass(frozen=True, slots=True)
class Declaration(Message):
    """A unit makes a job known. `rank` is its place in the input, which breaks ties."""

    work: Work
    rank: int
    capacity_mw: float
    agreed: int | None = None
    begun: bool = False


# Requests and penalties.


@dataclass(frozen=True, slots=True)
class PenaltyRate(Message):
    """γ: what the unit will pay for each marked period that it requests for this job."""

    job: str
    per_period: float


@dataclass(frozen=True, slots=True)
class Request(Message):
    job: str
    start: int
    priority: float


@dataclass(frozen=True, slots=True)
class Acceptance(Message):
    job: str
    start: int


@dataclass(frozen=True, slots=True)
class Refusal(Message):
    """The periods in `marks` are marked for this job from now on."""

    job: str
    start: int
    causes: tuple[Cause, ...]
    marks: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class NotBefore(Message):
    """The job that this one follows is set to end just before `period`. It holds for the next round."""

    job: str
    period: int


@dataclass(frozen=True, slots=True)
class Offer(Message):
    """A binding counter-offer: the unit requests this start next."""

    job: str
    start: int


# Bids and prices.


@dataclass(frozen=True, slots=True)
class Favourites(Message):
    """The summed loss of the unit's jobs, each at its best start."""

    loss: float


@dataclass(frozen=True, slots=True)
class Bid(Message):
    """`wanted` is the job's best start at the present prices. `starts` are new, each with its cost over the best."""

    job: str
    wanted: int
    starts: tuple[int, ...]
    extra_costs: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Barred(Message):
    """Starts that the operator could not accept even if this were the only job, as ranges that include both ends."""

    job: str
    spans: tuple[tuple[int, int], ...]


@dataclass(frozen=True, slots=True)
class Resource:
    """The room under one rule in one period."""

    rule: str
    subject: str
    period: int
    room: float


@dataclass(frozen=True, slots=True)
class Scarcity(Message):
    """Resources that have become scarce. They are numbered from 0, in the order of all such messages."""

    resources: tuple[Resource, ...]


@dataclass(frozen=True, slots=True)
class Usage(Message):
    """The job uses `amounts[i]` of `resources[i]` if it starts from `first[i]` to `last[i]`."""

    job: str
    resources: tuple[int, ...]
    first: tuple[int, ...]
    last: tuple[int, ...]
    amounts: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Prices(Message):
    """A price for each scarce resource. Units bid on `count` new starts a job, of reduced cost `below` this.

    Prices that are not `charged` only steer the bids. Those that come with the conclusion are the ones that are paid.
    """

    values: tuple[float, ...]
    count: int
    below: float | None = None
    charged: bool = True


@dataclass(frozen=True, slots=True)
class TrialPrices(Message):
    """Prices of some resources, the rest being free, which nobody pays. Those of a round are numbered from 0."""

    resources: tuple[int, ...]
    values: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Enquiry(Message):
    """The job's next bid is also to hold its best `counts[i]` new starts at the trial prices `trials[i]`.

    Only starts count whose extra cost and charges stay below `ceilings[i]`. `None` is no limit.
    """

    job: str
    trials: tuple[int, ...]
    counts: tuple[int | None, ...]
    ceilings: tuple[float | None, ...]


@dataclass(frozen=True, slots=True)
class Marginal(Message):
    """To one owner: the best plan found without its jobs, and a proven bound on the others' loss in any such plan."""

    owner: str
    starts: tuple[tuple[str, int], ...]
    bound: float


@dataclass(frozen=True, slots=True)
class Standing(Message):
    """The loss of the best plan so far, and a proven lower bound on that of any plan."""

    loss: float | None
    bound: float | None


# Full disclosure, for the central baseline.


@dataclass(frozen=True, slots=True)
class Disclosure(Message):
    """The loss of every start in the job's window."""

    job: str
    losses: tuple[float, ...]


# The end, under every method.


@dataclass(frozen=True, slots=True)
class Workload:
    """What the jobs that must run from `first` to `last` need of a rule, summed over time, and its room meanwhile."""

    rule: str
    subject: str
    first: int
    last: int
    needed: float
    room: float
    open_periods: int

    @property
    def share(self) -> float:
        return self.needed / self.room if self.room else float("inf")


@dataclass(frozen=True, slots=True)
class Clash:
    """Jobs that cannot all be placed. `smallest` is whether no smaller such set exists, rather than none was found."""

    jobs: tuple[str, ...]
    causes: tuple[Cause, ...]
    smallest: bool
    workload: Workload | None = None


@dataclass(frozen=True, slots=True)
class Conclusion(Message):
    """The talks are over. `starts` pairs each job with its start, and is `None` if there is no plan."""

    status: str
    starts: tuple[tuple[str, int], ...] | None
    bound: float | None = None
    clash: Clash | None = None


VOCABULARY: tuple[type[Message], ...] = (
    *(Call, Declaration, Conclusion, Disclosure),
    *(PenaltyRate, Request, Acceptance, Refusal, NotBefore, Offer),
    *(Favourites, Bid, Barred, Scarcity, Usage, Prices, TrialPrices, Enquiry, Marginal, Standing),
)
