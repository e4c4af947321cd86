"""A spanning forest of the lines in service, which shows the radial lines and what lies behind each."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import depth_first_order

from scenarios.arrays import Bools, Floats, Ints


class Forest:
    """`ends` holds the two buses of each line, and `roots` one bus of each island."""

    def __init__(self, ends: Ints, in_service: Bools, roots: Ints, bus_count: int) -> None:
        self._ends, self._in_service = ends, in_service
        top = bus_count  # one more node, above the roots
        edges = np.hstack([ends[:, in_service], [np.full(len(roots), top), roots]])
        graph = sparse.csr_array((np.ones(edges.shape[1]), tuple(edges)), shape=(top + 1, top + 1))
        order, parents = depth_first_order(graph, top, directed=False)
        sizes, above = [1] * (top + 1), parents.tolist()
        for bus in order[:0:-1].tolist():
            sizes[above[bus]] += sizes[bus]
        self._order = order[1:]
        self._first = np.argsort(self._order)
        self._after = self._first + sizes[:top]
        """A bus and all below it take the places from `_first` to before `_after` in `_order`."""
        below = np.where(parents[ends[0]] == ends[1], ends[0], np.where(parents[ends[1]] == ends[0], ends[1], -1))
        candidates = np.flatnonzero(in_service & (below >= 0))
        self._branches = candidates[np.unique(below[candidates], return_index=True)[1]]
        self._below = below

    def loop_marks(self) -> np.ndarray:
        """For each line, the exclusive or of a random 64-bit number for each basic loop that it lies on.

        It is 0 on a radial line. Lines whose marks cancel split an island when they are out together.
        """
        marks = np.random.default_rng(0).integers(1, 2**64, len(self._below), dtype=np.uint64)
        marks[self._branches] = marks[~self._in_service] = 0
        by_bus = np.zeros(len(self._order), dtype=np.uint64)
        np.bitwise_xor.at(by_bus, self._ends.ravel(), np.tile(marks, 2))
        running = np.bitwise_xor.accumulate(np.append(np.uint64(0), by_bus[self._order]))
        buses = self._below[self._branches]
        marks[self._branches] = running[self._after[buses]] ^ running[self._first[buses]]
        return marks

    def behind(self, radial_lines: Ints, by_bus: Floats) -> Floats:
        """For each radial line, the sum over the buses on its side away from the root. `by_bus` may have columns."""
        running = np.insert(by_bus[self._order].cumsum(axis=0), 0, 0, axis=0)
        buses = self._below[radial_lines]
        return running[self._after[buses]] - running[self._first[buses]]
