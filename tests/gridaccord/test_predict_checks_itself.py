"""Back-tests, the choice of a model, falling signals, and loads that are learnt from output."""

import random
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import gridaccord
from agents.prognostics.prior import learn_prior
from scenarios.examples.generated.fleet12 import BEARINGS
from scenarios.examples.generated.synthetic_signals import Wear, numbered, readings_table
from scenarios.examples.generated.wear5 import LOADED
from tests.noisy_signals import noisy_lives, smoothed
from tests.readings import EXPONENTIAL, LINEAR, condition_of, csv_text, readings

STRAIGHT = Wear(6, start=0, start_std=0.01, drift=0.3, drift_std=0.07, noise_std=0.1)


def frame(table):
    return pd.DataFrame(table[1:], columns=table[0])


def foretold(history, signals, *arguments, **keywords):
    """The table, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        life = gridaccord.predict(history, signals, *arguments, **keywords)
    return life, " ".join(str(warning.message) for warning in caught)


@cache
def noisy(over=1):
    """100 lives as history, 100 units cut at 30 to 90% of their lives, and those lives."""
    units, draws = noisy_lives(numbered("U", 200), seed=0), random.Random(0)
    units = [smoothed(unit, over) for unit in units] if over > 1 else units
    running = [unit.in_service(draws.uniform(0.3, 0.9)) for unit in units[100:]]
    truth = np.array([unit.readings[-1][0] for unit in units[100:]])
    return frame(readings_table(units[:100])), frame(readings_table(running)), truth


@pytest.mark.parametrize(("over", "threshold", "told"), [(1, 1, "age alone"), (10, 0.92, "came before p05")])
def test_the_exponential_model_warns_of_a_noisy_signal_raw_or_smoothed(over, threshold, told):
    history, signals, _ = noisy(over)
    _, said = foretold(history, signals.head(50), threshold)
    assert "not to be trusted" in said and told in said


def test_shape_foretells_a_noisy_signal_without_a_threshold_and_its_back_test_says_how_well():
    history, signals, truth = noisy()
    life, said = foretold(history, signals, model="auto")
    error, test = np.median(abs(life["p50"] - truth)), life.attrs["back_test"]
    assert (life.attrs["model"], said) == ("shape", "")
    assert error < 10 and np.mean((life["p05"] <= truth) & (truth <= life["p95"])) >= 0.85
    assert test["error"] == pytest.approx(error, abs=3) and test["error_by_age"] > 18


@pytest.mark.parametrize(("wear", "model"), [(STRAIGHT, "linear"), (BEARINGS, "exponential")])
def test_auto_finds_the_model_that_made_the_signals_and_does_not_warn(wear, model):
    history = frame(readings_table(wear.run_to_failure(numbered("H", 12), seed=1)))
    life, said = foretold(history, history.head(5), wear.threshold, model="auto")
    assert (life.attrs["model"], said) == (model, "")


def test_a_back_test_as_by_hand():
    """Straight lines foretell themselves. By age alone, each unit gets the median of the others that lived longer."""
    history = readings(**{f"H{n}": " ".join(f"{t}:{10 * t / n}" for t in range(n + 1)) for n in (20, 40, 60)})
    test = learn_prior(condition_of(history, readings(), threshold=10, model="linear")).back_test
    assert test.p50 == pytest.approx(np.repeat([20, 40, 60], 3))
    assert list(test.by_age) == [50, 50, 50, 40, 60, 60, 30, 40, 51]
    assert (test.error_by_age, test.covered, test.early, test.faults()) == (20, 1, 0, [])


@pytest.mark.parametrize("model", ["linear", "exponential", "shape"])
@pytest.mark.parametrize("offset", [None, 1])
def test_a_falling_signal_gives_the_lives_of_its_mirror_image(model, offset):
    tables = [frame(EXPONENTIAL[name]).astype({"signal": float}) for name in ("history", "signals")]
    rising, _ = foretold(*tables, 10, model=model, offset=offset)
    mirrored = [table.assign(signal=100 - table["signal"]) for table in tables]
    falling, said = foretold(*mirrored, 90, model=model, offset=offset and 100 - offset)
    pd.testing.assert_frame_equal(falling, rising, rtol=1e-5)
    assert ("it falls with wear" in said) == (model != "shape")


def test_a_future_load_divides_the_remaining_life():
    tables = frame(LINEAR["history"]), frame(LINEAR["signals"])
    life, _ = foretold(*tables, 150, model="linear", future_load=2)
    expected = [30 + 15.8351 / 2, 4.3306 / 2, 30 + 9.8345 / 2, 30 + 15.2517 / 2, 30 + 23.8446 / 2]
    assert list(life.iloc[0, 2:]) == pytest.approx(expected, rel=1e-4)


def by_output(table):
    return table.assign(output_share=table["load"] - 0.5).drop(columns="load")


def test_output_shares_teach_the_loads_that_made_the_signals():
    history = frame(readings_table(LOADED.run_to_failure(numbered("H", 100), seed=1)))
    signals = frame(readings(U="0:20 10:55@1.5 15:55@0 25:68@0.5")).astype({"load": float})
    logged = by_output(signals).replace(-0.5, np.nan)
    learnt, said = foretold(by_output(history), logged, 150, model="linear")
    given, _ = foretold(history, signals, 150, model="linear")
    assert (said, learnt["p50"][0]) == ("", pytest.approx(given["p50"][0], rel=0.01))


def test_loads_from_output_as_by_hand():
    """The signal rises by 1 a period at minimum output and by 3 at full: 28 in all, over 16 periods on."""
    rows = [("A", 0, 0, ""), ("A", 8, 8, 0), ("A", 9, 8, ""), ("A", 11, 14, 1)]
    rows += [("B", 0, 0, ""), ("B", 4, 12, 1), ("B", 6, 14, 0)]
    history = [("unit", "time", "signal", "output_share"), *rows]
    output = learn_prior(condition_of(history, readings(), threshold=14, model="linear")).output
    assert (output.at_min, output.at_max) == pytest.approx((16 / 28, 3 * 16 / 28))


SAME_SHARE = [("unit", "time", "signal", "output_share"), *((u, t, 6 * t, 0.5) for u in "AB" for t in range(3))]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"threshold": None}, "threshold: a value is needed for model exponential"),
        ({"history": SAME_SHARE}, "column output_share: it hardly varies"),
        ({"signals": SAME_SHARE}, "column output_share: history has no such column"),
        ({"signals": [SAME_SHARE[0], ("U", 1, 2, 80)]}, "row 2, column output_share: unit U: 80 is out of range"),
        ({"history": readings(A="0:2 1:3 2:11", B="0:2 1:3 2:12"), "model": "auto"}, "has too few units"),
        ({"history": readings(A="0:30 1:20 2:9", B="0:31 1:25 2:8"), "offset": 1}, "is not below the offset, 1"),
        ({"future_load": 0}, "future load: 0 is out of range"),
    ],
)
def test_what_cannot_be_learnt_is_refused(change, told):
    case = EXPONENTIAL | {"offset": None} | change
    with pytest.raises(gridaccord.InputError, match=told):
        gridaccord.predict(**case | {name: frame(case[name]) for name in ("history", "signals")})


def test_the_command_and_its_page_show_the_back_test(cli, tmp_path):
    units = noisy_lives(numbered("H", 6), seed=0)
    (tmp_path / "h.csv").write_text(csv_text(readings_table(units[1:])))
    (tmp_path / "s.csv").write_text(csv_text(readings_table([units[0].in_service(0.8)])))
    done = cli("predict", "--history", "h.csv", "--signals", "s.csv", "--model", "shape", "--report", "life.html")
    assert done.code == 0 and "Back-test on 5 history units" in done.out and "overconfident" in done.err
    page = (tmp_path / "life.html").read_text()
    assert all(words in page for words in ("True life, foretold at 85% of it", "Mean curve", "overconfident"))
