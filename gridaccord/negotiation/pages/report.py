"""The sections of a negotiation's report.html, for a run or an evaluation, with or without a plan."""

from collections.abc import Sequence
from typing import cast

import pandas as pd

from gridaccord.display import counted, shown
from gridaccord.negotiation.audit import Audit
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages import curves
from gridaccord.negotiation.pages.audit import audit_section, incentive_tables
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.sentences import when
from gridaccord.negotiation.pages.timeline import MOST_UNITS_IN_THE_OPEN, timeline, timeline_chart, units_of
from gridaccord.negotiation.rounds import Round, rounds_of
from gridaccord.report.page import ANSWER, Block, Bullets, OnRequest, Rows, Section
from gridaccord.results.result import Result
from market.negotiation.ledger import Entry
from market.violations import short_name
from scenarios.errors import listed
from scenarios.negotiation.scenario import NegotiationScenario

MOST_UNITS_BY_ROUND = 12


def result_sections(result: Result) -> list[Section]:
    facts, rounds = CaseFacts(cast(NegotiationScenario, result.scenario)), rounds_of(result.messages)
    answer = [*_moves(result), *_who_moved(result, rounds)] if result.has_plan else clash_blocks(facts, result)
    if deferred := facts.case.deferred:
        answer.append(f"Deferred past the horizon, and so without a date: {listed(deferred, 30)}.")
    sections = [Section(ANSWER, answer), *(_plan(facts, result) if result.has_plan else [])]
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
    units = units_of(facts, clash["jobs"])[:MOST_UNITS_IN_THE_OPEN]
    caption = "Above, the windows of the units whose jobs clash. Below, the capacity before any maintenance."
    causes = [f"{cause['words'][:1].upper()}{cause['words'][1:]}." for cause in clash["causes"]]
    return [Bullets(causes[:20]), timeline_chart(facts, board, units, caption, _around(facts, clash["jobs"]))]


def _moves(result: Result) -> list[Block]:
    if (moves := result.tables.get("moves")) is None or moves.empty:
        return []
    return [Rows(moves, "What moved from the dates agreed earlier, and why", first=25)]


def _who_moved(result: Result, rounds: Sequence[Round]) -> list[Block]:
    schedule = result.schedule
    moved = schedule[schedule["start"] != schedule["first_choice"]]
    if moved.empty:
        return []
    columns = [name for name in ("job", "unit", "first_choice", "start", "start_date", "extra_loss") if name in moved]
    table = moved[columns].sort_values("extra_loss", ascending=False, kind="stable")
    refusals = {job: refusal for played in reversed(rounds) for job, refusal in played.refusals.items()}
    if refusals:
        causes = [refusals[job].causes if job in refusals else () for job in table["job"]]
        table["first_refused_for"] = [listed((short_name(c.rule, c.subject) for c in some), 3) for some in causes]
    return [Rows(table, "Who moved from a first choice, and what it cost them", first=10)]


def _plan(facts: CaseFacts, result: Result) -> list[Section]:
    board, schedule, periods = Board.of_plan(result), result.schedule, result.periods
    blocks = [*timeline(facts, board), _tightest(facts.case, periods)]
    if len(schedule):
        blocks.append(Rows(schedule.sort_values("start", kind="stable"), "Every job, by start", first=10))
    known = periods.dropna(axis="columns", how="all")
    blocks.append(OnRequest("The figures of each period", [Rows(known, first=len(known))]))
    sections = [Section("The plan", blocks)]
    if "lolp" in periods:
        sections.append(Section("The risk", [curves.risk_chart(facts.case, periods)]))
    return sections


def _tightest(case: NegotiationScenario, periods: pd.DataFrame) -> str:
    row = periods.loc[(periods["reserve_mw"] - periods["required_reserve_mw"]).idxmin()]
    required = f", where {shown(float(row['required_reserve_mw']))} MW is required" * bool(row["required_reserve_mw"])
    tightest = when(case.settings.horizon, int(row["period"]))
    return f"The reserve is tightest in {tightest}, at {shown(float(row['reserve_mw']))} MW{required}."


def _rounds(facts: CaseFacts, rounds: Sequence[Round], ledger: Sequence[Entry], audit: Audit) -> list[Block]:
    lines = [played.line(entry for entry in ledger if entry.round == played.number) for played in rounds]
    blocks: list[Block] = [Bullets(lines)]
    if any(played.prices for played in rounds):
        blocks += [curves.bounds_chart(rounds), curves.price_chart(facts.case, rounds)]
    return [*blocks, *_round_charts(facts, rounds), *incentive_tables(audit)]


def _round_charts(facts: CaseFacts, rounds: Sequence[Round]) -> list[Block]:
    """The first two rounds with a refusal, and the last, for the refused jobs. The agreed round is the plan's chart."""
    contested = [played for played in rounds if played.refusals]
    if not contested:
        return []
    numbers = sorted({played.number for played in (*contested[:2], contested[-1], *(r for r in rounds if r.offers))})
    jobs = list(dict.fromkeys(job for played in reversed(contested) for job in played.refusals))
    refused_units = units_of(facts, jobs)
    units = refused_units[:MOST_UNITS_BY_ROUND]
    boards = {number: Board.after(rounds[:number]) for number in numbers}
    drawn = [job for job in jobs if facts.jobs[job].work.unit in units]
    periods = _around(facts, drawn, list(boards.values()))
    which = "the units" if units == refused_units else f"the {len(units)} of {len(refused_units):,} units"
    intro = f"The charts follow {which} that were refused{'' if units == refused_units else ' last'}"
    intro += f", in {counted(len(numbers), 'round')} of {len(rounds)}." if len(numbers) < len(rounds) else "."
    intro += " The plan above shows where they ended." if rounds[-1].conclusion and rounds[-1].conclusion.starts else ""
    captions = {n: f"Round {n}: the requests, and the capacity in service if all were granted." for n in numbers}
    return [intro, *(timeline_chart(facts, boards[n], units, captions[n], periods) for n in numbers)]


def _around(facts: CaseFacts, jobs: Sequence[str], boards: Sequence[Board] = ()) -> tuple[int, int]:
    """A stretch of the horizon that holds these jobs wherever the boards have them, or else their whole windows."""
    firsts, lasts = [], []
    for work in (facts.jobs[job].work for job in jobs):
        starts = [board.starts[work.job] for board in boards] or [work.earliest, work.latest]
        firsts.append(min(starts))
        lasts.append(max(starts) + work.duration - 1)
    margin = max((max(lasts) - min(firsts)) // 10, 7)
    return max(min(firsts) - margin, 1), min(max(lasts) + margin, facts.case.system.periods)
