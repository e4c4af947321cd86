"""`import outages`: a list of unavailabilities into fixed outages, or a list of requests into jobs."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli.arguments import Dates, Decimal, Encoding
from gridaccord.cli.commands.importing.shared import Timezone, check_out, day_named, pairs, tell, write_table
from gridaccord.display import counted
from scenarios.errors import InputError
from scenarios.limits import MOST_PERIODS

if TYPE_CHECKING:
    from scenarios.importers.account import Account
    from scenarios.importers.neighbour import Neighbour
    from scenarios.importers.outages.notices import Notice


class Form(StrEnum):
    outages = "outages"
    jobs = "jobs"


class PowerUnit(StrEnum):
    kilowatts = "kW"
    megawatts = "MW"
    gigawatts = "GW"


Mapped = Annotated[
    list[str] | None,
    typer.Option("--map", metavar="FIELD=COLUMN", help="The column of asset, start, end, available, unavailable, ..."),
]
Statuses = Annotated[
    list[str] | None, typer.Option(metavar="WORD=keep|drop", help="Whether rows of a status or type are outages.")
]
Flex = Annotated[
    int | None, typer.Option(metavar="N", min=0, max=MOST_PERIODS, help="The days that a job may move either way.")
]


def outages(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A list of unavailabilities, or of requests.")],
    start: Annotated[str, typer.Option(metavar="DATE", help="The day of period 1, such as 2027-01-01.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: outages.csv, or jobs.csv.")] = None,
    form: Annotated[Form, typer.Option("--as", help="Fixed outages, or jobs that may move.")] = Form.outages,
    flex: Flex = None,
    timezone: Timezone = None,
    units: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep only the units of this table.")] = None,
    rename: Annotated[list[str] | None, typer.Option(metavar="NAME=ID", help="Your id for a listed name.")] = None,
    mapped: Mapped = None,
    status: Statuses = None,
    capacity_unit: Annotated[PowerUnit | None, typer.Option(help="Of capacities that name none.")] = None,
    decimal: Decimal = None,
    dates: Dates = None,
    encoding: Encoding = None,
) -> None:
    """Turn a list of unavailabilities into fixed outages, or into jobs, by daily periods."""
    from scenarios.files.notation.headings import measure_of
    from scenarios.files.schema.hints import ReadingFlags
    from scenarios.importers.account import Account
    from scenarios.importers.clocks import zone_named
    from scenarios.importers.neighbour import Assets, Neighbour
    from scenarios.importers.outages.notices import OutageRequest, read_notices

    reading = ReadingFlags.of(decimal=decimal, dates=dates, encoding=encoding)
    first_day, out = day_named("--start", start), out or Path(f"{form}.csv")
    if (form == Form.jobs) != (flex is not None):
        raise InputError("--as jobs and --flex go together. Give both, as in --as jobs --flex 7.")
    check_out(out, [file])
    account, scenario = Account(), Neighbour.of(out)
    known = Assets.of(units, None, reading) if units else scenario.assets(reading) if scenario else None
    renamed, columns = dict(pairs("--rename", "NAME=ID", rename)), pairs("--map", "FIELD=COLUMN", mapped)
    unit = measure_of(capacity_unit.value) if capacity_unit else None
    request = OutageRequest(first_day, zone_named(timezone), renamed, known, columns, _statuses(status), unit)
    notices = read_notices(file, request, reading, account)
    if scenario and (mismatch := scenario.differs_from_days(first_day)):
        account.warnings.append(f"these periods are days from {first_day}, but {mismatch}. Make them agree.")
    if flex is None:
        closing = _write_outages(out, notices, account)
    else:
        closing = _write_jobs(out, notices, flex, scenario, account, source=file)
    tell(f"Read {file}", account, closing)


def _statuses(texts: Sequence[str] | None) -> dict[str, bool]:
    told = {word: verdict.lower() for word, verdict in pairs("--status", "WORD=keep or WORD=drop", texts)}
    if not {*told.values()} <= {"keep", "drop"}:
        raise InputError("--status: give WORD=keep or WORD=drop.")
    return {word: verdict == "keep" for word, verdict in told.items()}


def _write_outages(out: Path, notices: Sequence["Notice"], account: "Account") -> str:
    from scenarios.importers.outages.notices import Outage
    from scenarios.importers.outages.tables import earlier_outages

    if earlier := earlier_outages(out):
        account.facts["Replaced"] = f"the {len(earlier):,} rows that {out} had"
    found = sorted({notice.outage for notice in notices})
    write_table(out, [Outage._fields, *found])
    return f"Wrote {counted(len(found), 'outage')} of {counted(len({o.asset for o in found}), 'asset')} to {out}."


def _write_jobs(
    out: Path, notices: Sequence["Notice"], flex: int, scenario: "Neighbour | None", account: "Account", *, source: Path
) -> str:
    """What cannot move joins the table of outages beside the jobs."""
    from scenarios.importers.outages.notices import Outage
    from scenarios.importers.outages.tables import Request, as_jobs, check_jobs_replaceable, earlier_outages, merged

    check_jobs_replaceable(out, account)
    jobs, fixed = as_jobs(notices, flex, scenario.periods if scenario else None, account)
    named = scenario.tables.get("outages") if scenario else None
    beside = out.parent / str(named or "outages.csv")
    closing = f"Wrote {counted(len(jobs), 'job')} to {out}"
    if fixed or (named and beside.suffix == ".csv"):
        if beside.resolve() in (source.resolve(), out.resolve()) or beside.suffix.lower() not in (".csv", ".txt"):
            raise InputError(f"The fixed outages cannot be added to {beside}. Give an --out in another folder.")
        earlier = earlier_outages(beside, remedy="Give an --out in another folder.")
        write_table(beside, [Outage._fields, *merged(earlier, fixed, {notice.outage for notice in notices})])
        closing += f", and {counted(len(fixed), 'fixed outage')} to {beside}"
    write_table(out, [Request._fields, *jobs])
    if scenario and jobs and scenario.format == 2:
        _drop_placeholder_price(out.parent / str(scenario.tables.get("series")), account)
    if any(notice.owner and not notice.is_line for notice in notices):
        account.facts["Owners"] = "taken for lines. A unit's owner is that in the table of units"
    if fixed and not jobs and scenario and min(outage.start for outage in fixed) > (scenario.periods or MOST_PERIODS):
        account.warnings.append(f"every request lies after the horizon of {scenario.file}. Import a longer load first.")
    if scenario and fixed and not named:
        account.warnings.append(f'for the fixed outages to hold, add outages = "{beside.name}" under [tables].')
    if scenario and scenario.format == 1:
        account.warnings.append(f"these jobs need format = 2 in {scenario.file}.")
    return f"{closing}."


def _drop_placeholder_price(series: Path, account: "Account") -> None:
    """Requests need no price, and margins at a made-up one would dwarf their cost of 1 a day."""
    from scenarios.files.schema.hints import Reading
    from scenarios.importers.series.series_table import SeriesTable

    try:
        table = SeriesTable.at(series, Reading()) if series.suffix == ".csv" else SeriesTable()
    except InputError:
        return
    if table.columns and table.placeholders.keys() == {"price"}:
        write_table(series, SeriesTable(table.columns).cells())
        account.facts["Price"] = f"the placeholder is taken out of {series}, as requests need none"
