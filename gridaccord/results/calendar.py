"""A dated schedule as an iCalendar file (RFC 5545), with an event for each job."""

import re
import uuid
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from gridaccord.display import printable
from scenarios.files.schema.horizon import Calendar

_LINE_BYTES = 75


def write_calendar(path: Path, name: str, schedule: pd.DataFrame, horizon: Calendar) -> None:
    """A job keeps its UID from run to run, so that a calendar moves its event and does not add another."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//gridaccord//schedule//EN", f"X-WR-CALNAME:{_text(name)}"]
    for job, unit, start, end in schedule[["job", "unit", "start", "end"]].itertuples(index=False):
        lines += [
            "BEGIN:VEVENT",
            f"UID:{uuid.uuid5(uuid.NAMESPACE_OID, repr((name, job)))}",
            f"DTSTAMP:{_stamp(horizon, 1)}Z",  # not the time of writing, so that the same plan gives the same file
            f"DTSTART{_time(horizon, start)}",
            f"DTEND{_time(horizon, end + 1)}",
            f"SUMMARY:{_text(f'{unit}: {job}')}",
            f"DESCRIPTION:{_text(f'Job {job} takes unit {unit} out in periods {start} to {end} of {name}.')}",
            "TRANSP:TRANSPARENT",
            "END:VEVENT",
        ]
    lines.append("END:VCALENDAR")
    path.write_bytes(b"".join(part + b"\r\n" for line in lines for part in _folded(line)))


def _time(horizon: Calendar, period: int) -> str:
    """Periods of whole days make all-day events. Others are in local time, wherever the calendar is opened."""
    stamp = _stamp(horizon, period)
    return f":{stamp}" if horizon.hours_per_period % 24 else f";VALUE=DATE:{stamp[:8]}"


def _stamp(horizon: Calendar, period: int) -> str:
    return re.sub("[-:]", "", horizon.moment(period).isoformat(timespec="seconds"))


def _text(text: str) -> str:
    return re.sub(r"([\\;,])", r"\\\1", printable(text)).replace("\n", "\\n")


def _folded(line: str) -> Iterator[bytes]:
    """Lines of at most 75 bytes, never parted within a character."""
    part = b""
    for char in map(str.encode, line):
        if len(part) + len(char) > _LINE_BYTES:
            yield part
            part = b" "
        part += char
    yield part
