"""The Gantt chart by unit and line, above the capacity that its outages leave in service."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.job_lanes import in_input_order, job_lanes
from gridaccord.negotiation.pages.tips import job_tip
from gridaccord.report import charts
from gridaccord.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, RED, SKY, Span
from gridaccord.report.page import MOST_ROWS_AT_A_GLANCE, Block, Chart, OnRequest
from market.rules import TOLERANCE_MW
from scenarios.errors import stretches
from scenarios.negotiation.scenario import NegotiationScenario

MOST_ROWS_IN_THE_OPEN = 20
Periods = tuple[int, int]


def timeline(facts: CaseFacts, board: Board, periods: Periods | None = None) -> list[Block]:
    """The chart, which of many units and lines has those that matter most, and then the lanes of all."""
    assets = assets_of(facts, board.jobs_by_interest(facts))
    both = any(work.line for work in facts.works)
    if len(assets) <= MOST_ROWS_IN_THE_OPEN:
        caption = _caption(board, "each unit and line" if both else "each unit")
        chart = timeline_chart(facts, board, in_input_order(facts, assets), caption, periods)
        if len(facts.jobs) <= MOST_ROWS_AT_A_GLANCE:
            return [chart]
        return [chart, OnRequest("Narrow it by owner, asset or dates", [job_lanes(facts, board, periods)])]
    which = f"the {MOST_ROWS_IN_THE_OPEN} of {len(assets):,} {'units and lines' if both else 'units'} that matter most"
    caption = _caption(board, f"{which}: refused, just moved, or moved at most cost")
    chart = timeline_chart(facts, board, assets[:MOST_ROWS_IN_THE_OPEN], caption, periods)
    return [chart, job_lanes(facts, board, periods)]


def assets_of(facts: CaseFacts, jobs: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(asset for job in jobs for asset in facts.jobs[job].work.assets))


def timeline_chart(
    facts: CaseFacts, board: Board, assets: Sequence[str], caption: str, periods: Periods | None = None
) -> Chart:
    """Figures 3 and 4 of the paper on one time axis, for these assets and from the first to the last of `periods`."""
    case = facts.case
    first, last = periods or (1, case.system.periods)
    height, left = max(len(assets), 2) * 0.28, charts.room_for(assets)
    gantt, supply = charts.panels(height, 1.5, left=left, legend_rows=3 if board.round else 2)
    if board.round:
        gantt.annotate(f"Round {board.round}", (0, 1), (2, 3), "axes fraction", "offset points", weight="bold")
    charts.row_axis(gantt, assets)
    row_of = {asset: at for at, asset in enumerate(assets)}
    rows = {work.job: row_of[work.asset] for work in facts.works if work.asset in row_of}
    _draw_outages(gantt, facts, board, row_of)
    _draw_moves(gantt, facts, board, rows)
    _draw_windows(gantt, facts, board, rows)
    fixed = [Span(row_of[o.asset], o.start, o.end) for o in case.tables.get("outages", ()) if o.asset in row_of]
    charts.bars(gantt, fixed, "Fixed outage or derate", height=0.3, facecolor=GREY, zorder=2)
    _draw_supply(supply, facts, board, slice(first - 1, last))
    for axes in (gantt, supply):
        _shade_periods(axes, case, board)
    charts.time_lines(gantt, charts.time_axis(supply, case.settings.horizon, first, last))
    gantt.set_axis_off()
    return charts.finish(gantt, caption, legend_columns=6)


def _caption(board: Board, which: str) -> str:
    if not board.starts:
        return f"Above, the windows of {which}. Below, the capacity in service before any maintenance."
    refused = " if the refused requests were granted too" if board.refused else ""
    return f"Above, the outages of {which}. Below, the capacity left in service{refused}."


def _spans(facts: CaseFacts, starts: Starts, rows: dict[str, int]) -> list[Span]:
    return [Span(rows[job], at, at + facts.jobs[job].work.duration - 1) for job, at in starts.items() if job in rows]


def _draw_outages(axes: Axes, facts: CaseFacts, board: Board, row_of: dict[str, int]) -> None:
    colour, on_lines, shared = SKY if board.state == "Wanted" else BLUE, f"{board.state}, on a line", "Also out"
    looks: dict[str, dict[str, Any]] = {
        board.state: {"facecolor": colour, "edgecolor": colour},
        on_lines: {"facecolor": GREEN, "edgecolor": GREEN},
        shared: {"facecolor": "white", "edgecolor": colour, "hatch": "||||"},
        "Refused": {"facecolor": RED, "edgecolor": INK, "hatch": "xxxx"},
    }
    spans = defaultdict(list)
    for job, start in board.starts.items():
        work = facts.jobs[job].work
        own = "Refused" if job in board.refused else on_lines if work.line else board.state
        for asset, look in {work.asset: own, **dict.fromkeys(work.also_out, shared)}.items():
            if asset in row_of:
                spans[look].append(Span(row_of[asset], start, start + work.duration - 1, job_tip(facts, board, job)))
    for look, style in looks.items():
        charts.bars(axes, spans[look], look, height=0.5, linewidth=0.4, zorder=3, **style)


def _draw_moves(axes: Axes, facts: CaseFacts, board: Board, rows: dict[str, int]) -> None:
    """An outline where each job came from, joined to where it is now, and one where it is offered to go."""
    offers = _spans(facts, board.offers, rows)
    charts.bars(axes, offers, "Counter-offer", facecolor="none", edgecolor=GREEN, linewidth=1.6, zorder=4)
    favourites = {job: facts.jobs[job].favourite for job in board.starts}
    left = {job: at for job, at in favourites.items() if at not in (board.starts[job], board.previous.get(job))}
    for name, origins, colour in (("Moved from", board.previous, INK), ("First choice", left, GREY)):
        outlines = _spans(facts, origins, rows)
        charts.bars(axes, outlines, name, height=0.5, facecolor="white", edgecolor=colour, linewidth=0.8, zorder=2.5)
        joins = [[(at, rows[job]), (board.starts[job], rows[job])] for job, at in origins.items() if job in rows]
        axes.add_collection(LineCollection(joins, colors=colour, linewidths=0.8, zorder=2.2), autolim=False)


def _draw_windows(axes: Axes, facts: CaseFacts, board: Board, rows: dict[str, int]) -> None:
    """The failure times run along the top of a row, and the marks along its bottom."""
    jobs = [(facts.jobs[job], row) for job, row in rows.items()]
    marks = [Span(rows[job] + 0.34, *run) for job in rows for run in stretches(board.marks.get(job, ()))]
    charts.bars(axes, marks, "Marked periods", height=0.2, facecolor=ORANGE, zorder=3)
    windows = [Span(row, job.work.earliest, job.work.latest + job.work.duration - 1) for job, row in jobs]
    charts.bars(axes, windows, "Window", height=0.84, facecolor=PALE, edgecolor="white", linewidth=1, zorder=1)
    ranges = [(row - 0.34, np.quantile(job.failures, [0.05, 0.95])) for job, row in jobs if len(job.failures)]
    spreads = [Span(row, *np.minimum(periods, facts.case.system.periods + 1)) for row, periods in ranges]
    charts.bars(axes, spreads, "Failure time, 5–95%", height=0.13, facecolor=PURPLE, zorder=2)


def _draw_supply(axes: Axes, facts: CaseFacts, board: Board, shown: slice) -> None:
    system, first = facts.case.system, shown.start + 1
    x, in_service_mw = charts.stepped(board.capacity_mw(facts).sum(axis=0)[shown], first)
    all_mw = np.repeat(system.capacity_mw.sum(axis=0)[shown], 2)
    load_mw = np.repeat(system.load_mw.sum(axis=0)[shown], 2)
    needed_mw = load_mw * (1 + system.rules.reserve_margin)
    axes.fill_between(
        x, in_service_mw, all_mw, facecolor=BLUE, alpha=0.15, label="Under maintenance" if board.starts else None
    )
    axes.plot(x, in_service_mw, color=BLUE, linewidth=1.1, label="In service")
    axes.plot(x, load_mw, color=INK, linewidth=0.8, label="Load")
    if system.rules.reserve_margin:
        axes.plot(x, needed_mw, color=ORANGE, linewidth=0.8, label="Load plus reserve")
    if (short := in_service_mw < needed_mw - TOLERANCE_MW).any():
        axes.fill_between(x, in_service_mw, needed_mw, short.tolist(), color=RED, label="Shortfall", zorder=1.5)
    charts.value_axis(axes, "MW")


def _shade_periods(axes: Axes, case: NegotiationScenario, board: Board) -> None:
    trouble = "Cause of a refusal" if board.refused else "A rule is broken"
    charts.bands(axes, stretches(board.troubled), trouble, facecolor=RED, alpha=0.18, zorder=1.2)
    blackouts = case.settings.rules.blackouts
    charts.bands(axes, blackouts, "Blackout", facecolor="none", edgecolor="#b5bcc2", hatch="//", lw=0, zorder=1.2)
    if case.system.now > 1:
        axes.axvline(case.system.now - 0.5, color=INK, linestyle="--", linewidth=1, label="Now")
