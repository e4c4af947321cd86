"""The local days that each row of an outage list touches."""

from collections.abc import Collection, Sequence
from datetime import UTC, date, datetime, tzinfo
from typing import NamedTuple

from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import split_range, written
from scenarios.files.notation.headings import squash
from scenarios.files.sheet.sheet import Midnight
from scenarios.importers.account import Account
from scenarios.importers.clocks import DAYS_ARE_UTC, SECOND, Stamps, local
from scenarios.importers.outages.fields import Fields
from scenarios.importers.published import Body, PublishedTable, is_blank

Days = tuple[date, date]


class _Time(NamedTuple):
    cell: Cell
    stamps: Stamps


def days_touched(
    export: PublishedTable, body: Body, fields: Fields, void: Collection[int], zone: tzinfo | None, account: Account
) -> dict[int, Days | None]:
    """The first and the last day of each row that is not `void`, by its place. None if it lasts no time.

    A bare date includes its day. An end at midnight does not touch the day that then begins.
    """
    starts, ends = (_times(export, body, fields, side) for side in ("start", "end"))
    shows_times = any(isinstance(time.cell, datetime) for time in (*starts, *ends))
    found: dict[int, Days | None] = {}
    clocks = set()
    for index, (line, first, last) in enumerate(zip(body.lines, starts, ends, strict=True)):
        if index in void:
            continue
        start, end = first.stamps.read(first.cell, line), last.stamps.read(last.cell, line, end=True)
        if start is None and end is None and 0 < index == len(starts) - 1 and is_blank(first.cell):
            found[index] = None  # a footer
            continue
        if start is None or (end is None and not is_blank(last.cell)):
            cell, stamps = first if start is None else last
            problem = f"{str(cell or '')[:60]!r} is not a date. Give one such as 2027-01-31 13:00."
            raise export.error(problem, line, stamps.at)
        if _has_time(first.cell, 0, shows_times=shows_times):
            clocks.add(start.tzinfo)
        else:
            start = start.replace(tzinfo=None)
        if end is None:
            found[index] = local(start, zone).date(), date.max
        elif _has_time(last.cell, -1, shows_times=shows_times):
            found[index] = _between(start, end - SECOND, zone)
        else:
            found[index] = _between(start, end.replace(hour=23, minute=59, second=59, tzinfo=None), zone)
    account.facts["Days"] = f"local days in {zone}" if zone and clocks else "as the file's clock counts them"
    if clocks == {UTC} and not zone:
        account.warnings.append(DAYS_ARE_UTC)
    return found


def _between(start: datetime, end: datetime, zone: tzinfo | None) -> Days | None:
    in_order = start <= end if start.tzinfo and end.tzinfo else local(start, zone) <= local(end, zone)
    days = local(start, zone).date(), local(end, zone).date()
    return (days[0], max(days)) if in_order else None


def _has_time(cell: Cell, part: int, *, shows_times: bool) -> bool:
    """Programs show 00:00 beside any date in a workbook, so that is a time only where other cells have one."""
    if isinstance(cell, str):
        found = written(split_range(cell)[part])
        return found is not None and found.clock.since_midnight is not None
    return isinstance(cell, datetime) or (shows_times and isinstance(cell, Midnight))


def _times(export: PublishedTable, body: Body, fields: Fields, side: str) -> Sequence[_Time]:
    """Each row's first filled cell of this side, with any time of day from a column of its own."""
    columns, every = fields[side], [*fields["start"], *fields["end"]]
    utc = squash(export.names[fields["start"][0]]) in (
        "startts",
        "startoutage",
    )  # ENTSO-E's older extracts do not say so
    stamps = {at: Stamps.of(export, body, at, every, utc=utc) for at in columns}
    times = []
    for index, clock in enumerate(body.first_filled(fields[f"{side} time"] if len(columns) == 1 else [])):
        at = next((at for at in columns if not is_blank(body.cells[at][index])), columns[-1])
        cell = body.cells[at][index]
        is_bare = not is_blank(cell) and not _has_time(cell, 0, shows_times=False)
        times.append(_Time(f"{cell} {clock}" if clock and is_bare else cell, stamps[at]))
    return times
