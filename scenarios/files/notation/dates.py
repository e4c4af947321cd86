"""Dates and times as people and exports write them. The file shows whether day or month comes first, or the user."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from scenarios.files.notation.numbers import plain_digits
from scenarios.files.schema.fields import compact_date
from scenarios.files.schema.hints import Reading

# By their first letters, in English, German, French, Spanish, Italian, Portuguese, Dutch and the Nordic languages.
_MONTH_NAMES = (
    "jan jän ene gen|feb fév fev|mar mär mrz mrt maa|apr avr abr|may mai mag mei maj|jun juin giu|jul juil lug|"
    "aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic des"
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_DATES = [
    re.compile(rf"(?:[A-Za-z]{{2,9}}\.?,? )??{pattern}(?!\d)", re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<year>\d{4}) ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일]",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?=[T ]\d)",
        r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<first>\d\d?)(?P<mark>[-/])(?P<second>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:\.|st|nd|rd|th|er| de)?[- /]?(?P<month>[A-Za-zäéûç]{3,10})\.?(?: de)?[- /]?"
        r"(?P<year>\d{4}|\d\d)",
        r"(?P<month>[A-Za-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_CLOCK = re.compile(
    r"(?:[T ,]*(?P<hour>\d\d?)(?:[:h.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)?)?"
    r" ?(?:\(?(?P<zone>[A-Z]{1,4}(?:/[A-Z]{4})?)\)?)?"
    r" ?(?:(?P<sign>[-+])(?P<hours>[01]\d)(?::?(?P<minutes>[0-5]\d))?)?\*?",
    re.ASCII | re.IGNORECASE,
)
_RANGE = re.compile(r" [-–] |(?<=Z)/")
ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
ZONE_HOURS |= {"MEZ": 1, "MESZ": 2, "AEST": 10, "AEDT": 11, "AWST": 8, "JST": 9, "NZST": 12, "NZDT": 13}
ZONE_HOURS |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
SERIALS = range(25_000, 75_000)
"""A spreadsheet's numbers for the days from 1968 to 2105."""
_SERIAL_ZERO = datetime(1899, 12, 30)
_LONGEST = 60


class Clock(NamedTuple):
    """`since_midnight` may be 24 hours. `zone` is the abbreviation that follows the time, in capitals."""

    since_midnight: timedelta | None
    offset: timezone | None
    zone: str


class Written(NamedTuple):
    """The days that a text may mean, by the order of day and month, and the time that follows."""

    day_first: date | None
    month_first: date | None
    clock: Clock


@dataclass(frozen=True)
class Dates:
    """`order` is what the file shows or else the user set."""

    order: str | None
    reading: Reading

    @classmethod
    def learn(cls, cells: Iterable[object], reading: Reading) -> "Dates":
        found = (written(cell) for cell in cells if isinstance(cell, str))
        orders = {"month-first" if w.month_first else "day-first" for w in found if w and not all(w[:2])}
        return cls(orders.pop() if len(orders) == 1 else reading.dates, reading)

    def read(self, text: str) -> date | None:
        """A datetime if there is a time. None if the text is no date. Raises ValueError if it is one of two."""
        if (found := written(text)) is None:
            return None
        day = self.day(found, text)
        if found.clock.since_midnight is None:
            return day
        return datetime.combine(day, time(), found.clock.offset) + found.clock.since_midnight

    def day(self, found: Written, text: str) -> date:
        days = [day for day in (found.day_first, found.month_first) if day]
        if days[0] != days[-1] and self.order is None:
            both = " or ".join(f"{day.day} {day:%B}" for day in days)
            remedy = self.reading.advice("dates", "day-first", "month-first")
            raise ValueError(f"the date {text!r} is ambiguous: it is {both}. Write it as {days[0]}, or {remedy}.")
        return days[-1] if self.order == "month-first" else days[0]


def written(text: str) -> Written | None:
    if not 6 <= len(text) < _LONGEST:
        return None
    for pattern in _DATES:
        if match := pattern.match(text):
            days, clock = _days(match[0], pattern), read_clock(text[match.end() :])
            return Written(*days, clock) if any(days) and clock else None
    return None


@lru_cache(maxsize=4096)
def read_clock(text: str) -> Clock | None:
    if len(text) > _LONGEST or not (match := _CLOCK.fullmatch(text)):
        return None
    zone, offset = (match["zone"] or "").upper(), None
    if match["sign"]:
        shift = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        offset = timezone(shift if match["sign"] == "+" else -shift)
    elif zone in ("Z", "UTC", "GMT"):
        offset = timezone(timedelta())
    if zone and zone.partition("/")[0] not in (*ZONE_HOURS, "DST", "A", "B", "X", "H", "UHR"):
        return None
    if not match["hour"]:
        return None if offset or zone else Clock(None, None, "")
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    since_midnight = timedelta(hours=hour, minutes=minute, seconds=second)
    return Clock(since_midnight, offset, zone) if max(minute, second) < 60 and hour <= 24 else None


def order_named_in(heading: str) -> str | None:
    """The order that a heading such as `Start (dd/mm/yyyy)` gives."""
    found = re.search(r"(?<![a-z/.-])(?:(dd|tt|jj)[-/.]mm|mm[-/.]dd)[-/.][yja]{2}", heading.lower())
    return found and ("day-first" if found[1] else "month-first")


def split_range(text: str) -> list[str]:
    """The two ends of `01.01.2027 00:00 - 01.01.2027 01:00`, or else the text alone."""
    return _RANGE.split(text, maxsplit=1)


def from_digits(cell: object) -> date | None:
    """The date in `20270303`, or the moment in `202703031330`."""
    text = plain_digits(cell)
    if not (text.isascii() and text.isdecimal() and len(text) in (8, 10, 12, 14)):
        return None
    day, clock = compact_date(int(text[:8])), read_clock(text[8:])
    if day is None or clock is None:
        return None
    return day if clock.since_midnight is None else datetime.combine(day, time()) + clock.since_midnight


def from_serial(days: float) -> datetime:
    """The moment that a spreadsheet stores as this number."""
    return _SERIAL_ZERO + timedelta(seconds=round(days * 86_400))


@lru_cache(maxsize=4096)
def _days(text: str, pattern: re.Pattern[str]) -> tuple[date | None, date | None]:
    parts = next(pattern.finditer(text)).groupdict()
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < 70 else 1900
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        return _day(year, second, first), _day(year, first, second)
    month = int(parts["month"]) if parts["month"].isdigit() else month_named(parts["month"])
    return (_day(year, month, int(parts["day"])),) * 2


def month_named(name: str) -> int:
    """0 if it is no month."""
    return _MONTHS.get(name[:3].lower()) or _MONTHS.get(name[:4].lower(), 0)


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, min(day, 30) if (year, month) == (9999, 12) else day) if year > 1000 else None
    except ValueError:
        return None
