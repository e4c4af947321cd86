"""Results going out to spreadsheets and calendars, and plans coming back from them."""

import csv
from datetime import date, datetime

import icalendar
import openpyxl
import pytest

import gridaccord
from scenarios.files.csv_text import guard
from tests.tables import SCENARIO, write_case

IDS = ["=1+1", "-2", "@x", "'q", "#N/A", "Zürich; a long, long \\ name " + "é" * 50]
JOBS = "job,unit,duration,earliest,latest\n" + "".join(f'"{guard(id)}",G2,1,{n},{n}\n' for n, id in enumerate(IDS, 1))


def events_of(folder):
    return icalendar.Calendar.from_ical((folder / "schedule.ics").read_bytes()).walk("VEVENT")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outgoing")
    gridaccord.run(write_case(folder / "case", jobs=JOBS)).save(folder / "results", report=False, xlsx=True)
    return folder


def test_only_ids_that_a_spreadsheet_would_act_on_get_an_apostrophe(folder):
    with (folder / "results/schedule.csv").open(encoding="utf-8", newline="") as file:
        assert [row["job"] for row in csv.DictReader(file)] == ["'=1+1", "'-2", "'@x", "''q", *IDS[4:]]


def test_the_workbook_has_each_table_with_ids_as_text_and_dates_as_dates(folder):
    book = openpyxl.load_workbook(folder / "results/results.xlsx")
    assert set(book.sheetnames) >= {"summary", "schedule", "units", "periods", "ledger", "violations"}
    assert [(cell.value, cell.data_type) for cell in book["schedule"]["A"][1:]] == [(id, "s") for id in IDS]
    assert [cell.value for cell in book["schedule"][2][2:5]] == [1, 1, datetime(2027, 3, 1)]
    assert dict(book["summary"].values)["status"] == "agreed"


@pytest.mark.parametrize("plan", ["schedule.csv", "results.xlsx"])
def test_our_own_files_read_back_as_a_plan(folder, plan):
    assert list(gridaccord.evaluate(folder / "case", folder / "results" / plan).schedule["job"]) == IDS


def test_the_audit_reads_the_ids_back(cli, folder):
    assert cli("audit", folder / "results").code == 0


def test_a_plan_is_read_by_the_scenarios_calendar_and_settings(cli, tmp_path):
    write_case(tmp_path / "case", '[reading]\ndates = "day-first"')
    (tmp_path / "plan.csv").write_text("Our plan\nJob;Start\nJ1;02/03/2027\nJ2;05/03/2027\n", encoding="utf-16")
    assert cli("evaluate", "case", "--plan", "plan.csv", "--out", "out", "--no-report", "--xlsx").code == 0
    sheet = openpyxl.load_workbook(tmp_path / "out/results.xlsx")["schedule"]
    assert [cell.value for cell in sheet["C"]] == ["start", 2, 5]


def test_a_comparisons_workbook_has_every_methods_tables(cli, tmp_path):
    cli("compare", write_case(tmp_path / "case"), "--out", "out", "--no-report", "--xlsx")
    titles = openpyxl.load_workbook(tmp_path / "out/results.xlsx").sheetnames
    assert {"comparison", "penalty schedule", "condition-based schedule"} <= set(titles)


def test_the_calendar_has_an_all_day_event_for_each_job(folder):
    events = events_of(folder / "results")
    assert [event["SUMMARY"] for event in events] == [f"G2: {id}" for id in IDS]
    assert (events[1]["DTSTART"].dt, events[1]["DTEND"].dt) == (date(2027, 3, 2), date(2027, 3, 3))
    assert len({event["UID"] for event in events}) == len(IDS)
    assert max(map(len, (folder / "results/schedule.ics").read_bytes().split(b"\r\n"))) == 75


def test_short_periods_make_timed_events_and_no_start_makes_no_calendar(cli, tmp_path):
    shifts = SCENARIO.replace("[tables]", "hours_per_period = 8\n[tables]")
    cli("run", write_case(tmp_path / "case", scenario=shifts, jobs=JOBS), "--out", "out", "--no-report")
    event = events_of(tmp_path / "out")[2]
    assert (event["DTSTART"].dt, event["DTEND"].dt) == (datetime(2027, 3, 1, 16), datetime(2027, 3, 2))
    undated = write_case(tmp_path / "case", scenario=SCENARIO.replace("start = 2027-03-01", ""))
    assert cli("run", undated, "--out", "out", "--no-report").code == 0
    assert not list((tmp_path / "out").glob("*.ics")) and not list((tmp_path / "out").glob("*.xlsx"))
