"""What units that ran to failure teach about wear, under any model, and how far that can be trusted."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from agents.prognostics.backtest import BackTest, back_test
from agents.prognostics.drift import DriftPrior, learn_drift, learn_scale
from agents.prognostics.life import Life
from agents.prognostics.output import OutputWear, learn_output_wear
from agents.prognostics.shape import ShapePrior, learn_shape
from scenarios.arrays import Floats
from scenarios.common.degradation import DRIFT_MODELS, Condition, Track
from scenarios.errors import InputError

FEWEST_SHAPE_UNITS = 20
UNTRUSTED = "The life forecast is not to be trusted."
"""How the warning of a poor back-test begins."""


@dataclass(frozen=True)
class Prior:
    """`known` is the history alone, with loads in place of any output shares: it holds no reading of a running unit.

    `rivals` are the models that `auto` tried, with their back-tests.
    """

    model: str
    fitted: DriftPrior | ShapePrior
    known: Condition
    output: OutputWear | None
    rivals: dict[str, BackTest] = field(default_factory=dict)

    def new_life(self) -> Life:
        """The life of a unit that has no readings yet."""
        return self.fitted.new_life()

    def remaining_life(self, track: Track) -> Life:
        """The life after the track's last reading. It is 0 for a unit that has ever reached the threshold."""
        return self.fitted.updated(*self.wear(track), failed=track.crossing(self.known.limit) is not None)

    def wear(self, track: Track) -> tuple[Floats, Floats]:
        """The effective ages of the track's readings, and their signals."""
        wear = (self.output.loaded(track) if self.output else track).wear()
        return np.array(list(wear)), np.array(list(wear.values()))

    @cached_property
    def back_test(self) -> BackTest | None:
        return self.rivals.get(self.model) or back_test(self.known, partial(_fit, model=self.model))

    def warnings(self) -> list[str]:
        """Why forecasts from this prior may mislead. They speak of the history alone, so every owner may see them."""
        found, count = self.output.doubts() if self.output else [], len(self.known.history)
        if self.model == "shape" and count < FEWEST_SHAPE_UNITS:
            problem = f"Model shape is overconfident with fewer than {FEWEST_SHAPE_UNITS} history units"
            found.append(f"{problem}, and there are {count}. Failures will often fall outside p05 to p95.")
        if self.back_test and (faults := self.back_test.faults()):
            found.append(
                f"{UNTRUSTED} In a back-test of model {self.model} on "
                f"{self.back_test.units} history units, {', and '.join(faults)}. {self._remedy()}"
            )
        return found

    def _remedy(self) -> str:
        if self.model != "shape" and not self.rivals:
            return "Try model auto, or shape, on readings that are not smoothed."
        if self.known.limit.threshold is None:
            return "Add history units, or use a signal that says more about wear."
        return "Add history units. If their last readings are their failures, try model shape without a threshold."


def learn_prior(condition: Condition) -> Prior:
    """Raises `InputError` if nothing can be learnt from the history."""
    model = condition.degradation.model
    if model == "auto" and condition.limit.threshold is not None:
        return _best_tested(condition)
    return _learn(condition, "shape" if model == "auto" else model)


def _learn(condition: Condition, model: str) -> Prior:
    output = None
    if condition.history[0].shares:
        output = learn_output_wear(condition, learn_scale(condition, model))
        condition = replace(condition, history=tuple(map(output.loaded, condition.history)))
    return Prior(model, _fit(condition, model), condition.history_alone(), output)


def _fit(condition: Condition, model: str) -> DriftPrior | ShapePrior:
    return learn_shape(condition) if model == "shape" else learn_drift(condition, model)


def _best_tested(condition: Condition) -> Prior:
    """The model with the lowest median error, which counts double where it draws a warning. Of equals, the simplest."""
    priors, refusals = {}, []
    for model in (*DRIFT_MODELS, "shape"):
        try:
            priors[model] = _learn(condition, model)
        except InputError as refusal:
            refusals.append(refusal)
    if not priors:
        raise refusals[0]
    tests = {model: prior.back_test for model, prior in priors.items() if prior.back_test}
    if not tests:
        problem = f"Model auto chooses by a back-test, for which {condition.history_table.origin} has too few units."
        raise InputError(f"{problem} Add some, or name the model.")
    best = min(tests, key=lambda model: tests[model].error * (2 if priors[model].warnings() else 1))
    return replace(priors[best], rivals=tests)
