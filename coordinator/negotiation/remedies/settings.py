"""Remedies that ease one setting. Easing never hurts, so the least that suffices is found by halving."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from coordinator.negotiation.remedies.impasse import Attempt, Impasse
from coordinator.negotiation.rulebook import Rulebook
from scenarios.negotiation.scenario import PowerSystem

_CREW_DIGITS = 6
_MOST_CREW = 1e6


@dataclass(frozen=True)
class Setting:
    """A key of the scenario file. `value` gives what it may be set to: looser with each step, from 0 to `last_step`."""

    section: str
    key: str
    present: float
    value: Callable[[int], float]
    last_step: int
    subject: str = ""

    @property
    def first_easier_step(self) -> int:
        sign = -1 if self.key == "reserve_margin" else 1
        return bisect_right(range(self.last_step + 1), sign * self.present, key=lambda step: sign * self.value(step))

    def entry(self, system: PowerSystem, value: float) -> float | dict[str, int]:
        """What the key holds after the change."""
        return system.rules.group_limit | {self.subject: int(value)} if self.key == "group_limit" else value

    def applied(self, system: PowerSystem, step: int) -> PowerSystem:
        section = getattr(system, self.section).model_copy(update={self.key: self.entry(system, self.value(step))})
        return replace(system, **{self.section: section})


def settings_of(book: Rulebook) -> list[Setting]:
    """Those that are in force and can be eased."""
    rules, security, found = book.system.rules, book.system.security, []
    crews = [round(work.crew[0] * 10**_CREW_DIGITS) for work in book.works]
    if rules.crew_limit is not None and (grain := math.gcd(*crews)):
        steps = min(sum(crews), round(_MOST_CREW * 10**_CREW_DIGITS)) // grain
        found.append(Setting("rules", "crew_limit", rules.crew_limit, lambda n: n * grain / 10**_CREW_DIGITS, steps))
    for group, limit in rules.group_limit.items():
        found.append(Setting("rules", "group_limit", limit, int, sum(w.group == group for w in book.works), group))
    found.append(Setting("rules", "reserve_margin", rules.reserve_margin, lambda n: (10_000 - n) / 1000, 10_000))
    if rules.lolp_limit is not None:
        found.append(Setting("rules", "lolp_limit", rules.lolp_limit, lambda n: _two_digits(n, -12), 12 * 90))
    if security.n_minus_1:
        found.append(Setting("security", "tolerance_mw", security.tolerance_mw, lambda n: _two_digits(n, -3), 9 * 90))
    return [setting for setting in found if setting.first_easier_step <= setting.last_step]


def ease(impasse: Impasse, setting: Setting) -> Iterator[Attempt]:
    """A step that cannot be decided counts as too small, but then proves nothing."""
    base = impasse.book
    changes_verdicts = setting.key in ("lolp_limit", "tolerance_mw")
    is_judged_anew = changes_verdicts or setting.key == "reserve_margin"
    loosest = base.changed(setting.applied(base.system, setting.last_step), same_verdicts=not is_judged_anew)
    found = impasse.decide(loosest)
    if (plan := found.plan) is None:
        yield Attempt(proven=found.impossible)
        return
    low, high, proven = setting.first_easier_step - 1, setting.last_step, impasse.proven
    while high - low > 1:
        yield Attempt(plan, setting.value(high))
        step = (low + high) // 2
        book = loosest.changed(setting.applied(base.system, step), same_verdicts=not changes_verdicts)
        if (found := impasse.decide(book, plan)).plan is None:
            low, proven = step, found.impossible
        else:
            high, plan = step, found.plan
    yield Attempt(plan, setting.value(high), proven)


def _two_digits(step: int, least_power: int) -> float:
    """1.0, 1.1, ... 9.9, 10, 11, ... times 10 to the `least_power`."""
    return float(Decimal(10 + step % 90).scaleb(step // 90 + least_power - 1))
