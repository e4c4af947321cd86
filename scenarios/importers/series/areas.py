"""A long table holds several areas, a row each. They are chosen or added up, and never mixed unasked."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

import numpy as np

from scenarios.errors import listed
from scenarios.files.notation.headings import words_of
from scenarios.importers import words
from scenarios.importers.account import Account, day_spans
from scenarios.importers.published import Body, PublishedTable
from scenarios.importers.series.intervals import time_columns

Sample = tuple[datetime, float]
_MOST_AREAS_SEARCHED = 100
_MOST_TIMES_SEARCHED = 500


def label_columns(export: PublishedTable) -> list[int]:
    """The columns that may say whose value a row holds: text, and numbers that are headed like a place."""
    unfit = {*time_columns(export), *export.matching(words.NOT_A_LABEL)}
    named = [at for at, name in enumerate(export.names) if name and at not in unfit]
    return [at for at in named if not export.holds_numbers(at) or _numbers_places(export, at)]


def _numbers_places(export: PublishedTable, at: int) -> bool:
    name = {*words_of(export.names[at])}
    return name <= words.PLACE | {"no", "number", "nr"} and all(str(cell).isdecimal() for cell in export.sample[at])


def one_series(
    export: PublishedTable,
    body: Body,
    labels: list[int],
    rows: dict[int, Sample],
    account: Account,
    *,
    summed: bool | None,
) -> list[Sample]:
    """`summed` is None for prices, which cannot be added up."""
    labels = [at for at in labels if _parts_rows_of_one_time(body.cells[at], rows)]
    texts = [at for at in labels if not export.holds_numbers(at)]
    labels = texts or [at for at in labels if len(set(body.cells[at])) < len(body.lines)]
    if not labels:
        if len(rows) > 1.5 * len({moment for moment, _ in rows.values()}):
            remedy = "If they are of different places, choose one with --where COLUMN=VALUE."
            account.warnings.append(f"several rows have the same time, and all of them count. {remedy}")
        return list(rows.values())
    at = max(labels, key=lambda at: len(set(body.cells[at])))
    name, areas = export.names[at], list(dict.fromkeys(str(body.cells[at][index]) for index in rows))
    total = next((area for area in areas if area.casefold() in words.TOTALS), None)
    if summed is not None:
        total = total or _sum_of_others(body.cells[at], rows)
    if summed is not None and not total and (summed or export.matching("ptid")):  # NYISO's zones
        account.facts["Summed"] = f"{name}: {listed(areas, 15)}"
        return _sums({index: tuple(body.cells[at][index] for at in labels) for index in rows}, rows, account)
    remedy = f'Choose one, as in --where "{name}={total or areas[0]}"'
    remedy += ", or add them up with --sum." if summed is not None and not total else "."
    if total and summed is not None:
        remedy += f" {total} is a total of others. For --sum, name those that you want, each with --where."
    raise export.error(f"the file holds several series: {listed(areas, 40)}. {remedy}", None, at)


def _parts_rows_of_one_time(cells: Sequence[object], rows: dict[int, Sample]) -> bool:
    first: dict[datetime, object] = {}
    differing = {moment for n, (moment, _) in rows.items() if first.setdefault(moment, cells[n]) != cells[n]}
    return len(differing) * 10 > len(first)


def _sum_of_others(cells: Sequence[object], rows: dict[int, Sample]) -> str | None:
    """The area whose load is, at nearly all times, the sum of that of all the others or of some of them."""
    by_time: dict[datetime, dict[str, float]] = defaultdict(dict)
    for index, (moment, value) in rows.items():
        by_time[moment][str(cells[index])] = value
    areas = [*max(by_time.values(), key=len)]
    whole = [[loads[area] for area in areas] for loads in by_time.values() if loads.keys() >= {*areas}]
    load = np.array(whole[:: 1 + len(whole) // _MOST_TIMES_SEARCHED])
    for at in np.argsort(-load.sum(axis=0))[:_MOST_AREAS_SEARCHED]:
        others = np.delete(load, at, axis=1)
        choices = [(np.ones(len(areas) - 1), 0.01)]
        if len(load) > len(areas) <= _MOST_AREAS_SEARCHED:
            choices.append((np.linalg.lstsq(others, load[:, at])[0].round().clip(0, 1), 0.002))
        for parts, tolerance in choices:
            agrees = np.abs(others @ parts - load[:, at]) < tolerance * np.abs(load[:, at])
            if others[:, parts > 0].any(axis=0).sum() > 1 and agrees.mean() >= 0.9:
                return areas[at]
    return None


def _sums(area_of: Mapping[int, object], rows: dict[int, Sample], account: Account) -> list[Sample]:
    """The sum at each time for which no area is missing. The two copies of a doubled hour are kept apart."""
    parts: dict[tuple[datetime, int], list[float]] = defaultdict(list)
    areas, counts = len(set(area_of.values())), Counter(moment for moment, _ in rows.values())
    copies: Counter[tuple[datetime, object]] = Counter()
    for index, (moment, value) in rows.items():
        if counts[moment] != areas:
            copies[moment, area_of[index]] += 1
        parts[moment, copies[moment, area_of[index]]].append(value)
    if short := {moment.date() for (moment, _), values in parts.items() if len(values) < areas}:
        account.warnings.append(f"times that lack one of the {areas} areas are left out, on {day_spans(short)}.")
    return [(moment, sum(values)) for (moment, _), values in parts.items() if len(values) == areas]
