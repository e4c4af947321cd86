"""A broken rule, in every kind of study: one record, and one wording."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from scenarios.errors import named_periods


@dataclass(frozen=True, slots=True)
class Violation:
    """`rule` is named after its key in the scenario file. `excess` is in the rule's own measure: MW, jobs, crew.

    A rule that bounds one quantity also gives its `value` and `limit`.
    """

    rule: str
    period: int
    subject: str
    excess: float
    jobs: tuple[str, ...] = ()
    value: float | None = None
    limit: float | None = None


@dataclass(frozen=True, slots=True)
class Cause:
    """A rule that stands against a start in these periods, by at most `excess`, and the jobs that take part."""

    rule: str
    subject: str
    periods: tuple[int, ...]
    excess: float
    jobs: tuple[str, ...]


class Wording(NamedTuple):
    """A rule's short name, and what is said when it breaks."""

    name: str
    sentence: str


WORDINGS = {
    "windows": Wording("window", "job {subject} starts outside its window, by {excess}"),
    "after": Wording("order of jobs", "job {subject} starts before the job that it must follow has ended"),
    "blackouts": Wording("blackout", "a blackout allows no maintenance"),
    "overlap": Wording("one job a unit", "unit {subject} has two jobs at once"),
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
    "demand": Wording("demand", "total output is {excess} {side} demand"),
    "maintenance": Wording("maintenance", "output is {excess} in maintenance"),
    "q_min": Wording("least output", "output is {excess} too low"),
    "q_max": Wording("most output", "output is {excess} too high"),
    "wear_limit": Wording("wear", "wear is {excess} too high"),
}
MW_RULES = frozenset(rule for rule, wording in WORDINGS.items() if "{excess} MW" in wording.sentence)
"""The rules whose excess is in MW."""


def causes_of(violations: Iterable[Violation], *, least: bool = False) -> tuple[Cause, ...]:
    """One cause for each rule and subject, the one with the most periods first.

    Its excess is the greatest, or the `least`.
    """
    grouped = defaultdict(list)
    for violation in violations:
        grouped[violation.rule, violation.subject].append(violation)
    causes = [
        Cause(
            rule,
            subject,
            tuple(sorted({violation.period for violation in found})),
            float(f"{(min if least else max)(violation.excess for violation in found):.9g}"),
            tuple(dict.fromkeys(job for violation in found for job in violation.jobs)),
        )
        for (rule, subject), found in grouped.items()
    ]
    return tuple(sorted(causes, key=lambda cause: -len(cause.periods)))


def short_name(rule: str, subject: str) -> str:
    """`reserve`, `line AC`."""
    return f"{WORDINGS[rule].name} {subject}" if rule in ("line", "group_limit") else WORDINGS[rule].name


def in_words(cause: Cause, *, least: bool = False) -> str:
    """`in periods 3-4 capacity is up to 20 MW short of load plus reserve`."""
    amount = f"{cause.excess:,.1f}".removesuffix(".0") if cause.excess >= 1 else f"{cause.excess:.3g}"
    excess = f"{'at least' if least else 'up to'} {amount}" if len(cause.periods) > 1 else amount
    what = WORDINGS[cause.rule].sentence.format(subject=cause.subject, excess=excess)
    return f"in {named_periods(cause.periods)} {what}"


def sentence(violation: Violation) -> str:
    """`Wear is 0.25 too high.`, for a table that gives the period beside it."""
    side = "below" if (violation.value or 0) < (violation.limit or 0) else "above"
    said = WORDINGS[violation.rule].sentence.format(
        subject=violation.subject, excess=f"{violation.excess:,.6g}", side=side
    )
    return f"{said[0].upper()}{said[1:]}."
