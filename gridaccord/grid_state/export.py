"""Writes the state of a period in the source's format, and reads it back before it is kept."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from gridaccord.display import counted
from gridaccord.grid_state import writers
from gridaccord.grid_state.period import Keys, PlannedPeriod
from gridaccord.grid_state.state import AcFlow, Editor, GridState
from gridaccord.negotiation.stored import StoredRun
from gridaccord.results.folder import INPUT_FOLDER, check_file, new_file, new_folder
from scenarios.errors import Fault, InputError, listed
from scenarios.files.csv_text import Cell, write_csv
from scenarios.importers.account import Account
from scenarios.importers.grids.formats import blamed_on, quiet
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.reading import format_of, read_grid

STATE_FILE = "state.csv"
_HEADER = ("id", "key", "in_service", "mw")


@dataclass(frozen=True)
class AcComparison:
    """All is by the source's keys."""

    library: str
    planned: AcFlow
    without_maintenance: AcFlow
    limits_mw: dict[str, float]
    line_ids: dict[str, str]
    bus_ids: dict[str, str]
    loaded_buses: list[str]


class GridExport:
    """All that could refuse the export is asked before anything is written."""

    def __init__(self, results: Path, period: str, out: Path, *, ac: bool) -> None:
        run = StoredRun.open(results, "export grid")
        run.require_plan()
        self.account, self._out, self._file = Account(), out, _source_of(run)
        self._format = format_of(self._file)
        if not find_spec(module := f"{writers.__name__}.{self._format.name}"):
            raise self._file.error("is of a format that can be read, but not written. The plan is in schedule.csv.")
        self._editor_type: type[Editor] = import_module(module).EDITOR
        self._suffix = self._checked_suffix()
        with quiet():
            self._ac_library = self._editor_type.ac_library() if ac else ""
        self.period = PlannedPeriod(run, period)
        self._keys = Keys(run.case, read_grid(self._file, Account(), self._format), self._file.origin)
        self._state, share = self.period.state(self._keys)
        self._give_account(share)

    def write(self) -> None:
        with self._library_at_work("write the state"):
            self._editor = self._editor_type(self._file, self._keys.model, self._state)
            written = GridFile(str(self._out), f"state{self._suffix or '.zip'}", self._editor.written(self._suffix))
            self._read_back(written)
        with new_file(self._out.with_name(STATE_FILE)) as table:
            write_csv(table, self._state_rows())
            with new_file(self._out) if self._suffix else new_folder(self._out) as draft:
                for name, data in written.members.items() or [("", written.data)]:
                    (draft / name).write_bytes(data)

    def ac_flows(self) -> AcComparison:
        """After `write`. The flows are advice, so a library that fails gives a remark and no error."""
        planned = self._ac_flow(self._editor)
        without = self._ac_flow(self.period.state(self._keys, with_jobs=False)[0]) if self.period.jobs else planned
        lines, model = zip(self._keys.lines, self.period.case.system.network.lines, strict=True), self._keys.model
        limits_mw = {key: line.limit_mw for key, line in lines if line.limit_mw}
        line_ids, bus_ids = ({each.key: each.id for each in elements} for elements in (model.lines, model.buses))
        loaded = [bus for bus, mw in model.load_mw.items() if mw * self._state.load_factor[bus]]
        return AcComparison(self._ac_library, planned, without, limits_mw, line_ids, bus_ids, loaded)

    def _ac_flow(self, of: Editor | GridState) -> AcFlow:
        try:
            with self._library_at_work("run the load flow"):
                return (of if isinstance(of, Editor) else self._editor_type(self._file, self._keys.model, of)).ac_flow()
        except InputError as error:
            return AcFlow(False, error.faults[0].message)

    @contextmanager
    def _library_at_work(self, task: str) -> Iterator[None]:
        with quiet(), blamed_on(self._file, f"its library cannot {task}", ""):
            yield

    def _checked_suffix(self) -> str:
        out, suffixes = self._out, self._editor_type.suffixes(self._file)
        if (suffix := out.suffix.lower()) not in suffixes:
            kinds = " or ".join(f"a name that ends in {each}" if each else "a new folder" for each in suffixes)
            raise InputError(Fault(str(out), f"cannot take a state of {self._file.name}. Give --out {kinds}."))
        check_file(table := out.resolve().with_name(STATE_FILE))
        if out.is_file() and out.stat().st_size == len(self._file.data) and out.read_bytes() == self._file.data:
            raise InputError(Fault(str(out), "is the grid that was imported, so it is left alone. Give another --out."))
        if table.is_file() and not table.read_bytes().startswith(",".join(_HEADER).encode()):
            raise InputError(
                Fault(str(table), "is no table of a state, so it is left alone. Give --out in another folder.")
            )
        return suffix

    def _read_back(self, written: GridFile) -> None:
        """A library may pass over a change that the format cannot hold, without a word."""
        model = self._format.read(written, Account())
        ids = {asset.key: asset.id for asset in self._keys.model.assets}
        if kept := [ids[asset.key] for asset in model.assets if asset.key in self._state.out]:
            others = [each for each in self._editor_type.suffixes(self._file) if each != self._suffix]
            remedy = f"Give --out a name that ends in {others[0]}." if others else "Give them a breaker in the source."
            raise written.error(f"would still have {listed(kept)} in service, so it is not written. {remedy}")

    def _state_rows(self) -> Iterator[list[Cell]]:
        yield [*_HEADER]
        for asset in self._keys.model.assets:
            yield [asset.id, asset.key, int(asset.key not in self._state.out), self._state.mw.get(asset.key)]

    def _give_account(self, share: float | None) -> None:
        state, model, facts, warnings = self._state, self._keys.model, self.account.facts, self.account.warnings
        load_mw = sum(mw * state.load_factor[bus] for bus, mw in model.load_mw.items()) + sum(
            state.added_load_mw.values()
        )
        facts["Jobs"] = listed(self.period.jobs) or "none"
        facts["Load"] = f"{load_mw:,.1f} MW, served by {counted(sum(len(i.units) for i in state.islands), 'unit')}"
        for label, assets in (("Units off", model.units), ("Lines out", model.lines), ("Links out", model.links)):
            if out := [asset.id for asset in assets if asset.key in state.out]:
                facts[label] = listed(out)
        if share is None:
            warnings.append("no dispatch balances every island in this period, so the slack must make up the rest.")
        elif share == math.inf:
            warnings.append("no dispatch keeps the lines' limits in this period, so this one overloads some.")
        else:
            facts["Dispatch"] = f"the nearest to loading all units alike, within {share:.0%} of the lines' limits"
        if missing := self._keys.missing.values():
            warnings.append(f"the plan's tables lack {listed(missing)}, so they are out of service too.")


def _source_of(run: StoredRun) -> GridFile:
    if (source := run.case.grid_source) is None:
        problem = "its scenario has no [source], so there is no grid file to put the state in."
        raise InputError(Fault(str(run.folder), f"{problem} Plan a scenario that `import grid` has written."))
    path = source.path_from(run.folder / INPUT_FOLDER)
    return GridFile(str(path), source.name, source.read(path))
