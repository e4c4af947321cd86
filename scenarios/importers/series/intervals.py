"""Which of a series' columns tell the time, and the interval that each row stands for."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise, product

from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import split_range, written
from scenarios.files.notation.headings import words_of
from scenarios.importers import words
from scenarios.importers.clocks import SECOND, Stamps, clock_named_in, local
from scenarios.importers.layouts import is_dated
from scenarios.importers.published import Body, PublishedTable, is_blank
from scenarios.importers.series.time_of_day import (
    DAY,
    HOUR,
    RANGE,
    number_in,
    since_midnight,
    tells_the_time,
    times_of_day,
    within_hours,
)


@dataclass(frozen=True)
class Timing:
    """`columns` are that of the stamps and, beside bare dates, those of the time of day and of the part of its hour.

    `is_open` if nothing has said whether a stamp begins or ends its interval.
    """

    columns: tuple[int, ...]
    ending: bool
    utc: bool
    daily: bool
    is_open: bool

    def describe(self, export: PublishedTable) -> str:
        names = " and ".join(repr(export.names[at]) for at in self.columns)
        return names if self.daily else f"{names}, which marks the {'end' if self.ending else 'start'} of each interval"


def time_columns(export: PublishedTable) -> list[int]:
    """Every column that holds dates or times of day."""
    dated = [at for at in range(len(export.names)) if _is_mostly_dated(export, at)]
    main = min(dated, key=lambda at: (_is_incidental(export, at), len({*export.sample[at]})), default=0)
    return [at for at in range(len(export.names)) if at in dated or tells_the_time(export, at, export.sample[main])]


def choose_timing(export: PublishedTable, zone: tzinfo | None, *, ending: bool | None) -> Timing:
    """Local time before UTC unless a zone is given, times before bare dates, and beginnings before ends.

    `ending` is what the user has said of the stamps.
    """
    times = time_columns(export)
    dated = [at for at in times if _is_mostly_dated(export, at)]
    clocks = sorted(
        (at for at in times if at not in dated), key=lambda at: (_is_part(export, at), _is_ending(export, at))
    )
    by_respondent = bool(export.matching("respondent"))  # EIA's API stamps the end of the hour, in UTC
    all_end = by_respondent or _stamps_match_hours_from_one(export, dated, clocks)
    options = []
    for at in dated:
        timed = any(map(_time_in, export.sample[at]))
        columns = (at,) if timed else (at, *_clock_columns(export, clocks))
        main = columns[:2][-1]
        named = {clock_named_in(export.names[column]) for column in columns}
        utc = UTC in named or (timed and by_respondent) or any(map(_is_utc, export.sample[at][:5]))
        daily = not timed and len(columns) == 1
        ends = _is_ending(export, main) or all_end or (timed and _is_aemos(export, at))
        is_counted = main != at and number_in(export.sample[main][0]) is not None
        ends = ends if ending is None or (ends and is_counted) else ending
        is_open = ending is None and not (daily or ends or _is_beginning(export, main))
        options.append(Timing(columns, ends and not daily, utc, daily, is_open))
    if not options:
        raise export.error("has no column of dates. Give one, with dates such as 2027-01-31.", export.header_line)

    def rank(timing: Timing) -> tuple[bool, ...]:
        first, main = timing.columns[0], timing.columns[:2][-1]
        return (
            _is_incidental(export, first),
            timing.utc != bool(zone),
            timing.daily,
            _is_ending(export, main),
            first != main,
        )

    return min(options, key=rank)


def local_moments(export: PublishedTable, body: Body, timing: Timing, zone: tzinfo | None) -> list[datetime | None]:
    """For each row, a moment on the local clock within its interval. None if the row has no time."""
    at, *clocks = timing.columns
    stamps = Stamps.of(export, body, at, utc=timing.utc)
    known: dict[Cell, datetime | None] = {}
    for line, cell in zip(body.lines, body.cells[at], strict=True):
        if cell not in known:
            known[cell] = stamps.read(cell, line)
    moments = [known[cell] for cell in body.cells[at]]
    if clocks:
        days = [moment and moment.date() for moment in moments]
        times = times_of_day(export.names[clocks[0]], body.cells[clocks[0]], days, ending=timing.ending)
        if not clocks[1:] and _end_at_zero([t for t, day in zip(times, days, strict=True) if day == days[0]]):
            times = [DAY if since == timedelta() else since for since in times]
        if clocks[1:]:
            times = within_hours(times, body.cells[clocks[1]], days, ending=timing.ending)
        moments = [
            None if day is None or since is None else day + since for day, since in zip(moments, times, strict=True)
        ]
    back, zone = SECOND * timing.ending, None if timing.daily else zone
    return [moment and local(moment - back, zone) for moment in moments]


def _end_at_zero(times: Sequence[timedelta | None]) -> bool:
    """Whether a day's times run up to a 00:00 that stands for 24:00."""
    order = list(dict.fromkeys(since for since in times if since is not None))
    return len(order) > 2 and order[-1] == timedelta() and order[:-1] == sorted(order[:-1]) and order[0] <= HOUR


def run_from_a_step_to_midnight(moments: Sequence[datetime], step: timedelta) -> bool:
    """Stamps that start one step after midnight and finish at midnight end their intervals."""
    return bool(moments) and step < DAY and (min(moments) - step).time() == max(moments).time() == time()


def usual_step(moments: Iterable[datetime]) -> timedelta | None:
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(moments))))
    return min(steps, key=lambda step: (-steps[step], step), default=None)


def _clock_columns(export: PublishedTable, clocks: Sequence[int]) -> Sequence[int]:
    """The time of day, and if that is in whole hours, any column that divides them."""
    hours = map(since_midnight, export.sample[clocks[0]]) if clocks else ()
    is_whole = all(hour is None or hour.seconds % 3600 == 0 for hour in hours)
    parts = [at for at in clocks[1:] if is_whole and _is_part(export, at) and not _is_part(export, clocks[0])]
    return [*clocks[:1], *parts[:1]]


def _is_part(export: PublishedTable, at: int) -> bool:
    name = {*words_of(export.names[at])}
    is_counted = number_in(export.sample[at][0]) is not None
    return is_counted and bool(name & (words.INTERVAL | words.MINUTE)) and not name & words.HOUR


def _stamps_match_hours_from_one(export: PublishedTable, dated: list[int], clocks: list[int]) -> bool:
    """Stamps that show 01:00 beside hour 1 of the day end their hours, though their names may not say so."""
    if any({*words_of(export.names[at])} & (words.BEGINNING | words.ENDING) for at in dated):
        return False
    for clock, at in product((clock for clock in clocks if _is_ending(export, clock)), dated):
        pairs = list(zip(export.sample[at][:5], export.sample[clock], strict=False))
        if all(_time_in(stamp) and _time_in(stamp) == since_midnight(hour) for stamp, hour in pairs):
            return True
    return False


def _is_aemos(export: PublishedTable, at: int) -> bool:
    """AEMO's stamps end their intervals, also in files that run from 04:05 to 04:00."""
    return export.names[at] in ("SETTLEMENTDATE", "INTERVAL_DATETIME") and bool(export.matching("region(id)?|duid"))


def _is_incidental(export: PublishedTable, at: int) -> bool:
    return bool(re.search(words.ABOUT_THE_RECORD, export.names[at]))


def _is_mostly_dated(export: PublishedTable, at: int) -> bool:
    filled = [cell for cell in export.sample[at][:30] if not is_blank(cell)]
    return sum(map(is_dated, filled)) * 2 > len(filled)


def _is_beginning(export: PublishedTable, at: int) -> bool:
    is_range = any(len(split_range(str(cell))) > 1 or RANGE.fullmatch(str(cell)) for cell in export.sample[at][:5])
    return is_range or bool({*words_of(export.names[at])} & words.BEGINNING)


def _is_ending(export: PublishedTable, at: int) -> bool:
    """By its name, or as it counts the intervals of a day from 1, or to 24:00."""
    cells = export.sample[at]
    if _is_beginning(export, at):
        return False
    if all(number_in(cell) is not None for cell in cells[:5]):
        return 0 not in map(number_in, cells)
    return bool({*words_of(export.names[at])} & words.ENDING) or any(re.search(r"(^|[ T])24:00", str(c)) for c in cells)


def _time_in(cell: Cell) -> timedelta | None:
    """The time of day in a stamp."""
    found = written(split_range(str(cell))[0])
    return found and found.clock.since_midnight


def _is_utc(cell: Cell) -> bool:
    found = written(split_range(cell)[0]) if isinstance(cell, str) else None
    return bool(found and found.clock.offset == UTC)
