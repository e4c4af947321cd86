"""The sections of a negotiation's report.html, for a run or an evaluation, with or without a plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import pandas as pd
from pydantic import TypeAdapter

from gridaccord.display import counted, shown
from gridaccord.negotiation.audit import Audit
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages import curves, security
from gridaccord.negotiation.pages.audit import audit_section, incentive_tables
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.timeline import MOST_ROWS_IN_THE_OPEN, assets_of, timeline, timeline_chart
from gridaccord.negotiation.pages.tips import causes_of_moves
from gridaccord.negotiation.rounds import Round, rounds_of
from gridaccord.report.page import ANSWER, Block, Bullets, OnRequest, Rows, Section
from gridaccord.results.result import Result
from market.negotiation.ledger import Entry
from market.violations import Cause, short_name
from scenarios.errors import listed
from scenarios.negotiation.scenario import NegotiationScenario

MOST_ASSETS_BY_ROUND = 12


def result_sections(result: Result) -> list[Section]:
    facts, rounds = CaseFacts(cast(NegotiationScenario, result.scenario)), rounds_of(result.messages)
    if result.has_plan:
        board = Board.of_plan(result)
        board = replace(board, causes=causes_of_moves(facts, board.starts, rounds))
        answer, plan = [*move_blocks(facts, result), *_who_moved(facts, result, board)], _plan(facts, result, board)
        answer += _who_pays(facts, result)
        plan[1:1] = _security(facts, result, board, rounds)
    else:
        refused = security.obstacle_blocks(facts, security.refused_for_losses(facts, rounds))
        answer = [*clash_blocks(facts, result), *_partial(facts, result)]
        plan = [Section(security.TITLE, refused)] if refused else []
    if deferred := facts.case.deferred:
        answer.append(f"Deferred past the horizon, and so without a date: {listed(deferred, 30)}.")
    sections = [Section(ANSWER, answer), *plan]
    if not rounds:
        return sections
    ledger = [Entry(n, unit, kind, round(amount * 100)) for n, unit, kind, amount in result.ledger.to_numpy()]
    audit = Audit.of(facts, result.summary["method"], rounds, ledger)
    return [*sections, Section("The rounds", _rounds(facts, rounds, ledger, audit)), audit_section(audit)]


def clash_blocks(facts: CaseFacts, result: Result) -> list[Block]:
    """Where the jobs that cannot all be placed may go, and the periods in which that breaks a rule."""
    if not (clash := result.summary.get("clash")):
        return []
    board = Board({}, troubled=set(clash["periods"]))
    assets = assets_of(facts, clash["jobs"])[:MOST_ROWS_IN_THE_OPEN]
    caption = "Above, the windows of the jobs that clash. Below, the capacity before any maintenance."
    causes = [f"{cause['words'][:1].upper()}{cause['words'][1:]}." for cause in clash["causes"]]
    found = TypeAdapter(list[Cause]).validate_python(clash["causes"])
    maps = security.obstacle_blocks(facts, security.obstacles_among("No plan exists", found))
    return [Bullets(causes[:20]), *maps, timeline_chart(facts, board, assets, caption, _around(facts, clash["jobs"]))]


def _partial(facts: CaseFacts, result: Result) -> list[Block]:
    if (partial := result.tables.get("partial")) is None or partial.empty:
        return []
    table = with_assets(facts, partial.sort_values("start", kind="stable"), ["start", "end", "first_choice"])
    return [Rows(facts.notation.table(table), "The jobs that can be placed, by start", first=10)]


def with_assets(facts: CaseFacts, schedule: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """These columns, after each job's name, its asset and, unless every unit is its own, its owner."""
    works = [facts.jobs[job].work for job in schedule["job"]]
    table = schedule[["job"]].copy()
    table["asset" if any(work.line for work in facts.works) else "unit"] = [work.asset for work in works]
    if any(work.party != work.asset for work in facts.works):
        table["owner"] = [work.party for work in works]
    return table.join(schedule[list(columns)])


def move_blocks(facts: CaseFacts, result: Result) -> list[Block]:
    if (moves := result.tables.get("moves")) is None or moves.empty:
        return []
    table = facts.notation.table(with_assets(facts, moves, ["agreed_start", "start", "gain", "reason"]))
    return [Rows(table, "What moved from the dates agreed earlier, and why", first=25, most=len(table))]


def _who_moved(facts: CaseFacts, result: Result, board: Board) -> list[Block]:
    moved = result.schedule.query("start != first_choice").sort_values("extra_loss", ascending=False, kind="stable")
    if moved.empty:
        return []
    table = with_assets(facts, moved, ["first_choice", "start", "extra_loss"])
    causes = [dict.fromkeys(short_name(c.rule, c.subject) for c in board.causes.get(job, ())) for job in table["job"]]
    if any(causes):
        table["cause"] = [listed(names, 3) for names in causes]
    caption = "Who moved from a first choice, and what it cost them"
    return [Rows(facts.notation.table(table), caption, first=10, most=len(table))]


def _who_pays(facts: CaseFacts, result: Result) -> list[Block]:
    if "gain_bound" not in (owners := result.tables.get("owners", pd.DataFrame())):
        return []
    table = owners.sort_values("payment", kind="stable")[
        ["owner", "extra_loss", "payment", "loss_without", "gain_bound"]
    ]
    caption = "Each owner pays (−) the others' loss in this plan, less the least that they could lose without its jobs"
    return [Rows(facts.notation.table(table), caption, first=10, cents=True, most=len(table))]


def _plan(facts: CaseFacts, result: Result, board: Board) -> list[Section]:
    schedule, periods = result.schedule.sort_values("start", kind="stable"), result.periods
    blocks = [*timeline(facts, board), _tightest(facts, periods)]
    if len(schedule):
        used = [name for name in ("available_mw", "also_out", "failure_chance") if name in schedule]
        used = [name for name in used if schedule[name].dropna().any()]
        table = with_assets(facts, schedule, ["start", "end", "first_choice", "expected_loss", "extra_loss", *used])
        blocks.append(Rows(facts.notation.table(table), "Every job, by start", first=12, most=len(table)))
    known = periods.dropna(axis="columns", how="all")
    blocks.append(OnRequest("The figures of each period", [Rows(facts.notation.table(known), first=20)]))
    sections = [Section("The plan", blocks)]
    if "lolp" in periods:
        sections.append(Section("The risk", [curves.risk_chart(facts.case, periods)]))
    return sections


def _security(facts: CaseFacts, result: Result, board: Board, rounds: Sequence[Round]) -> list[Section]:
    if "security" not in result.tables:
        return []
    obstacles = security.broken_by_the_plan(facts, board.starts, result.violations)
    obstacles += security.refused_for_losses(facts, rounds) or security.against_first_choices(facts, board)
    blocks = [*security.overload_blocks(facts, result.security, obstacles), *security.obstacle_blocks(facts, obstacles)]
    return [Section(security.TITLE, blocks)]


def _tightest(facts: CaseFacts, periods: pd.DataFrame) -> str:
    row = periods.loc[(periods["reserve_mw"] - periods["required_reserve_mw"]).idxmin()]
    required = f", where {shown(float(row['required_reserve_mw']))} MW is required" * bool(row["required_reserve_mw"])
    tightest = facts.notation.on(int(row["period"]))
    return f"The reserve is tightest {tightest}, at {shown(float(row['reserve_mw']))} MW{required}."


def _rounds(facts: CaseFacts, rounds: Sequence[Round], ledger: Sequence[Entry], audit: Audit) -> list[Block]:
    lines = [played.line((e for e in ledger if e.round == played.number), facts.notation) for played in rounds]
    blocks: list[Block] = [Bullets(lines)]
    if any(played.prices for played in rounds):
        blocks += [curves.bounds_chart(facts.notation, rounds), curves.price_chart(facts.case, rounds)]
    return [*blocks, *_round_charts(facts, rounds), *incentive_tables(audit)]


def _round_charts(facts: CaseFacts, rounds: Sequence[Round]) -> list[Block]:
    """The first two rounds with a refusal, and the last, for the refused jobs. The agreed round is the plan's chart."""
    contested = [played for played in rounds if played.refusals]
    if not contested:
        return []
    numbers = sorted({played.number for played in (*contested[:2], contested[-1], *(r for r in rounds if r.offers))})
    jobs = list(dict.fromkeys(job for played in reversed(contested) for job in played.refusals))
    refused = assets_of(facts, jobs)
    assets = refused[:MOST_ASSETS_BY_ROUND]
    boards = {number: Board.after(rounds[:number]) for number in numbers}
    drawn = [job for job in jobs if facts.jobs[job].work.asset in assets]
    periods = _around(facts, drawn, list(boards.values()))
    noun = "units and lines" if any(facts.jobs[job].work.line for job in jobs) else "units"
    which = f"the {noun}" if assets == refused else f"the {len(assets)} of {len(refused):,} {noun}"
    intro = f"The charts follow {which} that were refused{'' if assets == refused else ' last'}"
    intro += f", in {counted(len(numbers), 'round')} of {len(rounds)}." if len(numbers) < len(rounds) else "."
    intro += " The plan above shows where they ended." if rounds[-1].conclusion and rounds[-1].conclusion.starts else ""
    captions = {n: f"Round {n}: the requests, and the capacity in service if all were granted." for n in numbers}
    return [intro, *(timeline_chart(facts, boards[n], assets, captions[n], periods) for n in numbers)]


def _around(facts: CaseFacts, jobs: Sequence[str], boards: Sequence[Board] = ()) -> tuple[int, int]:
    """A stretch of the horizon that holds these jobs wherever the boards have them, or else their whole windows."""
    firsts, lasts = [], []
    for work in (facts.jobs[job].work for job in jobs):
        starts = [board.starts[work.job] for board in boards] or [work.earliest, work.latest]
        firsts.append(min(starts))
        lasts.append(max(starts) + work.duration - 1)
    margin = max((max(lasts) - min(firsts)) // 10, 7)
    return max(min(firsts) - margin, 1), min(max(lasts) + margin, facts.case.system.periods)
