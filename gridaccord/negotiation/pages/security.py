"""N-1 on a page: the overload by period beside the baseline's, and a map for each loss that stood in the way."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridaccord.display import counted
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.grid_map import GridMap
from gridaccord.negotiation.rounds import Round
from gridaccord.report import charts
from gridaccord.report.charts import BLUE, RED
from gridaccord.report.page import Block, Chart, OnRequest, Rows
from market.violations import Cause, causes_of, megawatts
from scenarios.errors import listed

TITLE = "N-1 security"
MOST_MAPS_IN_THE_OPEN = 2
MOST_MAPS = 6


class Obstacle(NamedTuple):
    """A loss of a line that breaks a rule. The `opening` is a clause that says what it stands against."""

    opening: str
    cause: Cause


def obstacles_among(opening: str, causes: Iterable[Cause]) -> list[Obstacle]:
    return [Obstacle(opening, cause) for cause in causes if cause.loss]


def refused_for_losses(facts: CaseFacts, rounds: Iterable[Round]) -> list[Obstacle]:
    return [
        obstacle
        for played in rounds
        for job, refusal in played.refusals.items()
        for obstacle in obstacles_among(
            f"In round {played.number}, job {job} could not start {facts.notation.on(refusal.start)}", refusal.causes
        )
    ]


def against_first_choices(facts: CaseFacts, board: Board) -> list[Obstacle]:
    firsts = {job: facts.notation.on(facts.jobs[job].favourite) for job in board.causes}
    return [
        obstacle
        for job, causes in board.causes.items()
        for obstacle in obstacles_among(f"Job {job} could not start {firsts[job]}", causes)
    ]


def broken_by_the_plan(facts: CaseFacts, starts: Starts, violations: pd.DataFrame) -> list[Obstacle]:
    """The table lacks the flows, so the worst period of each of the first few pairs of lines is judged again."""
    worst = violations.dropna(subset="lost_line").sort_values("excess", ascending=False, kind="stable")
    if not (periods := set(worst.drop_duplicates(["subject", "lost_line"])["period"][:MOST_MAPS].tolist())):
        return []
    under_way = facts.book.under_way(facts.book.plan_of(starts))
    found = [one for period in sorted(periods) for one in facts.book.shortfalls(period, under_way[:, period - 1])]
    return obstacles_among("The plan breaks a rule", (causes_of([violation])[0] for violation in found))


def obstacle_blocks(facts: CaseFacts, obstacles: Sequence[Obstacle]) -> list[Block]:
    """A map for each pair of a lost and an overloaded line, the worst first, and then all of them as a table."""
    worst: dict[tuple[str, str], Obstacle] = {}
    for obstacle in sorted(obstacles, key=lambda obstacle: -obstacle.cause.excess):
        assert obstacle.cause.loss is not None
        worst.setdefault((obstacle.cause.loss.lost_line, obstacle.cause.subject), obstacle)
    grid_map = GridMap(facts)
    maps = [grid_map.loss_chart(one.cause, _caption(facts, one)) for one in list(worst.values())[:MOST_MAPS]]
    blocks: list[Block] = [*maps[:MOST_MAPS_IN_THE_OPEN]]
    if more := maps[MOST_MAPS_IN_THE_OPEN:]:
        blocks.append(OnRequest(f"{counted(len(more), 'more map')}, for other pairs of lines", more))
    if len(obstacles) > 1:
        blocks.append(Rows(facts.notation.table(_table(obstacles)), "The losses that stood in the way", first=6))
    return blocks


def overload_blocks(facts: CaseFacts, security: pd.DataFrame, obstacles: Sequence[Obstacle] = ()) -> list[Block]:
    """`security` is the table of that name. Of a period's points, the one to which maintenance adds most is drawn."""
    known = security.replace(np.inf, np.nan).dropna(subset=["baseline_overload_mw", "overload_mw"])
    if known.empty:
        return []
    added = known["overload_mw"] - known["baseline_overload_mw"]
    by_period = known.loc[added.groupby(known["period"]).idxmax()].set_index("period")
    insecure = security.loc[security["baseline_overload_mw"] > 0, "period"].nunique()
    text = f"With no maintenance, a loss overloads some line in {counted(insecure, 'period')}. "
    text = text if insecure else "With no maintenance, no loss overloads a line. "
    most = f"up to {megawatts(added.max())} MW" if added.max() > 0 else "nothing"
    text += f"Maintenance adds {most}, where tolerance_mw allows {facts.case.system.security.tolerance_mw:g} MW."
    blocks: list[Block] = [text, _overload_chart(facts, by_period, obstacles)]
    if len(overloaded := security[(security[["baseline_overload_mw", "overload_mw"]] > 0).any(axis=1)]):
        table = facts.notation.table(overloaded.dropna(axis="columns", how="all"))
        blocks.append(OnRequest("The periods with an overload", [Rows(table)]))
    return blocks


def _overload_chart(facts: CaseFacts, by_period: pd.DataFrame, obstacles: Sequence[Obstacle]) -> Chart:
    horizon = facts.case.settings.horizon
    every = by_period.reindex(range(1, horizon.periods + 1))
    losses = [(cause.at or 0, cause.loss) for _, cause in obstacles if cause.loss and cause.rule == "n_minus_1"]
    *above, axes = charts.panels(*([0.9, 1.5] if losses else [1.7]))
    x, baseline_mw = charts.stepped(every["baseline_overload_mw"])
    axes.fill_between(x, baseline_mw, facecolor="#b5bcc2", label="With no maintenance")
    axes.plot(*charts.stepped(every["overload_mw"]), color=BLUE, linewidth=1.1, clip_on=False, label="With these jobs")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    charts.value_axis(axes, "Overload, MW")
    caption = "The overloads of all lines, each after its worst loss, summed by period."
    for panel in above:
        added_mw = [loss.overload_mw - loss.baseline_mw for _, loss in losses]
        panel.plot([at for at, _ in losses], added_mw, "x", color=RED, clip_on=False, label="Stood in the way")
        panel.set_ylim(bottom=0)
        charts.value_axis(panel, "Added, MW", most_ticks=3)
        caption += " Above, what the starts that could not be accepted would have added."
    charts.time_axis(axes, horizon)
    return charts.finish(axes, caption)


def _caption(facts: CaseFacts, obstacle: Obstacle) -> str:
    taken = listed((f"{job} ({facts.taken_by(job)})" for job in obstacle.cause.jobs), 5)
    drawn = replace(obstacle.cause, periods=(obstacle.cause.at or 0,))
    return f"{obstacle.opening}: {facts.notation.cause(drawn)}." + f" Under way: {taken}." * bool(taken)


def _table(obstacles: Sequence[Obstacle]) -> pd.DataFrame:
    rows = [
        {
            "what": opening,
            "period": cause.at,
            "point": cause.point or None,
            "lost_line": cause.loss.lost_line,
            "overloaded_line": None if cause.subject == cause.loss.lost_line else cause.subject,
            "mw": float(cause.loss.flow_mw),
            "limit_mw": float(cause.loss.limit_mw),
        }
        for opening, cause in obstacles
        if cause.loss
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")
