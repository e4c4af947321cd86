"""The settlement by owner: the table `owners`, and what Clarke's payments add to it and to the summary."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.notation import Notation
from market.negotiation.clarke import Account
from scenarios.errors import listed

CLARKE_COLUMNS = ("loss_without", "bound_without", "gain_bound")


def owners_table(
    facts: CaseFacts, starts: Starts, payments: Mapping[str, float], accounts: Mapping[str, Account]
) -> pd.DataFrame:
    """A row for each owner of a job. `payments` are by unit, and the rewards are those of all the owner's units."""
    party, with_jobs = facts.case.owners, {work.party for work in facts.works}
    columns = ["expected_loss", "extra_loss", "payment", "reward_after_payments"]
    sums = {owner: dict.fromkeys(columns, 0.0) for owner in party.values() if owner in with_jobs}
    for job, start in starts.items():
        row, loss = sums[facts.jobs[job].work.party], facts.loss(job, start)
        row["expected_loss"] += loss
        row["extra_loss"] += loss - facts.loss(job, facts.jobs[job].favourite)
    for unit, reward in facts.rewards(starts).items():
        if party[unit] in sums:
            sums[party[unit]]["payment"] += payments.get(unit, 0.0)
            sums[party[unit]]["reward_after_payments"] += reward + payments.get(unit, 0.0)
    table = pd.DataFrame([{"owner": owner, **row} for owner, row in sums.items()], columns=["owner", *columns])
    for name in CLARKE_COLUMNS if accounts else ():
        table[name] = [getattr(accounts[owner], name) for owner in sums]
    money = table.columns[1:]
    table[money] = table[money].astype(float).round(2) + 0.0
    return table


def clarke_figures(accounts: Mapping[str, Account]) -> dict[str, float]:
    surplus = sum(account.cents for account in accounts.values()) / 100
    return {"surplus": surplus, "gain_bound": round(max((a.gain_bound for a in accounts.values()), default=0.0), 2)}


def clarke_verdict(accounts: Mapping[str, Account], figures: Mapping[str, Any], notation: Notation) -> str:
    payers = sum(account.cents > 0 for account in accounts.values())
    paid = f"{payers:,} of {len(accounts):,} owners {'pays' if payers == 1 else 'pay'} for what others lose by"
    paid += f" {'its' if payers == 1 else 'their'} jobs, {notation.money(figures['surplus'])} in all."
    paid = paid if payers else "Nobody pays."
    if not figures["gain_bound"]:
        return f"{paid} No owner can gain by misstating its losses or windows."
    most = notation.money(figures["gain_bound"])
    return (
        f"{paid} The searches were not all closed, so a lie may gain an owner up to {most}, and it may be overcharged "
        "by as much. A smaller --gap or a longer --time-limit narrows that."
    )


def strategies_verdict(liars: Sequence[str]) -> str:
    who = f"{listed(liars, 5)} {'follows' if len(liars) == 1 else 'follow'}"
    return f"{who} the strategies table, so no bound is known. The losses shown are the true ones."
