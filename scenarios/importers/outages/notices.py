"""A published list of unavailabilities or of requests, as outages by daily periods."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, tzinfo
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import listed
from scenarios.files.notation.headings import Measure
from scenarios.files.schema.hints import Reading
from scenarios.importers.account import Account
from scenarios.importers.neighbour import Assets
from scenarios.importers.outages import words
from scenarios.importers.outages.assets import ids_of, listed_names
from scenarios.importers.outages.capacity import Capacities
from scenarios.importers.outages.days import Days, days_touched
from scenarios.importers.outages.fields import Fields, describe, find_fields, spaced
from scenarios.importers.outages.standing import is_known_outage, void_rows
from scenarios.importers.published import Body, PublishedTable, open_published
from scenarios.limits import MOST_PERIODS

_BACKWARDS, _NAMELESS = "not ending after their start", "without an asset's name"


class Outage(NamedTuple):
    asset: str
    start: int
    end: int
    available_mw: float


class Notice(NamedTuple):
    """A row that stands. One that `is_movable` is not forced, has not begun, and has an end."""

    outage: Outage
    message: str
    owner: str
    is_line: bool
    is_movable: bool


@dataclass(frozen=True)
class OutageRequest:
    """`start` is the day of period 1. `mapped` are fields with their columns, and `statuses` say what is kept."""

    start: date
    zone: tzinfo | None = None
    renamed: Mapping[str, str] = field(default_factory=dict)
    known: Assets | None = None
    mapped: Sequence[tuple[str, str]] = ()
    statuses: Mapping[str, bool] = field(default_factory=dict)
    unit: Measure | None = None


def read_notices(path: Path, request: OutageRequest, reading: Reading, account: Account) -> list[Notice]:
    """Each day that an outage touches counts in full. Rows may overlap, and then the least capacity holds."""
    export = open_published(path, reading)
    fields = find_fields(export, request.mapped)
    used = {at for name, columns in fields.items() if name != "ignore" for at in columns} | {*export.unit_columns()}
    body = export.columns(used)
    account.warnings += map(str, export.sheet.warnings)
    account.facts |= describe(export, fields)
    account.left_out(export.names, used)
    capacities, names = Capacities(export, body, fields, request.unit), listed_names(body, fields, account)
    dropped = void_rows(export, body, fields, request.statuses, account)
    for index, kind in enumerate(body.first_filled(fields["type"])):
        if capacities.is_nothing_of_nothing(index) and not is_known_outage(kind, request.statuses):
            dropped.setdefault(index, "of 0 MW in all")
    spans = days_touched(export, body, fields, dropped, request.zone, account)
    dropped |= {n: reason for n, span in spans.items() if (reason := _unusable(names[n], span, request.start))}
    days = {index: span for index, span in spans.items() if span and index not in dropped}
    ids = ids_of({names[index] for index in days}, request.renamed, request.known, account)
    dropped |= {index: "of other assets" for index in days if names[index] not in ids}
    assets = {index: ids[names[index]] for index in days if index not in dropped}
    lines = _rows_of_lines(body, fields, assets, request.known)
    ratings = request.known.ratings if request.known else {}
    left_mw = capacities.left_mw(assets, dict.fromkeys((assets[index] for index in lines), 0.0) | ratings)
    _tell_of_rows(body.lines, dropped, account)
    silent = [body.lines[n] for n, mw in left_mw.items() if mw is None and n not in lines]
    _tell_of_whole_outages(export, fields, used, silent, account)
    fixed = _rows_that_say(f"{words.FORCED}|{words.BEGUN}", body, [*fields["status"], *fields["type"]])
    fixed |= _rows_that_have_begun(export.names, body, fields)
    messages, owners = body.first_filled(fields["message"]), body.first_filled(fields["owner"])
    notices = []
    for index, asset in assets.items():
        first, last = ((day - request.start).days + 1 for day in days[index])
        outage = Outage(asset, max(first, 1), min(last, max(first, MOST_PERIODS)), left_mw[index] or 0.0)
        is_movable = index not in fixed and first >= 1 and last < MOST_PERIODS
        notices.append(Notice(outage, str(messages[index] or ""), str(owners[index] or ""), index in lines, is_movable))
    _tell_of_values([days[index] for index in assets], notices, request.start, account)
    return sorted(notices)


def _unusable(asset: str, span: Days | None, start: date) -> str | None:
    if span is None:
        return _BACKWARDS
    if span[1] < start:
        return f"over before {start}"
    return None if asset else _NAMELESS


def _rows_that_say(pattern: str, body: Body, columns: Sequence[int]) -> set[int]:
    saying = {cell for at in columns for cell in set(body.cells[at]) if re.search(pattern, spaced(cell))}
    return {index for at in columns for index, cell in enumerate(body.cells[at]) if cell in saying}


def _rows_that_have_begun(names: Sequence[str], body: Body, fields: Fields) -> set[int]:
    actual = [at for at in fields["start"] if re.search(words.ACTUAL, spaced(names[at]))]
    return {index for index, cell in enumerate(body.first_filled(actual)) if cell}


def _rows_of_lines(body: Body, fields: Fields, assets: Mapping[int, str], known: Assets | None) -> set[int]:
    """The scenario says what is a line. Without one, the list does."""
    if known:
        return {index for index, asset in assets.items() if asset in known.lines}
    named = zip(body.first_filled(fields["line"]), body.first_filled(fields["asset"]), strict=True)
    in_column = {index for index, (line, asset) in enumerate(named) if line and line == asset}
    return (in_column | _rows_that_say(words.A_LINE, body, fields["kind"])) & assets.keys()


def _tell_of_rows(lines: Sequence[int], dropped: Mapping[int, str], account: Account) -> None:
    counts = Counter(dropped.values())
    reasons = "".join(f", {count:,} {reason}" for reason, count in sorted(counts.items()))
    account.facts["Rows"] = f"{len(lines):,} read{reasons}, {len(lines) - len(dropped):,} used"
    if odd := [lines[index] for index, reason in dropped.items() if reason in (_BACKWARDS, _NAMELESS)]:
        account.warnings.append(f"left out, as they have no name or do not end after they start: rows {listed(odd)}.")


def _tell_of_whole_outages(
    export: PublishedTable, fields: Fields, used: Collection[int], silent: Sequence[int], account: Account
) -> None:
    """`silent` are the rows that give no capacity. If none does, it may be in a column that was not understood."""
    if not silent:
        return
    warning = f"taken as wholly out, as they give no available capacity: rows {listed(silent)}."
    spare = [at for at in range(len(export.names)) if at not in (*used, *fields["ignore"]) and any(export.sample[at])]
    numbers = [repr(export.names[at]) for at in spare if export.holds_numbers(at)]
    if numbers and not any(fields[name] for name in fields if "available" in name):
        warning += f" If {listed(numbers)} holds one, give --map available=COLUMN or --map unavailable=COLUMN."
    account.warnings.append(warning)


def _tell_of_values(spans: Sequence[Days], notices: Sequence[Notice], start: date, account: Account) -> None:
    if not notices:
        return
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    account.facts["Dates"] = f"{first} to {'no end' if last == date.max else last}, where period 1 is {start}"
    derates = sorted(
        (notice.outage.available_mw, notice.outage.asset, span[0])
        for notice, span in zip(notices, spans, strict=True)
        if notice.outage.available_mw
    )
    account.facts["Capacity"] = f"{len(notices) - len(derates):,} wholly out, {len(derates):,} derated"
    if derates:
        ends = (f"{mw:,.10g} MW ({asset}, {day})" for mw, asset, day in dict.fromkeys([derates[0], derates[-1]]))
        account.facts["Capacity"] += f", leaving {' to '.join(ends)}"
