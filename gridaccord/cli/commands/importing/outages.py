"""`import outages`: a list of unavailabilities into a table."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli.arguments import Dates, Decimal, Encoding
from gridaccord.cli.commands.importing.shared import Timezone, check_out, pairs, tell, write_table
from gridaccord.display import counted
from scenarios.errors import InputError

if TYPE_CHECKING:
    pass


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
    check_out(out, [file])
    account, scenario = Account(), Neighbour.of(out)
    check_replaceable(out, account)
    known = ids_in(units, "unit", reading) if units else scenario.assets(reading) if scenario else None
    request = OutageRequest(first_day, zone_named(timezone), dict(pairs("--rename", "NAME=ID", rename)), known)
    found = read_outages(file, request, reading, account)
    if scenario and (mismatch := scenario.differs_from_days(first_day)):
        account.warnings.append(f"these periods are days from {first_day}, but {mismatch}. Make them agree.")
    write_table(out, [Outage._fields, *found])
    assets = counted(len({outage.asset for outage in found}), "asset")
    tell(f"Read {file}", account, f"Wrote {counted(len(found), 'outage')} of {assets} to {out}.")
