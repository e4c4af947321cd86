"""A state of an imported grid, in the source's own keys, and what a format's writer does with one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.model import GridModel

USUAL_VOLTAGES = (0.9, 1.1)


class Island(NamedTuple):
    """`units` are those that run, the largest first."""

    buses: Sequence[str]
    units: Sequence[str]


@dataclass(frozen=True)
class GridState:
    """`mw` is what each unit in service gives, and each link carries. `capacity_mw` has those that differ from the
    source's. A bus's loads scale by its `load_factor`, and one whose loads add up to nothing gets `added_load_mw`.
    """

    out: frozenset[str]
    mw: Mapping[str, float]
    capacity_mw: Mapping[str, float]
    load_factor: Mapping[str, float]
    added_load_mw: Mapping[str, float]
    islands: Sequence[Island]
    day: date | None = None


class Voltage(NamedTuple):
    """Per unit. A bound that the source does not give is NaN."""

    value: float
    least: float
    most: float

    @property
    def excess(self) -> float:
        least = self.least if self.least > 0 else USUAL_VOLTAGES[0]
        most = self.most if 0 < self.most < 2 else USUAL_VOLTAGES[1]
        return max(least - self.value, self.value - most)


@dataclass(frozen=True)
class AcFlow:
    """`mva` is by line, at its worse end. A current counts at the nominal voltage, as its rating did."""

    converged: bool
    remark: str = ""
    losses_mw: float = 0.0
    mva: Mapping[str, float] = field(default_factory=dict)
    voltages: Mapping[str, Voltage] = field(default_factory=dict)


class Editor(ABC):
    """The source in a state. Nothing else of it is changed."""

    @staticmethod
    @abstractmethod
    def suffixes(file: GridFile) -> Sequence[str]:
        """Those that it can write for this source, the source's own first. A blank one is a folder."""

    @staticmethod
    @abstractmethod
    def ac_library() -> str:
        """The name of the library that runs the AC load flow. Raises `InputError` if there is none."""

    @abstractmethod
    def __init__(self, file: GridFile, model: GridModel, state: GridState) -> None: ...

    @abstractmethod
    def written(self, suffix: str) -> bytes:
        """The file's content. A folder is given as a zip."""

    def ac_flow(self) -> AcFlow:
        """With reactive limits, from DC angles. It may change what `written` gives."""
        raise NotImplementedError
