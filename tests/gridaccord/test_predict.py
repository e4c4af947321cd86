import numpy as np
import pandas as pd
import pytest

import gridaccord
from scenarios.examples.generated.synthetic_signals import Wear, numbered, readings_table
from tests.readings import EXPONENTIAL, LINEAR, csv_text, readings


def frame(table):
    return pd.DataFrame(table[1:], columns=table[0])


@pytest.fixture
def predict(cli, tmp_path):
    def call(case, *more):
        words = []
        for name, value in case.items():
            if isinstance(value, list):
                (tmp_path / f"{name}.csv").write_text(csv_text(value))
            if value is not None:
                words += [f"--{name}", f"{name}.csv" if isinstance(value, list) else value]
        return cli("predict", *words, *more)

    return call


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (EXPONENTIAL, [15, 33.4896, 5.1153, 27.1248, 32.5492, 43.0231]),
        (LINEAR, [30, 45.8351, 4.3306, 39.8345, 45.2517, 53.8446]),
    ],
)
def test_the_command_writes_the_worked_examples(predict, case, expected):
    assert predict(case).code == 0
    life = pd.read_csv("life.csv")
    assert list(life.columns) == ["unit", "last_time", "mean", "std", "p05", "p50", "p95"]
    assert list(life.iloc[0, 1:]) == pytest.approx(expected, rel=1e-4)


def test_frames_in_any_row_order_give_units_in_order_of_first_appearance():
    history, signals = frame(LINEAR["history"]), frame(readings(Z="0:20 9:40") + LINEAR["signals"][1:])
    life = gridaccord.predict(history.sample(frac=1, random_state=0), signals[::-1], 150, model="linear")
    assert list(life["unit"]) == ["U", "Z"]
    assert life["p50"][0] == pytest.approx(45.2517, rel=1e-4)


def test_both_costs_add_the_cheapest_time_to_maintain(predict):
    predict(LINEAR, "--preventive-cost", 1e5, "--failure-cost", 4e5)
    (row,) = pd.read_csv("life.csv").itertuples()
    assert abs(row.best_time - 38) < 0.5
    assert 0.995 * 2375.9 < row.cost_rate <= 2375.9


def test_the_interval_holds_nine_in_ten_simulated_failures():
    wear = Wear(20, start=0, start_std=0.2, drift=0.04, drift_std=0.008, noise_std=0.03, exponential=True)
    history, lives = wear.run_to_failure(numbered("H", 60), seed=0), wear.run_to_failure(numbered("U", 400), seed=0)
    seen = [row for row in readings_table(lives) if row[1] == "time" or row[1] <= 30]
    life = gridaccord.predict(frame(readings_table(history)), frame(seen), 20)
    truth = np.array([unit.readings[-1][0] - 0.5 for unit in lives])
    assert 0.85 <= np.mean((life["p05"] <= truth) & (truth <= life["p95"])) <= 0.95


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"signals": [("unit", "time"), ("U", 1)]}, "signals.csv, row 1, column signal: this column is missing"),
        ({"signals": readings(U="5:2 6:abc")}, "signals.csv, row 3, column signal: unit U: 'abc'"),
        ({"signals": readings(U="5:2 6:nan")}, "signals.csv, row 3, column signal: unit U:"),
        ({"signals": readings(U="inf:2")}, "signals.csv, row 2, column time: unit U:"),
        ({"signals": readings(U="5:1e300")}, "signals.csv, row 2, column signal: unit U:"),
        ({"signals": readings(U="-1:2")}, "signals.csv, row 2, column time: unit U:"),
        ({"signals": readings(U="1:2@-1")}, "signals.csv, row 2, column load: unit U:"),
        ({"signals": readings(U="5:2 6:3 5:4")}, "signals.csv, row 4, column time: unit U already has a reading"),
        ({"signals": readings(U="5:2 6:1")}, "signals.csv, row 3, column signal: unit U reads 1, which is not above"),
        ({"signals": readings()}, "signals.csv: has no readings"),
        ({"signals": readings(U="1:-99"), "offset": None}, "signals.csv, row 2, column signal: unit U reads -99"),
        ({"history": readings()}, "history.csv, column unit: the history has no unit"),
        ({"history": readings(A="0:2 1:3 2:11")}, "history.csv, row 2, column unit: the history has only unit A"),
        ({"history": readings(A="0:2 1:3 2:11", B="0:2 1:11 2:12")}, "history.csv, row 5, column unit: unit B has 2"),
        ({"history": readings(A="0:2 1:3 2:11", B="0:2 1:3@0 2:12")}, "history.csv, row 5, column unit: unit B has 2"),
        ({"history": readings(A="0:9 1:5 2:2", B="0:2 1:3 2:4")}, "history.csv, row 4, column signal: the mean drift"),
        ({"history": readings(A="0:2 1e-300:3 2e-300:11", B="0:2 1:3 2:12")}, "history.csv: its times"),
        ({"offset": 10}, "the threshold, 10, is not above the offset, 10"),
        ({"threshold": "nan"}, "threshold: nan cannot be used"),
        ({"model": "cubic"}, "model: 'cubic' is not known"),
        ({"failure-cost": 5}, "preventive cost: a value is needed"),
        ({"out": "signals.csv"}, "signals.csv: is the file of --signals too"),
    ],
)
def test_bad_input_is_refused_with_its_place(predict, tmp_path, change, told):
    finished = predict(EXPONENTIAL | change)
    assert (finished.code, (tmp_path / "life.csv").exists()) == (2, False)
    assert told in finished.err


def test_a_unit_at_the_threshold_fails_at_that_reading(predict):
    finished = predict(EXPONENTIAL | {"signals": readings(U="5:2 9:10 12:9")}, "--report", "life.html")
    assert "signals.csv, row 3, column signal: unit U reached the threshold at time 9" in finished.err
    assert list(pd.read_csv("life.csv").iloc[0, 1:]) == [12, 9, 0, 9, 9, 9]


def test_doubtful_input_is_used_with_a_warning():
    history = frame(readings(A="0:0 1:4 2:10", B="0:0 1:-1 2:0.5"))
    with pytest.warns(UserWarning) as caught:
        life = gridaccord.predict(history, frame(readings(U="0:0 3:-2")), 10, model="linear", offset=5)
    told = " ".join(str(warning.message) for warning in caught)
    assert all(words in told for words in ("B never reaches", "U may not fail at all", "offset is not used"))
    assert life["p95"][0] == 3 + 10 * 2


def test_the_report_draws_every_unit_and_keeps_names_as_text(predict, tmp_path):
    names = ["<b>x</b>", "=1+1", *numbered("Pump", 11)]
    predict(EXPONENTIAL | {"signals": readings(**dict.fromkeys(names, "5:2.4 10:3.1"))}, "--report", "life.html")
    page = (tmp_path / "life.html").read_text()
    assert all(f">{name}</text>" in page for name in (*names[1:], "Threshold", "Forecast band"))
    assert "<b>x" not in page
    assert "\n'=1+1," in (tmp_path / "life.csv").read_text()
