"""Every job in the lane of its unit or line, for a reader who must find one among thousands."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.tips import job_tip
from gridaccord.report.charts import time_ticks
from gridaccord.report.lanes import Bar, Lane, Lanes, Look


def job_lanes(
    facts: CaseFacts,
    board: Board,
    periods: tuple[int, int] | None = None,
    *,
    jobs: Collection[str] | None = None,
    with_costs: bool = True,
) -> Lanes:
    """All jobs, or only these. Without costs it shows nothing that only an owner knows, such as a first choice."""
    horizon, notation = facts.case.settings.horizon, facts.notation
    first, last = periods or (1, horizon.periods)
    bars, own_assets = defaultdict(list), set()
    for job in facts.jobs if jobs is None else jobs:
        own_assets.add(facts.jobs[job].work.asset)
        for asset, bar in _bars(facts, board, job, with_costs):
            bars[asset].append(bar)
    for outage in facts.case.tables.get("outages", ()):
        if outage.asset in own_assets and outage.start <= (end := min(outage.end, horizon.periods)):
            what = f"Fixed derate to {outage.available_mw:g} MW" if outage.available_mw else "Fixed outage"
            bars[outage.asset].append(Bar(outage.start, end, "fixed", f"{what}: {notation.span(outage.start, end)}"))
    names: Mapping[Look, str] = {
        "job": f"{board.state} on a unit",
        "line-job": f"{board.state} on a line",
        "shared": "Out for another asset's job",
        "refused": "Refused",
        "origin": "First choice",
        "window": "Window",
        "fixed": "Fixed outage or derate",
    }
    lanes = [
        Lane(asset, sorted(bars[asset], key=lambda bar: (bar.look != "window", bar.is_work)))
        for asset in in_input_order(facts, bars)
    ]
    caption = "Each unit and line with a job. Point at a bar for its job and its dates" + (
        ", and why it moved." if with_costs else "."
    )
    return Lanes(lanes, horizon, first, last, time_ticks(horizon, first, last), names, caption)


def in_input_order(facts: CaseFacts, assets: Collection[str]) -> list[str]:
    """Units, and then lines."""
    system = facts.case.system
    return [
        name for name in dict.fromkeys([*system.units, *(row.line for row in system.network.lines)]) if name in assets
    ]


def _bars(facts: CaseFacts, board: Board, job: str, with_costs: bool) -> Iterator[tuple[str, Bar]]:
    work, favourite, start = facts.jobs[job].work, facts.jobs[job].favourite, board.starts.get(job)
    more, span = work.duration - 1, facts.notation.span
    window = (work.earliest, work.latest + more)
    yield work.asset, Bar(*window, "window", f"Window of job {job}: {span(*window)}")
    if start is None:
        return
    if start != favourite and with_costs:
        wished = (favourite, favourite + more)
        yield work.asset, Bar(*wished, "origin", f"First choice of job {job}: {span(*wished)}")
    tip = job_tip(facts, board, job, with_costs=with_costs)
    look: Look = "refused" if job in board.refused else "line-job" if work.line else "job"
    yield work.asset, Bar(start, start + more, look, tip, job, work.party)
    yield from ((asset, Bar(start, start + more, "shared", tip, job, work.party)) for asset in work.also_out)
