"""Why no plan exists, in words."""

from market.negotiation.messages import Clash
from market.violations import in_words
from scenarios.errors import listed


def clash_in_words(clash: Clash) -> str:
    reasons = "; ".join(in_words(cause) for cause in clash.causes[:4])
    if len(clash.jobs) == 1:
        return f"No plan exists: job {clash.jobs[0]} has no start that can be accepted, as {reasons}."
    together = f"No plan exists: jobs {listed(clash.jobs, 30)} clash. However they are placed, a rule breaks"
    doubt = "" if clash.smallest else " A smaller set may clash too."
    return f"{together}: {reasons}.{doubt} Widen a window or ease the rule."
