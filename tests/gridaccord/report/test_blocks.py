import re
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from gridaccord.report import charts
from gridaccord.report.page import Rows
from gridaccord.result_page import result_page
from scenarios.files.schema.horizon import Calendar
from tests.pages import ring, texts_in


def gantt(names, horizon, legend="Work"):
    axes = charts.gantt_panel(names, horizon)
    charts.bars(axes, [charts.Span(0, 1, 2)], legend, hatch="//")
    return charts.finish(axes, "")


@settings(max_examples=8)
@given(st.text("<>&\"'$^_{}\\#(urlid= ", min_size=1, max_size=20).map(lambda text: f"a{text}z"))
def test_any_name_stands_in_a_chart_as_it_was_typed(name):
    assert texts_in(gantt([name], Calendar(periods=4), legend=name)).count(name) == 2


@pytest.mark.parametrize(
    ("periods", "hours", "ticks"),
    [(52, 168, {"Jan 2027", "Dec 2027"}), (14, 24, {"01 Jan 2027", "13 Jan 2027"}), (6, 1, {"01 Jan 05:00"})],
)
def test_the_time_axis_shows_dates_where_there_is_a_start(periods, hours, ticks):
    texts = texts_in(gantt(["G"], Calendar(periods=periods, hours_per_period=hours, start=date(2027, 1, 1))))
    assert ticks <= set(texts)
    assert "Period" not in texts


def test_two_charts_share_no_id_and_refer_only_to_their_own():
    svgs = [gantt([name], Calendar(periods=4)).svg for name in "AB"]
    first, second = (set(re.findall(r' id="([^"]+)"', svg)) for svg in svgs)
    assert first.isdisjoint(second)
    assert set(re.findall(r'(?:url\(|href=")#(\w+)', svgs[0])) == first != set()


def test_a_wide_legend_stays_within_the_chart():
    (axes,) = charts.panels(1, left=2.5)
    for number in range(7):
        axes.plot([0, 1], label=f"A rather long name, no. {number}")
    charts.finish(axes, "")
    box = axes.figure.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= axes.figure.bbox.width


@pytest.mark.parametrize(("top", "ticks"), [(10_000, {"2,000", "10,000"}), (2e6, {"0", "0.5M", "2M"})])
def test_all_ticks_of_an_axis_are_written_alike(top, ticks):
    (axes,) = charts.panels(1)
    axes.set_ylim(0, top)
    charts.value_axis(axes, "MW")
    assert ticks <= set(texts_in(charts.finish(axes, "")))


def test_money_can_be_shown_to_the_cent():
    frame = pd.DataFrame({"round": [1, 2], "amount": [-1234567.891, -0.0]})
    assert Rows(frame, cents=True).texts() == [["1", "-1,234,567.89"], ["2", "0.00"]]


def test_a_report_is_the_same_each_time():
    result = gridaccord.evaluate(ring().scenario())
    assert result_page(result).html() == result_page(result).html()
