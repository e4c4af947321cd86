"""The columns that tell the time beside a bare date: a clock, a range of hours, or a number within the day."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from scenarios.files.csv_text import Cell
from scenarios.files.notation.dates import read_clock
from scenarios.files.notation.headings import words_of
from scenarios.files.notation.numbers import plain_digits
from scenarios.importers import words
from scenarios.importers.published import PublishedTable, is_blank

HOUR, DAY = timedelta(hours=1), timedelta(days=1)

RANGE = re.compile(r"(\d\d?(?:[:.h]\d\d)?)h? ?[-–~〜～] ?\d\d?(?:[:.h]\d\d)?h?(?: ?[abAB*])?")
_NUMBER = re.compile(r"(?:HE|H|SP|Hour)? ?(\d{1,4})(?:\.0)? ?[ABX*]?", re.IGNORECASE | re.ASCII)
_COUNTS = {24: range(23, 26), 48: range(46, 51), 96: range(92, 101), 144: range(138, 151), 288: range(276, 301)}
"""The intervals of a day, and how many a day may have when the clocks change."""


def tells_the_time(export: PublishedTable, at: int, dates: Sequence[Cell]) -> bool:
    """`dates` are the first rows of the file's column of dates."""
    filled = [plain_digits(cell) for cell in export.sample[at][:30] if not is_blank(cell)]
    name = {*words_of(export.names[at])}
    is_of_time = bool(name) and name <= words.OF_TIME and not name <= words.QUALIFIERS | words.DATE
    is_hour = bool(name & words.HOUR)

    def fits(text: str) -> bool:
        is_plain = (
            ":" in text or RANGE.fullmatch(text) or (is_hour and (is_of_time or not re.search(r"\d{3}|\.", text)))
        )
        return bool(is_plain) and since_midnight(text) is not None

    if sum(map(fits, filled)) * 2 > len(filled):
        return True
    numbers = list(map(number_in, export.sample[at]))
    if sum(n is not None for n in numbers) * 10 < 9 * len(numbers) or len({*dates}) * 2 > len(dates):
        return False
    is_by_day = 1 < len({*dates}) == len({*zip(dates, numbers, strict=True)})
    return not is_by_day and (is_of_time or _counts_each_day(numbers, dates))


def _counts_each_day(numbers: Sequence[int | None], dates: Sequence[Cell]) -> bool:
    """Whatever its heading, a column that counts up through a day, and anew on the next, numbers its intervals."""
    rows = list(dict.fromkeys(zip(dates, numbers, strict=True)))
    follows = (n == (m or 0) + 1 if day == before else n in (0, 1) for (before, m), (day, n) in pairwise(rows))
    counted = sum(day == rows[0][0] for day, _ in rows)
    return len({*dates}) > 1 and rows[0][1] in (0, 1) and all(follows) and any(counted in c for c in _COUNTS.values())


@lru_cache(maxsize=4096)
def number_in(cell: Cell) -> int | None:
    """For `2`, `02X` and `HE2`."""
    match = _NUMBER.fullmatch(plain_digits(cell))
    return int(match[1]) if match else None


@lru_cache(maxsize=4096)
def since_midnight(cell: Cell) -> timedelta | None:
    """For `13:30`, `1:30 PM`, `1330`, `13 - 14`, or an hour's number. The 25th hour of a long day stays in that day."""
    if (number := number_in(cell)) is not None and number <= 25:
        return min(number, 24) * HOUR
    text = str(cell).removesuffix(".0").replace("1 day, 0:", "24:")
    clock = read_clock(ranged[1] if (ranged := RANGE.fullmatch(text)) else re.split(r" ?- ?", text)[0])
    return clock and clock.since_midnight


def times_of_day(
    name: str, cells: Sequence[Cell], days: Sequence[date | None], *, ending: bool
) -> list[timedelta | None]:
    """For each cell the time since midnight. Numbered intervals last as long as their count in a day makes them."""
    numbers = [number_in(cell) if day else None for cell, day in zip(cells, days, strict=True)]
    found = {number for number in numbers if number is not None}
    if sum(number is not None for number in numbers) * 2 < len(cells) or not found:
        return list(map(since_midnight, cells))
    if max(found) > 300 or (max(found) >= 100 and all(number % 100 in (0, 15, 30, 45) for number in found)):
        return [
            None if n is None or n > 2500 else min(timedelta(hours=n // 100, minutes=n % 100), DAY) for n in numbers
        ]
    highest: dict[date | None, int] = defaultdict(int)
    for day, number in zip(days, numbers, strict=True):
        highest[day] = max(highest[day], (number or 0) + (0 in found))
    steps = _steps({day: count for day, count in highest.items() if day}, name)
    return [
        None if n is None or day is None else min(n * steps[day], DAY if ending else DAY - steps[day])
        for day, n in zip(days, numbers, strict=True)
    ]


def _steps(highest: dict[date, int], name: str) -> dict[date, timedelta]:
    """A file may go from hours to quarter hours on the way. A day that is cut short is like the one before it."""
    days = sorted(highest)
    whole = {day: count for day in days for count, lengths in _COUNTS.items() if highest[day] in lengths}
    if len(days) > 1 and whole.get(days[-1], 0) < whole.get(days[-2], 0):
        whole.pop(days[-1], None)
    count, steps = next(iter(whole.values()), 0) or _count_of_short_days(list(highest.values()), name), {}
    for day in days:
        count = whole.get(day) or (count if highest[day] <= count + count // 24 else _count_above(highest[day]))
        steps[day] = DAY / count
    return steps


def _count_of_short_days(highest: Sequence[int], name: str) -> int:
    heading, most = {*words_of(name)}, max(highest, default=1)
    if heading & words.HALF_HOURLY and not heading & words.HOUR:
        return max(_count_above(most), 48)
    are_blocks = not heading & words.HOUR and len(highest) > 1 and 24 % most == 0 and len({*highest}) == 1
    return most if are_blocks else _count_above(most)


def _count_above(number: int) -> int:
    return next((count for count, lengths in _COUNTS.items() if number < lengths.stop), max(_COUNTS))


def within_hours(
    hours: Sequence[timedelta | None], parts: Sequence[Cell], days: Sequence[date | None], *, ending: bool
) -> list[timedelta | None]:
    """The times, where a further column numbers the intervals of each hour or gives their minutes."""
    numbers: dict[tuple[date | None, timedelta | None], set[int]] = defaultdict(set)
    for day, hour, part in zip(days, hours, parts, strict=True):
        numbers[day, hour].add(number_in(part) or 0)
    ((count, _),) = Counter(map(len, numbers.values())).most_common(1)
    ranks = {key: {number: rank for rank, number in enumerate(sorted(found))} for key, found in numbers.items()}
    shift = HOUR / count - HOUR if ending else timedelta()
    return [
        None if hour is None else hour + shift + min(ranks[day, hour][number_in(part) or 0], count - 1) * HOUR / count
        for day, hour, part in zip(days, hours, parts, strict=True)
    ]
