"""An export's columns of time: what their names say about them, and their cells as moments on the local clock."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from scenarios.errors import InputError, nearest
from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import ZONE_HOURS, Dates, Written, order_named_in, split_range, written
from scenarios.files.notation.headings import words_of
from scenarios.importers.published import Body, PublishedTable, is_blank

SECOND = timedelta(seconds=1)
DAYS_ARE_UTC = "the times are in UTC, so days run from midnight UTC. For local days, give --timezone."

# Publishers write CET for a clock that follows summer time too.
_CLOCKS = {"cet": "Europe/Berlin", "cest": "Europe/Berlin", "eet": "Europe/Athens", "wet": "Europe/Lisbon"}
_CLOCKS |= {"mez": "Europe/Berlin", "mesz": "Europe/Berlin", "ept": "America/New_York"}
_LATEST = datetime(9000, 1, 1)


def zone_named(name: str | None) -> tzinfo | None:
    if name is None:
        return None
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        hint = nearest(name, sorted(available_timezones()))
        advice = hint if hint.endswith("?") else "Give one such as Europe/Berlin or America/Chicago."
        raise InputError(f"--timezone: {name!r} is not a known time zone. {advice}") from None


def clock_named_in(name: str) -> tzinfo | None:
    """The time zone that a column's name gives for its cells."""
    if shifted := re.search(r"(?:UTC|GMT) ?([-+][01]?\d)(?!\d)", name):
        return timezone(timedelta(hours=int(shifted[1])))
    words = set(words_of(name))
    if words & {"utc", "gmt"}:
        return UTC
    return next((ZoneInfo(zone) for word, zone in _CLOCKS.items() if word in words), None)


@dataclass(frozen=True)
class Stamps:
    """Reads one column. `clock` is the zone of the cells that name none; None means that they are local."""

    export: PublishedTable
    at: int
    clock: tzinfo | None
    dates: Dates

    @classmethod
    def of(
        cls, export: PublishedTable, body: Body, at: int, others: Sequence[int] = (), *, utc: bool = False
    ) -> "Stamps":
        """The order of day and month is learnt from this column and the `others`."""
        texts = dict.fromkeys(cell for column in (at, *others) for cell in body.cells[column] if isinstance(cell, str))
        days = dict.fromkeys(part[:10].partition(" ")[0] for text in texts for part in split_range(text))
        named = order_named_in(export.names[at])
        dates = Dates.learn(days, export.reading.model_copy(update={"dates": named}) if named else export.reading)
        if not others and len(body.lines) > 10 * len(days):
            shown = _order_of_consecutive_days(list(filter(None, map(written, days))))
            dates = Dates(shown or dates.order, export.reading)
        return cls(export, at, clock_named_in(export.names[at]) or (UTC if utc else None), dates)

    def read(self, cell: Cell, line: int, *, end: bool = False) -> datetime | None:
        """The moment, or for a range its beginning or `end`. None if the cell holds none."""
        if isinstance(cell, datetime):
            moment = (min(cell.replace(tzinfo=None), _LATEST) + SECOND / 2).replace(microsecond=0)
            return moment.replace(tzinfo=self.clock)
        if isinstance(cell, date):
            return min(datetime.combine(cell, time()), _LATEST).replace(tzinfo=self.clock)
        if not isinstance(cell, str) or is_blank(cell):
            return None
        parts = split_range(cell)
        if (found := written(parts[-1 if end else 0])) is None:
            return None
        try:
            midnight = min(datetime.combine(self.dates.day(found, cell), time()), _LATEST)
        except ValueError as error:
            raise self.export.error(str(error), line, self.at) from None
        zone = _zone(found) or (_zone(written(parts[-1])) if len(parts) > 1 and not self.clock else None) or self.clock
        return (midnight + (found.clock.since_midnight or timedelta())).replace(tzinfo=zone)


def local(moment: datetime, zone: tzinfo | None) -> datetime:
    """On the zone's clock, or without one on the clock in which it was written."""
    return (moment.astimezone(zone) if zone and moment.tzinfo else moment).replace(tzinfo=None)


def _zone(found: Written | None) -> tzinfo | None:
    if found is None or found.clock.offset:
        return found and found.clock.offset
    if name := _CLOCKS.get(found.clock.zone.lower().partition("/")[0]):
        return ZoneInfo(name)
    return timezone(timedelta(hours=ZONE_HOURS[found.clock.zone])) if found.clock.zone in ZONE_HOURS else None


def _order_of_consecutive_days(days: Sequence[Written]) -> str | None:
    """Hours that run on from day to day show the order, as they would leap by months under the other."""
    for at, order in enumerate(("day-first", "month-first")):
        dates = [day for found in days if isinstance(day := found[at], date)]
        if len(dates) == len(days) > 2 and all(abs((later - earlier).days) == 1 for earlier, later in pairwise(dates)):
            return order
    return None
