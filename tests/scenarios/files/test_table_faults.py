"""Bad input is named by file, row, column and remedy, all of it at once, and within the limits."""

import io
import subprocess
import sys
import zipfile

import pytest

from scenarios.files.sheet import delimited
from scenarios.files.table import typed_rows as tables
from tests.tables import FILES, SCENARIO, read_case, refusal, workbook, write_case


def test_all_faults_of_all_tables_come_at_once(tmp_path):
    units = "unit,p_max_mw\nG1,lots\nG2,-5\n\nG2,nan\n"
    lines = refusal(tmp_path, units=units, jobs="job,unit,duration\nJ1,G01,1.5\n").splitlines()
    assert [line.removeprefix(f"{tmp_path}/").partition(":")[0] for line in lines] == [
        "units.csv, row 2, column p_max_mw",
        "units.csv, row 3, column p_max_mw",
        "units.csv, row 5, column p_max_mw",
        "units.csv, row 5, column unit",
        "jobs.csv, row 2, column duration",
        "jobs.csv, row 2, column unit",
    ]
    assert "Did you mean 'G1'?" in lines[-1]


def test_a_faulty_cell_does_not_make_its_period_missing(tmp_path):
    message = refusal(tmp_path, series=FILES["series.csv"].replace("603", "n/a"))
    assert message.endswith("row 4, column load_mw: 'n/a' cannot be used. Give a number.") and "\n" not in message


def test_rows_are_counted_as_an_editor_shows_them(tmp_path):
    assert "row 5, column p_max_mw" in refusal(tmp_path, units='Title\nunit,p_max_mw,note\nG1,1,"a\nb"\nG2,x,\n')


def test_an_unknown_column_is_a_warning_with_the_nearest_name(tmp_path):
    (warning,) = read_case(tmp_path, units="unit,p_max_mw,cost_per_mw\nG1,1,5\nG2,1,5\n").warnings
    assert "column cost_per_mw: this column is not known" in warning and "Did you mean 'cost_per_mwh'?" in warning


@pytest.mark.parametrize(
    ("units", "words"),
    [
        (
            "unit;p_max\nG1;1\n",
            "column p_max_mw: this column is missing. Add p_max_mw to the header row, or rename 'p_max'",
        ),
        ("unit,p_max_mw,P max MW\nG1,1,2\nG2,1,2\n", "this column is there twice"),
        ("", "the table is empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "is an .xls workbook"),
        (b"PK\x03\x04 cut short", "is not a readable .xlsx workbook"),
    ],
)
def test_a_file_without_the_table_is_refused(tmp_path, units, words):
    assert words in refusal(tmp_path, units=units)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("periods", "period", "unknown key horizon.period. Did you mean 'periods'?"),
        ("[tables]", "crew_limit = 2\n[tables]", "Did you mean 'rules.crew_limit'?"),
        (
            "periods = 6",
            "periods = 1e9",
            "key horizon.periods: 1000000000 is out of range. Give a number of at most 20,000",
        ),
        ("periods = 6", "periods = " + "9" * 5000, "is not valid TOML"),
        ("[tables]", "[uncertainty]\nscenarios = 1e9\n[tables]", "at most 100,000"),
        ("[tables]", '[reading]\nencoding = "rot13"\n[tables]', "'rot13' is not a known code page"),
        ("[tables]", '[reading]\ndecimal = ","\n[tables]', "Give 'point' or 'comma'"),
        ("format = 1", 'format = "1"', "Remove the quotation marks"),
        ("2027-03-01", "01/03/2027", "Write a date as 2027-01-31"),
        ('"Two plants"', "“Two plants”", "Use straight quotation marks"),
        ('"jobs.csv"', '"gone.csv"', "gone.csv: cannot be read"),
        ("[tables]", "x = " + "[" * 5000 + "\n[tables]", "too deeply"),
        ("[tables]", "a." * 5000 + "b = 1\n[tables]", "too deeply"),
        ("[tables]", "#" * 1_000_001 + "\n[tables]", "larger than the limit of 1 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_of_the_scenario_file_names_its_remedy(tmp_path, old, new, words):
    assert words in refusal(tmp_path, scenario=SCENARIO.replace(old, new))


def test_too_many_jobs_are_refused(tmp_path):
    jobs = "job,unit,duration\n" + "".join(f"J{n},G1,1\n" for n in range(20_001))
    assert "jobs.csv: has more than the limit of 20,000 rows" in refusal(tmp_path, jobs=jobs)


def test_too_many_lines_or_cells_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "MOST_ROWS", 100)
    assert "more lines than the limit of 100" in refusal(tmp_path, units=FILES["units.csv"] + "\n" * 100)
    monkeypatch.setattr(tables, "MOST_CELLS", 50)
    assert "limit of 50 cells" in refusal(tmp_path, units="unit,p_max_mw" + "," * 30 + "\nG1,1\nG2,1\n")


def test_an_endless_line_is_refused(tmp_path):
    assert "row 1: this line passes the limit" in refusal(tmp_path, units="x" * 2_000_001)


def test_reading_stops_after_a_thousand_faulty_rows(tmp_path):
    units = "unit,p_max_mw\n" + "".join(f"G{n},x\n" for n in range(5_000))
    assert refusal(tmp_path, units=units).endswith("... and 951 more faults")


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (lambda: b" " * 101_000_000, "unpacks to 101 MB, past the limit of 100 MB"),
        (lambda: b"<c/>" * 500_000, "passes the limit of 400,000 styles, names or cells of one row"),
        (lambda: b'<!DOCTYPE x [<!ENTITY a "aa">]><x>&a;</x>', "is not plain XML"),
    ],
)
def test_a_workbook_that_would_unpack_to_too_much_is_refused(tmp_path, part, words):
    file = io.BytesIO(workbook(Units=[["unit", "p_max_mw"], ["G1", 1], ["G2", 1]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", part())
    assert words in refusal(tmp_path, units=file.getvalue())


def test_a_workbook_that_understates_its_size_is_refused(tmp_path):
    file = io.BytesIO(workbook(Units=[["unit", "p_max_mw"], ["G1", 1], ["G2", 1]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 1_000_000)
        archive.filelist[-1].file_size = 0
    assert "is not a readable .xlsx workbook" in refusal(tmp_path, units=file.getvalue())


def test_reading_text_loads_no_heavy_library(tmp_path):
    code = "import sys, gridaccord; gridaccord.load(sys.argv[1]); print({'pandas', 'openpyxl'} & {*sys.modules})"
    ended = subprocess.run([sys.executable, "-c", code, write_case(tmp_path)], capture_output=True, text=True)
    assert ended.stdout == "set()\n"
