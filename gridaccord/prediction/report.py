"""The page of a prediction: who fails first, how far to trust that, each unit's signal, and what was learnt."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from agents.prognostics.backtest import QUANTILES, SHARES_TESTED, BackTest
from agents.prognostics.drift import DriftPrior
from agents.prognostics.life import Life, RemainingLife
from agents.prognostics.shape import SHARES_OF_LIFE, ShapePrior
from gridaccord.display import counted, shown
from gridaccord.prediction.forecast import Forecast
from gridaccord.report import charts
from gridaccord.report.page import ANSWER, Block, Bullets, Chart, Facts, OnRequest, Page, Rows, Section
from scenarios.common.degradation import Limit, Track

MOST_UNITS_DRAWN = 240
_COLUMNS, _UNITS_PER_CHART = 3, 12
_BAND_IN_STDS = ndtri(QUANTILES["p95"])
_DRIFT_BAND = "The band holds the signal with a chance of 90% at each time."
_SHAPE_CURVES = "The curves are the signal without its noise, if the unit fails at p05, p50 or p95."
_FAILURE_BAR = "The bar runs from p05 to p95 of the failure time, with a dot at p50."
_BACK_TEST = (
    "Each history unit as it was foretold from the others: a dot at p50 on a line from p05 to p95. "
    "Nine lines in ten should cross the diagonal. One wholly above it promised life that the unit did not have."
)


def forecast_page(forecast: Forecast) -> Page:
    urgent, threshold = forecast.by_urgency(), forecast.condition.limit.threshold
    answer: list[Block] = [forecast.message(), *forecast.prior.warnings()]
    answer.append(Rows(urgent, "Failure times, the shortest remaining life first"))
    if forecast.warnings:
        answer.append(OnRequest(f"Warnings ({len(forecast.warnings)})", [Bullets(forecast.warnings[:200])]))
    trust: list[Block] = [" ".join(forecast.basis())]
    if test := forecast.prior.back_test:
        trust.append(_back_test(test))
    ending = "no threshold" if threshold is None else f"threshold {threshold:g}"
    sections = [Section(ANSWER, answer), Section("How far to trust it", trust), _signals(forecast, urgent)]
    return Page(
        "Remaining life", f"{forecast.prior.model.capitalize()} model, {ending}", [*sections, _history(forecast)]
    )


def _grid(count: int, height: float) -> list[Axes]:
    """Panels in rows of up to three."""
    columns = min(count, _COLUMNS)
    strips = charts.panels(*[height] * math.ceil(count / columns), share_x=False)
    figure, found = strips[0].figure, []
    for place in range(count):
        strip, column = divmod(place, columns)
        left, bottom, width, tall = strips[strip].get_position().bounds
        step = (width + 0.06) / columns
        found.append(figure.add_axes((left + column * step, bottom, step - 0.06, tall)))
    for frame in strips:
        frame.remove()
    return found


def _back_test(test: BackTest) -> Chart:
    span = np.ptp(test.life) or test.life.max()
    low, high = max(test.life.min() - 0.3 * span, 0), test.life.max() + 0.6 * span
    for axes, share in zip(_grid(len(SHARES_TESTED), 2.6), SHARES_TESTED, strict=True):
        axes.plot([low, high], [low, high], color=charts.GREY, linewidth=1, label="Predicted = true")
        for early, name, colour in ((False, "Forecast", charts.BLUE), (True, "Failed before p05", charts.RED)):
            if (at := (test.share_of_life == share) & (test.failed_early == early)).any():
                axes.vlines(test.life[at], test.p05[at], test.p95[at], color=colour, linewidth=0.8, alpha=0.45)
                axes.plot(test.life[at], test.p50[at], ".", color=colour, label=name)
        axes.set_xlim(low, high - 0.5 * span)
        axes.set_ylim(min(low, 0.98 * test.p50.min()), max(high, min(1.02 * test.p50.max(), 3 * high)))
        axes.set_xlabel(f"True life, foretold at {share:.0%} of it")
        axes.xaxis.set_major_locator(MaxNLocator(5))
        charts.value_axis(axes, "Predicted life" if share == SHARES_TESTED[0] else "")
    return charts.finish(axes, _BACK_TEST)


def _signals(forecast: Forecast, urgent: pd.DataFrame) -> Section:
    drawn = urgent.head(MOST_UNITS_DRAWN)
    groups = [drawn.iloc[first : first + _UNITS_PER_CHART] for first in range(0, len(drawn), _UNITS_PER_CHART)]
    first, *others = (_units_chart(forecast, group) for group in groups)
    blocks: list[Block] = [first]
    if others:
        blocks.append(OnRequest(counted(len(drawn) - _UNITS_PER_CHART, "more unit"), others))
    if len(urgent) > len(drawn):
        blocks.append(f"The {len(drawn)} units with the shortest remaining life are drawn, of {len(urgent):,}.")
    return Section("Signals and forecasts", blocks)


def _units_chart(forecast: Forecast, units: pd.DataFrame) -> Chart:
    for place, (axes, (index, row)) in enumerate(zip(_grid(len(units), 1.7), units.iterrows(), strict=True)):
        _draw_unit(axes, forecast, forecast.lives[index], row)
        charts.value_axis(axes, "" if place % _COLUMNS else "Signal")
    band = _DRIFT_BAND if isinstance(forecast.prior.fitted, DriftPrior) else _SHAPE_CURVES
    return charts.finish(axes, f"{band} {_FAILURE_BAR} The load from now on is {forecast.future_load:g}.")


def _draw_unit(axes: Axes, forecast: Forecast, life: Life, row: pd.Series) -> None:
    track, limit, fitted = forecast.condition.signals[row["unit"]], forecast.condition.limit, forecast.prior.fitted
    marker, width = (".", 1.5) if len(track.times) <= 30 else ("", 0.6)
    axes.plot(track.times, track.signals, color=charts.INK, marker=marker, linewidth=width, label="Readings")
    _draw_threshold(axes, limit)
    end, times = limit.threshold, row[list(QUANTILES)].to_numpy(float)
    if track.crossing(limit) is None and isinstance(fitted, ShapePrior):
        reached = _draw_curves(axes, forecast, fitted, track, times)
        end = reached if end is None else end
    elif track.crossing(limit) is None and isinstance(fitted, DriftPrior) and isinstance(life, RemainingLife):
        _draw_band(axes, fitted, track, life, forecast.future_load, times[-1])
    assert end is not None
    axes.plot(times, [end] * 3, color=charts.RED, linewidth=3, marker="o", markevery=[1], label="Failure time")
    lowest, highest = min(*track.signals, end), max(*track.signals, end)
    span = highest - lowest or 1
    axes.set_ylim(lowest - (0.05 if limit.sign > 0 else 0.15) * span, highest + 0.2 * span)
    axes.text(0.02, 0.99, charts.label(track.unit), transform=axes.transAxes, va="top", weight="bold")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set_xlabel("Time")


def _draw_threshold(axes: Axes, limit: Limit) -> None:
    if limit.threshold is not None:
        axes.axhline(limit.threshold, color=charts.RED, linewidth=1, linestyle="--", label="Threshold")


def _draw_band(axes: Axes, prior: DriftPrior, track: Track, life: RemainingLife, load: float, until: float) -> None:
    waits = np.linspace(0, 1.05 * load * (until - track.times[-1]), 40)
    spread = _BAND_IN_STDS * np.sqrt(waits * (life.drift_variance * waits + life.noise_variance))
    middle = prior.failure_level - life.distance + life.drift * waits
    off_the_chart = 2 * prior.failure_level - prior.scale.level(track.signals).min()
    low, mid, high = (prior.scale.signal(np.minimum(middle + side * spread, off_the_chart)) for side in (-1, 0, 1))
    times = track.times[-1] + waits / load
    axes.fill_between(times, low, high, color=charts.SKY, alpha=0.35, linewidth=0, label="Forecast band")
    axes.plot(times, mid, color=charts.BLUE, linewidth=1, label="Forecast")


def _draw_curves(axes: Axes, forecast: Forecast, prior: ShapePrior, track: Track, failures: np.ndarray) -> float:
    """Returns the signal at which the middle one ends."""
    (ages, signals), ends = forecast.prior.wear(track), []
    for failure, colour in zip(failures, (charts.SKY, charts.BLUE, charts.SKY), strict=True):
        times = np.linspace(track.times[-1], failure, 30)
        ahead = ages[-1] + forecast.future_load * (times - times[0])
        curve = prior.expected_signals(ages, signals, ahead[-1], ahead)
        axes.plot(times, curve, color=colour, linewidth=1, label="Forecast" if colour == charts.BLUE else None)
        ends.append(float(curve[-1]))
    return ends[1]


def _history(forecast: Forecast) -> Section:
    prior, known = forecast.prior.fitted, forecast.prior.known
    (axes,) = charts.panels(2.4)
    lines = [np.array(list(track.wear().items())) for track in known.history[:MOST_UNITS_DRAWN]]
    if isinstance(prior, ShapePrior):
        lines = [line / (track.life(known.limit), 1) for line, track in zip(lines, known.history, strict=False)]
        axes.plot(SHARES_OF_LIFE, prior.mean, color=charts.INK, linewidth=2, label="Mean curve", zorder=3)
        facts, note = _shape_facts(prior), "The model suits signals that take a like course over each life."
    else:
        facts = _drift_facts(prior, estimated=known.degradation.offset is None)
        note = "The model suits signals that move steadily: straight if linear, else ever faster."
    axes.add_collection(LineCollection(lines, color=charts.BLUE, linewidth=0.6, alpha=0.5, label="History units"))
    axes.autoscale_view()
    _draw_threshold(axes, known.limit)
    axes.set_xlabel("Share of life" if isinstance(prior, ShapePrior) else "Effective age")
    charts.value_axis(axes, "Signal")
    intro = f"The prior comes from {counted(len(known.history), 'unit')}. ± is one standard deviation."
    return Section("What the history taught", [intro, Facts(facts), charts.finish(axes, note)])


def _drift_facts(prior: DriftPrior, *, estimated: bool) -> dict[str, str]:
    sign, offset = prior.scale.sign, prior.scale.offset
    levels = ("signal", "−signal") if offset is None else ("ln(signal − offset)", "ln(offset − signal)")
    facts = {
        "Level": levels[sign < 0],
        "Level at age 0": f"{shown(prior.start)} ± {shown(math.sqrt(prior.start_variance))}",
        "Drift": f"{shown(prior.drift)} ± {shown(math.sqrt(prior.drift_variance))}",
        "Noise": shown(math.sqrt(prior.noise_variance)),
    }
    return facts if offset is None else facts | {"Offset (estimated)" if estimated else "Offset": shown(offset)}


def _shape_facts(prior: ShapePrior) -> dict[str, str]:
    first, last = (f"{shown(float(prior.mean[at]))} ± {shown(math.hypot(*prior.spread[at]))}" for at in (0, -1))
    return {
        "Median life": f"{shown(math.exp(prior.log_life))} ± {prior.log_life_std:.0%}",
        "Signal when new": first,
        "Signal at failure": last,
        "Noise of a reading": shown(prior.noise_std),
    }
