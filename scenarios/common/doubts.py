"""Input that is valid, but probably not what was meant. Each doubt is a warning."""

import re
import unicodedata
from typing import Any

from scenarios.common.odd_loads import odd_values
from scenarios.common.settings import Settings
from scenarios.errors import listed
from scenarios.files.table.table import Table

_UNCHECKED_NAMES = ("group", "owner", "plant", "contract", "point")
_FEWEST_LOADS = 14
_FAR_LOAD = 3


def warn_of_doubts(table: Table[Any]) -> None:
    for name in filter(table.has, _UNCHECKED_NAMES):
        warn_of_spellings(table, name)
    if table.has("cost_per_mwh"):
        _warn_of_blank_costs(table)
    if table.has("asset") and table.has("start"):
        _warn_of_late_outages(table)
    if not table.has("hours"):
        _warn_of_odd_loads(table)


def warn_of_spellings(table: Table[Any], name: str) -> None:
    """For a column of names that no other table checks. Names that differ in case are still two names."""
    first_line: dict[str, int] = {}
    for line, value in table.values(name):
        first_line.setdefault(value, line)
    first: dict[str, str] = {}
    for value, line in first_line.items():
        parts = re.findall(r"\d+|[^\W\d_]", unicodedata.normalize("NFKC", str(value)).casefold())
        if parts and (other := first.setdefault(" ".join(parts), value)) != value:
            problem = f"{value!r} is not taken for {other!r} of row {first_line[other]}, so these are two {name}s."
            table.warn(line, name, f"{problem} If they are one, spell them alike.")


def late_blackouts(settings: Settings) -> list[str]:
    horizon, blackouts = settings.horizon, getattr(getattr(settings, "rules", None), "blackouts", ())
    late = [horizon.named(first) for first, _ in blackouts if first > horizon.periods]
    return [
        f"the one from {start} begins after the horizon, {horizon.described()}, and bars nothing." for start in late
    ]


def _warn_of_blank_costs(table: Table[Any]) -> None:
    blank = [line for line, row in table.numbered() if "cost_per_mwh" not in row.model_fields_set]
    if blank and len(blank) * 2 <= len(table) and table.rows[table.lines.index(blank[0])].cost_per_mwh == 0:
        others = f", as are those of rows {listed(blank[1:])}" if len(blank) > 1 else ""
        table.warn(blank[0], "cost_per_mwh", f"this blank is read as a cost of 0{others}. If that is meant, write 0.")


def _warn_of_late_outages(table: Table[Any]) -> None:
    horizon = table.horizon
    if horizon and (late := {line: row for line, row in table.numbered() if row.start > horizon.periods}):
        line, row = next(iter(late.items()))
        problem = f"this outage begins on {horizon.named(row.start)}, after the horizon, {horizon.described()},"
        others = f" The same goes for {len(late) - 1:,} more." if len(late) > 1 else ""
        table.warn(line, "start", f"{problem.replace(' on period', ' in period')} so it changes nothing.{others}")


def _warn_of_odd_loads(table: Table[Any]) -> None:
    """Only what is several times its neighbours, or a small part of them: a study's own loads may well jump."""
    order = "period" if table.has("period") else "hour"
    columns = [column for column in table.columns if column.name.partition(":")[0] == "load_mw"]
    if not columns or not table.has(order) or len(table) < _FEWEST_LOADS:
        return
    rows = sorted((row for row in table if not getattr(row, "point", None)), key=lambda row: getattr(row, order))
    for column in columns:
        cells = (getattr(row, column.field) for row in rows)
        loads = [cell if column.key is None else cell.get(column.key) for cell in cells]
        if None not in loads and (odd := odd_values(loads, least_change=_FAR_LOAD)):
            places = [(loads[at], getattr(rows[at], order)) for at in odd]
            named = table.horizon.named if table.horizon and order == "period" else "hour {}".format
            found = listed((f"{load:,.10g} in {named(place)}" for load, place in places), 6)
            table.warn(None, column.name, f"these loads stand far from their neighbours: {found}. Check them.")
