"""report.html of `manipulate`: the best lie of each owner, as bars on one scale for all methods."""

import pandas as pd

from gridaccord.manipulation.gains import NO_LIE
from gridaccord.notation import Notation
from gridaccord.report import charts
from gridaccord.report.page import ANSWER, Block, Bullets, Chart, Page, Rows, Section, warning_blocks
from gridaccord.results.result import Result

MOST_OWNERS_DRAWN = 20
_LIES = [
    "scale F: the owner acts as if all its losses were F times what they are.",
    "urgency N: it claims that its plant would fail N periods sooner.",
    "pin: it declares that each of its jobs can start only at its first choice.",
    "pin JOB: it declares so of one job that was moved.",
]


def manipulation_page(result: Result) -> Page:
    summary, notation = result.summary, Notation.of(result.scenario)
    limits = (
        "One owner lies at a time, and the others answer as before. A gain is the change in what the ledger gives the "
        "owner, less the true loss of its starts. Other lies than these may gain more."
    )
    answer: list[Block] = [Bullets(summary["verdicts"]), limits, *warning_blocks(summary["warnings"])]
    sections = [Section(ANSWER, answer)]
    if len(result.gains):
        best = Rows(notation.table(result.gains.sort_values("gain", ascending=False, kind="stable")))
        every = Rows(notation.table(result.lies), "A run without a plan has no gain", most=20_000)
        sections.append(Section("The best lie of each owner", [_bars(result.gains, notation), best]))
        sections.append(Section("Every lie", [Bullets(_LIES), every]))
    subtitle = f"Kind {summary['kind']}, manipulate, gridaccord {summary['versions']['gridaccord']}"
    return Page(result.scenario.name, subtitle, sections)


def _bars(gains: pd.DataFrame, notation: Notation) -> Chart:
    most = gains.groupby("owner", sort=False)["gain"].max()
    owners, methods = list(most.nlargest(MOST_OWNERS_DRAWN).index), list(gains["method"].unique())
    height, widest = max(0.2 * len(owners), 0.6), gains["gain"].max() or 1.0
    panels = charts.panels(*[height] * len(methods), left=charts.room_for(owners))
    for axes, method in zip(panels, methods, strict=True):
        own = gains[gains["method"] == method].set_index("owner").reindex(owners)
        axes.barh(range(len(owners)), own["gain"].fillna(0), height=0.65, color=charts.ORANGE)
        for row, (gain, lie) in enumerate(zip(own["gain"], own["lie"], strict=True)):
            if gain >= 0:
                words = "no lie pays" if lie == NO_LIE else f"{notation.money(gain)}, by {charts.label(lie)}"
                axes.text(
                    gain + widest / 150, row, words, va="center", size=8, color=charts.GREY if gain == 0 else None
                )
        axes.set_xlim(0, 1.35 * widest)
        axes.set_title(charts.label(method), loc="left", size=10, weight="bold", pad=3)
        charts.row_axis(axes, owners)
        charts.value_axis(axes, notation.labelled("Gain") if axes is panels[-1] else "", horizontal=True)
    which = "each owner" if len(owners) == len(most) else f"the {len(owners)} owners who gain most"
    return charts.finish(panels[0], f"The best lie of {which}, under each method, on one scale. Shorter is better.")
