from datetime import date

import pandas as pd
import pytest

from gridaccord.notation import Notation
from scenarios.files.schema.horizon import Calendar

START = date(2027, 2, 27)


@pytest.mark.parametrize(
    ("horizon", "one", "three"),
    [
        ({}, "period 2", "periods 2-4"),
        ({"start": START}, "2027-02-28", "2027-02-28 to 2027-03-02"),
        ({"start": START, "hours_per_period": 168}, "2027-03-06 to 2027-03-12", "2027-03-06 to 2027-03-26"),
        (
            {"start": START, "hours_per_period": 6},
            "2027-02-27 06:00 to 2027-02-27 12:00",
            "2027-02-27 06:00 to 2027-02-28 00:00",
        ),
    ],
)
def test_periods_are_told_as_dates_where_there_is_a_start(horizon, one, three):
    notation = Notation(Calendar(periods=9, **horizon))
    assert (notation.span(2, 2), notation.span(2, 4)) == (one, three)


def test_a_table_shows_dates_and_labels_money_alone():
    frame = pd.DataFrame({"start": [1], "end": [3], "start_date": [START], "extra_loss": [5.0], "load_mw": [2.0]})
    shown = Notation(Calendar(periods=9, start=START), "EUR").table(frame)
    assert shown.to_dict("records") == [
        {"start": "2027-02-27", "end": "2027-03-01", "Extra loss (EUR)": 5, "load_mw": 2}
    ]
    assert Notation(Calendar(periods=9)).table(frame).equals(frame)
