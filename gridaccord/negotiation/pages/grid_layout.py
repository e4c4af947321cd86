"""Which buses a map shows, and where they stand."""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import chain, islice

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

from scenarios.arrays import Floats
from scenarios.common.network import Network

MOST_BUSES_BY_SPRINGS = 150
BUSES_OF_A_NEIGHBOURHOOD = 24
MOST_HOPS_JOINED = 12
MOST_HOPS_NEARBY = 4
_PIVOTS = 40


class GridLayout:
    """Buses are counted by their rows. Links join buses as lines do."""

    def __init__(self, network: Network) -> None:
        self._buses = network.buses.rows
        self.bus_at = {bus.bus: at for at, bus in enumerate(self._buses)}
        self.graph = nx.empty_graph(len(self._buses))
        branches = (*network.lines, *network.links)
        self.graph.add_edges_from((self.bus_at[row.from_bus], self.bus_at[row.to_bus]) for row in branches)

    @cached_property
    def whole(self) -> Floats:
        """x and y by bus: those of the table if every bus has them."""
        if all(bus.x is not None and bus.y is not None for bus in self._buses):
            return np.array([(bus.x, bus.y) for bus in self._buses], dtype=float)
        return self.places(range(len(self._buses)))

    def neighbourhood(self, centre: Sequence[int], nearby: Collection[int] = ()) -> list[int]:
        """The centre, those of the `nearby` buses that a short way joins to it, and then the buses around."""
        ways = nx.single_source_shortest_path(self.graph, centre[0], MOST_HOPS_JOINED)
        core = dict.fromkeys(chain(centre, *(ways.get(bus, ()) for bus in centre)))
        for way in sorted((ways[bus] for bus in nearby if bus in ways), key=len):
            if len(way) <= MOST_HOPS_NEARBY + 1 and len(core.keys() | way) <= BUSES_OF_A_NEIGHBOURHOOD * 2 // 3:
                core |= dict.fromkeys(way)
        around = chain.from_iterable(map(sorted, nx.bfs_layers(self.graph, list(core))))
        return sorted(islice(around, max(BUSES_OF_A_NEIGHBOURHOOD, len(core))))

    def places(self, buses: Collection[int]) -> Floats:
        """x and y of these buses, with the islands that they form side by side. Other buses have none."""
        places, left = np.full((len(self._buses), 2), np.nan), 0.0
        for island in sorted(map(sorted, nx.connected_components(self.graph.subgraph(buses)))):
            size, layout = np.sqrt(len(island)), _layout(self.graph, island)
            spread = (layout - layout.min(axis=0)) / np.maximum(np.ptp(layout, axis=0), 1e-9)
            places[island] = spread * size + (left, 0)
            left += size + 0.5
        return places


def _layout(graph: nx.Graph, island: list[int]) -> Floats:
    """NetworkX's layouts take minutes on thousands of buses. There the hops to a few pivots are projected instead."""
    if len(island) < 3:
        return np.array([(at, at) for at in range(len(island))], dtype=float)
    pivots = np.unique(np.linspace(0, len(island) - 1, _PIVOTS).astype(int))
    hops = shortest_path(nx.to_scipy_sparse_array(graph, island), unweighted=True, indices=pivots).T ** 2
    centred = hops - hops.mean(axis=0) - hops.mean(axis=1, keepdims=True) + hops.mean()
    projected = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    if len(island) > MOST_BUSES_BY_SPRINGS:
        return projected
    apart = projected + np.random.default_rng(0).normal(scale=0.01, size=projected.shape)
    layout = nx.kamada_kawai_layout(graph.subgraph(island), pos=dict(zip(island, apart, strict=True)))
    return np.array([layout[bus] for bus in island])
