"""A state as PSS/E or IIDM, and PowSyBl's AC load flow. CGMES and UCTE become IIDM, as they do not read back."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from gridaccord.grid_state.state import AcFlow, Editor, GridState, Voltage
from scenarios.importers.grids.formats import rows
from scenarios.importers.grids.grid_file import GridFile, staged
from scenarios.importers.grids.model import GridModel, megawatts
from scenarios.importers.grids.readers.powsybl import SIDES, library, load, suffix_of

_WRITTEN = {
    ".raw": ("PSS/E", {}),
    ".rawx": ("PSS/E", {"psse.export.raw-format": "false"}),
    ".xiidm": ("XIIDM", {}),
    ".jiidm": ("JIIDM", {}),
}
_SCALED = {
    "loads": ("p0", "q0"),
    "boundary_lines": ("p0", "q0"),
    "generators": ("target_p",),
    "batteries": ("target_p",),
}

Terminal = tuple[str, str]


class PowsyblEditor(Editor):
    @staticmethod
    def suffixes(file: GridFile) -> Sequence[str]:
        return list(dict.fromkeys(suffix for suffix in (suffix_of(file) or "", ".xiidm") if suffix in _WRITTEN))

    @staticmethod
    def ac_library() -> str:
        return "PowSyBl"

    def __init__(self, file: GridFile, model: GridModel, state: GridState) -> None:
        self._model, self._state = model, state
        for removing in (False, True):
            self._network = load(file)
            self._bus_before = self._terminals()
            self._scale_loads()
            self._dispatch()
            self._take_out(removing=removing)
            if self._spares_the_rest():
                break
        self._place_slacks()
        self._hold_voltages()

    def written(self, suffix: str) -> bytes:
        with staged({}) as folder:
            self._network.save(folder / f"state{suffix}", *_WRITTEN[suffix])
            return (folder / f"state{suffix}").read_bytes()

    def ac_flow(self) -> AcFlow:
        flow = solve_ac(self._network)
        before = {bus: self._bus_before.get(terminal, bus) for terminal, bus in self._terminals().items()}
        return replace(flow, voltages={before.get(bus, bus): voltage for bus, voltage in flow.voltages.items()})

    def _terminals(self) -> dict[Terminal, str]:
        """The bus of each end that is connected. Buses are numbered anew whenever a switch moves."""
        return {
            (key, side): bus for key, side, bus in rows(self._network.get_terminals(), "element_side", "bus_id") if bus
        }

    def _scale_loads(self) -> None:
        network, factors = self._network, self._state.load_factor
        units = [unit.key for unit in self._model.units]
        for table, columns in _SCALED.items():
            frame = getattr(network, f"get_{table}")(all_attributes=True).drop(units, errors="ignore")
            frame = frame[~frame.paired] if table == "boundary_lines" else frame
            factor = frame.bus_id.map(lambda bus: factors.get(bus, 1.0)).astype(float)
            getattr(network, f"update_{table}")(frame[list(columns)].mul(factor, axis=0))
            if table == "boundary_lines" and len(given := network.get_boundary_lines_generation()[["target_p"]]):
                network.update_boundary_lines_generation(given.mul(factor, axis=0).dropna())
        columns = ("fictitious_p0", "fictitious_q0")
        for bus, p_mw, q_mvar in rows(network.get_buses(attributes=list(columns)), *columns):
            if abs(p_mw) > 0 and (factor := factors.get(bus)) is not None:
                network.update_buses(id=bus, fictitious_p0=p_mw * factor, fictitious_q0=q_mvar * factor)
        if self._state.added_load_mw:
            self._add_loads()

    def _add_loads(self) -> None:
        """In a node-breaker model a load needs a node of its own, which is tied to one of the bus."""
        network = self._network
        drawn = {
            bus: (key, level)
            for key, bus, level in rows(network.get_bus_breaker_view_buses(), "bus_id", "voltage_level_id")
        }
        kinds = dict(rows(network.get_voltage_levels(attributes=["topology_kind"]), "topology_kind"))
        for bus, mw in self._state.added_load_mw.items():
            if bus not in drawn:
                raise ValueError(f"bus {bus} lies within a transformer, so it cannot have load")
            key, level = drawn[bus]
            place: dict[str, Any] = {"bus_id": key}
            if kinds[level] == "NODE_BREAKER":
                nodes = network.get_node_breaker_topology(level).nodes
                here = {element for (element, _), at in self._bus_before.items() if at == bus}
                place = {"node": int(nodes.index.max()) + 1}
                tie = int(nodes.index[nodes.connectable_id.isin(here)][0])
                network.create_internal_connections(voltage_level_id=level, node1=tie, node2=place["node"])
            network.create_loads(id=f"{bus} planned load", voltage_level_id=level, p0=mw, q0=0.0, **place)

    def _dispatch(self) -> None:
        network, state = self._network, self._state
        for table in ("generators", "batteries"):
            frame = getattr(network, f"get_{table}")(attributes=["min_p", "max_p", "target_p"])
            frame = frame[frame.index.isin(list(state.mw))].copy()
            frame["target_p"] = [float(state.mw[key]) for key in frame.index]
            frame["max_p"] = [float(state.capacity_mw.get(key, mw)) for key, mw in rows(frame, "max_p")]
            update = getattr(network, f"update_{table}")
            update(frame[["min_p"]].clip(upper=frame.max_p, axis=0))
            update(frame[["max_p", "target_p"]])
        for link in self._model.links:
            mw = state.mw.get(link.key, 0.0)
            mode = "SIDE_1_RECTIFIER_SIDE_2_INVERTER" if mw >= 0 else "SIDE_1_INVERTER_SIDE_2_RECTIFIER"
            network.update_hvdc_lines(id=link.key, target_p=abs(mw), converters_mode=mode)

    def _take_out(self, *, removing: bool) -> None:
        """`disconnect` does nothing where there is no breaker to open. A link or a tie line is opened at its ends."""
        network, gone, parts = self._network, [], self._parts()
        three_windings = set(network.get_3_windings_transformers(attributes=[]).index)
        for key in sorted(self._state.out):
            whole, _, leg = key.rpartition("/")
            if whole not in three_windings:
                opened = not removing and all(map(self._disconnected, parts.get(key, [key])))
                gone += [] if opened else [key]
            elif removing and {f"{whole}/{n}" for n in "123"} <= self._state.out:
                gone.append(whole)
            else:
                network.update_3_windings_transformers(id=whole, **{f"connected{leg}": False})
        for key in dict.fromkeys(gone):
            network.remove_elements(key)

    def _disconnected(self, key: str) -> bool:
        return self._network.disconnect(key, operate_disconnectors=True)

    def _parts(self) -> dict[str, list[str]]:
        """The halves of each tie line, and the converter stations of each link."""
        ties = rows(self._network.get_tie_lines(), "boundary_line1_id", "boundary_line2_id")
        links = rows(self._network.get_hvdc_lines(), "converter_station1_id", "converter_station2_id")
        return {key: parts for key, *parts in (*ties, *links)}

    def _spares_the_rest(self) -> bool:
        """Whether the switches that opened cut off what is out, and neither cut off nor parted anything else."""
        after, ends_out = self._terminals(), self._ends_out()
        kept = {(bus, after.get(end)) for end, bus in self._bus_before.items() if end not in ends_out}
        return ends_out.isdisjoint(after) and len(dict(kept)) == len(kept)

    def _ends_out(self) -> set[Terminal]:
        parts = self._parts()
        out = {part for key in self._state.out for part in parts.get(key, [key])}
        return {(key, side) for key, side in self._bus_before if key in out or f"{key}/{SIDES.get(side)}" in out}

    def _place_slacks(self) -> None:
        network, bus_of = self._network, {unit.key: unit.bus for unit in self._model.units}
        after, levels = self._terminals(), dict(rows(network.get_injections(), "voltage_level_id"))
        before = {bus: self._bus_before.get(terminal) for terminal, bus in after.items()}
        slacks = {level: before.get(bus) for level, bus in rows(network.get_extensions("slackTerminal"), "bus_id")}
        running = {bus_of[unit] for island in self._state.islands for unit in island.units}
        if lost := [level for level, bus in slacks.items() if bus not in running]:
            network.remove_extensions("slackTerminal", lost)
        kept = {bus for bus in slacks.values() if bus in running}
        for island in self._state.islands if slacks else ():
            if island.units and kept.isdisjoint(island.buses):
                unit = island.units[0]
                network.create_extensions("slackTerminal", voltage_level_id=levels[unit], element_id=unit)

    def _hold_voltages(self) -> None:
        """In an island where no generator is left that holds a voltage, the largest holds its nominal one."""
        network = self._network
        generators = network.get_generators(attributes=["voltage_regulator_on", "voltage_level_id"])
        held = {
            self._bus_before.get((key, ""))
            for key, on in rows(generators, "voltage_regulator_on")
            if on and key not in self._state.out
        }
        kilovolts = dict(rows(network.get_voltage_levels(), "nominal_v"))
        for island in self._state.islands:
            unit = next((unit for unit in island.units if unit in generators.index), None)
            if unit and held.isdisjoint(island.buses):
                target_kv = kilovolts[generators.voltage_level_id[unit]]
                network.update_generators(id=unit, regulated_element_id=unit, target_v=target_kv)
                network.update_generators(id=unit, voltage_regulator_on=True)


EDITOR = PowsyblEditor


def solve_ac(network: Any) -> AcFlow:
    """Losses are shared among the units. Links keep their set points."""
    loadflow = library("--ac").loadflow
    parameters = loadflow.Parameters(
        voltage_init_mode=loadflow.VoltageInitMode.DC_VALUES,
        use_reactive_limits=True,
        hvdc_ac_emulation=False,
        component_mode=loadflow.ComponentMode.ALL_CONNECTED,
        provider_parameters={"slackDistributionFailureBehavior": "LEAVE_ON_SLACK_BUS"},
    )
    with without_native_remarks():
        results = loadflow.run_ac(network, parameters)
    tried = [each for each in results if each.status.name != "NO_CALCULATION"] or results
    if failed := [each.status_text for each in tried if each.status.name != "CONVERGED"]:
        return AcFlow(False, failed[0])
    levels = {
        key: rest
        for key, *rest in rows(network.get_voltage_levels(), "nominal_v", "low_voltage_limit", "high_voltage_limit")
    }
    voltages = {
        bus: Voltage(*(value / levels[level][0] for value in (kv, *levels[level][1:])))
        for bus, kv, level in rows(network.get_buses(), "v_mag", "voltage_level_id")
        if kv > 0
    }
    by_current = {
        (key, SIDES.get(side, 1)) for key, side, kind, *_ in network.get_loading_limits().index if kind == "CURRENT"
    }
    losses_mw, mva = 0.0, dict[str, float]()
    for line, end, (p_mw, q_mvar, amperes, level) in _ends(network):
        if not math.isnan(p_mw):
            losses_mw += p_mw
            flow = megawatts(levels[level][0], amperes / 1000) if end in by_current else math.hypot(p_mw, q_mvar)
            mva[line] = max(mva.get(line, 0.0), flow)
    return AcFlow(True, "", losses_mw, mva, voltages)


def _ends(network: Any) -> Iterator[tuple[str, tuple[str, int], list[Any]]]:
    """Each line's key, each of its ends as the limits know it, and P, Q, I and the voltage level there."""
    for table, count in (("lines", 2), ("2_windings_transformers", 2), ("3_windings_transformers", 3)):
        frame = getattr(network, f"get_{table}")()
        for n in range(1, count + 1):
            for key, *values in rows(frame, f"p{n}", f"q{n}", f"i{n}", f"voltage_level{n}_id"):
                yield f"{key}/{n}" if count == 3 else key, (key, n), values
    for key, tie, *values in rows(network.get_boundary_lines(), "tie_line_id", "p", "q", "i", "voltage_level_id"):
        if tie:
            yield tie, (key, 1), values


@contextmanager
def without_native_remarks() -> Iterator[None]:
    """The library's runtime writes remarks on itself to standard error, past Python."""
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)
