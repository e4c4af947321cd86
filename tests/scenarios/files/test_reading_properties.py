"""Round trips over generated tables, and a seeded fuzz: any bytes end in a result or in an error of ours."""

import contextlib
import csv
import io
import random
import re
import zipfile
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridaccord.results.workbook import write_workbook
from scenarios.errors import Findings, InputError
from scenarios.files.csv_text import write_csv
from scenarios.files.raw.encoding import tidy
from scenarios.files.schema.fields import Row
from scenarios.files.schema.hints import Reading
from scenarios.files.table.typed_rows import read_table_file
from scenarios.importers.account import Account
from scenarios.importers.clocks import zone_named
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.programme import programme_of
from scenarios.importers.grids.reading import read_grid
from scenarios.importers.grids.tables import write_scenario
from scenarios.importers.outages.notices import OutageRequest, read_notices
from scenarios.importers.series.daily import SeriesRequest, daily_values
from scenarios.loading import load
from tests.exports import CASE, ENTSOE_OUTAGES, REMIT_OUTAGES, SERIES
from tests.tables import SCENARIO, UNITS, read_case, workbook

FUZZ_ROUNDS = 120
PIECES = [*"\",;\t\n\r\0-+.:/%[](){}='", "1e999", "9" * 400, "nan", "Inf", "-1", "0", "24:00", "9999-12-31", "é", "..."]
PIECES += ["1e-320", "0001-01-01", "1001-01-01 00:00+14:00", "31.12.9999 24:00", "²", "٣", "true", "1,234", " - ", "Z"]

IDS = st.text(st.sampled_from("=+-@'\t\r\n,;\"| .0179aü_x#\x1b"), min_size=1, max_size=6).filter(
    lambda text: text == tidy(text) == text.rstrip() and (text == text.lstrip() or text[0] in "\t\r")
)


class Entry(Row):
    name: str
    size: float


def entries(path, reading=None):
    findings = Findings()
    table = read_table_file(path, Entry, findings, reading=reading)
    findings.stop_on_faults()
    return [(row.name, row.size) for row in table]


@given(st.lists(st.tuples(IDS, st.floats(-1e12, 1e12)), max_size=5), st.sampled_from(["point", "comma", None]))
def test_our_own_csv_reads_back_unchanged_under_any_setting(tmp_path_factory, rows, decimal):
    path = tmp_path_factory.getbasetemp() / "ours.csv"
    write_csv(path, [("name", "size"), *rows])
    assert entries(path, Reading(decimal=decimal)) == rows


@given(st.lists(st.tuples(IDS, st.integers(-(10**9), 10**9)), max_size=5))
def test_our_own_workbook_reads_back_unchanged(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "ours.xlsx"
    write_workbook(path, {"entries": [("name", "size"), *rows]})
    assert entries(path) == rows


@given(
    st.lists(st.tuples(st.integers(-(10**10), 10**10), st.integers(0, 4)), min_size=1, max_size=4),
    st.sampled_from([(",", "."), (".", ","), ("", "."), ("", ","), ("\xa0", ","), ("'", ".")]),
    st.sampled_from(";\t"),
)
def test_a_number_is_read_rightly_or_refused_and_the_setting_always_settles_it(tmp_path_factory, sizes, marks, gap):
    plain = [f"{digits / 10**places:,.{places}f}" for digits, places in sizes]
    text, spelling = io.StringIO(), str.maketrans({",": marks[0], ".": marks[1]})
    csv.writer(text, delimiter=gap).writerows([("name", "size"), *(("a", size.translate(spelling)) for size in plain)])
    path = tmp_path_factory.getbasetemp() / "theirs.csv"
    path.write_text(text.getvalue(), encoding="utf-8")
    expected = [("a", float(size.replace(",", ""))) for size in plain]
    try:
        assert entries(path) == expected
    except InputError as error:
        assert "ambiguous" in str(error)
    assert entries(path, Reading(decimal="point" if marks[1] == "." else "comma")) == expected


def mutated(text, seed):
    """The text with a few of its words or marks replaced, removed or repeated, and now and then a byte flipped."""
    chance = random.Random(seed)
    parts = re.findall(r"[\w.:-]+|.", text, re.DOTALL)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(parts))
        parts[at] = chance.choice([chance.choice(PIECES), chance.choice(parts), "", parts[at] + chance.choice(PIECES)])
    data = bytearray("".join(parts).encode())
    if chance.random() < 0.1:
        data[chance.randrange(len(data))] = chance.randrange(256)
    return bytes(data[: chance.randrange(len(data))] if chance.random() < 0.1 else data)


def fuzz_tables(folder, seed):
    jobs = "Title\njob;unit;duration;earliest;latest;crew\nJ1;G1;2;01.03.2027;3/25/2027;1,5\nJ2;G2;1;46450;;1.000\n"
    series = "period,date,load_mw,price\n" + "".join(f'{n},2027-03-0{n},"1,00{n}.5",40\n' for n in range(1, 8))
    toml = SCENARIO + '[rules]\nblackouts = [[2027-03-01, 2]]\n[reading]\nencoding = "cp1252"\n'
    name, text = [("jobs", jobs), ("series", series), ("scenario", toml)][seed % 3]
    read_case(folder, **{name: mutated(text, seed)})


def fuzz_workbook(folder, seed):
    source = zipfile.ZipFile(io.BytesIO(workbook(Units=[["unit", "p_max_mw", "cost_per_mwh"], *UNITS])))
    target, file = ("sheet1.xml", "workbook.xml", "styles.xml")[seed % 3], io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            data = source.read(name)
            archive.writestr(name, mutated(data.decode(), seed) if name.endswith(target) else data)
    read_case(folder, units=file.getvalue())


def fuzz_case(folder, seed):
    file = GridFile("case.m", "case.m", mutated(CASE, seed))
    model = read_grid(file, Account())
    write_scenario(folder, file, model, programme_of(model, Account()))
    try:
        load(folder)
    except InputError as error:
        raise AssertionError(f"an imported case must be valid: {error}") from None


def fuzz_series(folder, seed):
    text, column, quantity, _ = list(SERIES.values())[seed % len(SERIES)]
    (folder / "export.csv").write_bytes(mutated(text, seed))
    request = SeriesRequest(column, quantity, zone_named("Europe/Berlin" if seed % 5 < 2 else None))
    daily_values([folder / "export.csv"], request, Reading(), Account())


def fuzz_outages(folder, seed):
    (folder / "list.csv").write_bytes(mutated(REMIT_OUTAGES if seed % 2 else ENTSOE_OUTAGES, seed))
    request = OutageRequest(date(2027, 3, 1), zone_named("Europe/Paris" if seed % 5 < 2 else None))
    outages = [notice.outage for notice in read_notices(folder / "list.csv", request, Reading(), Account())]
    assert all(1 <= outage.start <= outage.end and outage.available_mw >= 0 for outage in outages)


@pytest.mark.parametrize("attempt", [fuzz_tables, fuzz_workbook, fuzz_case, fuzz_series, fuzz_outages])
def test_damaged_files_end_in_a_result_or_an_error_of_ours(tmp_path, attempt):
    results = 0
    for seed in range(FUZZ_ROUNDS):
        with contextlib.suppress(InputError):
            attempt(tmp_path, seed)
            results += 1
    assert 0 < results < FUZZ_ROUNDS
