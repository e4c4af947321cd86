"""The three properties that a mechanism's books should have, checked on a ledger."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from market.negotiation.ledger import Entry
from scenarios.errors import listed


@dataclass(frozen=True)
class Budget:
    """`payments` are what each unit receives in the last round, which is the only one that is paid.

    `faults` break the budget. That a unit ends `below_zero` does not: it may earn less than its overhaul costs.
    """

    payments: Mapping[str, float]
    faults: tuple[str, ...]
    below_zero: tuple[str, ...]
    settled: bool
    surplus: float = 0.0
    """Clarke's payments, which the operator keeps."""

    @property
    def verdict(self) -> str:
        if self.faults:
            return f"failed: {self.faults[0]}"
        balance = "the last round sums to zero" if self.settled else "nothing was agreed, so no round was settled"
        if self.surplus:
            balance = f"keeps a surplus of {self.surplus:,.2f} from the last"
        if not self.below_zero:
            return f"passed. The operator pays out in no round, and {balance}."
        short = f"The reward of {listed(self.below_zero, 5)} is below zero after payments."
        return f"passed. The operator pays out in no round, and {balance}. {short}"


def budget_of(entries: Sequence[Entry], last_round: int, rewards: Mapping[str, float] | None) -> Budget:
    """Weak budget balance, balance at agreement, and individual rationality. `rewards` is `None` without a plan."""
    by_round: Counter[int] = Counter()
    paid: Counter[str] = Counter()
    for entry in entries:
        by_round[entry.round] += entry.cents
        paid[entry.unit] += entry.cents if entry.round == last_round else 0
    faults = [f"in round {n} the operator pays out {cents / 100:,.2f}." for n, cents in by_round.items() if cents > 0]
    clarke = [entry for entry in entries if entry.kind == "clarke"]
    faults += [f"unit {entry.unit} is paid {entry.amount:,.2f} for its jobs." for entry in clarke if entry.cents > 0]
    kept = -sum(entry.cents for entry in clarke)
    if rewards is not None and by_round[last_round] < -kept:
        due = f"{-kept / 100:,.2f}" if kept else "zero"
        faults.append(f"the last round, {last_round}, sums to {by_round[last_round] / 100:,.2f} and not to {due}.")
    payments = {unit: cents / 100 for unit, cents in paid.items()}
    below_zero = tuple(unit for unit, reward in (rewards or {}).items() if reward + payments.get(unit, 0) < -0.005)
    return Budget(payments, tuple(faults), below_zero, settled=rewards is not None, surplus=kept / 100)


def same_money(stated: object, amount: float, cents: float = 1.1) -> bool:
    """`stated` is read from a file, and so may be anything."""
    return isinstance(stated, int | float) and math.isclose(stated, amount, rel_tol=1e-12, abs_tol=cents / 100)
