"""`import matpower`, `import series` and `import outages`: other tools' files into scenario tables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import Dates, Decimal, Encoding
from gridaccord.display import counted
from scenarios.errors import Fault, InputError

if TYPE_CHECKING:
    from scenarios.files.csv_text import Cell
    from scenarios.files.schema.hints import Reading
    from scenarios.importers.account import Account
    from scenarios.importers.series.series_table import SeriesTable


class Quantity(StrEnum):
    load = "load"
    price = "price"


Timezone = Annotated[
    str | None, typer.Option("--timezone", metavar="ZONE", help="Where the days are local, such as Europe/Berlin.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Turn other tools' files into scenario tables.", no_args_is_help=True)
    for command in (matpower, series, outages):
        group.command(command.__name__)(command)
    app.add_typer(group, name="import")


def matpower(
    case: Annotated[Path, typer.Argument(metavar="CASE.m", help="A MATPOWER case. It is read, never run.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Make a scenario from a MATPOWER case, with a placeholder series and placeholder jobs."""
    from gridaccord.results.folder import new_folder
    from scenarios.importers.account import Account
    from scenarios.importers.grids.matpower import read_grid
    from scenarios.importers.placeholders import write_scenario

    account = Account()
    grid = read_grid(case, account)
    with new_folder(out) as draft:
        write_scenario(draft, case.stem.encode(errors="replace").decode(), grid, account)
    _tell(f"Read {case}", account, f"Wrote the scenario to {out}. Try it: gridaccord run {out}")


def series(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="An export, or several of one layout.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The column. Without it, they are listed.")] = None,
    quantity: Annotated[Quantity | None, typer.Option("--as", help="Each day's peak load, or its mean price.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to write or join.")] = Path("series.csv"),
    timezone: Timezone = None,
    fill: Annotated[bool, typer.Option("--fill", help="Interpolate the days that have no value.")] = False,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only such rows.")] = None,
    summed: Annotated[bool, typer.Option("--sum", help="Add up the loads of a table with a row an area.")] = False,
    hour_ending: Annotated[bool, typer.Option("--hour-ending", help="Stamps mark the intervals' ends.")] = False,
    peak: Annotated[float | None, typer.Option(metavar="MW", help="Scale the load to this highest value.")] = None,
    zone: Annotated[str | None, typer.Option(metavar="ID", help="Write the load as that of this zone.")] = None,
    decimal: Decimal = None,
    dates: Dates = None,
    encoding: Encoding = None,
) -> None:
    """Turn an export of load or price into a value for each day, and join it to the series table by date."""
    from scenarios.files.schema.hints import ReadingFlags
    from scenarios.importers.account import Account
    from scenarios.importers.clocks import zone_named
    from scenarios.importers.series.daily import SeriesRequest, daily_values
    from scenarios.importers.series.series_table import SeriesTable

    reading = ReadingFlags.of(decimal=decimal, dates=dates, encoding=encoding)
    if column is None:
        raise InputError(_column_choices(files[0], reading))
    if quantity is None:
        raise InputError("Say what the column holds: give --as load or --as price.")
    if quantity != Quantity.load and (peak is not None or zone or summed):
        raise InputError("--peak, --zone and --sum apply to --as load only.")
    _check_out(out, files)
    kept = defaultdict(list)
    for name, value in _pairs("--where", "COLUMN=VALUE", where):
        kept[name].append(value)
    request = SeriesRequest(column, quantity.value, zone_named(timezone), kept, summed, hour_ending)
    account = Account()
    values = _scaled(daily_values(files, request, reading, account), peak, account)
    account.facts["Values"] = f"{counted(len(values), 'day')} from {min(values)} to {max(values)}"
    account.facts["Range"] = f"{min(values.values()):,.2f} to {max(values.values()):,.2f}"
    table = SeriesTable.at(out, reading)
    name = "price" if quantity == Quantity.price else f"load_mw:{zone}" if zone else "load_mw"
    table.add(name, values, account, fill=fill)
    _write(out, table.cells())
    _fit_scenario(out, table, reading, account)
    _tell(f"Read {files[0] if len(files) == 1 else counted(len(files), 'file')}", account, f"Wrote {name} to {out}.")


def outages(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ENTSO-E or REMIT list of unavailabilities.")],
    start: Annotated[str, typer.Option(metavar="DATE", help="The day of period 1, such as 2027-01-01.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to write.")] = Path("outages.csv"),
    timezone: Timezone = None,
    units: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep only the units of this table.")] = None,
    rename: Annotated[list[str] | None, typer.Option(metavar="NAME=ID", help="Your id for a listed name.")] = None,
    decimal: Decimal = None,
    dates: Dates = None,
    encoding: Encoding = None,
) -> None:
    """Turn a list of unavailabilities into fixed outages, by daily periods."""
    from scenarios.files.schema.hints import ReadingFlags
    from scenarios.importers.account import Account
    from scenarios.importers.clocks import zone_named
    from scenarios.importers.neighbour import Neighbour, ids_in
    from scenarios.importers.outages.notices import Outage, OutageRequest, check_replaceable, read_outages

    reading = ReadingFlags.of(decimal=decimal, dates=dates, encoding=encoding)
    try:
        first_day = date.fromisoformat(start)
    except ValueError:
        raise InputError(f"--start: {start!r} is not a date. Give one such as 2027-01-31.") from None
    _check_out(out, [file])
    account, scenario = Account(), Neighbour.of(out)
    check_replaceable(out, account)
    known = ids_in(units, "unit", reading) if units else scenario.assets(reading) if scenario else None
    request = OutageRequest(first_day, zone_named(timezone), dict(_pairs("--rename", "NAME=ID", rename)), known)
    found = read_outages(file, request, reading, account)
    if scenario and (mismatch := scenario.differs_from_days(first_day)):
        account.warnings.append(f"these periods are days from {first_day}, but {mismatch}. Make them agree.")
    _write(out, [Outage._fields, *found])
    assets = counted(len({outage.asset for outage in found}), "asset")
    _tell(f"Read {file}", account, f"Wrote {counted(len(found), 'outage')} of {assets} to {out}.")


def _column_choices(file: Path, reading: "Reading") -> Fault:
    from scenarios.importers.published import open_published
    from scenarios.importers.series.daily import candidates

    export = open_published(file, reading)
    lines = "".join(f'\n  --column "{export.names[at]}"' for at in candidates(export)[:200])
    return Fault(str(file), f"choose a column. The candidates are:{lines}" if lines else "has no column of numbers.")


def _scaled(values: dict[date, float], peak: float | None, account: "Account") -> dict[date, float]:
    if peak is None:
        return values
    highest = max(values.values())
    if not (0 < peak < math.inf and highest > 0):
        raise InputError(
            f"--peak: a load whose peak is {highest:g} cannot be scaled to {peak:g}. Both must be above 0."
        )
    account.facts["Scaled"] = f"by {peak / highest:.6g}, from a peak of {highest:,.1f} MW"
    return {day: value * peak / highest for day, value in values.items()}


def _fit_scenario(out: Path, table: "SeriesTable", reading: "Reading", account: "Account") -> None:
    """Gives the scenario beside the table the series' days if it invites that, and says what else it needs."""
    from gridaccord.results.folder import new_file
    from scenarios.importers.neighbour import Neighbour

    if (span := table.shared_days) is None:
        account.warnings.append("no day has a value in every column. Import them for the same dates.")
        return
    scenario = Neighbour.of(out)
    horizon = f"start = {span[0]} and periods = {(span[1] - span[0]).days + 1}"
    if scenario and (changed := scenario.with_horizon(*span)):
        with new_file(scenario.file) as draft:
            draft.write_bytes(changed)
        account.facts["Horizon"] = f"{horizon}, now set in {scenario.file}"
    else:
        account.facts["Horizon"] = f"{horizon} under [horizon] would take all of it"
    peak = max(table.columns.get("load_mw", {}).values(), default=0)
    if scenario and 0 < (capacity := scenario.capacity_mw(reading)) < peak:
        excess = f"the peak load, {peak:,.0f} MW, is above the {capacity:,.0f} MW of the scenario's units."
        account.warnings.append(f"{excess} To use only its shape, import it again with --peak MW.")


def _pairs(flag: str, form: str, texts: Sequence[str] | None) -> list[tuple[str, str]]:
    pairs = [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in texts or ())]
    if not all(name and value for name, value in pairs):
        raise InputError(f"{flag}: give {form}.")
    return pairs


def _check_out(out: Path, sources: Iterable[Path]) -> None:
    if out.suffix.lower() not in (".csv", ".txt") or out.is_dir():
        raise InputError(Fault(str(out), "cannot take the table. Give --out a file name that ends in .csv."))
    if any(out.resolve() == source.resolve() for source in sources):
        raise InputError(Fault(str(out), "is the file to import, so it is left alone. Give another --out."))


def _write(out: Path, rows: Iterable[Sequence["Cell"]]) -> None:
    from gridaccord.results.folder import new_file
    from scenarios.files.csv_text import write_csv

    with new_file(out) as draft:
        write_csv(draft, rows)


def _tell(opening: str, account: "Account", closing: str) -> None:
    terminal.say(opening)
    terminal.say_facts(account.facts)
    terminal.warn(list(dict.fromkeys(account.warnings)))
    terminal.say(closing)
