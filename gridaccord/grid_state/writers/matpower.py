"""A state as a MATPOWER case. PowSyBl runs its AC load flow."""

import io
from collections.abc import Sequence

import numpy as np
from scipy.io import savemat

from gridaccord.grid_state.state import AcFlow, Editor, GridState, Voltage
from gridaccord.grid_state.writers.powsybl import PowsyblEditor, solve_ac, without_native_remarks
from scenarios.importers.account import Account
from scenarios.importers.grids.formats import rows
from scenarios.importers.grids.grid_file import GridFile, staged
from scenarios.importers.grids.matlab.case import COLUMNS
from scenarios.importers.grids.matlab.program import read_case
from scenarios.importers.grids.model import GridModel
from scenarios.importers.grids.readers.matpower import ISOLATED, bus_key
from scenarios.importers.grids.readers.powsybl import library

_BUS, _GEN, _BRANCH, _DCLINE = (COLUMNS[name] for name in ("bus", "gen", "branch", "dcline"))
_PQ, _PV, _REFERENCE = 1, 2, 3
_GEN_COLUMNS = 21


class MatpowerEditor(Editor):
    @staticmethod
    def suffixes(file: GridFile) -> Sequence[str]:
        return (".m",)

    @staticmethod
    def ac_library() -> str:
        library("--ac")
        return PowsyblEditor.ac_library()

    def __init__(self, file: GridFile, model: GridModel, state: GridState) -> None:
        self._case, self._model, self._state = read_case(file, Account()), model, state
        self._buses = {bus_key(row[_BUS["BUS_I"]]): row for row in self._case.matrices["bus"]}
        for key, factor in state.load_factor.items():
            for column in ("PD", "QD", "GS"):
                self._buses[key][_BUS[column]] *= factor
            self._buses[key][_BUS["PD"]] += state.added_load_mw.get(key, 0.0)
        for key in state.out:
            matrix = key.split()[0]
            self._row(key)[COLUMNS[matrix]["GEN_STATUS" if matrix == "gen" else "BR_STATUS"]] = 0
        self._dispatch()
        self._place_references()

    def written(self, suffix: str) -> bytes:
        lines = ["function mpc = state", "mpc.version = '2';", f"mpc.baseMVA = {self._case.base_mva:.15g};"]
        for name, matrix in self._case.matrices.items():
            lines += [f"mpc.{name} = [", *("\t" + "\t".join(f"{x:.15g}" for x in row) + ";" for row in matrix), "];"]
        lines += [f"mpc.{name} = {text};" for name, text in self._case.others.items()]
        return "\n".join([*lines, ""]).encode()

    def ac_flow(self) -> AcFlow:
        """A branch is given its row as its rating, by which it is known again. A link is two fixed loads."""
        matrices = {name: np.array(self._case.matrices[name], dtype=float) for name in ("bus", "gen", "branch")}
        bus, gen, branch = (
            self._padded(matrices[n], w) for n, w in (("bus", 13), ("gen", _GEN_COLUMNS), ("branch", 13))
        )
        branch[:, [_BRANCH["RATE_B"], _BRANCH["RATE_C"]]] = 0
        branch[:, _BRANCH["RATE_A"]] = np.arange(len(branch)) + 1
        place = {key: at for at, key in enumerate(self._buses)}
        for link in self._model.links:
            mw = self._state.mw.get(link.key, 0.0)
            bus[[place[link.from_bus], place[link.to_bus]], _BUS["PD"]] += mw, -mw
        live = bus[bus[:, _BUS["BUS_TYPE"]] != ISOLATED]
        gen = gen[np.isin(gen[:, _GEN["GEN_BUS"]], live[:, 0])]
        branch = branch[np.isin(branch[:, :2], live[:, 0]).all(axis=1) & (branch[:, 0] != branch[:, 1])]
        mpc = {"version": "2", "baseMVA": float(self._case.base_mva), "bus": live, "gen": gen, "branch": branch}
        savemat(buffer := io.BytesIO(), {"mpc": mpc})
        with staged({"grid.mat": buffer.getvalue()}) as folder, without_native_remarks():
            network = library("--ac").network.load(folder / "grid.mat")
        flow = solve_ac(network)
        row_of = {key[0]: f"branch {row:.0f}" for key, row in rows(network.get_loading_limits(), "value")}
        voltages = {
            key: Voltage(flow.voltages[own].value, *bus[place[key], [_BUS["VMIN"], _BUS["VMAX"]]])
            for name, own in rows(network.get_bus_breaker_view_buses(), "bus_id")
            if own in flow.voltages and (key := name.removeprefix("BUS-")) in place
        }
        mva = {row_of[key]: value for key, value in flow.mva.items() if key in row_of}
        return AcFlow(flow.converged, flow.remark, flow.losses_mw, mva, voltages)

    @staticmethod
    def _padded(matrix: np.ndarray, width: int) -> np.ndarray:
        padded = np.zeros((len(matrix), width))
        if len(matrix):
            padded[:, : matrix.shape[1]] = np.clip(matrix[:, :width], -1e9, 1e9)
        return padded

    def _row(self, key: str) -> list[float]:
        matrix, row = key.split()
        return self._case.matrices[matrix][int(row) - 1]

    def _dispatch(self) -> None:
        """A generator that is no unit had no part in the plan, so it gives no real power."""
        for number, row in enumerate(self._case.matrices["gen"], 1):
            row[_GEN["PG"]] = self._state.mw.get(f"gen {number}", 0.0)
            row[_GEN["PMAX"]] = self._state.capacity_mw.get(f"gen {number}", row[_GEN["PMAX"]])
        for link in self._model.links:
            row = self._row(link.key)
            row[_DCLINE["PF"]] = row[_DCLINE["PT"]] = self._state.mw.get(link.key, 0.0)

    def _place_references(self) -> None:
        kind, bus_of = _BUS["BUS_TYPE"], {unit.key: unit.bus for unit in self._model.units}
        linked = {
            bus for link in self._model.links if link.key in self._state.mw for bus in (link.from_bus, link.to_bus)
        }
        for island in self._state.islands:
            running = [bus_of[unit] for unit in island.units] or [bus for bus in island.buses if bus in linked]
            references = {bus for bus in island.buses if self._buses[bus][kind] == _REFERENCE}
            for bus in references.difference(running):
                self._buses[bus][kind] = _PV if self._has_generator(bus) else _PQ
            if running and references.isdisjoint(running):
                self._buses[running[0]][kind] = _REFERENCE
            for bus in () if running else island.buses:
                self._buses[bus][kind] = ISOLATED

    def _has_generator(self, bus: str) -> bool:
        gens = self._case.records("gen")
        return any(gen["GEN_STATUS"] > 0 and bus_key(gen["GEN_BUS"]) == bus for gen in gens)


EDITOR = MatpowerEditor
