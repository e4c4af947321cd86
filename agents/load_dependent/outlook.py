"""How each method sees a unit's future, and how the evaluation does."""

from dataclasses import dataclass, replace
from functools import partial

from agents.prognostics.cost import Chance
from agents.prognostics.life import Life, RemainingLife
from agents.prognostics.lifetimes import InverseGaussian
from agents.prognostics.prior import Prior, learn_prior
from market.load_dependent import WearRule
from scenarios.common.degradation import DRIFT_MODELS, Condition
from scenarios.load_dependent import LoadScenario, UnitRow

BY_HOURS_ON = WearRule(per_mw=0, when_on=1, most=1)


@dataclass(frozen=True)
class Outlook:
    """The unit's effective age now, its chance of failing within more of it, and how running adds to it."""

    age: float
    chance: Chance
    wear: WearRule


def outlooks(case: LoadScenario, prior: Prior, method: str) -> list[Outlook]:
    """By unit. `prior` is that of the history with its loads."""
    if method == "reliability":
        lifetime = InverseGaussian.fit(case.condition)
        ages = [case.condition.signals[unit.unit].times[-1] for unit in case.units]
        return [Outlook(age, partial(lifetime.chance, age), BY_HOURS_ON) for age in ages]
    if method == "load-independent":
        blind = case.condition.ignoring_load()
        return [Outlook(life.age, life.chance, BY_HOURS_ON) for life in _lives(case, blind, learn_prior(blind))]
    return _by_output(case, prior, _lives(case, case.condition, prior))


def true_outlooks(case: LoadScenario, prior: Prior) -> list[Outlook]:
    """By unit: its true drift where that is given, and otherwise all that its readings tell."""
    lives, names_a_drift = _lives(case, case.condition, prior), case.settings.degradation.model in DRIFT_MODELS
    for index, (unit, life) in enumerate(zip(case.units, lives, strict=True)):
        if names_a_drift and unit.true_drift is not None and isinstance(life, RemainingLife):
            lives[index] = replace(life, drift=unit.true_drift, drift_variance=0)
    return _by_output(case, prior, lives)


def load_range(case: LoadScenario, prior: Prior) -> tuple[float, float]:
    """The wear multiplier at minimum and at full output, as given or else as learnt."""
    at_min, at_max = case.settings.degradation.load_at_min, case.settings.degradation.load_at_max
    if learnt := prior.output:
        return learnt.at_min if at_min is None else at_min, learnt.at_max if at_max is None else at_max
    assert at_min is not None and at_max is not None
    return at_min, at_max


def _lives(case: LoadScenario, condition: Condition, prior: Prior) -> list[Life]:
    return [prior.remaining_life(condition.signals[unit.unit]) for unit in case.units]


def _by_output(case: LoadScenario, prior: Prior, lives: list[Life]) -> list[Outlook]:
    rules = (_wear_rule(unit, *load_range(case, prior)) for unit in case.units)
    return [Outlook(life.age, life.chance, rule) for life, rule in zip(lives, rules, strict=True)]


def _wear_rule(unit: UnitRow, at_min: float, at_max: float) -> WearRule:
    """The line from `at_min` at minimum output to `at_max` at full output. One that was learnt may fall."""
    room_mw = unit.p_max_mw - unit.p_min_mw
    per_mw = (at_max - at_min) / room_mw if room_mw > 1e-6 * unit.p_max_mw else 0.0
    return WearRule(per_mw, at_max - per_mw * unit.p_max_mw, max(at_min, at_max))
