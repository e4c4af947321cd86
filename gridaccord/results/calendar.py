"""A dated schedule as an iCalendar file (RFC 5545), with an event for each job."""

import uuid
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

import icalendar
import pandas as pd

from gridaccord.display import printable
from scenarios.files.schema.horizon import Calendar


class _Revision(NamedTuple):
    sequence: int
    times: tuple[date, date]


def write_calendar(
    path: Path, name: str, schedule: pd.DataFrame, horizon: Calendar, *, variant: str = "", earlier: Iterable[Path] = ()
) -> None:
    """A job keeps its UID from run to run, so that a calendar moves its event and does not add another.

    Its SEQUENCE rises if it has moved since one of the `earlier` files. A `variant`, such as one method of a
    comparison, has UIDs of its own, so that it cannot take the place of the agreed plan.
    """
    title = f"{name}, {variant}" if variant else name
    revisions, now = _revisions_in(earlier), datetime.now(UTC)
    calendar = icalendar.Calendar()
    _add(calendar, {"VERSION": "2.0", "PRODID": "-//gridaccord//schedule//EN", "X-WR-CALNAME": printable(title)})
    for row in schedule.to_dict("records"):
        job, start, end, kind = row["job"], row["start"], row["end"], "line" if pd.isna(row["unit"]) else "unit"
        does = "derates unit {}" if row.get("available_mw", 0) > 0 else f"takes {kind} {{}} out"
        uid = str(uuid.uuid5(uuid.NAMESPACE_OID, repr((name, job, variant) if variant else (name, job))))
        times = _time(horizon, start), _time(horizon, end + 1)
        properties = {
            "UID": uid,
            "DTSTAMP": now,
            "SEQUENCE": max((was.sequence + (was.times != times) for was in revisions[uid]), default=0),
            "DTSTART": times[0],
            "DTEND": times[1],
            "SUMMARY": printable(f"{row[kind]}: {job}"),
            "DESCRIPTION": printable(f"Job {job} {does.format(row[kind])} in periods {start} to {end} of {title}."),
            "TRANSP": "TRANSPARENT",
        }
        calendar.add_component(_add(icalendar.Event(), properties))
    path.write_bytes(calendar.to_ical())


def _add(component: icalendar.Component, properties: dict[str, object]) -> icalendar.Component:
    for name, value in properties.items():
        component.add(name, value)
    return component


def _time(horizon: Calendar, period: int) -> date:
    """Periods of whole days make all-day events. Others are in local time, wherever the calendar is opened."""
    moment = horizon.moment(period).replace(microsecond=0)
    return moment if horizon.hours_per_period % 24 else moment.date()


def _revisions_in(files: Iterable[Path]) -> dict[str, list[_Revision]]:
    """By UID. A file that is missing or damaged has none."""
    revisions = defaultdict(list)
    for file in files:
        with suppress(OSError, ValueError, KeyError, AttributeError, TypeError):
            for event in icalendar.Calendar.from_ical(file.read_bytes()).walk("VEVENT"):
                times = event.decoded("DTSTART"), event.decoded("DTEND")
                revisions[str(event["UID"])].append(_Revision(int(event.get("SEQUENCE", 0)), times))
    return revisions
