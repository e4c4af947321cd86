import io
import re
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from tests.tables import SCENARIO, UNITS, read_case, refusal, units_of, workbook

HEADER = ["unit", "p_max_mw", "cost_per_mwh"]
JOBS = [[], [None, "Outage plan"], [None, "Job", "Unit", "Duration", "Earliest"]]


def naming(jobs, units="units.csv"):
    return SCENARIO.replace("jobs.csv", jobs).replace("units.csv", units)


def test_tables_come_from_the_named_sheets_of_one_workbook(tmp_path):
    jobs = [*JOBS, [None, 1, "G1", 2.0, date(2027, 3, 3)], [None, 2.5, "G2", "1", datetime(2027, 3, 4, 12)]]
    (tmp_path / "plan.xlsx").write_bytes(workbook(Jobs=jobs, Plants=[HEADER, *UNITS]))
    scenario = read_case(tmp_path, scenario=naming("plan.xlsx#jobs", "plan.xlsx#Plants"))
    assert units_of(scenario) == UNITS and not scenario.warnings
    assert [(job.row.job, job.row.duration, job.row.earliest) for job in scenario.jobs] == [("1", 2, 3), ("2.5", 1, 4)]
    assert "has no sheet 'Job'. Did you mean 'Jobs'?" in refusal(tmp_path, scenario=naming("plan.xlsx#Job"))


def test_the_one_sheet_that_fits_is_found_and_two_are_a_question(tmp_path):
    table = [HEADER, *UNITS]
    assert units_of(read_case(tmp_path, units=workbook(Notes=[["Read me"]], Data=table))) == UNITS
    assert units_of(read_case(tmp_path, units=workbook(Old=table[:2], Units=table))) == UNITS
    assert "the sheets 'Old' and 'New' all fit this table" in refusal(tmp_path, units=workbook(Old=table, New=table))


def test_an_id_keeps_the_zeros_that_the_sheet_shows(tmp_path):
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(Units=[HEADER, *UNITS, [7, 1, 1]]))), io.BytesIO()
    book["Units"]["A4"].number_format = "000"
    book.save(file)
    assert read_case(tmp_path, units=file.getvalue()).units[2].unit == "007"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["G3", 1, "=B2/100"], "#Units, row 4, column cost_per_mwh: the formula in C4 has no saved result"),
        (["G3", 1, "#DIV/0!"], "'#DIV/0!' cannot be used"),
        (["G3", True, 1], "'TRUE' cannot be used"),
        (["G3", date(2027, 5, 1), 1], "column p_max_mw: 2027-05-01 cannot be used"),
        ([date(2027, 1, 2), 1, 1], "Format the column as text"),
        (["G3", "1,234", 1], "ambiguous"),
    ],
)
def test_what_a_spreadsheet_has_made_of_a_cell_is_not_taken_for_a_value(tmp_path, row, words):
    assert words in refusal(tmp_path, units=workbook(Units=[HEADER, *UNITS, row]))


def edited(rows, edit):
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(Table=rows))), io.BytesIO()
    edit(book["Table"])
    book.save(file)
    return file.getvalue()


def test_a_cell_merged_down_a_column_holds_for_each_of_its_rows(tmp_path):
    rows = [["job", "unit", "duration", "group"], [None, None, "days"], ["A", "G1", 1, "river"], ["B", "G2", 1]]
    jobs = edited([*rows, ["C", "G2", 1]], lambda sheet: [sheet.merge_cells(at) for at in ("A1:A2", "D3:D4")])
    assert [job.row.group for job in read_case(tmp_path, jobs=jobs).jobs] == ["river", "river", None]


def test_a_percent_format_is_not_divided_again(tmp_path):
    rows = [["unit", "p_max_mw", "Forced outage rate (%)"], ["G1", 1200, 0.005], ["G2", 800, 0.8]]
    units = edited(rows, lambda sheet: setattr(sheet["C2"], "number_format", "0.0%"))
    assert [unit.forced_outage_rate for unit in read_case(tmp_path, units=units).units] == [0.005, 0.008]


@pytest.mark.parametrize("is_calculated", [False, True])
def test_a_stored_zero_is_no_result_where_the_workbook_is_yet_to_be_calculated(tmp_path, is_calculated):
    source, file = zipfile.ZipFile(io.BytesIO(workbook(Units=[HEADER, UNITS[0], ["G2", 800, "=1-1"]]))), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            part = re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", source.read(name))
            archive.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if is_calculated else part)
    if is_calculated:
        assert read_case(tmp_path, units=file.getvalue()).units[1].cost_per_mwh == 0
    else:
        assert "the formula in C3 has no saved result" in refusal(tmp_path, units=file.getvalue())
