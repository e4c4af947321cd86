"""The books of a run by round and by unit, and whether its log, ledger and schedule tell one story."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd
from pydantic import ConfigDict

from gridaccord.negotiation.budget import Budget, budget_of, same_money
from gridaccord.negotiation.clarke_audit import clarke_faults
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.owners import owners_table
from gridaccord.negotiation.rounds import Round, rounds_of
from gridaccord.negotiation.stored import StoredRun
from gridaccord.notation import Notation
from gridaccord.results.folder import MESSAGES_FILE, SUMMARY_FILE
from market.bus import Envelope, of_type
from market.negotiation.clarke import Account, accounts_of
from market.negotiation.ledger import KINDS, Entry, ledger_of
from market.negotiation.messages import Conclusion, Declaration
from scenarios.errors import Fault, Findings, InputError, spans
from scenarios.files.schema.fields import Row
from scenarios.files.table.table import Table

R = TypeVar("R", bound=Row)


class _LedgerRow(Row):
    round: int
    unit: str
    kind: str
    amount: float


class _ScheduleRow(Row):
    model_config = ConfigDict(extra="ignore")

    job: str
    unit: str | None = None
    line: str | None = None
    start: int
    end: int
    start_date: str | None = None
    end_date: str | None = None
    expected_loss: float | None = None


class _OwnerRow(Row):
    model_config = ConfigDict(extra="ignore")

    owner: str
    payment: float
    loss_without: float | None = None
    bound_without: float | None = None
    gain_bound: float | None = None


@dataclass(frozen=True)
class Audit:
    """All amounts are rebuilt from the messages. `mismatches` name where the stored files say something else.

    `rounds` has each round's sums by kind and its `balance`. `entries` has them by round and unit, with the reward
    that the unit would have if the round were the last. `units` is the settlement, and is empty without a plan.
    """

    name: str
    method: str
    rounds: pd.DataFrame
    entries: pd.DataFrame
    units: pd.DataFrame
    budget: Budget
    notation: Notation
    mismatches: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        facts: CaseFacts,
        method: str,
        rounds: Sequence[Round],
        ledger: Sequence[Entry],
        mismatches: Sequence[str] = (),
    ) -> "Audit":
        conclusion = rounds[-1].conclusion if rounds else None
        starts = None if conclusion is None or conclusion.starts is None else _known(facts, dict(conclusion.starts))
        budget = budget_of(
            ledger, rounds[-1].number if rounds else 0, None if starts is None else facts.earnings(starts)
        )
        entries = _by_round_and_unit(facts, rounds, ledger)
        kinds = [kind for kind in KINDS if kind in entries]
        sums = entries.groupby("round")[[*kinds, "net"]].sum().reindex([r.number for r in rounds], fill_value=0.0)
        by_round = sums.rename(columns={"net": "balance"}).round(2).reset_index(names="round")
        units = facts.units(starts or {}, budget.payments).drop(columns="expected_loss")
        units["rational"] = ~units["unit"].isin(budget.below_zero)
        units = units.head(0) if starts is None else units
        return cls(facts.case.name, method, by_round, entries, units, budget, facts.notation, tuple(mismatches))

    @property
    def faults(self) -> tuple[str, ...]:
        return (*self.mismatches, *self.budget.faults)

    @property
    def verdict(self) -> str:
        return f"failed: {self.mismatches[0]}" if self.mismatches else self.budget.verdict

    @property
    def checks(self) -> dict[str, bool | None]:
        """`None` where there is no plan to settle."""
        settled = self.budget.settled
        return {
            "files_match_messages": not self.mismatches,
            "weak_budget_balance": bool((self.rounds["balance"] <= 0).all()),
            "budget_balance": bool(self.rounds["balance"].iloc[-1] == -self.budget.surplus) if settled else None,
            "individual_rationality": not self.budget.below_zero if settled else None,
        }

    def as_json(self) -> dict[str, Any]:
        head = {"name": self.name, "method": self.method, "passed": not self.faults, "verdict": self.verdict}
        tables = {"rounds": self.rounds.to_dict("records"), "units": self.units.to_dict("records")}
        return head | {"checks": self.checks, "faults": self.faults} | tables


def audit_stored(run: StoredRun) -> Audit:
    """Rebuilds the ledger from the messages alone, and compares the other files with them."""
    if run.summary["method"] == "evaluate":
        problem = "holds an evaluation, in which no messages passed, so there are no books to audit."
        raise InputError(Fault(str(run.folder), problem))
    facts, (log, faults) = CaseFacts(run.case), run.log()
    rounds = rounds_of(log)
    faults += _log_faults(log, rounds, run.summary)
    strange = list(_declaration_faults(log, facts))
    faults += strange
    try:
        ledger, accounts = ledger_of(() if strange else log), accounts_of(() if strange else log)
        faults += [] if strange else _ledger_faults(run, ledger) + _settlement_faults(run, facts, log, ledger, accounts)
    except (LookupError, ValueError, OverflowError, ZeroDivisionError):
        ledger = []
        faults.append(Fault(MESSAGES_FILE, "the messages do not fit together, so no ledger can be rebuilt."))
    conclusion = rounds[-1].conclusion if rounds else None
    if conclusion and conclusion.starts is not None:
        faults += _schedule_faults(run, facts, dict(conclusion.starts))
    elif conclusion and run.schedule_file.exists():
        faults.append(Fault("schedule.csv", "the talks ended without a plan, so this file is not theirs."))
    return Audit.of(facts, run.summary["method"], rounds, ledger, [str(fault) for fault in faults])


def _known(facts: CaseFacts, starts: Starts) -> dict[str, int]:
    """A log that was tampered with may hold any job or start."""
    return {job: start for job, start in starts.items() if job in facts.jobs and start in facts.jobs[job].work.starts}


def _by_round_and_unit(facts: CaseFacts, rounds: Sequence[Round], ledger: Sequence[Entry]) -> pd.DataFrame:
    cents = {(entry.round, entry.unit, entry.kind): entry.cents for entry in ledger}
    owners, rows = dict.fromkeys(work.unit for work in facts.works), []
    kinds = [kind for kind in KINDS if kind != "clarke" or any(entry.kind == kind for entry in ledger)]
    for played in rounds:
        rewards = facts.rewards(_known(facts, played.starts))
        for unit in owners:
            amounts = [cents.get((played.number, unit, kind), 0) for kind in kinds]
            net, reward = sum(amounts) / 100, round(rewards[unit], 2)
            rows.append(
                (played.number, unit, *(amount / 100 for amount in amounts), net, reward, round(reward + net, 2))
            )
    money = [*kinds, "net", "expected_reward", "reward_after_payments"]
    return pd.DataFrame(rows, columns=["round", "unit", *money]).astype({"round": int} | dict.fromkeys(money, float))


def _log_faults(log: Sequence[Envelope], rounds: Sequence[Round], summary: Mapping[str, Any]) -> Iterator[Fault]:
    previous = 0
    for row, envelope in enumerate(log, 1):
        if previous + 1 < envelope.number <= previous + 10**6:
            gone = spans(range(previous + 1, envelope.number))
            yield Fault(MESSAGES_FILE, f"message {gone} is missing before this one, in round {envelope.round}.", row)
        elif envelope.number != previous + 1:
            yield Fault(MESSAGES_FILE, f"message {envelope.number} is out of order, in round {envelope.round}.", row)
        previous = envelope.number
    if len(log) != summary.get("messages"):
        yield Fault(MESSAGES_FILE, f"has {len(log)} messages, but {SUMMARY_FILE} counts {summary.get('messages')}.")
    if not rounds or rounds[-1].conclusion is None:
        yield Fault(MESSAGES_FILE, "the last message, which concludes the talks, is missing.")
        return
    last, conclusion = rounds[-1], rounds[-1].conclusion
    for key, value in {"rounds": last.number, "status": conclusion.status}.items():
        if summary.get(key) != value:
            yield Fault(SUMMARY_FILE, f"{key} is {summary.get(key)}, but the messages give {value}.")
    if conclusion.status == "agreed" and last.accepted:
        for job, start in last.starts.items():
            if not start == last.accepted.get(job) == last.asked.get(job):
                yield Fault(MESSAGES_FILE, f"job {job} was not requested and accepted at {start} in the last round.")


def _declaration_faults(log: Sequence[Envelope], facts: CaseFacts) -> Iterator[Fault]:
    for envelope, declaration in of_type(log, Declaration):
        if (job := declaration.work.job) not in facts.jobs or declaration.work != facts.jobs[job].stated.work:
            yield Fault(MESSAGES_FILE, f"message {envelope.number} declares job {job} otherwise than the input has it.")


def _ledger_faults(run: StoredRun, ledger: Sequence[Entry]) -> list[Fault]:
    table = _read(run, "ledger.csv", _LedgerRow)
    rebuilt = {(entry.round, entry.unit, entry.kind): entry.amount for entry in ledger}
    for line, row in table.numbered():
        amount = rebuilt.pop((row.round, row.unit, row.kind), 0.0)
        if not math.isclose(row.amount, amount, rel_tol=1e-15, abs_tol=1e-6):
            what = f"the {row.kind} of unit {row.unit} in round {row.round}"
            table.fault(line, "amount", f"{what} is {row.amount:,.2f}, but the messages give {amount:,.2f}.")
    if table.complete:
        for (number, unit, kind), amount in rebuilt.items():
            table.fault(None, None, f"the {kind} of unit {unit} in round {number}, {amount:,.2f}, is missing.")
    return table.findings.faults


def _settlement_faults(
    run: StoredRun, facts: CaseFacts, log: Sequence[Envelope], ledger: Sequence[Entry], accounts: Mapping[str, Account]
) -> list[Fault]:
    """Clarke's payments, and the table of owners, which the results of earlier releases lack."""
    if not log or not isinstance(conclusion := log[-1].message, Conclusion) or conclusion.starts is None:
        return []
    is_clarke = bool(accounts) or run.summary["method"] == "vcg"
    faults = list(clarke_faults(facts, log, accounts, run.summary)) if is_clarke else []
    if faults or not (is_clarke or (run.folder / "owners.csv").exists()):
        return faults
    payments = budget_of(ledger, log[-1].round, None).payments
    rebuilt = owners_table(facts, _known(facts, dict(conclusion.starts)), payments, accounts).set_index("owner")
    table = _read(run, "owners.csv", _OwnerRow)
    table.check_unique("owner")
    for line, row in table.numbered():
        if row.owner not in rebuilt.index:
            table.fault(line, "owner", f"there is no owner {row.owner} with a job.")
            continue
        for name in rebuilt.columns.intersection(list(_OwnerRow.model_fields)):
            if not same_money(stated := getattr(row, name), due := rebuilt.loc[row.owner, name], cents=0.5):
                table.fault(line, name, f"owner {row.owner} has {stated}, but the messages give {due:,.2f}.")
    for owner in rebuilt.index.difference([row.owner for row in table]) if table.complete else ():
        table.fault(None, "owner", f"owner {owner} is missing.")
    return table.findings.faults


def _schedule_faults(run: StoredRun, facts: CaseFacts, agreed: Starts) -> list[Fault]:
    table, known = _read(run, "schedule.csv", _ScheduleRow), _known(facts, agreed)
    horizon = facts.case.settings.horizon
    table.check_unique("job")
    for line, row in table.numbered():
        if row.job not in known:
            table.fault(line, "job", f"no start within its window was agreed for job {row.job}.")
            continue
        work, start = facts.jobs[row.job].work, known[row.job]
        expected = {
            "unit": None if work.line else work.unit,
            "line": work.line,
            "start": start,
            "end": start + work.duration - 1,
        }
        days = {"start_date": horizon.first_day(start), "end_date": horizon.last_day(start + work.duration - 1)}
        expected |= {column: str(day) for column, day in days.items() if _is_iso_date(getattr(row, column))}
        if wrong := next((column for column, value in expected.items() if getattr(row, column) != value), None):
            found = f"job {row.job} has {getattr(row, wrong)}"
            table.fault(line, wrong, f"{found}, but the messages give {expected[wrong]}.")
        elif row.expected_loss is not None and not _same_money(row.expected_loss, loss := facts.loss(row.job, start)):
            table.fault(line, "expected_loss", f"job {row.job} has {row.expected_loss:,.2f}, but loses {loss:,.2f}.")
    listed_jobs = {job for _, job in table.values("job")}
    if table.readable:
        for job in (job for job in facts.jobs if job not in listed_jobs):
            table.fault(None, "job", f"job {job} is missing.")
    stated, loss = run.summary.get("expected_loss"), sum(facts.losses_by_unit(known).values())
    if not (isinstance(stated, int | float) and _same_money(stated, loss)):
        table.findings.faults.append(Fault(SUMMARY_FILE, f"expected_loss is {stated}, but the plan loses {loss:,.2f}."))
    return table.findings.faults


def _is_iso_date(text: str | None) -> bool:
    """A spreadsheet may have rewritten the dates in its own way, and that is no fault."""
    return re.fullmatch(r"\d{4}-\d\d-\d\d", text or "") is not None


def _same_money(first: float, second: float) -> bool:
    """Losses may have been worked out by another release, or on another machine."""
    return math.isclose(first, second, rel_tol=1e-9, abs_tol=0.011)


def _read(run: StoredRun, name: str, row_type: type[R]) -> Table[R]:
    """A file that cannot be read is a finding of the audit, not bad input."""
    try:
        return run.case.read_table(run.folder / name, row_type, Findings())
    except InputError as error:
        return Table(name, Findings(list(error.faults)), readable=False)
