from datetime import date, timedelta

import pytest

from tests.tables import SCENARIO, read_case, refusal

JOBS = "job;unit;duration;earliest;latest\nJ1;G1;1;{};{}\n"


def dated_series(first, days, *, periods=True):
    rows = [f"{f'{n + 1},' if periods else ''}{first + timedelta(n)},{100 + n},40\n" for n in range(days)]
    return f"{'period,' if periods else ''}date,load_mw,price\n" + "".join(rows)


def load_of(scenario):
    return scenario.system.load_mw[0].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "4",
        "4.0",
        "2027-03-04",
        "2027/3/4",
        "04.03.2027",
        "4.3.27",
        "4 Mar 2027",
        "04-Mar-27",
        "4. März 2027",
        "March 4, 2027",
        "Thu, 4 March 2027",
        "2027-03-04 00:00:00",
        "2027-03-04T18:30",
        "46450",
        "20270304",
        "4 mars 2027",
        "4 de marzo de 2027",
        "2027年3月4日",
    ],
)
def test_a_period_may_be_a_date(tmp_path, text):
    assert read_case(tmp_path, jobs=JOBS.format(text, "")).jobs[0].row.earliest == 4


def test_an_ambiguous_date_is_settled_by_another_date_or_by_the_setting(tmp_path):
    message = refusal(tmp_path, jobs=JOBS.format(1, "03/04/2027"))
    assert "row 2, column latest: the date '03/04/2027' is ambiguous: it is 3 April or 4 March" in message
    assert 'dates = "day-first" or "month-first" under [reading]' in message
    for order, period in (("day-first", 34), ("month-first", 4)):
        scenario = read_case(tmp_path, f'[reading]\ndates = "{order}"', jobs=JOBS.format(1, "03/04/2027"))
        assert scenario.jobs[0].row.latest == period
    assert read_case(tmp_path, jobs=JOBS.format("03/04/2027", "03/25/2027")).jobs[0].row.earliest == 4


def test_a_failure_time_may_be_a_date_or_a_fraction(tmp_path):
    scenario = read_case(tmp_path, jobs="job;unit;duration;failure_mean\nJ1;G1;1;05.03.2027\nJ2;G2;1;2,5\n")
    assert [job.row.failure_mean for job in scenario.jobs] == [5, 2.5]


def test_a_date_needs_a_start_and_lies_after_it(tmp_path):
    undated = SCENARIO.replace("start = 2027-03-01\n", "")
    assert "needs start under [horizon]" in refusal(tmp_path, scenario=undated, jobs=JOBS.format("2027-03-04", ""))
    assert "is before the horizon, which starts on 2027-03-01" in refusal(tmp_path, jobs=JOBS.format("2027-02-28", ""))
    assert "'2027-02-30' cannot be used" in refusal(tmp_path, jobs=JOBS.format("2027-02-30", ""))


@pytest.mark.parametrize(("hours", "day", "window"), [(168, "2027-03-14", (2, 2)), (8, "2027-03-02", (4, 6))])
def test_a_date_means_the_periods_that_hold_it(tmp_path, hours, day, window):
    text = SCENARIO.replace("[tables]", f"hours_per_period = {hours}\n[tables]")
    row = read_case(tmp_path, scenario=text, jobs=JOBS.format(day, day)).jobs[0].row
    assert (row.earliest, row.latest) == window


def test_blackouts_and_outages_may_be_dates_that_reach_past_the_horizon(tmp_path):
    rules = '[rules]\nblackouts = [[2027-02-01, 2027-03-01], ["2027-03-05", 6]]'
    outages = "asset,start,end,available_mw\nG1,2026-12-01,2027-03-02,5\nG2,2027-03-06,9999-12-31,\n"
    scenario = read_case(tmp_path, rules, outages=outages)
    assert scenario.settings.rules.blackouts == ((1, 1), (5, 6))
    assert scenario.system.capacity_mw.tolist() == [[5, 5, *[1200.5] * 4], [*[800] * 5, 0]]


@pytest.mark.parametrize("periods", [True, False])
def test_a_series_may_give_its_dates(tmp_path, periods):
    scenario = read_case(tmp_path, series=dated_series(date(2027, 3, 1), 6, periods=periods))
    assert load_of(scenario) == [100, 101, 102, 103, 104, 105] and not scenario.warnings


def test_dates_that_cover_the_horizon_place_the_rows_and_blanks_outside_do_no_harm(tmp_path):
    series = dated_series(date(2027, 2, 27), 10).replace("100,40", "100,").replace("109,40", ",40")
    scenario = read_case(tmp_path, series=series)
    assert load_of(scenario) == [102, 103, 104, 105, 106, 107]
    assert "Rows go by their dates" in scenario.warnings[0] and "4 of its 10 rows lie outside" in scenario.warnings[1]


def test_another_years_series_goes_by_its_period_numbers_and_says_so(tmp_path):
    scenario = read_case(tmp_path, series=dated_series(date(2024, 3, 1), 6))
    assert load_of(scenario)[0] == 100 and "the dates are not used" in scenario.warnings[0]


def test_dates_that_cover_part_of_the_horizon_are_refused(tmp_path):
    message = refusal(tmp_path, series=dated_series(date(2027, 3, 3), 6))
    assert "the dates run from 2027-03-03 to 2027-03-08, and the horizon from 2027-03-01 to 2027-03-06" in message


def test_days_under_weekly_periods_are_pointed_out(tmp_path):
    weekly = SCENARIO.replace("[tables]", "hours_per_period = 168\n[tables]")
    scenario = read_case(tmp_path, scenario=weekly, series=dated_series(date(2027, 3, 1), 6))
    assert "the dates lie 24 hours apart, but a period lasts 168" in scenario.warnings[0]


def test_eight_digits_need_a_start_too(tmp_path):
    undated = SCENARIO.replace("start = 2027-03-01\n", "")
    assert "needs start under [horizon]" in refusal(tmp_path, scenario=undated, jobs=JOBS.format(1, "20270304"))


def test_where_the_user_wrote_dates_faults_give_dates(tmp_path):
    last_year = refusal(tmp_path, series=dated_series(date(2026, 3, 1), 6, periods=False))
    assert "from 2026-03-01 to 2026-03-06, and the horizon is 2027-03-01 to 2027-03-06" in last_year
    series = dated_series(date(2027, 3, 1), 6, periods=False)
    assert "no row for 2027-03-05." in refusal(tmp_path, series=series.replace("2027-03-05,104,40\n", ""))
    assert "period 2 is 2027-03-02" in refusal(tmp_path, jobs=JOBS.format("2027-03-04", "2027-03-02"))
    weekly = SCENARIO.replace("[tables]", "hours_per_period = 168\n[tables]")
    assert "hours_per_period" in refusal(tmp_path, scenario=weekly, series=series)


@pytest.mark.parametrize(
    ("day", "hours", "words"),
    [
        ("2027-03-28", "00+01 01+01 03+02 04+02 05+02 06+02", "no row for 2027-03-28 02:00"),
        ("2027-10-31", "00+02 01+02 02+02 02+01 03+01 04+01", "2027-10-31 02:00 is there twice"),
    ],
)
def test_hours_with_offsets_follow_each_other_across_a_change_of_the_clocks(tmp_path, day, hours, words):
    text = SCENARIO.replace("2027-03-01", f"{day}\nhours_per_period = 1")
    stamps = [f"{day}T{hour[:2]}:00{hour[2:]}:00" for hour in hours.split()]
    series = "date,load_mw,price\n" + "".join(f"{stamp},{100 + n},40\n" for n, stamp in enumerate(stamps))
    scenario = read_case(tmp_path, scenario=text, series=series, jobs=JOBS.format(stamps[4], ""))
    assert load_of(scenario) == [100, 101, 102, 103, 104, 105] and scenario.jobs[0].row.earliest == 5
    message = refusal(tmp_path, scenario=text, series=series.replace("+01:00", "").replace("+02:00", ""))
    assert words in message and "give period numbers instead" in message
