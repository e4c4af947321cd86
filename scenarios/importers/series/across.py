"""A table with a row for each day and a column for each hour, turned into one with a row for each hour."""

import re
from collections.abc import Iterator
from dataclasses import replace

from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import read_heading, words_of
from scenarios.files.sheet.sheet import NumberedRow
from scenarios.importers import words
from scenarios.importers.layouts import Rewritten
from scenarios.importers.published import PublishedTable, is_blank, sampled

VALUE = "value"
_FEWEST = 23
_TIME = re.compile(
    r"(?P<word>[^\W\d]*[ _]?(?:ending|beginning)?)[ _.]?(?P<time>\d{1,4}(?::\d\d){0,2}(?: ?[ap]m)?)"
    r"(?P<range> ?[-–~] ?\d\d?(?::\d\d)?)? ?(?:[abx*]|時|시|h)?",
    re.IGNORECASE,
)
_WORDS = words.HOUR | words.INTERVAL | words.ENDING | words.BEGINNING | {"h", "hh", "q", "p", "t"}


def hour_columns(export: PublishedTable) -> dict[int, str]:
    """The time that each such column is headed with, if they make up a day."""
    found = {}
    for at, name in enumerate(export.names[:400]):
        match = _TIME.fullmatch(re.sub(r" ?[(\[].*| [kMG]Wh?$|^(?i:values?|load|price)[ _]", "", name))
        if match and {*words_of(match["word"])} <= _WORDS and export.holds_numbers(at):
            found[at] = match["time"] + (match["range"] or "")
    first = min((int(time) if time.isdecimal() else 0 for time in found.values()), default=0)
    is_a_day = len(found) >= _FEWEST and first in (0, 1, 15, 30, 100)
    return found if is_a_day else {}


def by_hour(export: PublishedTable, hours: dict[int, str]) -> PublishedTable:
    """Other columns of numbers, such as the day's sum, are left out."""
    kept = [at for at in range(len(export.names)) if at not in hours and not _is_figure(export, at)]
    first = export.names[min(hours)]
    measure = read_heading(first).measure
    time = "Hour ending" if {*words_of(first)} & words.ENDING else "Hour"
    names = [*(export.names[at] for at in kept), time, f"{VALUE} ({measure.text})" if measure else VALUE]
    spare = {at for at in hours if sum(map(is_blank, export.sample[at])) * 2 > len(export.sample[at])}

    def rows() -> Iterator[NumberedRow]:
        for line, row in export.sheet.below(export.header_line):
            export.check_width(line, row)
            cells: list[Cell] = [*row, *[None] * (len(export.names) - len(row))]
            if cells[min(hours)] != first:
                filled = (at for at in hours if at not in spare or not is_blank(cells[at]))  # such as hour 25
                yield from ((line, [*(cells[other] for other in kept), hours[at], cells[at]]) for at in filled)

    sheet = replace(export.sheet, rows=Rewritten(rows))
    return replace(export, sheet=sheet, names=names, sample=sampled(sheet, export.header_line, len(names)))


def _is_figure(export: PublishedTable, at: int) -> bool:
    return export.holds_numbers(at) and not {*words_of(export.names[at])} & words.PLACE
