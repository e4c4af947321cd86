"""From a plan, or the lack of one, to the figures, tables and words of a negotiation's result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from gridaccord.display import counted
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.notation import Notation
from gridaccord.schedule import violations_table
from market.adequacy.days import days_at_risk
from market.bus import Envelope, of_type
from market.negotiation.clash import clash_in_words
from market.negotiation.ledger import Entry
from market.negotiation.messages import Bid, Clash, Conclusion
from market.violations import Violation, causes_of, during, in_words, is_in_mw, megawatts
from scenarios.errors import listed
from scenarios.files.schema.horizon import Calendar


def plan_outcome(
    facts: CaseFacts, starts: Starts, violations: Sequence[Violation], payments: Mapping[str, float]
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary's figures and the tables for a plan."""
    schedule, periods = facts.schedule(starts), facts.periods(starts)
    figures = {
        "expected_loss": sum(facts.losses_by_unit(starts).values()),
        "expected_reward": sum(facts.rewards(starts).values()),
        "jobs": len(schedule),
        "jobs_moved": int((schedule["start"] != schedule["first_choice"]).sum()),
        "extra_loss": float(schedule["extra_loss"].sum()),
        "expected_failures": float(schedule["failure_chance"].sum()),
        "violations": len(violations),
    }
    if "lolp" in periods:
        figures["lole_days"] = float(days_at_risk(periods["lolp"], facts.case.settings.horizon.hours_per_period).sum())
    tables = {"schedule": schedule, "units": facts.units(starts, payments), "periods": periods}
    tables["violations"] = violations_table(violations)
    if facts.case.settings.format > 1:
        tables["violations"]["point"] = [violation.point or None for violation in violations]
        tables["violations"]["lost_line"] = [violation.loss and violation.loss.lost_line for violation in violations]
    if facts.case.system.security.n_minus_1:
        tables["security"] = facts.security(starts)
    return figures, tables


def security_figures(facts: CaseFacts) -> dict[str, Any]:
    return {"security": facts.book.findings.counts()} if facts.case.settings.format > 1 else {}


def ledger_table(entries: Sequence[Entry]) -> pd.DataFrame:
    rows = [(entry.round, entry.unit, entry.kind, entry.amount) for entry in entries]
    return pd.DataFrame(rows, columns=["round", "unit", "kind", "amount"]).astype({"round": int, "amount": float})


def bid_share(facts: CaseFacts, log: Sequence[Envelope]) -> float | None:
    """The share of all starts whose cost the owners have told."""
    bids = [len(bid.starts) for _, bid in of_type(log, Bid)]
    return sum(bids) / sum(len(work.starts) for work in facts.works) if bids else None


def clash_figures(clash: Clash, calendar: Calendar) -> dict[str, Any]:
    short_mw = [cause.excess for cause in clash.causes if is_in_mw(cause.rule)]
    return {
        "jobs": clash.jobs,
        "periods": sorted({period for cause in clash.causes for period in cause.periods}),
        "short_mw": max(short_mw, default=None),
        "smallest": clash.smallest,
        "causes": [asdict(cause) | {"words": in_words(cause, calendar)} for cause in clash.causes],
    }


def closure_warnings(facts: CaseFacts) -> list[str]:
    closures = [closure for closure in facts.book.closures if closure.period >= facts.case.system.now]
    warnings, calendar = [], facts.case.settings.horizon
    for cause in causes_of(closures):
        planned = f"only {listed(cause.jobs)} under way" if cause.jobs else "no maintenance planned"
        warnings.append(
            f"even with {planned}, {in_words(cause, calendar)}. No {'other ' * bool(cause.jobs)}job may run then."
        )
    if insecure := facts.book.findings.insecure_baselines():
        worst, count = insecure[0], counted(len({found.period for found in insecure}), "period")
        assert worst.loss and worst.baseline_mw
        when = during([worst.period], calendar) + f" at point {worst.point}" * bool(worst.point)
        pair = f"losing {worst.loss.lost_line} would load {worst.line} with {megawatts(worst.loss.flow_mw)} MW"
        warnings.append(
            f"even with no maintenance, the grid is not N-1 secure in {count}. At worst, {when}, overloads sum to "
            f"{megawatts(worst.baseline_mw)} MW: {pair}, against a rating of {megawatts(worst.loss.limit_mw)}. "
            "Jobs answer only for the overload that they add."
        )
    return warnings


def verdict(conclusion: Conclusion, figures: Mapping[str, Any], rounds: int, notation: Notation) -> str:
    """The answer in a sentence or two."""
    if conclusion.clash:
        return clash_in_words(conclusion.clash, notation.horizon)
    if conclusion.starts is None and conclusion.status != "stopped":
        return "The method found no plan, though one may exist."
    if conclusion.starts is None:
        return "The run was stopped before it had a plan for all jobs. Allow more time with --time-limit."
    opening = {
        "agreed": f"Agreed in {counted(rounds, 'round')}.",
        "optimal": "This plan is the best, within the gap.",
        "stopped": "The time limit stopped the run. This is the best acceptable plan that it held.",
    }.get(conclusion.status)
    return f"{opening or rules_verdict(figures)} {moves_verdict(figures, notation)}".rstrip()


def breaches_in_words(violations: Sequence[Violation], calendar: Calendar, most: int = 3) -> str:
    """A sentence for each of the first few causes that concern the loss of a line, which no table tells as well."""
    causes = [cause for cause in causes_of(violations) if cause.loss][:most]
    return "".join(f" With {listed(cause.jobs)} under way, {in_words(cause, calendar)}." for cause in causes)


def rules_verdict(figures: Mapping[str, Any]) -> str:
    broken = figures["violations"]
    return f"This plan breaks rules in {counted(broken, 'place')}." if broken else "This plan keeps every rule."


def moves_verdict(figures: Mapping[str, Any], notation: Notation) -> str:
    if not figures["jobs"]:
        return "No job is planned."
    if not figures["jobs_moved"]:
        return "Every job has its owner's first choice."
    moved = f"{figures['jobs_moved']:,} of {counted(figures['jobs'], 'job')}"
    cost = notation.money(figures["extra_loss"])
    return f"{moved} moved from the owner's first choice, which costs the owners {cost}."
