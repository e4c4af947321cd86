"""A sweep's points, the scenario at each, and the fingerprint by which a rerun knows the same sweep."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from gridaccord.sweep.axes import Axis, Change, Value
from scenarios.common.scenario import Scenario, Snapshot
from scenarios.errors import InputError
from scenarios.files.raw.encoding import read_bytes
from scenarios.files.sheet.opening import read_sheet
from scenarios.loading import restore

MOST_POINTS = 10_000


@dataclass(frozen=True)
class Point:
    """Points count from 1. `values` has one for each axis."""

    number: int
    values: tuple[Value, ...]


@dataclass(frozen=True)
class Grid:
    scenario: Scenario
    axes: Sequence[Axis]

    def check(self) -> None:
        """Refuses a grid that is too large, or in which no point can run."""
        if (count := math.prod(len(axis.values) for axis in self.axes)) > MOST_POINTS:
            raise InputError(f"This grid has {count:,} points, and the limit is {MOST_POINTS:,}. Give fewer values.")
        for path in self.files():
            read_sheet(path, self.scenario.settings.reading)
        first = None
        for point in self.points:
            try:
                self.scenario_at(point)
                return
            except InputError as error:
                first = first or f"No point of this grid is a valid scenario. With {self.label(point)}:\n{error}"
        raise InputError(str(first))

    @cached_property
    def points(self) -> list[Point]:
        """The last axis changes fastest."""
        combinations = itertools.product(*(axis.values for axis in self.axes))
        return [Point(number, values) for number, values in enumerate(combinations, 1)]

    def label(self, point: Point) -> str:
        return ", ".join(f"{axis.key}={value.text}" for axis, value in zip(self.axes, point.values, strict=True))

    def scenario_at(self, point: Point) -> Scenario:
        """Keys are set first, then other files are read, and then columns are scaled. Raises `InputError`."""
        snapshot, files, scales = self._snapshot, {}, []
        for axis, value in zip(self.axes, point.values, strict=True):
            if axis.change is Change.SCALE:
                scales.append((axis, value))
                continue
            snapshot = axis.applied(snapshot, value)
            if axis.change is Change.FILE and value.parsed is not None:
                files[axis.path[1]] = Path(value.parsed)
        if files and scales:
            snapshot, files = restore(snapshot, files).snapshot(), {}
        for axis, value in scales:
            snapshot = axis.applied(snapshot, value)
        return restore(snapshot, files)

    @cached_property
    def common_warnings(self) -> frozenset[str]:
        """Those that the scenario has unchanged, in the words that they have at a point."""
        return frozenset(restore(self._snapshot).warnings)

    def fingerprint(self) -> str:
        """Changes with any setting, cell or value that a point depends on."""
        axes = [(axis.key, [value.parsed for value in axis.values]) for axis in self.axes]
        files = [hashlib.sha256(read_bytes(_without_sheet(path))).hexdigest() for path in self.files()]
        text = json.dumps([self._snapshot.document, self._snapshot.tables, axes, files], default=str)
        return hashlib.sha256(text.encode()).hexdigest()

    @cached_property
    def _snapshot(self) -> Snapshot:
        return self.scenario.snapshot()

    def files(self) -> Iterator[Path]:
        for axis in self.axes:
            if axis.change is Change.FILE:
                yield from (Path(value.parsed) for value in axis.values if value.parsed is not None)


def _without_sheet(path: Path) -> Path:
    """`plan.xlsx` for `plan.xlsx#Jobs`."""
    return path if path.exists() else path.with_name(path.name.rpartition("#")[0] or path.name)
