"""The figures of single replications, and the summary of several. A split run and a whole one share this code."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple

from gridaccord.display import counted, priced, shown
from scenarios.fleet import FleetSettings

MEANS = ("total_cost", "preventive", "failures", "unused_life")


class Tally(NamedTuple):
    """One replication's counted periods. `status` and `gap` are the worst of its plans."""

    replication: int
    status: str
    total_cost: float
    preventive: float
    failures: float
    unused_life: float
    gap: float


def summarise(tallies: Sequence[Tally], settings: FleetSettings) -> tuple[str, str, dict[str, Any]]:
    """The status, the answer in words and the figures."""
    costs = [tally.total_cost for tally in tallies]
    means = {name: fmean(getattr(tally, name) for tally in tallies) for name in MEANS}
    figures = means | {
        "maintenance_cost": means["total_cost"],
        "total_cost_se": stdev(costs) / math.sqrt(len(costs)) if len(costs) > 1 else None,
        "gap": max(tally.gap for tally in tallies),
        "seed": settings.uncertainty.seed,
        "replications": len(tallies),
    }
    finished = len(tallies) == settings.uncertainty.replications
    status = "optimal" if finished and all(tally.status == "optimal" for tally in tallies) else "feasible"
    message = (
        f"Over {counted(settings.horizon.periods, 'period')}, {shown(means['preventive'])} preventive maintenances "
        f"and {shown(means['failures'])} failures cost {priced(means['total_cost'], settings.currency)}, "
        f"as the mean of {counted(len(tallies), 'replication')}."
    )
    return status, message, figures
