"""A small negotiation whose files the tests of reading replace one at a time."""

import io

import openpyxl
import pytest

from scenarios.errors import InputError
from scenarios.loading import load

SCENARIO = """\
format = 1
kind = "negotiation"
name = "Two plants"

[horizon]
periods = 6
start = 2027-03-01

[tables]
units = "units.csv"
series = "series.csv"
jobs = "jobs.csv"
"""
FILES = {
    "scenario.toml": SCENARIO,
    "units.csv": "unit,p_max_mw,cost_per_mwh\nG1,1200.5,12.25\nG2,800,30\n",
    "series.csv": "period,load_mw,price\n" + "".join(f"{period},{600 + period},40\n" for period in range(1, 7)),
    "jobs.csv": "job,unit,duration\nJ1,G1,2\nJ2,G2,1\n",
}
UNITS = [("G1", 1200.5, 12.25), ("G2", 800, 30)]


def write_case(folder, toml="", **tables):
    """`toml` is added to the scenario file. A table is text or bytes, and `scenario` replaces the whole file."""
    files = FILES | {f"{name}.csv": content for name, content in tables.items() if name != "scenario"}
    text = SCENARIO + ('outages = "outages.csv"\n' if "outages" in tables else "") + toml
    files["scenario.toml"] = tables.get("scenario", text)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def read_case(folder, toml="", **tables):
    return load(write_case(folder, toml, **tables))


def refusal(folder, toml="", **tables):
    with pytest.raises(InputError) as error:
        read_case(folder, toml, **tables)
    return str(error.value)


def units_of(scenario):
    return [(unit.unit, unit.p_max_mw, unit.cost_per_mwh) for unit in scenario.units]


def workbook(**sheets):
    """The bytes of a workbook with these rows on these sheets."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
