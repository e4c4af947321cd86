"""The table of failure times, and `gridaccord.predict`."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from agents.prognostics.cost import cost_rates
from agents.prognostics.life import RemainingLife, even_levels, quantiles_of
from agents.prognostics.prior import Prior, learn_prior
from gridaccord.display import shown
from gridaccord.prediction.request import Costs, Readings, Request, read_request
from scenarios.common.degradation import Condition, Track
from scenarios.errors import listed

QUANTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_MOMENT_LEVELS = even_levels(200)
_COST_STEPS = np.linspace(0, 1, 501)


@dataclass(frozen=True)
class Forecast:
    """`lives` and the rows of `table` follow the order of `condition.signals`."""

    condition: Condition
    prior: Prior
    lives: list[RemainingLife]
    table: pd.DataFrame
    warnings: tuple[str, ...]

    def by_urgency(self) -> pd.DataFrame:
        """The table, the shortest median remaining life first."""
        return self.table.loc[(self.table["p50"] - self.table["last_time"]).sort_values(kind="stable").index]

    def message(self) -> str:
        if failed := list(self.table["unit"][[life.distance <= 0 for life in self.lives]]):
            return f"Already at the threshold: {listed(failed)}."
        first = self.by_urgency().iloc[0]
        p05, p50, p95 = (shown(first[name]) for name in QUANTILES)
        return f"Unit {first['unit']} has the least life left. It fails at about {p50} (90%: {p05} to {p95})."


def predict(
    history: Readings,
    signals: Readings,
    threshold: float,
    *,
    model: str = "exponential",
    offset: float | None = None,
    preventive_cost: float | None = None,
    failure_cost: float | None = None,
) -> pd.DataFrame:
    """When each unit in `signals` will reach the threshold, as learnt from the units in `history`.

    Both are data frames or files with the columns unit, time, signal and, if loads vary, load. The answer has
    unit, last_time, mean, std, p05, p50 and p95, and with both costs also best_time and cost_rate.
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
    )
    made = forecast(request)
    for warning in made.warnings:
        warnings.warn(warning, stacklevel=2)
    return made.table


def forecast(request: Request) -> Forecast:
    condition = request.condition
    prior, tracks = learn_prior(condition), list(condition.signals.values())
    lives = [prior.remaining_life(track) for track in tracks]
    waits = quantiles_of(lives, [*QUANTILES.values(), *_MOMENT_LEVELS])
    named, even = waits[:, : len(QUANTILES)], waits[:, len(QUANTILES) :]
    origins = np.array([_origin(track, prior.threshold) for track in tracks])
    table = pd.DataFrame({"unit": list(condition.signals), "last_time": [track.times[-1] for track in tracks]})
    table["mean"], table["std"] = origins + even.mean(axis=1), even.std(axis=1)
    table[list(QUANTILES)] = origins[:, None] + named
    if request.costs:
        best = np.array([_cheapest(life, end, request.costs) for life, end in zip(lives, even[:, -1], strict=True)])
        table["best_time"], table["cost_rate"] = origins + best[:, 0], best[:, 1]
    notes = request.warnings
    if capped := list(table["unit"][named[:, -1] >= prior.cap]):
        limit = f"p95 is held at the limit of {prior.cap:g} after the last reading, so mean and std are too low"
        notes += (f"Unit {listed(capped)} may not fail at all: {limit}.",)
    return Forecast(condition, prior, lives, table, notes)


def _origin(track: Track, threshold: float) -> float:
    """The time from which remaining life counts: the last reading, or the first one at the threshold."""
    crossing = track.crossing(threshold)
    return track.times[-1 if crossing is None else crossing]


def _cheapest(life: RemainingLife, longest: float, costs: Costs) -> tuple[float, float]:
    """The wait with the lowest dynamic maintenance cost, and that cost."""
    waits = longest * _COST_STEPS
    rates = cost_rates(life.chance, life.age, waits, costs.preventive_cost, costs.failure_cost)
    return waits[rates.argmin()], rates.min()
