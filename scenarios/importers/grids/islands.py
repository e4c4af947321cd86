"""Which buses hang together."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from scenarios.importers.grids.model import Bus, Line, Link


def islands_of(buses: Sequence[Bus], branches: Sequence[Line | Link]) -> dict[str, int]:
    """The number of each bus's island, by the bus's key."""
    index = {bus.key: at for at, bus in enumerate(buses)}
    ends = np.array([(index[branch.from_bus], index[branch.to_bus]) for branch in branches], dtype=int).reshape(-1, 2)
    graph = sparse.coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(len(index), len(index)))
    return dict(zip(index, connected_components(graph, directed=False)[1].tolist(), strict=True))
