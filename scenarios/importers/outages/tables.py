"""Notices as a table of fixed outages, or as jobs that may move, and what may be written over."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from scenarios.errors import Fault, InputError, listed
from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import squash
from scenarios.files.sheet.opening import read_sheet
from scenarios.files.table.columns import PLACEHOLDER
from scenarios.importers.account import Account
from scenarios.importers.outages.notices import Notice, Outage


class Request(NamedTuple):
    """A row of the jobs table."""

    job: str
    unit: str | None
    line: str | None
    owner: str | None
    duration: int
    earliest: int
    latest: int
    preferred: int
    early_cost: float
    late_cost: float
    available_mw: float | None


def as_jobs(
    notices: Sequence[Notice], flex: int, periods: int | None, account: Account
) -> tuple[list[Request], list[Outage]]:
    """A job for each request, free to move `flex` periods either way at a cost of 1 a period, and the rest.

    A request that reaches past the horizon's `periods` stays fixed, or it would be pulled forward to fit.
    """
    fixed = {n.outage for n in notices if not n.is_movable or (periods is not None and n.outage.end > periods)}
    movable = list({notice.outage: notice for notice in notices if notice.outage not in fixed}.values())
    jobs = []
    for name, notice in zip(_job_names(movable), movable, strict=True):
        asset, start, end, available_mw = notice.outage
        unit, line, owner = (None, asset, notice.owner or None) if notice.is_line else (asset, None, None)
        earliest, latest = max(start - flex, 1), start + flex
        left_mw = None if notice.is_line else available_mw or None
        jobs.append(Request(name, unit, line, owner, end - start + 1, earliest, latest, start, 1, 1, left_mw))
    reach = "" if periods is None else ", or past the horizon"
    account.facts["Fixed"] = f"{len(fixed):,} (forced, begun, without an end{reach})"
    pairs = pairwise(zip(jobs, (notice.outage for notice in movable), strict=True))
    if clashes := [f"{a.job} and {b.job}" for (a, x), (b, y) in pairs if x.asset == y.asset and y.start <= x.end]:
        remedy = (
            "An asset takes one job at a time, so they will be moved apart. If they are one outage, merge their rows."
        )
        account.warnings.append(f"these requests overlap on one asset: {'; '.join(clashes[:10])}. {remedy}")
    return jobs, sorted(fixed)


def _job_names(notices: Sequence[Notice]) -> list[str]:
    """The request's own id, or else its asset, with a number where that is there more than once."""
    names = [notice.message or notice.outage.asset for notice in notices]
    counts, taken, unique = Counter(names), set(names), []
    numbers: Counter[str] = Counter()
    for name in names:
        numbered = name
        while counts[name] > 1 and numbered in taken:
            numbers[name] += 1
            numbered = f"{name}-{numbers[name]}"
        taken.add(numbered)
        unique.append(numbered)
    return unique


def earlier_outages(path: Path, remedy: str = "Give another --out.") -> list[list[Cell]]:
    """The rows of a file that is already there. It must be a table of outages, with no column that would be lost."""
    header, *rows = _rows(path) or [[]]
    names = [squash(name) for name in header]
    if not set(names) <= set(map(squash, Outage._fields)):
        raise InputError(Fault(str(path), f"holds another table, so it is left alone. {remedy}"))
    records = (dict(zip(names, row, strict=False)) for row in rows)
    return [[record.get(squash(name)) for name in Outage._fields] for record in records]


def check_jobs_replaceable(path: Path, account: Account) -> None:
    """Only placeholders and an earlier import are written over: jobs that the user typed are in no other file."""
    header, *rows = _rows(path) or [[]]
    if rows and tuple(header) != Request._fields and PLACEHOLDER not in header:
        problem = f"holds a table of your own, with {listed(header)}, so it is left alone."
        raise InputError(Fault(str(path), f"{problem} Give another --out, or remove the file."))
    if rows:
        account.facts["Replaced"] = f"the {len(rows):,} rows that {path} had"


def merged(
    earlier: Iterable[Sequence[Cell]], fixed: Sequence[Outage], imported: Collection[Outage]
) -> list[Sequence[Cell]]:
    """The earlier rows and the `fixed` ones. An earlier row that this list has too is now a job, or is among them."""
    written = {tuple(map(_plain, outage)) for outage in imported}
    return [*(row for row in earlier if tuple(map(_plain, row)) not in written), *fixed]


def _plain(cell: object) -> str:
    return str(cell or 0).removesuffix(".0")


def _rows(path: Path) -> list[Sequence[Cell]]:
    return [cells for _, cells in read_sheet(path).rows] if path.exists() and path.stat().st_size else []
