"""Why a job sits where it does, and what another start would cost and break, in a few sentences."""

from collections.abc import Iterator, Sequence

from coordinator.negotiation.search.booking import Booking
from gridaccord.display import shown
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.rounds import Round
from market.bus import of_type
from market.negotiation.bidding import Tariff
from market.negotiation.messages import Usage
from market.rules import Work
from market.violations import Cause, during
from scenarios.errors import InputError, listed, nearest, spans

MOST_CAUSES = 4


def what_it_takes(work: Work) -> str:
    """`takes unit G1 out`, `derates unit G1 to 50 MW`, `takes line AB out, with G2,`."""
    own = f"takes line {work.line} out" if work.line else f"takes unit {work.unit} out"
    if work.available_mw:
        own = f"derates unit {work.unit} to {shown(work.available_mw)} MW"
    return f"{own}, with {listed(work.also_out)} out as well," if work.also_out else own


class Explainer:
    """`rounds` may be empty, as for a plan that was made elsewhere."""

    def __init__(self, facts: CaseFacts, starts: Starts, rounds: Sequence[Round] = ()) -> None:
        self._facts, self._starts, self._rounds = facts, starts, rounds
        self._say = facts.notation
        self._booking = Booking(facts.book, facts.book.plan_of(starts))

    def sentences(self, job: str, start: int | None = None) -> list[str]:
        facts = self._facts
        if job in facts.case.deferred:
            return [f"Job {job} is deferred: it cannot end within the horizon, so it has no date in this plan."]
        if job not in self._starts:
            raise InputError(f"The plan has no job {job!r}. {nearest(job, self._starts)}")
        economics, present = facts.jobs[job], self._starts[job]
        opening = f"Job {job} {what_it_takes(economics.work)} {self._outage(job, present)}."
        if economics.job.begun:
            return [opening, f"It had begun before {self._say.when(facts.case.system.now)}, so it stays put."]
        if start is None or start == present:
            return [opening, self._loss(job, present), *self._why_here(job)]
        return [opening, *self._why_not(job, start)]

    def obstacles(self, job: str, start: int) -> tuple[Cause, ...]:
        """What stands against this start if no other job moves."""
        return self._booking.causes_against(self._facts.book.index[job], start, thorough=True)

    def against(self, job: str, causes: Sequence[Cause]) -> str:
        """The causes as a clause, with the jobs in the way."""
        return "; ".join(self._clauses(job, causes))

    def _clauses(self, job: str, causes: Sequence[Cause]) -> list[str]:
        window = f"its window allows {self._window(job)} only"
        clauses = [window if c.rule == "windows" else self._say.against(job, c) for c in causes[:MOST_CAUSES]]
        return clauses + [f"and {len(causes) - MOST_CAUSES} more rules break"] * (len(causes) > MOST_CAUSES)

    def _why_here(self, job: str) -> Iterator[str]:
        economics, present = self._facts.jobs[job], self._starts[job]
        if broken := self.obstacles(job, present):
            yield f"This start breaks rules: {self.against(job, broken)}."
        if present != economics.favourite:
            yield f"Its owner's first choice was start {self._say.start(economics.favourite)}."
            yield from self._why_not(job, economics.favourite)
        elif present == economics.job.agreed:
            yield "That is the date agreed earlier, and no other would gain its owner more than the move cost."
        else:
            window = self._window(job) if self._say.horizon.start else f"starts {spans(economics.work.starts)}"
            yield f"That is its owner's first choice: of the {window}, none costs less."

    def _why_not(self, job: str, start: int) -> Iterator[str]:
        facts, present, say = self._facts, self._starts[job], self._say
        work, periods = facts.jobs[job].work, facts.case.system.periods
        if not 1 <= start <= periods - work.duration + 1:
            horizon = say.span(1, periods) if say.horizon.start else f"periods 1 to {periods}"
            allowed = f"Its window allows {self._window(job)}."
            raise InputError(f"From that start, job {job} would not lie within {horizon}. {allowed}")
        change = facts.loss(job, start) - facts.loss(job, present)
        difference = f"{say.money(abs(change))} {'more' if change > 0 else 'less'} than now"
        cost = f"{say.money(facts.loss(job, start))}, {difference if abs(change) >= 0.005 else 'the same as now'}"
        outage = say.span(start, start + work.duration - 1)
        yield f"Start {say.start(start)}, which means {outage}, would cost its owner {cost}."
        if len(causes := self.obstacles(job, start)) > 1:
            yield "It cannot be accepted:"
            yield from (f"  - {clause}." for clause in self._clauses(job, causes))
        elif causes:
            yield f"It cannot be accepted: {self.against(job, causes)}."
        else:
            yield "No rule stands against it in this plan."
        yield from self._history(job, start)
        yield from self._charges(job, start)

    def _history(self, job: str, start: int) -> Iterator[str]:
        wanted = set(self._facts.jobs[job].work.periods(start))
        for played in self._rounds:
            refusal = played.refusals.get(job)
            if refusal and refusal.causes and (refusal.start == start or wanted.intersection(refusal.marks)):
                why = self.against(job, refusal.causes[:1])
                marked = f" That marked {self._say.periods(refusal.marks)} for it." if refusal.marks else ""
                asked = self._say.start(refusal.start)
                yield f"In round {played.number} its request for start {asked} was refused: {why}.{marked}"
                break
        for played in self._rounds:
            if job in played.offers and played.offers[job] != played.asked.get(job):
                offered = self._say.start(played.offers[job])
                yield f"In round {played.number} the operator's counter-offer moved it to start {offered}."

    def _charges(self, job: str, start: int) -> Iterator[str]:
        work, present = self._facts.jobs[job].stated.work, self._starts[job]
        prices = next((played.prices for played in reversed(self._rounds) if played.prices), None)
        if prices and prices.charged and start in work.starts:
            tariff = Tariff(work)
            for _, usage in of_type((envelope for played in self._rounds for envelope in played.mail), Usage):
                if usage.job == job:
                    tariff.add(usage)
            charges = tariff.charges(prices).round(2)
            there, here = (self._say.money(charges[at - work.earliest]) for at in (start, present))
            yield f"At the last prices that start would be charged {there}, and the present one is charged {here}."

    def _loss(self, job: str, start: int) -> str:
        priced = self._facts.priced(job, start)
        parts = {
            "margin not earned": priced.lost_margin,
            "wear": priced.wear,
            "the risk of failing first": priced.failure,
            "life given up": priced.life_given_up,
            "the cost of the date": priced.timing,
        }
        amounts = {name: priced.at(values, start) for name, values in parts.items()}
        split = listed(
            f"{self._say.money(amount)} in {name}" for name, amount in amounts.items() if abs(amount) >= 0.005
        )
        chance = f" Its chance of failing first is {priced.at(priced.failure_chance, start):.0%}."
        total = f"That costs its owner an expected {self._say.money(priced.at(priced.loss, start))}"
        return (f"{total}: {split}." if split else f"{total}.") + (chance if len(priced.failures) else "")

    def _outage(self, job: str, start: int) -> str:
        return during(self._facts.jobs[job].work.periods(start), self._say.horizon)

    def _window(self, job: str) -> str:
        work = self._facts.jobs[job].work
        return f"starts from {self._say.start(work.earliest)} to {self._say.start(work.latest)}"
