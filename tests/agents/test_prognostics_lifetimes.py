import numpy as np
import pytest
from scipy import stats

from agents.prognostics.lifetimes import InverseGaussian, Weibull
from scenarios.errors import InputError
from tests.readings import condition_of, readings

FAILED, RUNNING = [31.0, 44, 52, 60, 95], [58.0, 80]
WAITS = np.array([0.0, 5, 40])


def history(failed, running=()):
    """Each failure falls half way between the unit's last two readings."""
    units = {f"F{n}": f"0:0 {life - 1}:9 {life + 1}:11" for n, life in enumerate(failed)}
    units |= {f"R{n}": f"0:0 1:1 {age}:8" for n, age in enumerate(running)}
    return condition_of(readings(**units), readings(), threshold=10, model="linear")


@pytest.mark.parametrize("running", [[], RUNNING])
@pytest.mark.parametrize(("ours", "theirs"), [(Weibull, stats.weibull_min), (InverseGaussian, stats.invgauss)])
def test_the_fit_and_the_chance_given_an_age_match_scipy(ours, theirs, running):
    fitted = theirs(*theirs.fit(stats.CensoredData(FAILED, right=running), floc=0))
    lifetime = ours.fit(history(FAILED, running))
    for age in (0, 45, 300):
        expected = -np.expm1(fitted.logsf(age + WAITS) - fitted.logsf(age))
        assert lifetime.chance(age, WAITS) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("family", [Weibull, InverseGaussian])
def test_lives_that_are_all_alike_end_at_that_age(family):
    lifetime = family.fit(history([50, 50]))
    assert lifetime.chance(20, WAITS) == pytest.approx([0, 0, 1], abs=1e-9)
    assert lifetime.chance(5000, WAITS) == pytest.approx([0, 1, 1])


def test_a_history_without_failures_has_no_lives_to_fit():
    with pytest.raises(InputError, match="no unit reaches the threshold"):
        Weibull.fit(history([], RUNNING))
