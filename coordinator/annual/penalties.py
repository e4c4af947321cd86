"""What it costs to break each rule, when some are soft."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from market.rules import PeriodRule, Rules
from market.violations import Violation, is_in_mw
from scenarios.arrays import Floats, Ints

# Penalties are whole numbers, so that equal excesses compare as equal and the objective decides between them.
STEPS = 100_000  # for each job, crew member, 100 MW or period of excess
HARD = 100_000  # times as much as the same excess of a soft rule


def excess_per_unit(rule: str) -> float:
    return 0.01 if is_in_mw(rule) else 1.0


def summed_excess(violations: Collection[Violation]) -> float:
    return sum(violation.excess * excess_per_unit(violation.rule) for violation in violations)


@dataclass(frozen=True, eq=False)
class Tariff:
    """Breaking `rule` in a period counts as an excess of `fee` for that period, plus `rate` times the overrun."""

    rule: PeriodRule
    rate: float
    fee: Floats


@dataclass(frozen=True, eq=False)
class Penalties:
    rules: Rules
    soft: tuple[str, ...] = ()

    def weight(self, rule: str) -> int:
        return 1 if rule in self.soft else HARD

    def starts(self, job: int) -> range:
        """Hard windows are kept by never trying a start outside them."""
        work = self.rules.works[job]
        return range(1, self.rules.periods - work.duration + 2) if "windows" in self.soft else work.starts

    def off_window(self, jobs: Ints | int, starts: Ints) -> Ints:
        return np.maximum(np.maximum(self.rules.earliest[jobs] - starts, starts - self.rules.latest[jobs]), 0)

    def hard_violations(self, starts: Ints) -> list[Violation]:
        return [violation for violation in self.rules.violations(starts) if violation.rule not in self.soft]

    def tariffs(self) -> list[Tariff]:
        """No rule's room is negative here: a period that is short without maintenance has a fee for any job in it."""
        tariffs = []
        for rule in self.rules.period_rules:
            rate, short = excess_per_unit(rule.name), rule.room < -rule.tolerance
            tariffs.append(Tariff(replace(rule, room=np.where(short, 0, rule.room)), rate, np.zeros(len(short))))
            if short.any():
                closed = PeriodRule.flat(rule.name, rule.subject, np.where(short, 0, np.inf), rule.jobs)
                tariffs.append(Tariff(closed, 0, np.where(short, -rule.room, 0) * rate))
        return tariffs
