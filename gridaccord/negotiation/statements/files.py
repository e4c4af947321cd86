"""The folder of statements, with file names that are safe whatever the parties are called."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from pathlib import Path

import icalendar

from gridaccord.negotiation.statements.pages import operator_page, owner_page
from gridaccord.negotiation.statements.record import Record
from gridaccord.results.calendar import write_calendar
from scenarios.files.csv_text import Cell, write_csv

INDEX_FILE = "index.csv"
OPERATOR_FILE = "operator.html"


def write_statements(record: Record, folder: Path, earlier: Collection[Path] = ()) -> None:
    """Without a start date there are no calendars. Their events go on from those of the `earlier` ones."""
    index: list[list[Cell]] = [["party", "page", "calendar"]]
    folder.mkdir(exist_ok=True)
    calendars = _calendars(record, folder, earlier) if record.facts.case.settings.horizon.start else {}
    for party, stem in file_stems(record.agents).items():
        (folder / f"{stem}.html").write_text(owner_page(record, party).html(), encoding="utf-8")
        if calendars:
            (folder / f"{stem}.ics").write_bytes(calendars[party].to_ical())
        index.append([party, f"{stem}.html", f"{stem}.ics" if calendars else None])
    (folder / OPERATOR_FILE).write_text(operator_page(record).html(), encoding="utf-8")
    write_csv(folder / INDEX_FILE, index)


def file_stems(parties: Collection[str]) -> dict[str, str]:
    """`owner-north-power`. Names that would be alike, also on a disk that ignores case, end in a digest."""
    plain = {party: unicodedata.normalize("NFKD", party).encode("ascii", "ignore").decode() for party in parties}
    slugs = {party: re.sub(r"[^a-z0-9]+", "-", text.lower())[:40].strip("-") for party, text in plain.items()}
    uses = Counter(slugs.values())
    return {
        party: f"owner-{slug}" if slug and uses[slug] == 1 else f"owner-{slug}_{_digest(party)}"
        for party, slug in slugs.items()
    }


def _calendars(record: Record, folder: Path, earlier: Collection[Path]) -> dict[str, icalendar.Calendar]:
    """The calendar of the whole plan, dealt out, so that the earlier ones are read only once."""
    case, schedule, file = record.facts.case, record.facts.schedule(record.starts), folder / "whole.ics"
    write_calendar(file, case.name, schedule, case.settings.horizon, earlier=earlier)
    whole = icalendar.Calendar.from_ical(file.read_bytes())
    file.unlink()
    calendars = {party: icalendar.Calendar(dict(whole)) for party in record.agents}
    for job, event in zip(schedule["job"], whole.walk("VEVENT"), strict=True):
        calendars[record.party_of_job[job]].add_component(event)
    return calendars


def _digest(party: str) -> str:
    return hashlib.sha256(party.encode()).hexdigest()[:10]
