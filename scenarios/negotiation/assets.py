"""How jobs and fixed outages refer to units, lines and links, and who owns them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scenarios.common.network import Network
from scenarios.common.planning import OutageRow
from scenarios.errors import nearest
from scenarios.files.table.table import Table
from scenarios.negotiation.schema import JobRow, SeriesRow, UnitRow

_MOST_HINTS = 20


class Assets:
    """The ids of units, lines and links. In format 2 they are all different, and a unique `name` may stand for one."""

    def __init__(self, units: Table[UnitRow], network: Network) -> None:
        self._tables: dict[str, Table[Any]] = {"unit": units, "line": network.lines, "link": network.links}
        self.ids = {kind: dict.fromkeys(name for _, name in t.values(kind)) for kind, t in self._tables.items()}
        self._readable = all(table.readable for table in self._tables.values())
        self._owners = {unit.unit: unit.owner or unit.unit for unit in units}
        self._hints: dict[str, str] = {}

    def check_distinct(self) -> None:
        for kind, other in (("line", "unit"), ("link", "unit"), ("link", "line")):
            for line, name in self._tables[kind].values(kind):
                if name in self.ids[other]:
                    self._tables[kind].fault(line, kind, f"{name!r} is also the id of a {other}. Rename one of them.")

    def replace_names(self, jobs: Table[JobRow], outages: Table[OutageRow], series: Table[SeriesRow]) -> None:
        """Puts the id wherever a table gives the name of a unit or line."""
        units, lines, either = self._ids_by_name("unit"), self._ids_by_name("line"), self._ids_by_name("unit", "line")
        if not (units or lines):
            return
        for at, job in enumerate(jobs):
            others = ";".join(either.get(name, name) for name in job.other_assets) or None
            given = {"unit": units.get(job.unit or ""), "line": lines.get(job.line or ""), "also_out": others}
            jobs.rows[at] = job.model_copy(update={column: name for column, name in given.items() if name})
        outages.rows[:] = [row.model_copy(update={"asset": either.get(row.asset, row.asset)}) for row in outages]
        _replace_unit_columns(series, units)

    def check_outages(self, outages: Table[OutageRow]) -> None:
        for line, asset in outages.values("asset"):
            if asset in self.ids["unit"] and asset in self.ids["line"]:
                outages.fault(line, "asset", f"{asset!r} names both a unit and a line. Rename one of them.")
            elif asset not in self.ids["link"]:
                self._check_known(outages, line, "asset", asset)
        for line, row in outages.numbered():
            if row.asset in self.ids["line"] and row.available_mw:
                outages.warn(line, "available_mw", f"line {row.asset} counts as wholly out: lines cannot be derated.")

    def check_jobs(self, jobs: Table[JobRow]) -> None:
        if jobs.readable and not (jobs.has("unit") or jobs.has("line")):
            jobs.fault(None, "unit", "this column is missing. Add unit, line or both to the header row.")
            return
        jobs.check_known("line", self._tables["line"], "line")
        for line, job in jobs.numbered():
            if bool(job.unit) == bool(job.line):
                remedy = "Keep one, and put the other in also_out." if job.unit else "Give one of them."
                has = "both a unit and a line" if job.unit else "neither a unit nor a line"
                jobs.fault(line, "unit", f"job {job.job} has {has}. {remedy}")
            elif job.line:
                self._check_line_job(jobs, line, job)
            elif job.owner not in (None, owner := self._owners.get(job.asset, job.owner)):
                problem = f"unit {job.unit} belongs to {owner}, not {job.owner}."
                jobs.fault(line, "owner", f"{problem} Clear this cell, or give the owner in the units table.")
            for asset in job.other_assets:
                if asset == job.asset:
                    jobs.fault(line, "also_out", f"{asset!r} is the job's own asset. Name only the others here.")
                self._check_known(jobs, line, "also_out", asset)

    def _check_line_job(self, jobs: Table[JobRow], line: int, job: JobRow) -> None:
        if job.available_mw:
            jobs.fault(line, "available_mw", f"line {job.line} cannot be derated. Clear this cell.")
        if job.agent in self.ids["unit"]:
            jobs.fault(line, "owner", f"the owner {job.agent!r} has the id of a unit. Give the owner another name.")

    def _check_known(self, table: Table[Any], line: int, column: str, asset: str) -> None:
        if asset not in self.ids["unit"] and asset not in self.ids["line"] and self._readable:
            if asset not in self._hints and len(self._hints) < _MOST_HINTS:
                self._hints[asset] = nearest(asset, self.ids["unit"] | self.ids["line"])
            table.fault(line, column, f"there is no unit or line {asset!r}. {self._hints.get(asset, '')}".rstrip())

    def _ids_by_name(self, *kinds: str) -> dict[str, str]:
        pairs = [(row.name, getattr(row, kind)) for kind in kinds for row in self._tables[kind] if row.name]
        count = Counter(name for name, _ in pairs)
        is_id = {name for kind in (*kinds, "link") for name in self.ids[kind]}
        return {name: asset for name, asset in pairs if count[name] == 1 and name not in is_id}


def _replace_unit_columns(series: Table[SeriesRow], units: Mapping[str, str]) -> None:
    for at, column in enumerate(series.columns):
        if column.field == "available_mw" and (unit := units.get(str(column.key))):
            if series.has(f"available_mw:{unit}"):
                series.fault(None, column.name, f"unit {unit} also has a column under its id. Remove one.")
            series.columns[at] = replace(column, key=unit, name=f"available_mw:{unit}")
    for at, row in enumerate(series):
        available = {units.get(unit, unit): mw for unit, mw in row.available_mw.items()}
        series.rows[at] = row.model_copy(update={"available_mw": available})
