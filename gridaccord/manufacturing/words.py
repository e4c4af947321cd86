"""A manufacturing run in plain sentences: each round's messages, and why a run ended as it did."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridaccord.display import counted, shown
from gridaccord.manufacturing.history import History, gap_of
from market.bus import Envelope, of_type, unit_of
from market.manufacturing.messages import (
    Disclosure,
    Iteration,
    Kept,
    OpenWindow,
    PriceRuns,
    PriceSchedule,
    RunOffer,
    Trial,
)
from market.manufacturing.plans import demand_tolerance
from scenarios.errors import listed, spans
from scenarios.manufacturing import ManufacturingScenario

ENDINGS = {
    "gap": "the bounds have met",
    "repeat": "the master has no new schedule",
    "iterations": "the limit on iterations is reached",
    "time": "time is up",
    "infeasible": "no schedule keeps the limits on output and wear",
    "exhausted": "every schedule that was left misses demand",
    "size": "the horizon is too large to search as a whole",
}


def periods(first: int, last: int) -> str:
    return f"period {first}" if first == last else f"periods {first}-{last}"


def bounds(iteration: Iteration) -> str:
    lower = "no lower bound" if iteration.lower is None else f"lower bound {shown(iteration.lower)}"
    upper = "no plan" if iteration.upper is None else f"best plan {shown(iteration.upper)}"
    gap = gap_of(iteration)
    return f"{lower}, {upper}" + ("" if gap is None else f", gap {gap:.3%}")


def round_sentences(case: ManufacturingScenario, envelopes: Sequence[Envelope]) -> list[str]:
    """What was said in one round, in the order of events."""
    said = []
    if any(of_type(envelopes, Disclosure)):
        said.append("Every unit discloses its costs, limits and wear to the coordinator.")
    for _, opened in of_type(envelopes, OpenWindow):
        runs = sum(len(offer.runs) for _, offer in of_type(envelopes, RunOffer))
        said.append(
            f"The coordinator opens {periods(opened.first, opened.last)}. The units offer {counted(runs, 'run')}: "
            "stretches of production between maintenances that their wear allows."
        )
    quotes = [quote for _, quote in of_type(envelopes, PriceRuns)]
    if said and quotes:
        said.append(f"The units value every run at first prices of {_range(quotes.pop(0).prices)}: the first cut.")
    for _, iteration in of_type(envelopes, Iteration):
        said += _trial_sentences(case, iteration, by_prices=any(of_type(envelopes, PriceSchedule)))
        said += ["The units value every run at these prices, which gives the master a new cut." for _ in quotes]
        said.append(f"Iteration {iteration.number} on {periods(iteration.first, iteration.last)}: {bounds(iteration)}.")
        if iteration.ending:
            kept = f" The plan is kept for {periods(iteration.first, iteration.first + iteration.kept - 1)}."
            said.append(f"The window closes, as {ENDINGS[iteration.ending]}.{kept if iteration.kept else ''}")
    if wear := [f"{unit_of(e.sender)} {shown(kept.wear[-1])}" for e, kept in of_type(envelopes, Kept)]:
        said.append(f"The units tell the report, and not the coordinator, their wear: {listed(wear)}.")
    return said


def no_plan_message(case: ManufacturingScenario, history: History) -> str:
    last = history.iterations[-1]
    where = f"No plan for the window that starts at period {last.first} ({periods(last.first, last.last)})"
    message = f"{where}: {ENDINGS[str(last.ending)]}."
    if last.ending == "time":
        return f"{message} Give a longer --time-limit, or a larger --gap."
    if missed := [iteration.trial for iteration in history.window if iteration.trial]:
        nearest = min(missed, key=lambda trial: np.abs(trial.shortfall).sum())
        message += f" The nearest schedule {_miss(case, last.first, nearest)}."
    least = min(unit.q_min for unit in case.units)
    if low := [period for period in range(last.first, last.last + 1) if case.demand[period - 1] < least]:
        return f"{message} Demand in period {spans(low)} is below every unit's q_min. Raise it, or lower a q_min."
    if last.first > 1 and any(closing.kept > case.keep for closing in history.closings):
        return f"{message} Earlier windows were hurried: give a longer --time-limit, or a longer lookahead."
    if last.first > 1 or last.ending == "size":
        blame = "Earlier choices may be to blame, as they did not see this far"
        or_less = ", or a smaller keep" * (case.keep > 1)
        return f"{message} {blame}: try a longer lookahead than {case.lookahead} in [control]{or_less}."
    return f"{message} Check the demand against the units' q_min, q_max, wear_limit and wear_initial."


def _trial_sentences(case: ManufacturingScenario, iteration: Iteration, *, by_prices: bool) -> Iterator[str]:
    if not (trial := iteration.trial):
        return
    stops = [
        f"{name} ({spans(iteration.first + np.flatnonzero(row))})"
        for name, row in zip(case.names, trial.maintenance, strict=True)
        if any(row)
    ]
    yield f"The master proposes {f'maintenance for {listed(stops)}' if stops else 'no maintenance'}."
    how = f"After {counted(trial.price_rounds, 'round')} of prices" if by_prices else "Dispatched centrally,"
    if trial.shortfall:
        yield f"{how} the schedule {_miss(case, iteration.first, trial)}, so it is banned."
    else:
        verdict = "the best so far" if iteration.improved else "no better than before"
        yield f"{how} output meets demand at prices of {_range(trial.prices)}. It costs {shown(trial.cost)}, {verdict}."


def _miss(case: ManufacturingScenario, first: int, trial: Trial) -> str:
    sizes = np.abs(trial.shortfall)
    missed = first + np.flatnonzero(sizes > demand_tolerance(np.array(case.demand[first - 1 :][: len(sizes)])))
    return f"misses demand in period {spans(missed)} by {shown(float(sizes.sum()))}{' in all' * (len(missed) > 1)}"


def _range(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys([shown(min(values)), shown(max(values))]))
