"""`import series`: an export of load or price into the series table."""

import math
from collections import defaultdict
from collections.abc import Collection
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli.arguments import Dates, Decimal, Encoding
from gridaccord.cli.commands.importing.shared import Timezone, check_out, day_named, pairs, tell, write_table
from gridaccord.display import counted
from scenarios.errors import InputError

if TYPE_CHECKING:
    from scenarios.files.schema.hints import Reading
    from scenarios.importers.account import Account
    from scenarios.importers.neighbour import Neighbour
    from scenarios.importers.series.series_table import SeriesTable


class Quantity(StrEnum):
    load = "load"
    price = "price"


HourEnding = Annotated[
    bool | None, typer.Option("--hour-ending/--hour-beginning", help="What stamps mark, if the file misleads.")
]


def series(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="An export, or several of one layout.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The column. Without it, they are listed.")] = None,
    quantity: Annotated[Quantity | None, typer.Option("--as", help="Each day's peak load, or its mean price.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table to write or join.")] = Path("series.csv"),
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Such as kW, MWh or ct/kWh.")] = None,
    timezone: Timezone = None,
    fill: Annotated[bool, typer.Option("--fill", help="Interpolate the days that have no value.")] = False,
    drop_odd: Annotated[bool, typer.Option("--drop-odd", help="Leave out the values that a warning names.")] = False,
    onto: Annotated[str | None, typer.Option(metavar="DATE", help="Move the series there by whole weeks.")] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only such rows.")] = None,
    summed: Annotated[bool, typer.Option("--sum", help="Add up the loads of a table with a row an area.")] = False,
    hour_ending: HourEnding = None,
    peak: Annotated[float | None, typer.Option(metavar="MW", help="Scale the load to this highest value.")] = None,
    zone: Annotated[str | None, typer.Option(metavar="ID", help="Write the load as that of this zone.")] = None,
    no_plot: Annotated[bool, typer.Option("--no-plot", help="Do not draw the series beside the table.")] = False,
    decimal: Decimal = None,
    dates: Dates = None,
    encoding: Encoding = None,
) -> None:
    """Turn an export of load or price into a value for each day, and join it to the series table by date."""
    from scenarios.files.schema.hints import ReadingFlags
    from scenarios.importers.account import Account
    from scenarios.importers.clocks import zone_named
    from scenarios.importers.neighbour import Neighbour
    from scenarios.importers.series.daily import SeriesRequest, daily_values
    from scenarios.importers.series.moving import moved_onto, shift_onto
    from scenarios.importers.series.scale import unit_named
    from scenarios.importers.series.series_table import SeriesTable

    reading = ReadingFlags.of(decimal=decimal, dates=dates, encoding=encoding)
    if quantity is None:
        raise _incomplete(files[0], column, reading)
    if quantity != Quantity.load and (peak is not None or zone or summed):
        raise InputError("--peak, --zone and --sum apply to --as load only.")
    start = None if onto is None else day_named("--onto", onto)
    check_out(out, files)
    kept = defaultdict(list)
    for name, value in pairs("--where", "COLUMN=VALUE", where):
        kept[name].append(value)
    measure = None if unit is None else unit_named(unit, quantity.value)
    request = SeriesRequest(
        column, quantity.value, zone_named(timezone), kept, summed, hour_ending, measure, peak is not None, drop_odd
    )
    account, scenario = Account(), Neighbour.of(out)
    values, doubtful = daily_values(files, request, reading, account)
    if start:
        doubtful = {day + shift_onto(min(values), start) for day in doubtful}
        until = scenario.last_day if scenario and scenario.start == start else None
        values = moved_onto(values, start, account, until=until, fill_gaps=not fill)
    values = _scaled(values, peak, account)
    _tell_of_values(values, account)
    table = SeriesTable.at(out, reading)
    earlier_starts = table.first_days
    name = "price" if quantity == Quantity.price else f"load_mw:{zone}" if zone else "load_mw"
    table.add(name, values, account, fill=fill)
    write_table(out, table.cells())
    _fit_scenario(scenario, table, earlier_starts, reading, account)
    plot = "" if no_plot else f", and drew it in {_draw(out, table, name, doubtful)}"
    tell(
        f"Read {files[0] if len(files) == 1 else counted(len(files), 'file')}", account, f"Wrote {name} to {out}{plot}."
    )


def _incomplete(file: Path, column: str | None, reading: "Reading") -> InputError:
    from scenarios.importers.published import open_published
    from scenarios.importers.series.across import hour_columns
    from scenarios.importers.series.daily import no_column_chosen

    if column is None and not hour_columns(export := open_published(file, reading)):
        return no_column_chosen(export)
    return InputError("Say what the values are: give --as load or --as price.")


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


def _tell_of_values(values: dict[date, float], account: "Account") -> None:
    least, greatest = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
    account.facts["Values"] = f"{counted(len(values), 'day')} from {min(values)} to {max(values)}"
    account.facts["Range"] = f"{values[least]:,.2f} on {least} to {values[greatest]:,.2f} on {greatest}"


def _draw(out: Path, table: "SeriesTable", name: str, doubtful: Collection[date]) -> Path:
    from gridaccord.report.series_plot import write_series_plot
    from gridaccord.results.folder import new_file

    path = out.with_suffix(".plot.png")
    with new_file(path) as draft:
        write_series_plot(draft, table.columns, name, doubtful)
    return path


def _fit_scenario(
    scenario: "Neighbour | None",
    table: "SeriesTable",
    earlier_starts: set[date],
    reading: "Reading",
    account: "Account",
) -> None:
    """Gives the scenario beside the table the series' days if it invites that, and says what else it needs.

    A start that is none of the table's `earlier_starts` was set by the user, and stays.
    """
    from gridaccord.results.folder import new_file

    if (span := table.shared_days) is None:
        account.warnings.append("no day has a value in every column. Import them for the same dates, as with --onto.")
        return
    horizon = f"start = {span[0]} and periods = {(span[1] - span[0]).days + 1}"
    if scenario and scenario.start in {None, span[0], *earlier_starts} and (changed := scenario.with_horizon(*span)):
        with new_file(scenario.file) as draft:
            draft.write_bytes(changed)
        account.facts["Horizon"] = f"{horizon}, now set in {scenario.file}"
    else:
        account.facts["Horizon"] = f"{horizon} under [horizon] would take all of it"
        if scenario and scenario.start and not span[0] <= scenario.start <= span[1]:
            remedy = f"To move the series there, remove the table and import it with --onto {scenario.start}."
            account.warnings.append(f"{scenario.file} starts on {scenario.start}, which the series lacks. {remedy}")
    peak = max(table.columns.get("load_mw", {}).values(), default=0)
    if scenario and 0 < (capacity := scenario.capacity_mw(reading)) < peak:
        excess = f"the peak load, {peak:,.0f} MW, is above the {capacity:,.0f} MW of the scenario's units."
        account.warnings.append(f"{excess} To use only its shape, import it again with --peak MW.")
