from datetime import datetime

import pytest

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
