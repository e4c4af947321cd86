"""Line charts of a negotiation: a job's loss by start, prices, bounds and risk."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from gridaccord.display import heading
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.rounds import Round
from gridaccord.notation import Notation
from gridaccord.report import charts
from gridaccord.report.charts import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY, YELLOW
from gridaccord.report.page import Block, Chart
from market.bus import of_type
from market.negotiation.messages import Scarcity
from market.violations import WORDINGS
from scenarios.arrays import Floats
from scenarios.errors import stretches
from scenarios.negotiation.scenario import NegotiationScenario


def loss_chart(facts: CaseFacts, board: Board, job: str) -> Chart:
    """Why the owner wants its first choice: the parts of the loss, stacked, for each start of the window."""
    economics, say = facts.jobs[job], facts.notation
    work, favourite, start = economics.work, economics.favourite, board.starts.get(job)
    (axes,) = charts.panels(2.1)
    parts = {
        "Margin lost": (economics.lost_margin, SKY),
        "Wear": (economics.wear, GREEN),
        "Life given up": (economics.life_given_up, "#c3cad0"),
        "Failing first": (economics.failure, PURPLE),
        "Timing": (economics.timing, YELLOW),
    }
    below = np.zeros(len(work.starts))
    for name, (part, colour) in parts.items():
        if part.any():
            x, low = charts.stepped(below, work.earliest)
            axes.fill_between(x, low, np.repeat(below := below + part, 2), facecolor=colour, alpha=0.7, label=name)
    axes.plot(*charts.stepped(economics.loss, work.earliest), color=INK, linewidth=1, label="Expected loss")
    charts.bands(axes, stretches(board.marks.get(job, ())), "Marked periods", facecolor=ORANGE, alpha=0.35)
    least = facts.loss(job, favourite)
    axes.plot(
        favourite, least, "o", color=INK, markerfacecolor="white", markersize=9, clip_on=False, label="First choice"
    )
    caption = f"What each start of job {job} costs {'its owner' if work.line else 'unit'} {work.unit}. "
    caption += f"Its first choice is {say.when(favourite)}, at {say.money(least)}."
    loss, first, last = least, work.earliest, work.latest
    if start is not None:
        state, colour = ("Refused", RED) if job in board.refused else (board.state, BLUE)
        loss, first, last = facts.loss(job, start), min(first, start), max(last, start)
        axes.plot(start, loss, "D", color=colour, markersize=5, clip_on=False, label=f"{state} start")
        caption += f" Starting {say.on(start)} costs {say.money(loss - least)} more." * (start != favourite)
    ceiling = 3 * max(loss, least, economics.loss[0])
    if 0 < ceiling < economics.loss.max():  # the cost of failing would flatten all that decides the choice
        axes.set_ylim(top=ceiling)
        caption += f" The loss rises off the chart, to {say.money(economics.loss.max())}."
    axes.set_ylim(bottom=min(economics.loss.min(), 0))
    charts.value_axis(axes, say.labelled("Expected loss"))
    charts.time_axis(axes, say.horizon, first, last)
    return charts.finish(axes, caption, legend_columns=8)


def price_chart(case: NegotiationScenario, rounds: Sequence[Round]) -> Block:
    """The prices in force after the last of these rounds, with a panel for each rule."""
    by_rule = _highest_prices(rounds, case.system.periods)
    if not by_rule:
        return "Nothing is scarce at these bids, so every price is zero."
    panels = charts.panels(*[1.6 if len(by_rule) == 1 else 0.85] * len(by_rule), legend_rows=1)
    for axes, (rule, prices) in zip(panels, by_rule.items(), strict=True):
        axes.fill_between(*charts.stepped(prices), color=BLUE, linewidth=0.4)
        axes.set_ylim(bottom=0)
        charts.value_axis(axes, Notation.of(case).labelled("Price"), most_ticks=3)
        axes.set_title(heading(WORDINGS[rule].name if rule in WORDINGS else rule), loc="left", size=9, pad=3)
    charts.time_axis(panels[-1], case.settings.horizon)
    caption = (
        "The price, by period, of one unit of room under each rule that binds, such as a MW of reserve or one crew. "
        "Where several lines or groups have a price, it is the highest."
    )
    return charts.finish(panels[0], caption)


def bounds_chart(notation: Notation, rounds: Sequence[Round]) -> Chart:
    standings = {played.number: played.standing for played in rounds if played.standing}
    (axes,) = charts.panels(1.7)
    for name, side, style, size in (("Best plan", "loss", "o-", 10), ("Lower bound", "bound", "s-", 5)):
        values = np.array([getattr(standing, side) for standing in standings.values()], dtype=float)
        axes.plot(list(standings), values, style, markersize=size, clip_on=False, label=name)
    charts.round_axis(axes, len(rounds))
    charts.value_axis(axes, notation.labelled("Expected loss"))
    return charts.finish(axes, "The best plan so far, if the bids admit one, and the loss that no plan can go below.")


def risk_chart(case: NegotiationScenario, periods: pd.DataFrame) -> Chart:
    (axes,) = charts.panels(1.8)
    axes.fill_between(*charts.stepped(periods["lolp"]), color=BLUE, linewidth=0.4, label="Loss of load probability")
    caption = "The chance, by period, that forced outages leave less capacity than the peak load."
    if (limit := case.settings.rules.lolp_limit) is not None:
        axes.axhline(limit, color=RED, linestyle="--", linewidth=1, label=f"lolp_limit, {limit:g}")
        caption += " A period that is above the limit with no maintenance is closed to it."
    axes.set_ylim(bottom=0)
    charts.value_axis(axes, "LOLP")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    charts.time_axis(axes, case.settings.horizon)
    return charts.finish(axes, caption)


def _highest_prices(rounds: Sequence[Round], periods: int) -> dict[str, Floats]:
    resources = [one for played in rounds for _, news in of_type(played.mail, Scarcity) for one in news.resources]
    values = next((played.prices.values for played in reversed(rounds) if played.prices), ())
    by_rule: dict[str, Floats] = defaultdict(lambda: np.zeros(periods))
    for resource, price in zip(resources, values, strict=False):
        if price > 0:
            at = resource.period - 1
            by_rule[resource.rule][at] = max(by_rule[resource.rule][at], price)
    return dict(by_rule)
