"""What the audit can check of Clarke's payments. It cannot prove a bound, or that a bid was true."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from coordinator.negotiation.rulebook import Rulebook
from gridaccord.negotiation.budget import same_money
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.owners import clarke_figures
from gridaccord.results.folder import MESSAGES_FILE, SUMMARY_FILE
from market.bus import Envelope, of_type
from market.negotiation.clarke import Account, StatedLosses
from market.negotiation.messages import Conclusion, Marginal
from market.violations import causes_of
from scenarios.errors import Fault


def clarke_faults(
    facts: CaseFacts, log: Sequence[Envelope], accounts: Mapping[str, Account], summary: Mapping[str, Any]
) -> Iterator[Fault]:
    """For a log that ends with a plan, and from which the `accounts` could be rebuilt."""
    conclusion, marginals = log[-1].message, [marginal for _, marginal in of_type(log, Marginal)]
    assert isinstance(conclusion, Conclusion)
    starts, counts = dict(conclusion.starts or ()), Counter(marginal.owner for marginal in marginals)
    problems = [
        f"owner {owner} is told {counts[owner]} plans without its jobs, and not one."
        for owner in dict.fromkeys(work.party for work in facts.works)
        if counts[owner] != 1
    ]
    if _is_above(conclusion.bound, loss := StatedLosses(log).loss(starts)):
        problems.append(f"the bound, {conclusion.bound:,.2f}, is above the plan's loss, {loss:,.2f}.")
    problems += _breaches(facts, facts.book, starts, "the plan")
    for marginal in marginals:
        problems += _marginal_problems(facts, marginal, accounts[marginal.owner], starts)
    yield from (Fault(MESSAGES_FILE, problem) for problem in problems)
    for key, value in clarke_figures(accounts).items():
        if not same_money(summary.get(key), value, cents=0.5 if key == "surplus" else 1.1):
            yield Fault(SUMMARY_FILE, f"{key} is {summary.get(key)}, but the messages give {value:,.2f}.")


def _marginal_problems(facts: CaseFacts, marginal: Marginal, account: Account, agreed: Starts) -> Iterator[str]:
    """B(i) ≤ U(i) ≤ the others' loss in the plan, so the owner pays at most U(i) − B(i) too much, and is never paid."""
    what, starts = f"the plan without owner {marginal.owner}", dict(marginal.starts)
    removed = [job.work for job in facts.jobs.values() if job.work.party == marginal.owner and not job.job.begun]
    if starts.keys() != facts.jobs.keys() - {work.job for work in removed}:
        yield f"{what} does not hold just the others' jobs and those that have begun."
        return
    if _is_above(account.bound_without, account.loss_without):
        yield f"{what} loses {account.loss_without:,.2f}, which is below its bound of {account.bound_without:,.2f}."
    if _is_above(account.loss_without, account.loss_with):
        yield f"{what} loses {account.loss_without:,.2f}, more than the others' {account.loss_with:,.2f} with it."
    if not starts.items() <= agreed.items():  # else it is acceptable if the plan is
        is_on_lines = any(facts.book.is_on_lines[facts.book.index[work.job]] for work in removed)
        yield from _breaches(facts, facts.book.lines_apart if is_on_lines else facts.book, starts, what)


def _breaches(facts: CaseFacts, book: Rulebook, starts: Starts, what: str) -> list[str]:
    outside = [
        job for job, start in starts.items() if job not in facts.jobs or start not in facts.jobs[job].work.starts
    ]
    if outside:
        return [f"{what} starts job {outside[0]} outside its window."]
    causes = causes_of(book.violations(book.plan_of(starts)))
    return [f"{what} breaks a rule: {facts.notation.cause(cause)}." for cause in causes[:1]]


def _is_above(first: float | None, second: float) -> bool:
    return first is not None and first > second + 1e-3 + 1e-14 * abs(second)
