"""audit.html, for a reader who checks only the books, and its parts that the report and the view show too."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridaccord.display import counted, heading
from gridaccord.negotiation.audit import Audit
from gridaccord.negotiation.outcome import ledger_table
from gridaccord.notation import Notation
from gridaccord.report import charts
from gridaccord.report.charts import BLUE, GREY, INK, ORANGE, PURPLE, RED, SKY
from gridaccord.report.page import Block, Bullets, Chart, Facts, OnRequest, Page, Rows, Section
from market.negotiation.ledger import KINDS, Entry

MOST_FAULTS_SHOWN = 200
MOST_ROUNDS_ACROSS = 8

_CHECKS = {
    "files_match_messages": "the stored ledger, schedule and summary say what the messages say",
    "weak_budget_balance": "in no round would the operator pay out more than it takes in",
    "budget_balance": "the last round, which alone is paid, sums to zero to the cent, or under vcg to the surplus",
    "individual_rationality": "no unit's reward is below zero after payments. This can fail with sound books, "
    "for a unit that earns less than its maintenance costs",
}
_KINDS = {
    "penalty": (RED, "what a unit owes for requesting periods that were marked for its job"),
    "exposure": (ORANGE, "what it would owe for periods newly refused, if the talks ended in that round"),
    "charge": (BLUE, "the published prices of what its outages use"),
    "rebate": (SKY, "its share of the round's charges, and its penalties on requests that were accepted"),
    "clarke": (PURPLE, "under vcg, what the other owners lose because of its owner's jobs. The operator keeps it"),
}
ENTRY_MEANINGS = {kind: meaning for kind, (_, meaning) in _KINDS.items()}
_SIGNS = "A negative amount is paid by the units. Each round is settled by itself, and only the last is paid."


def audit_page(audit: Audit) -> Page:
    verdict: list[Block] = [f"The audit {audit.verdict}", _check_facts(audit.checks)]
    if audit.faults:
        verdict += [f"It found {counted(len(audit.faults), 'fault')}:", Bullets(audit.faults[:MOST_FAULTS_SHOWN])]
    entries = audit.entries[audit.entries.filter(KINDS).any(axis=1)]
    terms = [f"{heading(check)}: {meaning}." for check, meaning in _CHECKS.items()]
    terms += [f"{heading(kind)}: {meaning}." for kind, meaning in ENTRY_MEANINGS.items()]
    sections = [
        Section("The verdict", verdict),
        Section("By round", by_round(audit, chart=True)),
        Section("By unit", _by_unit(audit, first=50)),
        Section(
            "By round and unit",
            [Rows(audit.notation.table(entries), first=50, cents=True) if len(entries) else "There is no entry."],
        ),
        Section("What the terms mean", [Bullets(terms)]),
    ]
    return Page(
        f"The books of {audit.name}", f"Method {audit.method}. Amounts are rebuilt from the messages.", sections
    )


def audit_section(audit: Audit) -> Section:
    """The budget of a run that has just ended. No stored file is compared: that is the `audit` command's work."""
    checks = {check: holds for check, holds in audit.checks.items() if check != "files_match_messages"}
    blocks = [
        f"The audit {audit.verdict}",
        _check_facts(checks),
        *by_round(audit, chart=False),
        *_by_unit(audit, first=10),
    ]
    return Section("The budget audit", blocks)


def by_round(audit: Audit, *, chart: bool) -> list[Block]:
    kinds = [kind for kind in KINDS if kind in audit.rounds and audit.rounds[kind].any()]
    if not kinds:
        return ["No money changes hands in any round."]
    table = Rows(audit.rounds[["round", *kinds, "balance"]], first=25, cents=True)
    signs = f"Amounts are in {currency}. {_SIGNS}" if (currency := audit.notation.currency) else _SIGNS
    return [signs, _balance_chart(audit.rounds, kinds), table] if chart else [signs, table]


def incentive_tables(audit: Audit) -> list[Block]:
    """Tables 2 and 3 of the paper, for the units that pay or receive anything. The largest amounts come first."""
    net = audit.entries.pivot(index="unit", columns="round", values="net")
    largest = net.abs().max(axis=1).sort_values(ascending=False, kind="stable")
    if not (units := list(largest.index[largest > 0])):
        return []
    rewards = audit.entries.pivot(index="unit", columns="round", values="reward_after_payments")
    titles = ("What each unit would receive or pay (−) if the round were the last", "Its expected reward after that")
    captions = list(map(audit.notation.labelled, titles))
    tables = [wide.loc[units].add_prefix("round ").reset_index() for wide in (net, rewards)]
    if len(net.columns) <= MOST_ROUNDS_ACROSS:
        return [Rows(table, caption, first=8) for table, caption in zip(tables, captions, strict=True)]
    ends = [*range(MOST_ROUNDS_ACROSS // 2 + 1), *range(-MOST_ROUNDS_ACROSS // 2, 0)]
    brief = [Rows(table.iloc[:, ends], caption, first=8) for table, caption in zip(tables, captions, strict=True)]
    return [*brief, OnRequest("Both tables with every round", list(map(Rows, tables, captions)))]


def round_ledger(notation: Notation, ledger: Sequence[Entry], number: int) -> Block:
    entries = [entry for entry in ledger if entry.round == number]
    if not entries:
        return f"Round {number} has no entry."
    table = ledger_table(entries).assign(running_balance=np.cumsum([entry.cents for entry in entries]) / 100)
    return Rows(notation.table(table.drop(columns="round")), f"The entries of round {number}", first=8, cents=True)


def _check_facts(checks: dict[str, bool | None]) -> Facts:
    words = {True: "holds", False: "FAILS", None: "does not apply"}
    return Facts({heading(check): words[holds] for check, holds in checks.items()})


def _by_unit(audit: Audit, first: int) -> list[Block]:
    if audit.units.empty:
        return ["There is no plan, so nothing is settled."]
    units = audit.units
    order = np.lexsort((-units["payment"].abs(), units["rational"]))
    caption = "The settlement: first any unit that ends below zero, then the largest payments"
    table = units.iloc[order].rename(columns={"rational": "zero_or_more"})
    return [Rows(audit.notation.table(table), caption, first, cents=True, most=len(table))]


def _balance_chart(rounds: pd.DataFrame, kinds: Sequence[str]) -> Chart:
    (axes,) = charts.panels(1.5)
    paid = np.zeros(len(rounds))
    for kind in kinds:
        base = np.zeros(len(rounds)) if kind == "rebate" else paid
        axes.bar(rounds["round"], rounds[kind], 0.5, base, color=_KINDS[kind][0], label=heading(kind))
        paid = paid + (0 if kind == "rebate" else rounds[kind].to_numpy())
    axes.use_sticky_edges = False
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(rounds["round"], rounds["balance"], "o-", color=INK, markersize=4, linewidth=1, label="Balance")
    charts.round_axis(axes, int(rounds["round"].max()))
    charts.value_axis(axes, "To the units")
    at_the_end = "The operator keeps that of the last round" if "clarke" in kinds else "At agreement it must be zero"
    return charts.finish(axes, f"The balance must never rise above zero. {at_the_end}.")
