"""`import series`: an export of load or price into the series table."""

import math
from collections import defaultdict
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli.arguments import Dates, Decimal, Encoding
from gridaccord.cli.commands.importing.shared import Timezone, check_out, pairs, tell, write_table
from gridaccord.display import counted
from scenarios.errors import Fault, InputError

if TYPE_CHECKING:
    from scenarios.files.schema.hints import Reading
    from scenarios.importers.account import Account
    from scenarios.importers.series.series_table import SeriesTable


class Quantity(StrEnum):
    load = "load"
    price = "price"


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
    check_out(out, files)
    kept = defaultdict(list)
    for name, value in pairs("--where", "COLUMN=VALUE", where):
        kept[name].append(value)
    request = SeriesRequest(column, quantity.value, zone_named(timezone), kept, summed, hour_ending)
    account = Account()
    values = _scaled(daily_values(files, request, reading, account), peak, account)
    account.facts["Values"] = f"{counted(len(values), 'day')} from {min(values)} to {max(values)}"
    account.facts["Range"] = f"{min(values.values()):,.2f} to {max(values.values()):,.2f}"
    table = SeriesTable.at(out, reading)
    name = "price" if quantity == Quantity.price else f"load_mw:{zone}" if zone else "load_mw"
    table.add(name, values, account, fill=fill)
    write_table(out, table.cells())
    _fit_scenario(out, table, reading, account)
    tell(f"Read {files[0] if len(files) == 1 else counted(len(files), 'file')}", account, f"Wrote {name} to {out}.")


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
