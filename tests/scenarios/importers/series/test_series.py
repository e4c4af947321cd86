from datetime import date, datetime, timedelta

import pytest

from scenarios.importers.placeholders import FOLLOWS_THE_SERIES
from tests.exports import SERIES, rows_of
from tests.tables import workbook

UTC_HOURS = "timestamp,mw\n2027-06-30T21:00:00Z,1\n2027-06-30T22:00:00Z,5\n2027-06-30T23:00:00Z,3\n"
AREAS = "time,area,mw\n2027-01-01 00:00,A,1\n2027-01-01 00:00,B,7\n2027-01-01 01:00,A,4\n2027-01-01 01:00,B,5\n"
GAPS = "day,mw\n2027-01-01,10\n2027-01-02,n/e\n2027-01-04,40\n"


@pytest.fixture
def imported(cli, tmp_path):
    def run(text, *flags, column="mw", quantity="load"):
        (tmp_path / "export.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        chosen = ["--column", column] if column else []
        return cli("import", "series", "export.csv", *chosen, "--as", quantity, "--no-plot", *flags)

    return run


@pytest.fixture
def days(tmp_path):
    return lambda: {day: value for _, day, value in rows_of(tmp_path / "series.csv")}


@pytest.mark.parametrize("layout", SERIES)
def test_each_publishers_layout_gives_its_daily_values(imported, days, layout):
    text, column, quantity, expected = SERIES[layout]
    assert imported(text, column=column, quantity=quantity).code == 0
    assert days() == expected


@pytest.mark.parametrize(
    ("layout", "zone"),
    [
        ("ENTSO-E", "Europe/Paris"),
        ("ERCOT", "America/Chicago"),
        ("PJM", "America/New_York"),
        ("EIA prices", "America/Chicago"),
        ("EIA balance", "America/Phoenix"),
        ("EIA chart", "America/Los_Angeles"),
    ],
)
def test_naming_the_files_own_zone_changes_nothing(imported, days, layout, zone):
    text, column, quantity, expected = SERIES[layout]
    imported(text, "--timezone", zone, column=column, quantity=quantity)
    assert days() == expected


def test_it_says_what_it_understood(imported):
    text, column, *_ = SERIES["SMARD"]
    out = imported(text, column=column).out
    assert "'Datum von', which marks the start" in out and "15 minutes" in out and "MW is 4 × each value" in out


def test_utc_needs_a_zone_for_local_days(imported, days):
    assert "give --timezone" in imported(UTC_HOURS).err and days() == {"2027-06-30": 5}
    imported(UTC_HOURS, "--timezone", "Europe/Berlin")
    assert days() == {"2027-06-30": 1, "2027-07-01": 5}
    assert "Did you mean 'Europe/Berlin'?" in imported(UTC_HOURS, "--timezone", "Europe/Berln").err


def test_eias_api_stamps_the_end_of_the_hour_in_utc(imported, days):
    text = (
        "period,respondent,value,value-units\n2027-01-02T06,ERCO,9,megawatthours\n2027-01-02T07,ERCO,8,megawatthours\n"
    )
    imported(text, "--timezone", "America/Chicago", column="value")
    assert days() == {"2027-01-01": 9, "2027-01-02": 8}


def test_stamps_can_be_declared_to_end_their_hours(imported, days):
    imported("time,mw\n2027-01-02 00:00,9\n2027-01-02 01:00,8\n", "--hour-ending")
    assert days() == {"2027-01-01": 9, "2027-01-02": 8}


def test_a_workbooks_times_may_be_a_hair_short(imported, days):
    rows = [["Hour_End", "mw"], [datetime(2027, 1, 1, 23, 59, 59, 997_000), 9], [datetime(2027, 1, 2, 1), 8]]
    imported(workbook(Load=[*rows, ["01/02/2027 24:00", 8.5], ["01/13/2027 01:00", None]]))
    assert days() == {"2027-01-01": 9, "2027-01-02": 8.5}


def test_energy_becomes_power_by_each_days_own_step(imported, days):
    hourly = "".join(f"2027-01-01 {hour:02}:00,100\n" for hour in range(24))
    quarters = "".join(f"2027-01-02 {hour:02}:{minute:02},25\n" for hour in range(24) for minute in range(0, 60, 15))
    assert imported("time,load_mwh\n" + hourly + quarters, column="load_mwh").err == ""
    assert days() == {"2027-01-01": 100, "2027-01-02": 100}


def test_without_a_column_the_candidates_are_listed(cli, tmp_path):
    (tmp_path / "export.csv").write_text(SERIES["EIA balance"][0])
    ended = cli("import", "series", "export.csv")
    assert ended.code == 2 and ended.err.endswith('The candidates are:\n  --column "Demand (MW)"\n')


def test_areas_are_chosen_or_summed_and_never_mixed(imported, days):
    assert 'several series: A and B. Choose one, as in --where "area=A"' in imported(AREAS).err
    for flags, peak in ((["--where", "area=a"], 4), (["--sum"], 9)):
        imported(AREAS, *flags)
        assert days() == {"2027-01-01": peak}
    assert '--where "area=RTO".' in imported(AREAS.replace("B", "RTO"), "--sum").err
    assert "area has A and B" in imported(AREAS, "--where", "area=C").err


def test_days_without_a_value_stay_blank_and_are_named_unless_filled(imported, days):
    assert "blank on 2 of the days: 2027-01-02 to 2027-01-03" in imported(GAPS).err
    assert list(days().values()) == [10, "", "", 40]
    assert "2027-01-02 to 2027-01-03" in imported(GAPS, "--fill").out
    assert list(days().values()) == [10, 20, 30, 40]


def test_a_second_import_joins_by_date(imported, tmp_path):
    imported("day,mw\n2027-01-02,20\n2027-01-03,30\n", "--peak", "3")
    ended = imported("day,eur\n2027-01-01,1.125\n2027-01-02,2\n", column="eur", quantity="price")
    assert (tmp_path / "series.csv").read_text().splitlines() == [
        "period,date,load_mw,price",
        "1,2027-01-01,,1.125",
        "2,2027-01-02,2.0,2.0",
        "3,2027-01-03,3.0,",
    ]
    assert "start = 2027-01-02 and periods = 1" in ended.out


def test_several_files_are_read_as_one(cli, tmp_path, days):
    for day in (1, 2):
        (tmp_path / f"{day}.csv").write_text(f"time,mw\n2027-01-0{day} 10:00,{day}\n")
    cli("import", "series", "2.csv", "1.csv", "--column", "mw", "--as", "load")
    assert days() == {"2027-01-01": 1, "2027-01-02": 2}


def test_a_table_without_dates_is_not_overwritten(imported, tmp_path):
    (tmp_path / "series.csv").write_text("period,price\n1,40\n")
    assert "cannot be joined by date" in imported(GAPS).err
    assert (tmp_path / "series.csv").read_text() == "period,price\n1,40\n"
    assert "is the file to import" in imported(GAPS, "--out", "export.csv").err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("day,mw\n01/01/2027,1\n02/01/2027,1\n03/01/2027,1\n", "--dates day-first or --dates month-first"),
        ("Time (CET/CEST);mw\n01.01.2027 00:00;10.838\n", "'10.838' is ambiguous"),
        ('day,mw\n2027-01-01,"1,234"\n', "--decimal point or --decimal comma"),
        ("day,mw\n2027-01-01,1\n2027-01-02,1,234\n", "row 3: this row has 3 cells"),
        ("day,mw\n2027-01-01,1\n2027-01-02,high\n", "row 3, column mw: 'high' cannot be used"),
        ("day,mw\n2027-01-01,1\nsoon,2\n2027-01-03,1\n", "row 3, column day: 'soon' is not a date"),
        ("day,mw\n2027-01-01,1\n2207-01-02,1\n", "The limit is 20,000"),
        ("day,mw\n2027-01-01,-\n", "has no value"),
        ("day,mw 1,mw 2\n2027-01-01,1,2\n", "'mw' fits 'mw 1' and 'mw 2'"),
        ("day,EUR/MWh\n2027-01-01,1\n", "this column holds prices"),
        ("hour,mw\n1,1\n", "has no header with dated rows"),
    ],
)
def test_what_cannot_be_understood_is_refused(imported, tmp_path, text, words):
    ended = imported(text)
    assert ended.code == 2 and words in ended.err and not (tmp_path / "series.csv").exists()


def two_days(header, row, count=24, numbers=None):
    """1 and 2 March 2027. A day's values rise to 100 times its number, plus `count`."""
    rows = (row(day, n) + f",{100 * day + n}\n" for day in (1, 2) for n in numbers or range(1, count + 1))
    return f"{header}\n{''.join(rows)}"


TIMES = {
    "three columns": ("Day,Month,Year,Period", lambda d, n: f"{d},3,2027,{n}", 24),
    "three columns, with minutes": (
        "Jahr,Monat,Tag,Stunde,Minute",
        lambda d, n: f"2027,März,{d},{(n - 1) // 4},{(n - 1) % 4 * 15}",
        96,
    ),
    "no separators": ("Data,Ora", lambda d, n: f"2027030{d},{n}", 24),
    "digits of a stamp": ("Timestamp", lambda d, n: f"2027030{d}{n - 1:02}00", 24),
    "a spreadsheet's numbers": ("Date", lambda d, n: f"{46446 + d + (n - 1) / 24:.5f}", 24),
    "seconds since 1970": ("timestamp", lambda d, n: f"{1803859200 + 86400 * (d - 1) + 3600 * (n - 1)}", 24),
    "ranges": ("Date,Hours", lambda d, n: f"2027-03-0{d},{n - 1:02}\xa0-\xa0{n % 24:02}", 24),
    "short ranges": ("Dato,Tidsrom", lambda d, n: f"2027-03-0{d},{n - 1}-{n}", 24),
    "settlement periods": ("SETTLEMENT_DATE,SETTLEMENT_PERIOD", lambda d, n: f"0{d}-MAR-2027,{n}", 48),
    "numbers under any heading": ("Päivä,Jakso", lambda d, n: f"2027030{d},{n}", 96),
    "quarters from 0": ("Date,Interval", lambda d, n: f"2027-03-0{d},{n - 1}", 96),
    "quarters of each hour": (
        "DeliveryDate,DeliveryInterval,DeliveryHour",
        lambda d, n: f"03/0{d}/2027,{(n - 1) % 4 + 1},{(n + 3) // 4}",
        96,
    ),
    "hours and minutes as one number": ("Date,Time", lambda d, n: f"2027-03-0{d},{n // 2}{n % 2 * 3}0", 48),
    "stamps that end": ("Time", lambda d, n: f"{datetime(2027, 3, d) + timedelta(minutes=30 * n)}", 48),
}


@pytest.mark.parametrize("layout", TIMES)
def test_each_way_to_tell_the_time_gives_the_days_and_the_step(imported, days, layout):
    header, row, count = TIMES[layout]
    ended = imported(two_days(f"{header},Use (MWh)", row, count), column="Use")
    assert days() == {f"2027-03-0{day}": (100 * day + count) * count / 24 for day in (1, 2)}
    assert "part of the day" not in ended.err and "same time" not in ended.err


def test_a_long_day_and_a_short_last_one_keep_the_step(imported, days):
    counts = {30: 48, 31: 50}
    rows = [f"2027-10-{day},{n},{n}\n" for day, count in counts.items() for n in range(1, count + 1)]
    imported("Date,SP,MWh\n" + "".join([*rows, *(f"2027-11-01,{n},{n}\n" for n in range(1, 25))]), column="MWh")
    assert days() == {"2027-10-30": 96, "2027-10-31": 100, "2027-11-01": 48}


def test_stamps_can_be_declared_to_begin_their_intervals(imported, days):
    header, row, count = TIMES["stamps that end"]
    assert "marks the end" in imported(two_days(f"{header},mw", row, count)).out
    imported(two_days(f"{header},mw", row, count), "--hour-beginning")
    assert days() == {"2027-03-01": 147, "2027-03-02": 247, "2027-03-03": 248}


@pytest.mark.parametrize("heading", ["HE{}", "Hour {}", "{}", "{:02}:00", "H{:02} (MW)", "Values_Hour{:02}"])
def test_a_column_for_each_hour(imported, days, heading):
    header = ",".join(["Date", *map(heading.format, range(1, 25)), "Sum"])
    rows = "".join(f"2027-03-0{day},{','.join(str(100 * day + n) for n in range(24))},9999\n" for day in (1, 2))
    assert imported(f"{header}\n{rows}", column=None).err == ""
    assert days() == {"2027-03-01": 123, "2027-03-02": 223}


def test_rows_that_begin_with_their_kind(imported, days):
    aemo = (
        "C,REPORT,2027/05/08\nI,TRADING,FLOW,1,SETTLEMENTDATE,MW\nD,TRADING,FLOW,1,2027/05/01 23:30:00,7\n"
        "I,TRADING,PRICE,2,SETTLEMENTDATE,REGIONID,RRP\nD,TRADING,PRICE,2,2027/05/01 23:30:00,SA1,10\n"
        "D,TRADING,PRICE,2,2027/05/02 00:00:00,SA1,20\nC,END OF REPORT,5\n"
    )
    imported(aemo, column="RRP", quantity="price")
    assert days() == {"2027-05-01": 15}
    new_england = (
        "C,Title\nH,Date,Hour Ending,LMP\nH,Date,HE,$/MWh\nD,05/01/2027,02,10\nD,05/01/2027,02X,40\nT,2 lines\n"
    )
    imported(new_england, column="LMP", quantity="price")
    assert days() == {"2027-05-01": 25}


@pytest.mark.parametrize(
    ("text", "quantity", "value"),
    [
        ("day,x (öre/kWh)\n2027-01-01,5", "price", 50),
        ("Prices in ct/kWh\nday,x\n2027-01-01,5", "price", 50),
        ("day,x,Unit\n2027-01-01,5,EUR/kWh", "price", 5000),
        ("day,x\n,万kW\n2027-01-01,5", "load", 50),
        ("day,x,Yksikkö\n2027-01-01,5,kW", "load", 0.005),
        ("Meter,17,Unit,kW\nday,x\n2027-01-01,5", "load", 0.005),
        (",x\nday,kW\n2027-01-01,5", "load", 0.005),
        ("day,x,Country\n2027-01-01,5,GW", "load", 5),
        ("Plants above 100 kW\nday,x\n2027-01-01,5", "load", 5),
        ("time,x (kWh/h)\n2027-01-01 00:00,5\n2027-01-01 00:15,4", "load", 0.005),
    ],
)
def test_the_unit_may_be_in_the_heading_a_title_or_a_column(imported, days, text, quantity, value):
    imported(text, column="x", quantity=quantity)
    assert days() == {"2027-01-01": value}


@pytest.mark.parametrize(
    ("heading", "quantity", "unit", "value"),
    [("x (xyz/kWh)", "price", "ct/kWh", 50), ("x_kwh", "price", "EUR/kWh", 5000), ("x (zkW)", "load", "10000 kW", 50)],
)
def test_a_unit_that_is_not_known_stops_the_import_until_it_is_given(imported, days, heading, quantity, unit, value):
    text = f"day,{heading}\n2027-01-01,5\n"
    ended = imported(text, column="x", quantity=quantity)
    assert ended.code == 2 and unit in ended.err
    imported(text, "--unit", unit, column="x", quantity=quantity)
    assert days() == {"2027-01-01": value}


def test_a_spike_is_named_and_can_be_left_out(imported, days):
    text = two_days("Date,Hour,mw", lambda d, n: f"2027-03-0{d},{n}").replace(",210", ",2100")
    assert "2027-03-02 (2,100 MW)" in imported(text).err and days()["2027-03-02"] == 2100
    imported(text, "--drop-odd")
    assert days() == {"2027-03-01": 124, "2027-03-02": 224}


def test_days_that_are_all_short_are_named(imported):
    text = two_days("time,mw", lambda d, n: f"2027-03-0{d} {n:02}:00", numbers=range(6, 23))
    assert "only part of the day has values, which are used as they are: 2027-03-01 to 2027-03-02" in imported(text).err


def test_an_area_that_is_the_sum_of_some_others_is_not_added_to_them(imported, days):
    loads = [{"A": 50 + n, "B": 20 + n * n % 7, "Far": 9 + n % 5} for n in range(24)]
    rows = [(n, *pair) for n, by in enumerate(loads) for pair in (*by.items(), ("Both", by["A"] + by["B"]))]
    text = "time,area,mw\n" + "".join(f"2027-03-01 {n}:00,{area},{mw}\n" for n, area, mw in rows)
    assert "Both is a total of others" in imported(text, "--sum").err
    imported(text, "--sum", "--where", "area=Both", "--where", "area=Far")
    assert days() == {"2027-03-01": max(sum(by.values()) for by in loads)}


def test_last_years_series_moves_by_whole_weeks(imported, days):
    year = [date(2027, 1, 1) + timedelta(n) for n in range(365)]
    imported(
        "day,mw\n" + "".join(f"{day},{1000 + 10 * day.weekday() + day.month}\n" for day in year), "--onto", "2028-01-01"
    )
    assert (min(days()), max(days()), len(days())) == ("2028-01-01", "2028-12-31", 366)
    assert all(mw % 1000 - 10 * date.fromisoformat(day).weekday() in range(1, 13) for day, mw in days().items())
    assert days()["2028-12-31"] == 1072


def test_an_import_never_moves_a_start_that_the_user_has_set(imported, tmp_path):
    file = tmp_path / "scenario.toml"
    file.write_text(f'[horizon]\nperiods = 9  {FOLLOWS_THE_SERIES}\n[tables]\nseries = "series.csv"\n')
    imported(GAPS)
    imported("day,mw\n2026-12-31,5\n")
    assert "start = 2026-12-31" in file.read_text()
    file.write_text(edited := file.read_text().replace("2026-12-31", "2028-01-01"))
    assert "--onto 2028-01-01" in imported(GAPS).err and file.read_text() == edited


def test_it_gives_the_extremes_with_their_dates_and_draws_the_series(cli, tmp_path):
    (tmp_path / "export.csv").write_text(GAPS)
    ended = cli("import", "series", "export.csv", "--column", "mw", "--as", "load")
    assert "10.00 on 2027-01-01 to 40.00 on 2027-01-04" in ended.out
    assert (tmp_path / "series.plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_value_in_every_other_row_is_a_whole_day(imported):
    rows = "".join(f"2027-03-01,{n // 4}:{n % 4 * 15:02},{'' if n % 2 else 900 + n}\n" for n in range(96))
    assert imported(f"Date,Heures,mw\n{rows}").err == ""


def test_a_row_of_totals_is_no_period(imported, days):
    header, row, count = TIMES["settlement periods"]
    assert (
        "has no date at the file's end is left out"
        in imported(
            two_days(f"{header},MWh", row, count) + "Total,2352,9\nMean,,1\nSource: us,,see notes\n", column="MWh"
        ).err
    )
    assert days() == {"2027-03-01": 296, "2027-03-02": 496}


def test_values_without_a_unit_that_cannot_be_in_ours_are_not_taken_in_silence(imported):
    ended = imported("day,x\n2027-01-01,4500000\n", column="x")
    assert ended.code == 2 and "--unit" in ended.err
    assert "looks like one by kWh" in imported("day,x\n2027-01-01,0.05\n", column="x", quantity="price").err
    assert "every load is negative" in imported("day,mw\n2027-01-01,-5\n").err


@pytest.mark.parametrize("heading", ["bis", "Uhrzeit"])
def test_a_days_last_interval_may_end_at_00_00_of_the_same_date(imported, days, heading):
    imported(two_days(f"Datum,{heading},mw", lambda d, n: f"2027-03-0{d},{n % 24:02}:00"))
    assert days() == {"2027-03-01": 124, "2027-03-02": 224}


def test_a_code_for_no_data_among_prices_is_named_and_can_be_left_out(imported, days):
    text = two_days("Date,Hour,x", lambda d, n: f"2027-03-0{d},{n}").replace(",224", ",-9999")
    assert "no data, on 2027-03-02" in imported(text, column="x", quantity="price").err
    imported(text, "--drop-odd", column="x", quantity="price")
    assert days() == {"2027-03-01": 112.5, "2027-03-02": 212}
