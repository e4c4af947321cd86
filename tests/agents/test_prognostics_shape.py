import numpy as np
import pytest
from scipy import stats

from agents.prognostics.prior import learn_prior
from agents.prognostics.shape import SHARES_OF_LIFE
from scenarios.errors import InputError
from scenarios.examples.generated.synthetic_signals import numbered, readings_table
from tests.noisy_signals import noisy_lives
from tests.readings import condition_of, readings

LEVELS = [0.05, 0.5, 0.95]


def shape(history, signals, **more):
    condition = condition_of(history, signals, model="shape", **more)
    return learn_prior(condition), condition.signals.get("U")


def test_the_chance_is_that_of_the_formula_written_out():
    history = readings_table(noisy_lives(numbered("H", 8), seed=0))
    (unit,) = noisy_lives(["U"], seed=0)
    prior, track = shape(history, readings_table([unit])[:141])
    fitted = prior.fitted
    times, signals = (np.reshape(values, (20, 7)).mean(axis=1) for values in (track.times, track.signals))
    lives, weights = np.geomspace(139, np.exp(fitted.log_life + 4 * fitted.log_life_std), 801), []
    for life in np.sqrt(lives[1:] * lives[:-1]):
        b = np.column_stack([np.interp(times / life, SHARES_OF_LIFE, one) for one in np.eye(41)])
        covariance = b @ fitted.spread @ fitted.spread.T @ b.T + np.eye(20) * fitted.noise_std**2 / 7
        weight = stats.multivariate_normal.pdf(signals, b @ fitted.mean, covariance)
        weights.append(weight * stats.norm.pdf(np.log(life), fitted.log_life, fitted.log_life_std))
    expected = np.cumsum(weights) / np.sum(weights)
    assert prior.remaining_life(track).chance(lives[1:] - 139) == pytest.approx(expected, abs=0.003)


def test_straight_lines_give_their_own_mean_and_covariance_however_sparse_or_late_the_readings():
    history = readings(A="0:1 50:2 100:3", B="60:3.6 61:3.61 80:3.8 200:5", C="0:2 10:2.1 400:6")
    fitted = shape(history, readings())[0].fitted
    curves = np.array([1 + 2 * SHARES_OF_LIFE, 3 + 2 * SHARES_OF_LIFE, 2 + 4 * SHARES_OF_LIFE])
    assert fitted.mean == pytest.approx(curves.mean(axis=0))
    assert fitted.spread @ fitted.spread.T == pytest.approx(np.cov(curves.T), abs=1e-9)
    assert (fitted.log_life, fitted.log_life_std) == pytest.approx((np.log(200), np.log(2)))


def test_with_a_threshold_a_life_ends_at_the_crossing_and_a_unit_past_it_has_none_left():
    history = readings(A="0:0 5:5 12:12 20:3", B="0:0 20:5 44:11")
    prior, track = shape(history, readings(U="0:0 3:10 4:9"), threshold=10)
    assert np.exp(prior.fitted.log_life) == pytest.approx(20)
    assert list(prior.remaining_life(track).quantiles(LEVELS)) == [0, 0, 0]
    assert prior.remaining_life(track).chance(0) == 1


def test_a_new_unit_has_the_lognormal_life_and_one_older_than_all_still_has_some():
    prior, track = shape(readings(A="0:0 5:5 10:10", B="0:0 9:5 16:10"), readings(U="0:0 900:4"))
    lognormal = stats.lognorm(np.log(1.6) / np.sqrt(2), scale=np.sqrt(160))
    assert prior.new_life().quantiles(LEVELS) == pytest.approx(lognormal.ppf(LEVELS), rel=1e-3)
    assert np.all(np.diff([0, *prior.remaining_life(track).quantiles(LEVELS), 450]) > 0)
    assert "fewer than 20 history units" in prior.warnings()[0]


def test_a_signal_that_never_moves_is_refused():
    with pytest.raises(InputError, match="too close together"):
        shape(readings(A="0:0 5:0 10:0", B="0:0 9:0 16:0"), readings())
