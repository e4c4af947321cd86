"""A broken rule, in every kind of study: one record, and one wording."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.errors import listed, named_periods, stretches
from scenarios.files.schema.horizon import Calendar


@dataclass(frozen=True, slots=True)
class Contingency:
    """What the loss of a line would do: put `flow_mw` on another line, or cut off that much load.

    `overload_mw` sums the overloads of all lines, each after its worst loss, and `baseline_mw` does so with no job.
    """

    lost_line: str
    flow_mw: float
    limit_mw: float
    overload_mw: float = 0.0
    baseline_mw: float = 0.0


@dataclass(frozen=True, slots=True)
class Violation:
    """`rule` is named after its key in the scenario file. `excess` is in the rule's own measure: MW, jobs, crew.

    A rule that bounds one quantity also gives its `value` and `limit`. One that is not `measured` is proven by a
    cut, and has the figures of another period.
    """

    rule: str
    period: int
    subject: str
    excess: float
    jobs: tuple[str, ...] = ()
    value: float | None = None
    limit: float | None = None
    point: str = ""
    loss: Contingency | None = None
    measured: bool = True


@dataclass(frozen=True, slots=True)
class Cause:
    """A rule that stands against a start in these periods, by at most `excess`, and the jobs that take part.

    With `at`, the figures are those of that one period, at this `point`.
    """

    rule: str
    subject: str
    periods: tuple[int, ...]
    excess: float
    jobs: tuple[str, ...]
    at: int | None = None
    point: str = ""
    loss: Contingency | None = None


class Wording(NamedTuple):
    """A rule's short name, and what is said when it breaks."""

    name: str
    sentence: str


WORDINGS = {
    "windows": Wording("window", "job {subject} starts outside its window, by {excess}"),
    "after": Wording("order of jobs", "job {subject} starts before the job that it must follow has ended"),
    "blackouts": Wording("blackout", "a blackout allows no maintenance"),
    "overlap": Wording("one job at a time", "{subject} has two jobs at once"),
    "crew_limit": Wording("crews", "the crew limit is exceeded by {excess}"),
    "group_limit": Wording("group", "the limit of group {subject} is exceeded by {excess}"),
    "job_limit": Wording("jobs at once", "the limit on jobs at once is exceeded by {excess}"),
    "mw_limit": Wording("MW at once", "the limit on capacity in maintenance is exceeded by {excess} MW"),
    "group_mw_limit": Wording("MW of group", "the limit of group {subject} is exceeded by {excess} MW"),
    "reserve_margin": Wording("reserve", "capacity is {excess} MW short of load plus reserve"),
    "lolp_limit": Wording("risk", "the loss of load probability is {excess} above lolp_limit"),
    "line": Wording("line", "the limit of line {subject} leaves {excess} MW unserved"),
    "island": Wording("island", "the island of bus {subject} is {excess} MW out of balance"),
    "commitment": Wording("minimum output", "the minimum outputs of the units in service leave {excess} MW unserved"),
    "largest_unit": Wording(
        "largest unit", "without the largest unit, {subject}, capacity is {excess} MW short of the load"
    ),
    "n_minus_1": Wording(
        "N-1",
        "losing {lost} would load {subject} with {flow} MW, {over} over its emergency rating; "
        "overloads sum to {overload} MW, against {baseline} with no maintenance",
    ),
    "radial_limit_mw": Wording(
        "one feeder", "losing {subject} would cut off {flow} MW, {excess} MW above radial_limit_mw"
    ),
    "demand": Wording("demand", "total output is {excess} {side} demand"),
    "maintenance": Wording("maintenance", "output is {excess} in maintenance"),
    "q_min": Wording("least output", "output is {excess} too low"),
    "q_max": Wording("most output", "output is {excess} too high"),
    "wear_limit": Wording("wear", "wear is {excess} too high"),
}
"""A rule that is added as one file puts its own here."""


def is_in_mw(rule: str) -> bool:
    """Whether the rule's excess is in MW."""
    return rule == "n_minus_1" or (rule in WORDINGS and "{excess} MW" in WORDINGS[rule].sentence)


def causes_of(violations: Iterable[Violation], *, least: bool = False) -> tuple[Cause, ...]:
    """One cause for each rule and subject, the one with the most periods first.

    Its excess is the greatest, or the `least`.
    """
    grouped = defaultdict(list)
    for violation in violations:
        grouped[violation.rule, violation.subject].append(violation)
    causes = [_cause(found, min if least else max) for found in grouped.values()]
    return tuple(sorted(causes, key=lambda cause: -len(cause.periods)))


def _cause(found: list[Violation], pick: Callable[..., Violation]) -> Cause:
    worst = pick((violation for violation in found if violation.measured), key=lambda violation: violation.excess)
    is_specific = worst.loss or worst.point or not all(violation.measured for violation in found)
    return Cause(
        worst.rule,
        worst.subject,
        tuple(sorted({violation.period for violation in found})),
        float(f"{worst.excess:.9g}"),
        worst.jobs if worst.loss else tuple(dict.fromkeys(job for violation in found for job in violation.jobs)),
        worst.period if is_specific else None,
        worst.point,
        worst.loss,
    )


def short_name(rule: str, subject: str) -> str:
    """`reserve`, `line AC`."""
    named = rule in ("line", "group_limit", "n_minus_1")
    return f"{WORDINGS[rule].name} {subject}" if named else WORDINGS[rule].name


def in_words(cause: Cause, calendar: Calendar | None = None, *, least: bool = False) -> str:
    """`in periods 3-4 capacity is up to 20 MW short of load plus reserve`. A calendar with a start gives dates."""
    figures, when, several = (
        {"excess": megawatts(cause.excess)},
        during(cause.periods, calendar),
        len(cause.periods) > 1,
    )
    if several and cause.at is None:
        figures["excess"] = f"{'at least' if least else 'up to'} {figures['excess']}"
    elif several and cause.at:
        when += f", as {during([cause.at], calendar)},"
    if cause.point:
        when = f"{when.removesuffix(',')} at point {cause.point},"
    if loss := cause.loss:
        amounts = (loss.flow_mw, loss.flow_mw - loss.limit_mw, loss.overload_mw, loss.baseline_mw)
        figures |= dict(zip(("flow", "over", "overload", "baseline"), map(megawatts, amounts), strict=True))
        figures["lost"] = loss.lost_line
    return f"{when} {WORDINGS[cause.rule].sentence.format(subject=cause.subject, **figures)}"


def during(periods: Collection[int], calendar: Calendar | None = None) -> str:
    """`in periods 3-4`, or with dates `from 2027-03-03 to 2027-03-04 (periods 3-4)`."""
    if not (calendar and calendar.start):
        return f"in {named_periods(periods)}"
    days = dict.fromkeys((calendar.first_day(first), calendar.last_day(last)) for first, last in stretches(periods))
    dates = listed((f"on {first}" if first == last else f"from {first} to {last}" for first, last in days), 3)
    return f"{dates} ({named_periods(periods)})"


def megawatts(amount: float) -> str:
    return f"{amount:,.1f}".removesuffix(".0") if amount >= 1 else f"{amount:.3g}"


def sentence(violation: Violation) -> str:
    """`Wear is 0.25 too high.`, for a table that gives the period beside it."""
    side = "below" if (violation.value or 0) < (violation.limit or 0) else "above"
    said = WORDINGS[violation.rule].sentence.format(
        subject=violation.subject, excess=f"{violation.excess:,.6g}", side=side
    )
    return f"{said[0].upper()}{said[1:]}."
