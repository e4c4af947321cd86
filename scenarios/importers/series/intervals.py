"""Which of a series' columns tell the time, and the interval that each row stands for."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise, product

from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import read_clock, split_range, written
from scenarios.importers.clocks import SECOND, Stamps, clock_named_in, local, words_of
from scenarios.importers.published import Body, PublishedTable, is_blank, is_dated

HOUR, DAY = timedelta(hours=1), timedelta(days=1)

_ENDING = {"end", "ending", "ende", "bis", "to", "until", "he", "fin", "hourending"}
_BEGINNING = {"start", "begin", "beginning", "from", "von", "anfang"}
_HOURS = {"hour", "hr", "he", "stunde", "heure", "hourending"}
_ABOUT_THE_RECORD = re.compile(r"update|publi|creat|evaluat|issue|posted|load_date", re.IGNORECASE)


@dataclass(frozen=True)
class Timing:
    """The column of the stamps, and the one with the time of day if they are bare dates."""

    at: int
    time_of_day: int | None
    ending: bool
    utc: bool
    daily: bool

    @property
    def columns(self) -> list[int]:
        return [self.at] if self.time_of_day is None else [self.at, self.time_of_day]

    def describe(self, export: PublishedTable) -> str:
        names = " and ".join(repr(export.names[at]) for at in self.columns)
        return names if self.daily else f"{names}, which marks the {'end' if self.ending else 'start'} of each interval"


def time_columns(export: PublishedTable) -> list[int]:
    """Every column that holds dates or times of day."""
    return [at for at in range(len(export.names)) if _is_mostly_dated(export, at) or _is_time_of_day(export, at)]


def choose_timing(export: PublishedTable, zone: tzinfo | None, *, ending: bool) -> Timing:
    """Local time before UTC unless a zone is given, times before bare dates, and beginnings before ends."""
    times = time_columns(export)
    dated = [at for at in times if _is_mostly_dated(export, at)]
    clocks = sorted((at for at in times if at not in dated), key=lambda at: _is_ending(export, at))
    by_respondent = bool(export.matching("respondent"))  # EIA's API stamps the end of the hour, in UTC
    ending = ending or by_respondent or _stamps_match_hours_from_one(export, dated, clocks)
    options = []
    for at in dated:
        timed = any(map(_time_in, export.sample[at]))
        clock = clocks[0] if clocks and not timed else None
        ends = _is_ending(export, at if clock is None else clock)
        named = {clock_named_in(export.names[column]) for column in (at, clock) if column is not None}
        utc = UTC in named or (timed and by_respondent) or any(map(_is_utc, export.sample[at][:5]))
        daily = not timed and clock is None
        options.append(Timing(at, clock, not daily and (ends or ending), utc, daily))
    if not options:
        raise export.error("has no column of dates. Give one, with dates such as 2027-01-31.", export.header_line)

    def rank(timing: Timing) -> tuple[bool, ...]:
        incidental = bool(_ABOUT_THE_RECORD.search(export.names[timing.at]))
        return (
            incidental,
            timing.utc != bool(zone),
            timing.daily,
            _is_ending(export, timing.columns[-1]),
            len(timing.columns) > 1,
        )

    return min(options, key=rank)


def local_moments(export: PublishedTable, body: Body, timing: Timing, zone: tzinfo | None) -> list[datetime | None]:
    """For each row, a moment on the local clock within its interval. None if the row has no time."""
    stamps = Stamps.of(export, body, timing.at, utc=timing.utc)
    times = body.cells[timing.time_of_day] if timing.time_of_day is not None else [None] * len(body.lines)
    known: dict[tuple[Cell, Cell], datetime | None] = {}
    moments = []
    for line, cell, clock in zip(body.lines, body.cells[timing.at], times, strict=True):
        if (cell, clock) not in known:
            moment = stamps.read(cell, line)
            if moment and timing.time_of_day is not None:
                since_midnight = _since_midnight(clock)
                moment = None if since_midnight is None else moment + since_midnight
            if moment and timing.ending:
                moment -= SECOND
            known[cell, clock] = moment and local(moment, None if timing.daily else zone)
        moments.append(known[cell, clock])
    return moments


def usual_step(moments: Iterable[datetime]) -> timedelta | None:
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(moments))))
    return min(steps, key=lambda step: (-steps[step], step), default=None)


def _stamps_match_hours_from_one(export: PublishedTable, dated: list[int], clocks: list[int]) -> bool:
    """Stamps that show 01:00 beside hour 1 of the day end their hours, though their names may not say so."""
    if any(words_of(export.names[at]) & (_BEGINNING | _ENDING) for at in dated):
        return False
    for clock, at in product((clock for clock in clocks if _is_ending(export, clock)), dated):
        pairs = list(zip(export.sample[at][:5], export.sample[clock], strict=False))
        if all(_time_in(stamp) and _time_in(stamp) == _since_midnight(hour) for stamp, hour in pairs):
            return True
    return False


def _is_mostly_dated(export: PublishedTable, at: int) -> bool:
    filled = [cell for cell in export.sample[at][:30] if not is_blank(cell)]
    return sum(map(is_dated, filled)) * 2 > len(filled)


def _is_time_of_day(export: PublishedTable, at: int) -> bool:
    filled = [cell for cell in export.sample[at][:30] if not is_blank(cell)]
    named = bool(words_of(export.names[at]) & _HOURS)
    fitting = [cell for cell in filled if (named or ":" in str(cell)) and _since_midnight(cell) is not None]
    return len(fitting) * 2 > len(filled)


def _is_ending(export: PublishedTable, at: int) -> bool:
    """By its name, or as it counts the hours of a day from 1, or to 24:00."""
    words, cells = words_of(export.names[at]), [str(cell) for cell in export.sample[at]]
    if words & _BEGINNING or any(len(split_range(cell)) > 1 for cell in cells[:5]):
        return False
    if all(cell.isdecimal() for cell in cells[:5]):
        return not {"0", "00"} & {*cells}
    return bool(words & _ENDING) or any(re.search(r"(^|[ T])24:00", cell) for cell in cells)


def _time_in(cell: Cell) -> timedelta | None:
    """The time of day in a stamp."""
    found = written(split_range(str(cell))[0])
    return found and found.clock.since_midnight


def _is_utc(cell: Cell) -> bool:
    found = written(split_range(cell)[0]) if isinstance(cell, str) else None
    return bool(found and found.clock.offset == UTC)


def _since_midnight(cell: Cell) -> timedelta | None:
    """For `13:30`, `1:30 PM`, `13:30 - 13:45`, or an hour's number. The 25th hour of a long day stays in that day."""
    text = re.split(r" ?- ?", str(cell).removesuffix(".0"))[0].replace("1 day, 0:", "24:")
    clock = read_clock("24" if text == "25" else text)
    return clock and clock.since_midnight
