"""A load that an imported grid can carry, and units that it can then do without, for the placeholders."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from scenarios.errors import listed
from scenarios.importers.account import Account
from scenarios.importers.grids.islands import islands_of
from scenarios.importers.grids.model import GridModel, Line, Link, Unit

_MOST_JOBS = 5


class Balance:
    """Load and capacity of each island. One that links reach counts twice: with their MW, and with all they join."""

    def __init__(self, model: GridModel, load_mw: Mapping[str, float], capacity_mw: Mapping[str, float]) -> None:
        self._model, self._bus_load_mw, self._unit_mw = model, load_mw, capacity_mw
        self._islands_of: dict[str, list[int]] = defaultdict(list)
        self._load_mw: dict[int, float] = defaultdict(float)
        self._capacity_mw: dict[int, float] = defaultdict(float)
        self._export_mw: dict[int, float] = defaultdict(float)
        joined: Sequence[Line | Link] = [*model.lines, *model.links]
        for offset, branches in ((0, model.lines), (len(model.buses), joined))[: 2 if model.links else 1]:
            for bus, island in islands_of(model.buses, branches).items():
                self._islands_of[bus].append(island + offset)
                self._load_mw[island + offset] += load_mw.get(bus, 0.0)
        for unit in model.units:
            for island in self._islands_of[unit.bus]:
                self._capacity_mw[island] += capacity_mw[unit.key]
        for link in model.links:
            sender, receiver = self._islands_of[link.from_bus][0], self._islands_of[link.to_bus][0]
            if sender != receiver:
                for island, taken, given in (
                    (sender, -link.min_mw, link.max_mw),
                    (receiver, link.max_mw, -link.min_mw),
                ):
                    self._capacity_mw[island] += taken
                    self._export_mw[island] += given

    @property
    def servable_share(self) -> float:
        """The share of the load, at most all, that every island with any capacity can serve."""
        pairs = ((self._capacity_mw[island], load_mw) for island, load_mw in self._load_mw.items())
        return min([1.0, *(capacity_mw / load_mw for capacity_mw, load_mw in pairs if min(capacity_mw, load_mw) > 0)])

    def spare_units(self, load_factor: float, account: Account) -> list[Unit]:
        """A few of the smaller units, whose islands have enough capacity without them."""
        spare_mw = {island: self._capacity_mw[island] - load_factor * mw for island, mw in self._load_mw.items()}
        short = {island for island, mw in spare_mw.items() if mw < -1e-6}
        flooded = {island for island, mw in self._load_mw.items() if load_factor * mw + self._export_mw[island] < -1e-6}
        self._warn(short, "too little generation", "a unit or a line", account)
        self._warn(flooded, "more fixed generation than load", "a load or a line", account)
        fit = [u for u in self._model.units if all(self._unit_mw[u.key] < spare_mw[i] for i in self._islands_of[u.bus])]
        fit.sort(key=lambda unit: unit.p_max_mw)
        return [] if short or flooded else fit[: (len(fit) + 1) // 2][-_MOST_JOBS:]

    def _warn(self, islands: set[int], problem: str, cure: str, account: Account) -> None:
        loaded = (bus for bus in self._model.buses if islands and self._bus_load_mw.get(bus.key))
        if names := [bus.id for bus in loaded if islands.intersection(self._islands_of[bus.key])]:
            remedy = f"No period with that load can take maintenance until {cure} is added there."
            account.warnings.append(f"buses {listed(names)} lie on an island with {problem}. {remedy}")
