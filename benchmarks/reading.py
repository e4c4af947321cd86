"""How reading grows with the file, and what a refusal costs: `python -m benchmarks.reading`."""

import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain, repeat
from pathlib import Path

from benchmarks.measure import Usage, command, show
from gridaccord.results.workbook import write_workbook
from scenarios.files.csv_text import Cell, write_csv

SCENARIO = """\
format = 1
kind = "negotiation"
name = "Reading"
[horizon]
periods = {periods}
[tables]
units = "units.csv"
series = "{series}"
jobs = "jobs.csv"
outages = "outages.csv"
"""
UNITS = 200
USUAL = 365
"""Days of a series, of an export in quarter hours or of a list with an outage an hour. A fifth of a case's buses."""

Arguments = list[object]


def series_rows(days: int) -> Iterator[list[Cell]]:
    yield ["period", "load_mw", "price", *(f"available_mw:G{unit}" for unit in range(UNITS))]
    for day in range(1, days + 1):
        yield [day, 9000.5, 40.25, *(1000 + (day * 7 + unit * 13) % 4001 / 8 for unit in range(UNITS))]


def scenario(folder: Path, periods: float, series: str = "series.csv") -> Arguments:
    write_csv(folder / "units.csv", [("unit", "p_max_mw"), *((f"G{unit}", 1500) for unit in range(UNITS))])
    write_csv(folder / "jobs.csv", [("job", "unit", "duration"), *((f"J{n}", f"G{n}", 1) for n in range(UNITS))])
    write_csv(folder / "outages.csv", [("asset", "start", "end")])
    (folder / "scenario.toml").write_text(SCENARIO.format(periods=periods, series=series))
    return ["inspect", folder]


def plain_csv(folder: Path, days: int) -> Arguments:
    write_csv(folder / "series.csv", series_rows(days))
    return scenario(folder, days)


def german_csv(folder: Path, days: int) -> Arguments:
    marks = str.maketrans(",.", ".,")
    rows = (";".join(c if isinstance(c, str) else f"{c:,}".translate(marks) for c in row) for row in series_rows(days))
    write_lines(folder / "series.csv", rows)
    return scenario(folder, days)


def workbook(folder: Path, days: int) -> Arguments:
    write_workbook(folder / "series.xlsx", {"series": series_rows(days)})
    return scenario(folder, days, "series.xlsx")


def load_export(folder: Path, days: int) -> Arguments:
    moments = (datetime(2027, 1, 1) + timedelta(minutes=15 * n) for n in range(96 * days))
    rows = (f"{moment:%d.%m.%Y %H:%M};12.{moment.day:03},25" for moment in moments)
    write_lines(folder / "load.csv", chain(["Datum von;Netzlast [MWh]"], rows))
    return import_load(folder, "Netzlast")


def numbered_periods(folder: Path, days: int) -> Arguments:
    dates = (datetime(2027, 1, 1) + timedelta(day) for day in range(days))
    rows = (f"{day:%Y%m%d},{period},{3000 + period + day.day}.5" for day in dates for period in range(1, 97))
    write_lines(folder / "load.csv", chain(["Date,Period,Demand (MWh)"], rows))
    return import_load(folder, "Demand")


def import_load(folder: Path, column: str) -> Arguments:
    """Without the plot, whose fixed cost would flatter the ratio."""
    options = ["--column", column, "--as", "load", "--no-plot"]
    return ["import", "series", folder / "load.csv", *options, "--out", folder / "series.csv"]


def outage_list(folder: Path, days: int) -> Arguments:
    starts = (datetime(2027, 1, 1) + timedelta(hours=hour) for hour in range(24 * days))
    statuses = ("Approved", "Completed", "Rejected")
    rows = (
        f"{n},Plant {n % 50},UNIT{n % 7},{start},{start + timedelta(3)},{statuses[n % 3]},{n % 400},400"
        for n, start in enumerate(starts)
    )
    write_lines(folder / "list.csv", chain(["Outage ID,Station,Unit,Start,End,Status,Reduction MW,Max MW"], rows))
    return ["import", "outages", folder / "list.csv", "--start", "2027-01-01", "--out", folder / "outages.csv"]


def matpower_case(folder: Path, days: int) -> Arguments:
    buses = range(1, 5 * days + 1)
    matrices = {
        "bus": (f"{bus} 1 20.5 0 0 0 1 1 0 230 1 1.1 0.9;" for bus in buses),
        "gen": (f"{bus} 0 0 0 0 1 100 1 200 0;" for bus in buses[::5]),
        "branch": (f"{bus - 1} {bus} 0 0.01 0 500 0 0 0 0 1 -360 360;" for bus in buses[1:]),
    }
    write_lines(
        folder / "case.m", chain(*(chain([f"mpc.{name} = ["], rows, ["];"]) for name, rows in matrices.items()))
    )
    return ["import", "matpower", folder / "case.m", "--out", folder / "study"]


def workbook_bomb(folder: Path) -> Arguments:
    write_workbook(folder / "series.xlsx", {"series": series_rows(1)})
    with (
        zipfile.ZipFile(folder / "series.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings2.xml", "w") as part,
    ):
        part.writelines(repeat(b" " * 1_000_000, 2_000))
    return scenario(folder, 1, "series.xlsx")


def oversized(table: str, header: str, row: str, count: int) -> Callable[[Path], Arguments]:
    def write(folder: Path) -> Arguments:
        arguments = plain_csv(folder, 1)
        write_lines(folder / table, chain([header], repeat(row, count)))
        return arguments

    return write


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)


def measured(write: Callable[..., Arguments], *sizes: int, exit_code: int = 0) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        return command(*write(Path(folder), *sizes), exit_codes=(exit_code,))


def main() -> None:
    for write in (plain_csv, german_csv, workbook, load_export, numbered_periods, outage_list, matpower_case):
        usual, tenfold = measured(write, USUAL), measured(write, 10 * USUAL)
        name = write.__name__.replace("_", " ")
        show(f"{name}, usual size: CPU seconds of the whole command", usual.cpu_seconds)
        show(f"{name}, ten times the size: CPU time over that", tenfold.cpu_seconds / usual.cpu_seconds, at_most=10)
        show(f"{name}, ten times the size: peak MB", tenfold.megabytes, at_most=1000)
    refusals = {
        "periods = 1e9": lambda folder: scenario(folder, 1e9),
        "a workbook that unpacks to 2 GB": workbook_bomb,
        "a file of 120 MB": oversized("series.csv", "period,load_mw,price", "1,2," + "0" * 995, 120_000),
        "5 million jobs": oversized("jobs.csv", "job,unit,duration", "J1,G1,1", 5_000_000),
        "8 million cells": oversized("outages.csv", "asset,start,end,available_mw", "G1,10,20,30", 1_990_000),
    }
    for name, prepare in refusals.items():
        usage = measured(prepare, exit_code=2)
        show(f"refusing {name}: CPU seconds", usage.cpu_seconds, at_most=10)
        show(f"refusing {name}: peak MB", usage.megabytes, at_most=1000)


if __name__ == "__main__":
    main()
