"""From the runs with and without each lie to the tables and the verdict.

An owner's utility is what the ledger gives it, less the true loss of its starts.
"""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridaccord.display import counted
from gridaccord.notation import Notation
from gridaccord.workers.piece import Answer

ROUNDING = 0.02
"""A gain is a sum of four amounts, each rounded to the cent."""
NO_LIE = "none"
_WORDS = ["method", "owner", "lie", "status"]
_NUMBERS = ["gain", "share_of_loss", "share_of_stake", "harm_to_others"]

Trial = tuple[str, str, str]
"""A method, an owner and a lie."""


def lies_table(given: Mapping[str, Answer], told: Mapping[Trial, Answer]) -> pd.DataFrame:
    """`given` has each method's run of the scenario as it is."""
    rows = [
        (method, owner, lie, answer.summary["status"], *_changes(owner, given[method], answer))
        for (method, owner, lie), answer in told.items()
    ]
    return pd.DataFrame(rows, columns=_WORDS + _NUMBERS).astype(dict.fromkeys(_NUMBERS, float))


def gains_table(given: Mapping[str, Answer], lies: pd.DataFrame, liars: list[str]) -> pd.DataFrame:
    """The bound of `vcg` is on the gain over the truth, so it is blank for the `liars` of the scenario itself."""
    rows = []
    for (method, owner), own in lies.groupby(["method", "owner"], sort=False):
        run = given[method]
        if (own["gain"] > 0).any():
            best = own.loc[own["gain"].idxmax()].tolist()
        else:
            best = [method, owner, NO_LIE, run.summary["status"], *_changes(owner, run, run)]
        bounds = run.tables["owners"].set_index("owner").get("gain_bound")
        rows.append([*best, math.nan if bounds is None or owner in liars else bounds[owner]])
    table = pd.DataFrame(rows, columns=[*_WORDS, *_NUMBERS, "gain_bound"])
    return table.astype(dict.fromkeys([*_NUMBERS, "gain_bound"], float))


def beyond_bound(gains: pd.DataFrame) -> pd.DataFrame:
    return gains[(gains["gain"] - gains["gain_bound"]).round(2) > ROUNDING]


def verdicts(
    given: Mapping[str, Answer], lies: pd.DataFrame, gains: pd.DataFrame, notation: Notation
) -> dict[str, str]:
    """A sentence for each method."""
    sentences = {}
    for method, run in given.items():
        own, tried = gains[gains["method"] == method], int((lies["method"] == method).sum())
        if not run.summary["has_plan"]:
            words = f"there is no plan to hold a lie against. {run.summary['message']}"
        elif not tried:
            words = "no lie was tried."
        elif len(winners := own[own["gain"] > ROUNDING]):
            best = _best_lie(winners.loc[winners["gain"].idxmax()], notation)
            words = f"a lie pays for {len(winners):,} of {counted(len(own), 'owner')}. {best}"
        else:
            words = f"none of the {tried:,} lies that were tried pays."
        sentences[method] = f"Under {method}, {words}"
    return sentences


def _best_lie(row: Mapping[str, Any], notation: Notation) -> str:
    share = "" if math.isnan(row["share_of_stake"]) else f", or {row['share_of_stake']:.1%} of the cost of coordination"
    harm = row["harm_to_others"]
    others = f"the others {'gain' if harm < 0 else 'lose'} {notation.money(abs(harm))}"
    return f'{row["owner"]} gains most, by "{row["lie"]}": {notation.money(row["gain"])}{share}, while {others}.'


def _changes(owner: str, before: Answer, after: Answer) -> list[float]:
    if not after.summary["has_plan"]:
        return [math.nan] * len(_NUMBERS)
    old, new = (run.tables["owners"].set_index("owner") for run in (before, after))
    change = (new["payment"] - new["expected_loss"]) - (old["payment"] - old["expected_loss"])
    gain, harm = (round(float(amount), 2) + 0.0 for amount in (change[owner], change[owner] - change.sum()))
    wholes = (old.loc[owner, "expected_loss"], before.summary["extra_loss"])
    return [gain, *(round(gain / abs(whole), 6) + 0.0 if whole else math.nan for whole in wholes), harm]
