"""The table of failure times, and `gridaccord.predict`."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from agents.prognostics.backtest import QUANTILES
from agents.prognostics.cost import cost_rates
from agents.prognostics.drift import DriftPrior
from agents.prognostics.life import Life, even_levels, quantiles_of
from agents.prognostics.prior import Prior, learn_prior
from gridaccord.display import shown
from gridaccord.prediction.request import Costs, Readings, Request, read_request
from scenarios.common.degradation import Condition, Limit, Track
from scenarios.errors import listed

_MOMENT_LEVELS = even_levels(200)
_COST_STEPS = np.linspace(0, 1, 501)


@dataclass(frozen=True)
class Forecast:
    """`lives` and the rows of `table` follow the order of `condition.signals`."""

    condition: Condition
    prior: Prior
    lives: list[Life]
    future_load: float
    table: pd.DataFrame
    warnings: tuple[str, ...]

    def by_urgency(self) -> pd.DataFrame:
        """The table, the shortest median remaining life first."""
        return self.table.loc[(self.table["p50"] - self.table["last_time"]).sort_values(kind="stable").index]

    def message(self) -> str:
        tracks = self.condition.signals.values()
        if failed := [track.unit for track in tracks if track.crossing(self.condition.limit) is not None]:
            return f"Already at the threshold: {listed(failed)}."
        first = self.by_urgency().iloc[0]
        p05, p50, p95 = (shown(first[name]) for name in QUANTILES)
        return f"Unit {first['unit']} has the least life left. It fails at about {p50} (90%: {p05} to {p95})."

    def basis(self) -> list[str]:
        """What the forecast rests on, and how it did on the history, in sentences."""
        prior, test = self.prior, self.prior.back_test
        said = [f"Model {prior.model}, for a signal that {'rises' if self.condition.limit.sign > 0 else 'falls'}."]
        if prior.rivals:
            errors = listed(f"{model} {shown(rival.error)}" for model, rival in prior.rivals.items())
            said.append(f"It won the back-test, where the median errors are: {errors}.")
        if output := prior.output:
            said.append(f"The load is {shown(output.at_min)} at minimum output and {shown(output.at_max)} at full.")
        if test is None:
            return [*said, "The history is too small for a back-test, so the forecast is unchecked."]
        return [
            *said,
            f"Back-test on {test.units} history units: the median error of p50 is {shown(test.error)}, and by age "
            f"alone {shown(test.error_by_age)}. Of the failures, {test.covered:.0%} fall within p05 to p95, and "
            f"{test.early:.0%} before p05.",
        ]


def predict(
    history: Readings,
    signals: Readings,
    threshold: float | None = None,
    *,
    model: str = "exponential",
    offset: float | None = None,
    preventive_cost: float | None = None,
    failure_cost: float | None = None,
    future_load: float = 1,
) -> pd.DataFrame:
    """When each unit in `signals` will fail, as learnt from the units in `history`.

    Both are data frames or files with the columns unit, time, signal and, if loads vary, load or output_share.
    The answer has unit, last_time, mean, std, p05, p50 and p95, and with both costs also best_time and cost_rate.
    Its `attrs` hold the model and the figures of its back-test.
    Raises `InputError` for bad input, and issues a `UserWarning` for what is doubtful.
    """
    request = read_request(
        history,
        signals,
        threshold=threshold,
        model=model,
        offset=offset,
        preventive_cost=preventive_cost,
        failure_cost=failure_cost,
        future_load=future_load,
    )
    made = forecast(request)
    for warning in made.warnings:
        warnings.warn(warning, stacklevel=2)
    return made.table


def forecast(request: Request) -> Forecast:
    condition, load = request.condition, request.future_load
    prior, tracks = learn_prior(condition), list(condition.signals.values())
    lives = [prior.remaining_life(track) for track in tracks]
    waits = quantiles_of(lives, [*QUANTILES.values(), *_MOMENT_LEVELS])
    named, even = waits[:, : len(QUANTILES)], waits[:, len(QUANTILES) :]
    origins = np.array([_origin(track, condition.limit) for track in tracks])
    table = pd.DataFrame({"unit": list(condition.signals), "last_time": [track.times[-1] for track in tracks]})
    table["mean"], table["std"] = origins + even.mean(axis=1) / load, even.std(axis=1) / load
    table[list(QUANTILES)] = origins[:, None] + named / load
    if request.costs:
        best = np.array([_cheapest(life, end, request.costs) for life, end in zip(lives, even[:, -1], strict=True)])
        table["best_time"], table["cost_rate"] = origins + best[:, 0] / load, best[:, 1]
    table.attrs = {"model": prior.model, "back_test": prior.back_test and prior.back_test.figures()}
    notes = (*request.warnings, *prior.warnings())
    cap = prior.fitted.cap if isinstance(prior.fitted, DriftPrior) else np.inf
    if capped := list(table["unit"][named[:, -1] >= cap]):
        limit = f"p95 is held at the limit of {cap / load:g} after the last reading, so mean and std are too low"
        notes += (f"Unit {listed(capped)} may not fail at all: {limit}.",)
    return Forecast(condition, prior, lives, load, table, notes)


def _origin(track: Track, limit: Limit) -> float:
    """The time from which remaining life counts: the last reading, or the first one at the threshold."""
    crossing = track.crossing(limit)
    return track.times[-1 if crossing is None else crossing]


def _cheapest(life: Life, longest: float, costs: Costs) -> tuple[float, float]:
    """The wait with the lowest dynamic maintenance cost, and that cost."""
    waits = longest * _COST_STEPS
    rates = cost_rates(life.chance, life.age, waits, costs.preventive_cost, costs.failure_cost)
    return waits[rates.argmin()], rates.min()
