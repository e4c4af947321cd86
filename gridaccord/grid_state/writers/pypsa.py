"""A state as a PyPSA network of one snapshot."""

from collections.abc import Sequence

from gridaccord.grid_state.state import Editor, GridState
from scenarios.errors import InputError
from scenarios.importers.grids.formats import rows
from scenarios.importers.grids.grid_file import GridFile, packed, staged
from scenarios.importers.grids.model import GridModel
from scenarios.importers.grids.readers.pypsa import GENERATORS, by_snapshot, load, load_by_bus, nominal

_SCALED = {"loads": ("p_set", "q_set"), "generators": ("p_set",), "storage_units": ("p_set",)}


class PypsaEditor(Editor):
    @staticmethod
    def suffixes(file: GridFile) -> Sequence[str]:
        return (".nc", "") if file.suffix == ".nc" else ("", ".nc")

    @staticmethod
    def ac_library() -> str:
        raise InputError("--ac does not apply to PyPSA, whose load flow has no reactive limits. Export without it.")

    def __init__(self, file: GridFile, model: GridModel, state: GridState) -> None:
        self._network = network = load(file)
        self._state = state
        total_mw = load_by_bus(network).sum(axis=1)
        self._scale_loads(total_mw.argmax(), {unit.key for unit in model.units})
        same_day = total_mw[total_mw.index.date == state.day] if total_mw.index.dtype.kind == "M" else total_mw
        highest = same_day if len(same_day) else total_mw
        network.set_snapshots(highest.index[[highest.argmax()]])
        self._dispatch()
        self._take_out()

    def written(self, suffix: str) -> bytes:
        with staged({}) as folder:
            if suffix:
                self._network.export_to_netcdf(folder / "state.nc")
                return (folder / "state.nc").read_bytes()
            self._network.export_to_csv_folder(folder)
            return packed({path.name: path.read_bytes() for path in sorted(folder.iterdir())})

    def _scale_loads(self, snapshot: int, units: set[str]) -> None:
        """The factors are those of the loads at the snapshot that gave the shares."""
        network, factors = self._network, self._state.load_factor
        for table, attributes in _SCALED.items():
            frame, series = getattr(network, table), getattr(network, f"{table}_t")
            fixed = [name for name, bus in rows(frame, "bus") if bus in factors and f"{table} {name}" not in units]
            for attribute in attributes if fixed else ():
                values = by_snapshot(network, table, attribute).iloc[snapshot][fixed]
                frame.loc[fixed, attribute] = values * frame.bus[fixed].map(factors)
                series[attribute] = series[attribute].drop(columns=fixed, errors="ignore")
        network.shunt_impedances["g"] *= [factors.get(bus, 1.0) for bus in network.shunt_impedances.bus]
        for bus, mw in self._state.added_load_mw.items():
            network.add("Load", f"{bus} planned load", bus=bus, p_set=mw)

    def _dispatch(self) -> None:
        """Each unit's p_max_pu becomes static, and its maintenance is no longer to be planned."""
        network, state = self._network, self._state
        for table in (*GENERATORS, "links"):
            frame, series, size_mw = (
                getattr(network, table),
                getattr(network, f"{table}_t"),
                nominal(network, table, "p_nom"),
            )
            planned = [name for name in frame.index if f"{table} {name}" in state.mw]
            frame.loc[planned, "p_set"] = [float(state.mw[f"{table} {name}"]) for name in planned]
            series["p_set"] = series["p_set"].drop(columns=planned, errors="ignore")
            if table != "links":
                varying = series["p_max_pu"].columns.intersection(planned)
                frame.loc[varying, "p_max_pu"] = 1.0
                series["p_max_pu"] = series["p_max_pu"].drop(columns=varying)
                changed = [name for name in planned if f"{table} {name}" in state.capacity_mw]
                frame.loc[changed, "p_max_pu"] = [state.capacity_mw[f"{table} {n}"] / size_mw[n] for n in changed]
        if "maintainable" in network.generators:
            network.generators["maintainable"] = False

    def _take_out(self) -> None:
        generators = self._network.generators
        for table, _, name in (key.partition(" ") for key in self._state.out):
            getattr(self._network, table).loc[name, "active"] = False
        generators.loc[~generators.active & (generators.control == "Slack"), "control"] = "PV"
        for island in self._state.islands:
            names = [key.partition(" ")[2] for key in island.units if key.startswith("generators ")]
            if names and not (generators.control[names] == "Slack").any():
                generators.loc[names[0], "control"] = "Slack"


EDITOR = PypsaEditor
