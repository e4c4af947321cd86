"""An ENTSO-E or REMIT list of unavailabilities as fixed outages, by daily periods."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import Fault, InputError, listed
from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import split_range
from scenarios.files.notation.headings import squash
from scenarios.files.schema.hints import Reading
from scenarios.files.sheet.opening import read_sheet
from scenarios.importers.account import Account
from scenarios.importers.clocks import DAYS_ARE_UTC, SECOND, Stamps, local
from scenarios.importers.layouts import is_dated
from scenarios.importers.published import Body, PublishedTable, is_blank, open_published
from scenarios.limits import LARGEST_MW, MOST_PERIODS

_CLOCK = "(utc|gmt|local|cet|cetcest|eeteest|wetwest)?"
_MW = "(mw)?"
# The squashed names of each role's column, the most telling first: a step of an outage comes before its whole span.
_ROLES = {
    "asset": (
        "productionresourcepsrname",
        "(affected)?(generation|generating)?unitname|nomdelunité",
        "(affected)?asset(orunit)?name|affected(asset|unit)(orunit)?|unit|asset|nom|anlagenname",
        "(production(resource|unit)|plant|facility|resource)(name)?|name",
        "assetid|.*(unit|asset)(eic)?code|productionresourceid",
    ),
    "span": (f"timeinterval{_CLOCK}", f"(unavailability|outage)?period.*|startendtime{_CLOCK}"),
    "start": (
        f"(start(timeseries|ts)|intervalstart|débutpériode){_CLOCK}",
        f"(event|outage|unavailability|planned)?(start|begin|from)(outage|date|time|datetime|dt)?{_CLOCK}",
        "(datede)?début.*|beginn|von",
    ),
    "end": (
        f"(end(timeseries|ts)|interval(end|stop)|finpériode){_CLOCK}",
        f"(event|outage|unavailability|planned)?(end|stop|to|until)(outage|date|time|datetime|dt)?{_CLOCK}",
        "(datede)?fin.*|ende|bis",
    ),
    "available": (
        f"availqty|(capacity)?available(capacity|power)?{_MW}|puissancedisponible.*|verfügbareleistung{_MW}",
    ),
    "unavailable": (f"(capacity)?unavailable(capacity|power)?{_MW}|nichtverfügbareleistung{_MW}",),
    "installed": (f"(capacity)?(installed|nominal|normal|technical)(capacity|power)?{_MW}|puissance(nominale|max).*",),
    "status": ("(doc|event|message|outage)?stat(us|ut)",),
    "message": ("mrid|instancecode|identifi(er|ant)|(message|umm|event|outage)id|idindisponibilité.*", "id"),
    "version": ("(version|revision)(number)?|numérodeversion",),
    "outdated": ("oldversion|isoutdated",),
}
_CANCELLED = re.compile(r"cancel|withdraw|dismiss|delete|annul|supprim|storn|zurückgezogen|^A09$|^A13$", re.IGNORECASE)
_NUMBERED_MESSAGE = re.compile(r"(.+)_(\d{3})")


class Outage(NamedTuple):
    asset: str
    start: int
    end: int
    available_mw: float


@dataclass(frozen=True)
class OutageRequest:
    """`start` is the day of period 1. With `known`, only those assets are kept, under the spelling given there."""

    start: date
    zone: tzinfo | None = None
    renamed: Mapping[str, str] = field(default_factory=dict)
    known: Collection[str] | None = None


def read_outages(path: Path, request: OutageRequest, reading: Reading, account: Account) -> list[Outage]:
    """Each day that an outage touches counts in full. Rows may overlap, and then the least capacity holds."""
    export = open_published(path, reading)
    roles = _roles(export)
    body = export.columns({at for columns in roles.values() for at in columns})
    account.warnings += map(str, export.sheet.warnings)
    shown = {
        role: columns[0] for role, columns in roles.items() if columns and role not in ("installed", "unavailable")
    }
    account.facts["Columns"] = ", ".join(f"{role} {export.names[at]!r}" for role, at in shown.items())
    dropped = _void_rows(body, roles)
    outages = set()
    rows = zip(_assets(body, roles), _days(export, body, roles, request, account), strict=True)
    available = _available_mw(export, body, roles)
    for index, (asset, span) in enumerate(rows):
        if index not in dropped and (reason := _unusable(asset, span, request.start)):
            dropped[index] = reason
        if index not in dropped and span:
            first, last = ((day - request.start).days + 1 for day in span)
            outages.add(Outage(asset, max(first, 1), min(last, max(first, MOST_PERIODS)), available[index] or 0.0))
    _tell_of_rows(body.lines, dropped, available, account)
    return sorted(_named_as_known(outages, request, account))


def check_replaceable(path: Path, account: Account) -> None:
    """A file that is already there must be a table of outages, with no column that would be lost."""
    if not path.exists() or not path.stat().st_size:
        return
    rows = [cells for _, cells in read_sheet(path).rows]
    if rows and not set(map(squash, rows[0])) <= set(map(squash, Outage._fields)):
        raise InputError(Fault(str(path), "holds another table, so it is left alone. Give another --out."))
    if len(rows) > 1:
        account.facts["Replaced"] = f"the {len(rows) - 1:,} rows that {path} had"


def _roles(export: PublishedTable) -> dict[str, list[int]]:
    roles = {role: [at for name in names for at in export.matching(name)] for role, names in _ROLES.items()}
    for role in ("start", "end", "span"):
        roles[role] = [at for at in roles[role] if any(map(is_dated, export.sample[at])) or role == "end"][:1]
    if roles["span"] and any(len(split_range(str(cell))) > 1 for cell in export.sample[roles["span"][0]]):
        roles["start"] = roles["end"] = roles["span"]
    del roles["span"]
    if missing := [role for role in ("asset", "start", "end") if not roles[role]]:
        problem = (
            f"no column is known as the outage's {listed(missing)}, among {listed(filter(None, export.names), 30)}."
        )
        raise export.error(f"{problem} Rename the right one to {listed(missing)}.", export.header_line)
    return roles


def _first_filled(body: Body, columns: Sequence[int]) -> list[Cell]:
    cells = zip(body.lines, *(body.cells[at] for at in columns), strict=True)
    return [next((cell for cell in row if not is_blank(cell)), None) for _, *row in cells]


def _assets(body: Body, roles: Mapping[str, list[int]]) -> list[str]:
    return ["" if cell is None else str(cell) for cell in _first_filled(body, roles["asset"])]


def _void_rows(body: Body, roles: Mapping[str, list[int]]) -> dict[int, str]:
    """Why a row does not count, by its place. A cancelled version supersedes the earlier ones too."""
    versions = list(map(_version, _first_filled(body, roles["message"]), _first_filled(body, roles["version"])))
    highest: dict[Cell, float] = {}
    for message, version in versions:
        highest[message] = max(version, highest.get(message, 0))
    void = {n: "superseded" for n, (message, version) in enumerate(versions) if message and version < highest[message]}
    for index, flag in enumerate(_first_filled(body, roles["outdated"])):
        if str(flag).lower() in ("true", "1", "yes"):
            void[index] = "superseded"
    for at in roles["status"]:
        void |= {index: "cancelled" for index, cell in enumerate(body.cells[at]) if _CANCELLED.search(str(cell))}
    return void


def _version(message: Cell, version: Cell) -> tuple[Cell, float]:
    """Where a list has no column for it, a REMIT message's id ends in its version, as in `..._002`."""
    if version is None and (numbered := _NUMBERED_MESSAGE.fullmatch(str(message))) and len(numbered[1]) > 12:
        return numbered[1], int(numbered[2])
    number = re.search(r"\d{1,9}", str(version))
    return message, int(number[0]) if number else 0


def _days(
    export: PublishedTable, body: Body, roles: Mapping[str, list[int]], request: OutageRequest, account: Account
) -> Iterator[tuple[date, date] | None]:
    """The first and the last local day that each row touches. None if it lasts no time."""
    (start_at,), (end_at,) = roles["start"], roles["end"]
    utc = squash(export.names[start_at]) in ("startts", "startoutage")  # ENTSO-E's older extracts do not say so
    starts = Stamps.of(export, body, start_at, [end_at], utc=utc)
    ends = Stamps.of(export, body, end_at, [start_at], utc=utc)
    timed = any(isinstance(c, datetime) or ":" in str(c) for at in (start_at, end_at) for c in body.cells[at])
    zone, all_utc = request.zone if timed else None, timed
    for line, first, last in zip(body.lines, body.cells[start_at], body.cells[end_at], strict=True):
        start, end = starts.read(first, line), ends.read(last, line, end=True)
        if start is None or (end is None and not is_blank(last)):
            at, cell = (start_at, first) if start is None else (end_at, last)
            raise export.error(f"{str(cell or '')[:60]!r} is not a date. Give one such as 2027-01-31 13:00.", line, at)
        all_utc = all_utc and start.tzinfo == UTC
        if end is None:
            yield local(start, zone).date(), date.max
            continue
        end = end - SECOND if timed else end
        in_order = start <= end if start.tzinfo and end.tzinfo else local(start, zone) <= local(end, zone)
        days = local(start, zone).date(), local(end, zone).date()
        yield (days[0], max(days)) if in_order else None
    account.facts["Days"] = f"local days in {zone}" if zone else "as the file's clock counts them"
    if all_utc and not zone:
        account.warnings.append(DAYS_ARE_UTC)


def _available_mw(export: PublishedTable, body: Body, roles: Mapping[str, list[int]]) -> list[float | None]:
    def numbers(role: str) -> Sequence[float | None]:
        return export.numbers(body, roles[role][0]) if roles[role] else [None] * len(body.lines)

    values = list(numbers("available"))
    if None in values and roles["unavailable"]:
        for index, (installed, lost) in enumerate(zip(numbers("installed"), numbers("unavailable"), strict=True)):
            if values[index] is None and installed is not None and lost is not None:
                values[index] = round(installed - lost, 6)
    return [None if value is None else min(max(value, 0.0), LARGEST_MW) for value in values]


def _unusable(asset: str, span: tuple[date, date] | None, start: date) -> str | None:
    if span is None:
        return "not ending after their start"
    if span[1] < start:
        return f"over before {start}"
    return None if asset else "without an asset's name"


def _tell_of_rows(
    lines: Sequence[int], dropped: Mapping[int, str], mw: Sequence[float | None], account: Account
) -> None:
    counts = Counter(dropped.values())
    reasons = "".join(f", {count:,} {reason}" for reason, count in sorted(counts.items()))
    account.facts["Rows"] = f"{len(lines):,} read{reasons}, {len(lines) - len(dropped):,} used"
    if odd := [lines[index] for index, reason in dropped.items() if reason.startswith(("not", "without"))]:
        account.warnings.append(f"left out, as they have no name or do not end after they start: rows {listed(odd)}.")
    if unknown := [lines[index] for index, value in enumerate(mw) if value is None and index not in dropped]:
        account.warnings.append(f"taken as wholly out, as they give no available capacity: rows {listed(unknown)}.")


def _named_as_known(outages: set[Outage], request: OutageRequest, account: Account) -> set[Outage]:
    listed_names = {outage.asset for outage in outages}
    renamed = {squash(old): new for old, new in request.renamed.items()}
    if unused := [old for old in request.renamed if squash(old) not in set(map(squash, listed_names))]:
        account.warnings.append(f"--rename: no outage is of {listed(map(repr, unused))}.")
    names = {name: renamed.get(squash(name), name) for name in listed_names}
    if request.known is not None:
        spelt, alike = {squash(name): name for name in request.known}, Counter(map(squash, request.known))
        names = {old: spelt[squash(new)] if alike[squash(new)] == 1 else new for old, new in names.items()}
        if strangers := sorted(old for old, new in names.items() if new not in request.known):
            remedy = f'To keep one, give its id, as in --rename "{strangers[0]}={next(iter(request.known), "G1")}".'
            account.warnings.append(f"left out, as the scenario has no such asset: {listed(strangers, 40)}. {remedy}")
        names = {old: new for old, new in names.items() if new in request.known}
    return {outage._replace(asset=names[outage.asset]) for outage in outages if outage.asset in names}
