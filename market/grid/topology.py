"""A grid with some lines out, as an update of low rank to the one factorisation of the whole grid."""

from collections.abc import Callable, Collection
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from market.grid.flows import MOST_FLOW_PER_MW, Grid
from market.grid.forest import Forest
from scenarios.arrays import Bools, Floats, Ints

_CACHED_NUMBERS = 30_000_000
_MOST_MARKS_CANCELLED = 16
"""Each line that is taken out uses up one of the 64 bits of the loop marks. After this many they are drawn anew."""


class RowCache:
    """Rows of a matrix that is too large to hold, computed in batches when first needed."""

    def __init__(self, compute: Callable[[Ints], Floats], count: int, width: int) -> None:
        self._compute = compute
        self._rows = np.empty((min(count, _CACHED_NUMBERS // max(width, 1)), width))
        self._place, self._filled = np.full(count, -1), 0

    def __getitem__(self, wanted: Ints) -> Floats:
        places = self._place[wanted]
        if places.min(initial=0) >= 0:
            return self._rows[places]
        missing = np.unique(wanted[places < 0])
        if self._filled + len(missing) > len(self._rows):
            self._place[:], self._filled, missing = -1, 0, np.unique(wanted)
            if len(missing) > len(self._rows):
                return self._compute(wanted)
        self._place[missing] = np.arange(self._filled, self._filled + len(missing))
        self._rows[self._filled : self._filled + len(missing)] = self._compute(missing)
        self._filled += len(missing)
        return self._rows[self._place[wanted]]


class Topologies:
    """Hands out the topologies of one grid, and keeps what they share."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        count = len(grid.susceptance)
        self.angle_gaps = RowCache(lambda lines: grid.angle_gaps(lines).T, count, count)
        self.marks = Forest(grid.ends, grid.susceptance != 0, grid.references, grid.bus_count).loop_marks()
        self.without: Callable[[frozenset[int]], Topology] = lru_cache(2_000_000 // (count + 1000))(
            lambda out: Topology(self, out)
        )


class Topology:
    """Injections must balance in each island. A line whose outage splits an island then carries nothing anyway.

    With T(l, c) the flow on l for 1 MW sent between the ends of c, this topology has T + `spread` @ `felt`.
    """

    def __init__(self, family: Topologies, out: Collection[int]) -> None:
        grid = self.grid = family.grid
        self.out = np.array(sorted(line for line in out if grid.susceptance[line]), dtype=np.int64)
        self.in_service: Bools = grid.susceptance != 0
        self.in_service[self.out] = False
        self.opened, marks = self._open_loops(family.marks)
        """The lines out that each opened a loop. The others split an island."""
        self.radial: Bools = self.in_service & (marks == 0)
        self.island_count, self.island_of_bus = grid.island_count, grid.island_of_bus
        if len(self.opened) < len(self.out):
            self.island_count, self.island_of_bus = self._islands(self.in_service)
        gaps = family.angle_gaps[self.opened]
        self.felt: Floats = gaps * grid.susceptance[self.opened, None]
        sent = (gaps * grid.susceptance).T
        rest = np.eye(len(self.opened)) - sent[self.opened]
        if len(rest) and (grid.susceptance < 0).any() and np.linalg.svd(rest)[1][-1] * MOST_FLOW_PER_MW < 1e-4:
            raise grid.undefined()
        self.spread: Floats = sent @ np.linalg.inv(rest)

    @cached_property
    def forest(self) -> Forest:
        return self._forest(self.in_service)

    def flows(self, injection_mw: Floats) -> Floats:
        """Phase shifts included."""
        flow_mw = self.grid.flows(injection_mw) + self.grid.shifted_mw
        if len(self.out):
            flow_mw += self.spread @ flow_mw[self.opened]
            flow_mw[self.out] = 0
        return flow_mw

    def _open_loops(self, marks: np.ndarray) -> tuple[Ints, np.ndarray]:
        opened: list[int] = []
        for line in self.out.tolist():
            if mark := int(marks[line]):
                opened.append(line)
                marks = np.where(marks & np.uint64(mark & -mark), marks ^ np.uint64(mark), marks)
                if len(opened) % _MOST_MARKS_CANCELLED == 0:
                    in_service = self.grid.susceptance != 0
                    in_service[opened] = False
                    marks = self._forest(in_service).loop_marks()
        return np.array(opened, dtype=np.int64), marks

    def _islands(self, in_service: Bools) -> tuple[int, Ints]:
        size = self.grid.bus_count
        graph = sparse.csr_array((np.ones(in_service.sum()), tuple(self.grid.ends[:, in_service])), shape=(size, size))
        return connected_components(graph, directed=False)

    def _forest(self, in_service: Bools) -> Forest:
        roots = np.unique(self._islands(in_service)[1], return_index=True)[1]
        return Forest(self.grid.ends, in_service, roots, self.grid.bus_count)
