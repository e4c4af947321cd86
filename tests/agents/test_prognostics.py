import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad

from agents.prognostics.cost import cost_rates
from agents.prognostics.life import RemainingLife, even_levels, quantiles_of
from agents.prognostics.prior import learn_prior
from scenarios.examples.generated.synthetic_signals import Wear, numbered, readings_table
from tests.readings import EXPONENTIAL, LINEAR, condition_of, readings


def learnt(case):
    condition = condition_of(**case)
    prior = learn_prior(condition)
    return prior.fitted, prior.remaining_life(condition.signals["U"])


def close(expected):
    return pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("case", "moments", "posterior"),
    [
        (EXPONENTIAL, (0.0256537, 0.0211838, 0.0815684, 0.00105758, 0.00224559), (15, 1.20397, 0.0676738, 1.62073e-4)),
        (LINEAR, (20, 9, 2.52778, 0.0160481, 7.34556), (35, 40, 2.53133, 0.0149425)),
    ],
)
def test_prior_and_posterior_match_the_worked_examples(case, moments, posterior):
    prior, life = learnt(case)
    assert (prior.start, prior.start_variance, prior.drift, prior.drift_variance, prior.noise_variance) == close(
        moments
    )
    assert (life.age, life.distance, life.drift, life.drift_variance) == close(posterior)


@pytest.mark.parametrize(
    ("case", "wait", "chances", "costs", "rate", "best"),
    [
        (EXPONENTIAL, 20, (0.693839, 0.785340), (2e5, 8e5), 19192.1, (11, 8077.0)),
        (LINEAR, 15, (0.475504, 0.475132), (1e5, 4e5), 4979.44, (8, 2375.9)),
    ],
)
def test_chance_and_cost_match_the_worked_examples(case, wait, chances, costs, rate, best):
    _, life = learnt(case)
    assert (life.chance(wait), replace(life, drift_variance=0).chance(wait)) == close(chances)
    rates = cost_rates(life.chance, life.age, np.arange(111.0), *costs)
    assert rates[wait] == close(rate)
    assert (rates.argmin(), rates.min()) == close(best)
    assert cost_rates(life.chance, life.age, np.array([float(wait)]), *costs) == close([rate])


def test_an_offset_is_estimated_when_none_is_given():
    prior, life = learnt(EXPONENTIAL | {"offset": None})
    assert prior.scale.offset == close(0.468109)
    assert 15 + life.quantiles([0.05, 0.5, 0.95]) == close([30.7403, 35.7271, 43.9188])


def test_an_estimated_offset_lies_below_every_signal_in_service():
    prior, life = learnt(EXPONENTIAL | {"offset": None, "signals": readings(U="0:0.2 10:3.1")})
    assert prior.scale.offset < 0.2
    assert 0 < life.quantiles([0.5])[0] < life.cap


def test_the_posterior_is_that_of_a_regression_on_every_reading():
    prior, life = learnt(LINEAR)
    ages, levels = np.array([15.0, 20, 35]), np.array([55.0, 72, 110])
    design, noise = np.column_stack([np.ones(3), ages]), prior.noise_variance * np.minimum.outer(ages, ages)
    before = np.diag([1 / prior.start_variance, 1 / prior.drift_variance])
    covariance = np.linalg.inv(before + design.T @ np.linalg.solve(noise, design))
    mean = covariance @ (before @ [prior.start, prior.drift] + design.T @ np.linalg.solve(noise, levels))
    assert (life.drift, life.drift_variance) == pytest.approx((mean[1], covariance[1, 1]), rel=1e-10)


@pytest.mark.parametrize("drift", [1.0, -0.6])
def test_simulated_paths_fail_as_the_distribution_says(drift):
    life = RemainingLife(age=0, distance=3, drift=drift, drift_variance=0.09, noise_variance=2, cap=100)
    draws, paths, step = np.random.default_rng(1), 40_000, 0.25
    drifts, left, failed, shares = draws.normal(drift, 0.3, paths), np.full(paths, 3.0), np.zeros(paths, bool), []
    for _ in range(60):
        before, left = left, left - draws.normal(drifts * step, math.sqrt(2 * step))
        crossed_between = draws.random(paths) < np.exp(-np.maximum(before * left, 0) / step)  # Brownian bridge
        failed |= crossed_between
        shares.append(failed.mean())
    assert shares == pytest.approx(life.chance(step * np.arange(1, 61)), abs=0.008)


def powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


lives = st.builds(
    RemainingLife, st.just(5.0), powers(-4, 2), st.floats(-1, 5), powers(-9, 1), powers(-8, 2), powers(1, 4)
)


@given(st.lists(lives, min_size=1, max_size=20))
@example([RemainingLife(5.0, 2.154434690031884, 0.0, 10**0.001953125, 10**-5.5, 472.74731798786786)])
def test_quantiles_invert_the_chance_or_stop_at_the_cap(units):
    levels = np.array([1e-6, *even_levels(40), 1 - 1e-6])
    for life, waits in zip(units, quantiles_of(units, levels), strict=True):
        assert np.all(np.diff(waits) >= 0)
        assert life.chance(waits) == pytest.approx(np.minimum(levels, life.chance(life.cap)), abs=1e-6)


def test_the_cost_rate_agrees_with_quadrature():
    life = RemainingLife(age=0, distance=3, drift=0.04, drift_variance=2e-4, noise_variance=0.0064, cap=1000)
    rates = cost_rates(life.chance, 0, np.array([0.0, 50, 300]), 1, 4)
    exact = [(1 + 3 * life.chance(w)) / quad(lambda z: 1 - life.chance(z), 0, w)[0] for w in (50, 300)]
    assert rates == pytest.approx([math.inf, *exact], rel=1e-6)


def test_noiseless_readings_give_the_units_own_line():
    history = readings(A="0:0 5:5 10:10", B="0:0 5:5 10:10")
    _, life = learnt({"history": history, "signals": readings(U="0:0 2:4"), "threshold": 10, "model": "linear"})
    assert life.quantiles([0.05, 0.95]) == close([3, 3])


def test_time_switched_off_adds_no_wear():
    _, rested = learnt(LINEAR | {"signals": readings(U="10:55@1.5 20:70@0.5 25:72@0 35:110@1.5")})
    assert rested == learnt(LINEAR)[1]


def test_a_unit_that_once_reached_the_threshold_has_no_life_left():
    _, life = learnt(LINEAR | {"signals": readings(U="10:55 50:151 51:149")})
    assert list(life.quantiles([0.05, 0.95])) == [0, 0]


def test_the_prior_recovers_the_wear_that_made_the_history():
    wear = Wear(150, start=20, start_std=3, drift=2.5, drift_std=0.2, noise_std=3.5, loads=(0.5, 1, 1.5))
    history = readings_table(wear.run_to_failure(numbered("H", 200), seed=1))
    prior, _ = learnt(LINEAR | {"history": history})
    drift = 2.5 + 3.5**2 / 130  # a slope measured up to the first passage is too steep by σ²/D
    assert (prior.start, prior.drift, prior.noise_variance) == pytest.approx((20, drift, 3.5**2), rel=0.04)
