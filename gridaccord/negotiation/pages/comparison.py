"""The sections of the report that compares a negotiation's methods."""

from collections.abc import Mapping
from typing import cast

import pandas as pd

from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.report import clash_blocks, with_assets
from gridaccord.negotiation.pages.timeline import MOST_ROWS_IN_THE_OPEN, timeline
from gridaccord.notation import Notation
from gridaccord.report import charts
from gridaccord.report.page import ANSWER, Block, OnRequest, Rows, Section
from gridaccord.results.result import Result
from scenarios.errors import listed
from scenarios.negotiation.scenario import NegotiationScenario


def comparison_sections(results: Mapping[str, Result]) -> list[Section]:
    facts = CaseFacts(cast(NegotiationScenario, next(iter(results.values())).scenario))
    planned = {method: result for method, result in results.items() if result.has_plan}
    sections = [Section(f"Method {method}", _one_method(facts, result)) for method, result in results.items()]
    if not planned or not facts.jobs:
        return sections
    schedules = {method: result.schedule for method, result in planned.items()}
    starts = with_assets(facts, next(iter(schedules.values())), ["first_choice"])
    starts = starts.assign(**{method: schedule["start"] for method, schedule in schedules.items()})
    table = Rows(facts.notation.table(starts, planned), "When each job starts, by method", first=10, most=len(starts))
    answer, rewards = _distances(facts.notation, planned), _rewards(facts.notation, planned)
    return [Section(ANSWER, answer), Section("Rewards by unit", rewards), Section("The plans", [table]), *sections]


def _distances(notation: Notation, planned: Mapping[str, Result]) -> list[Block]:
    losses = {m: result.summary["expected_loss"] for m, result in planned.items() if result.status != "violates"}
    best = min(losses, key=losses.__getitem__, default="")
    extra = {method: round(loss - losses[best], 2) for method, loss in losses.items() if method != best}
    above = [f"{m} loses {f'{notation.money(more)} more' if more else 'the same'}" for m, more in extra.items()]
    blocks: list[Block] = [f"Beside {best}, {listed(above)}."] if any(extra.values()) else []
    if unfit := [method for method in planned if method not in losses]:
        blocks.append(f"Rules are broken under {listed(unfit)}, so the rewards shown there could not be had.")
    return blocks


def _rewards(notation: Notation, planned: Mapping[str, Result]) -> list[Block]:
    """Figure 6 of the paper. Rewards differ by a small part of their size, so the differences get a chart too."""
    by_method = {m: result.units.set_index("unit")["reward_after_payments"] for m, result in planned.items()}
    rewards = pd.DataFrame(by_method)
    behind = rewards.rsub(rewards.max(axis=1), axis=0)
    by_difference = behind.max(axis=1).sort_values(ascending=False, kind="stable").index
    units = [unit for unit in rewards.index if unit in by_difference[:MOST_ROWS_IN_THE_OPEN]]
    which = "each unit" if len(units) == len(rewards) else f"the {len(units)} units that the method affects most"
    drawings = (
        (rewards, notation.labelled("Expected reward"), f"The expected reward, after payments, of {which}."),
        (
            behind,
            notation.labelled("Reward given up"),
            "How far each falls short of that unit's best method. Shorter is better.",
        ),
    )
    drawn = [charts.grouped_bars(units, dict(frame.loc[units].items()), *words) for frame, *words in drawings]
    caption = f"{notation.labelled('Expected reward after payments')}, largest differences first"
    return [*drawn, Rows(rewards.loc[by_difference].reset_index(), caption)]


def _one_method(facts: CaseFacts, result: Result) -> list[Block]:
    blocks: list[Block] = [result.summary["message"], f"The audit {result.summary['audit']}"]
    if not result.has_plan:
        return [*blocks, *clash_blocks(facts, result)]
    details = timeline(facts, Board.of_plan(result))
    if len(result.violations):
        details.append(Rows(facts.notation.table(result.violations), "Rules broken"))
    return [*blocks, OnRequest("Its plan", details)]
