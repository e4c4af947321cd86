"""A state as a pandapower network, and its AC load flow."""

import copy
import io
import math
from collections.abc import Sequence

from gridaccord.grid_state.state import AcFlow, Editor, GridState, Voltage
from scenarios.importers.account import Account
from scenarios.importers.grids.formats import rows
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.model import GridModel, megawatts
from scenarios.importers.grids.readers.pandapower import WINDINGS, bus_keys, load, run_dc_flow

_SCALED = {
    "load": ("p_mw", "q_mvar"),
    "motor": ("scaling",),
    "shunt": ("p_mw",),
    "ward": ("ps_mw", "qs_mvar", "pz_mw"),
    "xward": ("ps_mw", "qs_mvar", "pz_mw"),
    "gen": ("p_mw",),
    "sgen": ("p_mw", "q_mvar"),
    "storage": ("p_mw", "q_mvar"),
}
_SIDES = {"line": ("from", "to"), "trafo": ("hv", "lv"), "impedance": ("from", "to"), "trafo3w": WINDINGS}


class PandapowerEditor(Editor):
    @staticmethod
    def suffixes(file: GridFile) -> Sequence[str]:
        return list(dict.fromkeys((file.suffix, ".json")))

    @staticmethod
    def ac_library() -> str:
        return "pandapower"

    def __init__(self, file: GridFile, model: GridModel, state: GridState) -> None:
        self._net, self._state = load(file, Account()), state
        run_dc_flow(solved := copy.deepcopy(self._net))
        self._bus = bus_keys(solved)
        self._scale_loads({unit.key for unit in model.units})
        self._dispatch()
        self._take_out()
        self._place_slacks()

    def written(self, suffix: str) -> bytes:
        import pandapower
        import pandas as pd

        if suffix == ".json":
            return pandapower.to_json(self._net).encode()
        with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
            for name, table in pandapower.io_utils.to_dict_of_dfs(self._net, include_empty_tables=False).items():
                table.to_excel(writer, sheet_name=name)
            for cell in (cell for sheet in writer.book for row in sheet for cell in row if cell.data_type == "f"):
                cell.data_type = "s"  # a name stays text
        return buffer.getvalue()

    def ac_flow(self) -> AcFlow:
        import pandapower

        net = self._net
        try:
            pandapower.runpp(net, init="dc", enforce_q_lims=True, calculate_voltage_angles=True, max_iteration=30)
        except pandapower.LoadflowNotConverged:
            return AcFlow(False)
        losses_mw, mva = 0.0, dict[str, float]()
        for table, sides in _SIDES.items():
            result = net[f"res_{table}"]
            losses_mw += result.pl_mw.sum()
            for leg, side in enumerate(sides, 1):
                kilovolts = net.bus.vn_kv.reindex(net[table][f"{side}_bus"]).tolist()
                for (index, p, q, ka), kv in zip(
                    rows(result, f"p_{side}_mw", f"q_{side}_mvar", f"i_{side}_ka"), kilovolts, strict=True
                ):
                    key = f"{table} {index}/{leg}" if table == "trafo3w" else f"{table} {index}"
                    mva[key] = max(mva.get(key, 0.0), megawatts(kv, ka) if table == "line" else math.hypot(p, q))
        bounds = {index: rest for index, *rest in rows(net.bus, "min_vm_pu", "max_vm_pu")}
        voltages = {
            self._bus[index]: Voltage(value, *(bound or math.nan for bound in bounds[index]))
            for index, value in rows(net.res_bus, "vm_pu")
            if index in self._bus and value > 0
        }
        return AcFlow(True, "", losses_mw, mva, voltages)

    def _scale_loads(self, units: set[str]) -> None:
        import pandapower

        factors = self._state.load_factor
        for table, columns in _SCALED.items():
            frame = self._net[table]
            scale = [
                1.0 if f"{table} {i}" in units else factors.get(self._bus.get(bus, ""), 1.0)
                for i, bus in rows(frame, "bus")
            ]
            frame[list(columns)] = frame[list(columns)].mul(scale, axis=0)
        for bus, mw in self._state.added_load_mw.items():
            if not bus.startswith("bus "):
                raise ValueError(f"{bus} lies within a transformer, so it cannot have load")
            pandapower.create_load(self._net, _place(bus)[1], mw, name="planned load")

    def _dispatch(self) -> None:
        """Storage counts its power as consumption. An external grid has no set point."""
        for key, mw in self._state.mw.items():
            table, index = _place(key)
            frame, sign = self._net[table], -1 if table == "storage" else 1
            if table in ("sgen", "storage"):
                frame.loc[index, "q_mvar"] *= frame.loc[index, "scaling"]
            if table in ("gen", "sgen", "storage"):
                frame.loc[index, "scaling"] = 1.0
            if table != "ext_grid":
                frame.loc[index, "p_mw"] = sign * mw
            if key in self._state.capacity_mw:
                frame.loc[index, "min_p_mw" if sign < 0 else "max_p_mw"] = sign * self._state.capacity_mw[key]

    def _take_out(self) -> None:
        import pandapower

        net = self._net
        for key in sorted(self._state.out):
            whole, _, leg = key.partition("/")
            table, index = _place(whole)
            if leg:
                bus = net.trafo3w.loc[index, f"{WINDINGS[int(leg) - 1]}_bus"]
                pandapower.create_switch(net, bus, index, "t3", closed=False, name="planned outage")
            else:
                net[table].loc[index, "closed" if table == "switch" else "in_service"] = False

    def _place_slacks(self) -> None:
        """Only a `gen` can be one. Where none runs, the largest unit is made a `gen`."""
        import pandapower

        net = self._net
        slacks = {self._bus.get(bus) for _, bus, on in rows(net.ext_grid, "bus", "in_service") if on}
        slacks |= {
            self._bus.get(bus) for _, bus, on, slack in rows(net.gen, "bus", "in_service", "slack") if on and slack
        }
        for island in self._state.islands:
            if not island.units or not slacks.isdisjoint(island.buses):
                continue
            key = next((unit for unit in island.units if unit.startswith("gen ")), island.units[0])
            table, index = _place(key)
            if table == "gen":
                net.gen.loc[index, "slack"] = True
            else:
                row = net[table].loc[index]
                high_mw = -row["min_p_mw"] if table == "storage" else row["max_p_mw"]
                pandapower.create_gen(
                    net, row["bus"], self._state.mw[key], name=row["name"], slack=True, max_p_mw=high_mw
                )
                net[table].loc[index, "in_service"] = False


EDITOR = PandapowerEditor


def _place(key: str) -> tuple[str, int]:
    table, index = key.split()
    return table, int(index)
