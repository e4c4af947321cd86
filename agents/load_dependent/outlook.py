"""How each method sees a unit's future, and how the evaluation does."""

from dataclasses import dataclass, replace
from functools import partial

from agents.prognostics.cost import Chance
from agents.prognostics.life import RemainingLife
from agents.prognostics.lifetimes import InverseGaussian
from agents.prognostics.prior import learn_prior
from market.load_dependent import WearRule
from scenarios.common.degradation import Condition
from scenarios.load_dependent import LoadDegradation, LoadScenario, UnitRow

BY_HOURS_ON = WearRule(per_mw=0, when_on=1, most=1)


@dataclass(frozen=True)
class Outlook:
    """The unit's effective age now, its chance of failing within more of it, and how running adds to it."""

    age: float
    chance: Chance
    wear: WearRule


def outlooks(case: LoadScenario, method: str) -> list[Outlook]:
    """By unit."""
    if method == "reliability":
        lifetime = InverseGaussian.fit(case.condition)
        ages = [case.condition.signals[unit.unit].times[-1] for unit in case.units]
        return [Outlook(age, partial(lifetime.chance, age), BY_HOURS_ON) for age in ages]
    if method == "load-independent":
        return [Outlook(life.age, life.chance, BY_HOURS_ON) for life in _lives(case, case.condition.ignoring_load())]
    return _by_output(case, _lives(case, case.condition))


def true_outlooks(case: LoadScenario) -> list[Outlook]:
    """By unit: its true drift where that is given, and otherwise all that its readings tell."""
    lives = [
        life if unit.true_drift is None else replace(life, drift=unit.true_drift, drift_variance=0)
        for unit, life in zip(case.units, _lives(case, case.condition), strict=True)
    ]
    return _by_output(case, lives)


def _lives(case: LoadScenario, condition: Condition) -> list[RemainingLife]:
    prior = learn_prior(condition)
    return [prior.remaining_life(condition.signals[unit.unit]) for unit in case.units]


def _by_output(case: LoadScenario, lives: list[RemainingLife]) -> list[Outlook]:
    rules = (_wear_rule(unit, case.settings.degradation) for unit in case.units)
    return [Outlook(life.age, life.chance, rule) for life, rule in zip(lives, rules, strict=True)]


def _wear_rule(unit: UnitRow, degradation: LoadDegradation) -> WearRule:
    """The line from `load_at_min` at minimum output to `load_at_max` at full output."""
    room_mw, most = unit.p_max_mw - unit.p_min_mw, degradation.load_at_max
    per_mw = (most - degradation.load_at_min) / room_mw if room_mw > 1e-6 * unit.p_max_mw else 0.0
    return WearRule(per_mw, most - per_mw * unit.p_max_mw, most)
