"""Why a start cannot be had: violations gathered by rule, and put into words."""

from collections import defaultdict
from collections.abc import Iterable

from market.negotiation.messages import Cause, Clash
from market.rules import Violation
from scenarios.errors import listed, named_periods

RULE_NAMES = {
    "windows": "window",
    "after": "order of jobs",
    "blackouts": "blackout",
    "overlap": "one job a unit",
    "crew_limit": "crews",
    "group_limit": "group",
    "reserve_margin": "reserve",
    "lolp_limit": "risk",
    "line": "line",
    "island": "island",
    "commitment": "minimum output",
}

_SENTENCES = {
    "windows": "job {subject} starts outside its window, by {excess}",
    "after": "job {subject} starts before the job that it must follow has ended",
    "blackouts": "a blackout allows no maintenance",
    "overlap": "unit {subject} has two jobs at once",
    "crew_limit": "the crew limit is exceeded by {excess}",
    "group_limit": "the limit of group {subject} is exceeded by {excess}",
    "reserve_margin": "capacity is {excess} MW short of load plus reserve",
    "lolp_limit": "the loss of load probability is {excess} above lolp_limit",
    "line": "the limit of line {subject} leaves {excess} MW unserved",
    "island": "the island of bus {subject} is {excess} MW out of balance",
    "commitment": "the minimum outputs of the units in service leave {excess} MW unserved",
}


def causes_of(violations: Iterable[Violation]) -> tuple[Cause, ...]:
    """One cause for each rule and subject, the one with the most periods first."""
    grouped = defaultdict(list)
    for violation in violations:
        grouped[violation.rule, violation.subject].append(violation)
    causes = [
        Cause(
            rule,
            subject,
            tuple(sorted({violation.period for violation in found})),
            float(f"{max(violation.excess for violation in found):.9g}"),
            tuple(dict.fromkeys(job for violation in found for job in violation.jobs)),
        )
        for (rule, subject), found in grouped.items()
    ]
    return tuple(sorted(causes, key=lambda cause: -len(cause.periods)))


def short_name(rule: str, subject: str) -> str:
    """`reserve`, `line AC`."""
    return f"{RULE_NAMES[rule]} {subject}" if rule in ("line", "group_limit") else RULE_NAMES[rule]


def in_words(cause: Cause) -> str:
    """`in periods 3-4 capacity is up to 20 MW short of load plus reserve`."""
    amount = f"{cause.excess:,.1f}".removesuffix(".0") if cause.excess >= 1 else f"{cause.excess:.3g}"
    several = len(cause.periods) > 1
    what = _SENTENCES[cause.rule].format(subject=cause.subject, excess=f"up to {amount}" if several else amount)
    return f"in {named_periods(cause.periods)} {what}"


def clash_in_words(clash: Clash) -> str:
    reasons = "; ".join(in_words(cause) for cause in clash.causes[:4])
    if len(clash.jobs) == 1:
        return f"No plan exists: job {clash.jobs[0]} has no start that can be accepted, as {reasons}."
    together = f"No plan exists: jobs {listed(clash.jobs, 30)} clash. However they are placed, a rule breaks"
    doubt = "" if clash.smallest else " A smaller set may clash too."
    return f"{together}: {reasons}.{doubt} Widen a window or ease the rule."
