"""The page of a prediction: who fails first, each unit's signal and forecast, and what the history taught."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from agents.prognostics.life import RemainingLife
from agents.prognostics.prior import Prior
from gridaccord.display import counted, shown
from gridaccord.prediction.forecast import QUANTILES, Forecast
from gridaccord.report import charts
from gridaccord.report.page import ANSWER, Block, Bullets, Chart, Facts, OnRequest, Page, Rows, Section
from scenarios.common.degradation import Track

MOST_UNITS_DRAWN = 240
_COLUMNS, _UNITS_PER_CHART = 3, 12
_BAND_IN_STDS = ndtri(QUANTILES["p95"])
_CAPTION = (
    "The band holds the signal with a chance of 90% at each time, at a load of 1. "
    "The bar on the threshold runs from p05 to p95 of the failure time, with a dot at p50."
)


def forecast_page(forecast: Forecast) -> Page:
    urgent = forecast.by_urgency()
    answer: list[Block] = [forecast.message(), Rows(urgent, "Failure times, the shortest remaining life first")]
    if forecast.warnings:
        answer.append(OnRequest(f"Warnings ({len(forecast.warnings)})", [Bullets(forecast.warnings[:200])]))
    settings = forecast.condition.degradation
    return Page(
        "Remaining life",
        f"{settings.model.capitalize()} model, threshold {settings.threshold:g}",
        [Section(ANSWER, answer), _signals(forecast, urgent), _history(forecast)],
    )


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
    columns = min(len(units), _COLUMNS)
    strips = charts.panels(*[1.7] * math.ceil(len(units) / columns), share_x=False)
    figure = strips[0].figure
    for place, (index, row) in enumerate(units.iterrows()):
        strip, column = divmod(place, columns)
        left, bottom, width, height = strips[strip].get_position().bounds
        step = (width + 0.06) / columns
        axes = figure.add_axes((left + column * step, bottom, step - 0.06, height))
        _draw_unit(axes, forecast.prior, forecast.condition.signals[row["unit"]], forecast.lives[index], row)
        charts.value_axis(axes, "" if column else "Signal")
    for frame in strips:
        frame.remove()
    return charts.finish(axes, _CAPTION)


def _draw_unit(axes: Axes, prior: Prior, track: Track, life: RemainingLife, row: pd.Series) -> None:
    threshold, lowest = prior.threshold, min(*track.signals, prior.threshold)
    axes.plot(track.times, track.signals, color=charts.INK, marker="." * (len(track.times) <= 30), label="Readings")
    axes.axhline(threshold, color=charts.RED, linewidth=1, linestyle="--", label="Threshold")
    if life.distance > 0:
        waits = np.linspace(0, 1.05 * (row["p95"] - row["last_time"]), 40)
        spread = _BAND_IN_STDS * np.sqrt(waits * (life.drift_variance * waits + life.noise_variance))
        middle = prior.level(track.signals[-1]) + life.drift * waits
        off_the_chart = prior.level(2 * threshold - lowest)
        low, mid, high = (prior.signal(np.minimum(middle + side * spread, off_the_chart)) for side in (-1, 0, 1))
        times = row["last_time"] + waits
        axes.fill_between(times, low, high, color=charts.SKY, alpha=0.35, linewidth=0, label="Forecast band")
        axes.plot(times, mid, color=charts.BLUE, linewidth=1, label="Forecast")
    times = row[list(QUANTILES)].to_numpy(float)
    axes.plot(times, [threshold] * 3, color=charts.RED, linewidth=3, marker="o", markevery=[1], label="Failure time")
    span = threshold - lowest or 1
    axes.set_ylim(lowest - 0.05 * span, max(*track.signals, threshold) + 0.2 * span)
    axes.text(0.02, 0.99, charts.label(track.unit), transform=axes.transAxes, va="top", weight="bold")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set_xlabel("Time")


def _history(forecast: Forecast) -> Section:
    prior, history = forecast.prior, forecast.condition.history
    level = "the signal" if prior.offset is None else "ln(signal − offset)"
    facts = {
        "Level at age 0": f"{shown(prior.start)} ± {shown(math.sqrt(prior.start_variance))}",
        "Drift": f"{shown(prior.drift)} ± {shown(math.sqrt(prior.drift_variance))}",
        "Noise": shown(math.sqrt(prior.noise_variance)),
    }
    if prior.offset is not None:
        facts["Offset (estimated)" if forecast.condition.degradation.offset is None else "Offset"] = shown(prior.offset)
    (axes,) = charts.panels(2.4)
    lines = [list(track.wear().items()) for track in history[:MOST_UNITS_DRAWN]]
    axes.add_collection(LineCollection(lines, color=charts.BLUE, linewidth=0.6, alpha=0.5, label="History units"))
    axes.autoscale_view()
    axes.axhline(prior.threshold, color=charts.RED, linewidth=1, linestyle="--", label="Threshold")
    axes.set_xlabel("Effective age")
    charts.value_axis(axes, "Signal")
    chart = charts.finish(axes, "The model suits signals that rise steadily: straight if linear, else ever faster.")
    intro = f"The prior comes from {counted(len(history), 'unit')}. The level is {level}; ± is one standard deviation."
    return Section("What the history taught", [intro, Facts(facts), chart])
