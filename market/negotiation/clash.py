"""Why no plan exists, in words."""

from market.negotiation.messages import Clash, Workload
from market.violations import during, in_words
from scenarios.errors import listed
from scenarios.files.schema.horizon import Calendar

_PERIOD_NAMES = {1.0: "hour", 24.0: "day", 168.0: "week"}


def clash_in_words(clash: Clash, calendar: Calendar | None = None, *, advice: bool = True) -> str:
    count = f"{workload_in_words(clash.workload, calendar)}." if clash.workload else ""
    if count and not clash.causes:
        return f"No plan exists: {count}"
    reasons = "; ".join(in_words(cause, calendar) for cause in clash.causes[:4])
    if len(clash.jobs) == 1:
        said = f"No plan exists: job {clash.jobs[0]} has no start that can be accepted: {reasons}."
    else:
        together = f"No plan exists: jobs {listed(clash.jobs, 30)} clash. However they are placed, a rule breaks"
        doubt = "" if clash.smallest else " A smaller set may clash too."
        said = (
            f"{together}: {reasons}.{doubt}{count and f' In all, {count}'}"
            + " Widen a window or ease the rule." * advice
        )
    if advice and any(cause.rule == "n_minus_1" for cause in clash.causes):
        said += " If the control room can handle that overload, raise tolerance_mw under [security],"
        said += " or set monitored to 0 for the line."
    return said


def workload_in_words(workload: Workload, calendar: Calendar | None = None) -> str:
    """`the jobs need 2,019 crew-days, and crew_limit leaves 1,758 in 293 open days`."""
    period = _PERIOD_NAMES.get(calendar.hours_per_period if calendar else 0, "period")
    measure = {"crew_limit": "crew", "group_limit": "job", "reserve_margin": "MW"}[workload.rule]
    jobs = f"the jobs of group {workload.subject}" if workload.subject else "the jobs"
    if not calendar or (workload.first, workload.last) != (1, calendar.periods):
        jobs += f" that must run {during(range(workload.first, workload.last + 1), calendar)}"
    needed, room = (f"{amount:,.3f}".rstrip("0").rstrip(".") for amount in (workload.needed, workload.room))
    periods = f"{workload.open_periods:,} open {period}{'s' * (workload.open_periods != 1)}"
    return f"{jobs} need {needed} {measure}-{period}s, and {workload.rule} leaves {room} in {periods}"
