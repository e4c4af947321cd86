"""Why no plan exists, in words."""

from market.negotiation.messages import Clash
from market.violations import in_words
from scenarios.errors import listed
from scenarios.files.schema.horizon import Calendar


def clash_in_words(clash: Clash, calendar: Calendar | None = None) -> str:
    reasons = "; ".join(in_words(cause, calendar) for cause in clash.causes[:4])
    if len(clash.jobs) == 1:
        said = f"No plan exists: job {clash.jobs[0]} has no start that can be accepted, as {reasons}."
    else:
        together = f"No plan exists: jobs {listed(clash.jobs, 30)} clash. However they are placed, a rule breaks"
        doubt = "" if clash.smallest else " A smaller set may clash too."
        said = f"{together}: {reasons}.{doubt} Widen a window or ease the rule."
    if any(cause.rule == "n_minus_1" for cause in clash.causes):
        said += " If the control room can handle that overload, raise tolerance_mw under [security],"
        said += " or set monitored to 0 for the line."
    return said
