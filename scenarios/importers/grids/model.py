"""The neutral description of a grid: what every reader gives, and what the tables are written from.

An element's `key` is the source's own handle for it, and `name` what people call it there. Elements refer to buses by
key. `id` is what the tables call it. A reader leaves it blank, unless the format has a rule of its own.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

NOT_GIVEN_MW = 9999
"""A capacity from here up is a format's default, and would pass every test of reserve."""
UNBOUNDED = math.inf
"""The capacity of a unit that stands for the world outside."""


@dataclass(slots=True)
class Element:
    key: str
    name: str
    id: str = field(default="", kw_only=True)


@dataclass(slots=True)
class Bus(Element):
    zone: str = ""
    x: float | None = None
    y: float | None = None


@dataclass(slots=True)
class Unit(Element):
    bus: str
    p_min_mw: float
    p_max_mw: float
    cost_per_mwh: float | None = None


@dataclass(slots=True)
class Line(Element):
    """`reactance` is per unit on 100 MVA, and the flow is 100 MW × (θ_from − θ_to − shift) / reactance."""

    from_bus: str
    to_bus: str
    reactance: float
    limit_mw: float | None = None
    emergency_mw: float | None = None
    shift_deg: float = 0.0


@dataclass(slots=True)
class Link(Element):
    from_bus: str
    to_bus: str
    min_mw: float
    max_mw: float


@dataclass
class Days:
    """A value for each day from `start`: load by bus, and what is available of the units that vary."""

    start: date
    count: int
    load_mw: dict[str, list[float]]
    available_mw: dict[str, list[float]]


class Overhaul(NamedTuple):
    unit: str
    days: int
    available_mw: float


class Noted(NamedTuple):
    key: str
    name: str
    mw: float | None


class Note(NamedTuple):
    """A guess, or something left out. `what` names the elements, and `outcome` says what became of them."""

    what: str
    outcome: str = "They are left out."


OUT_OF_SERVICE = {kind: Note(f"{kind} out of service") for kind in ("units", "lines", "links", "loads")}
NO_CAPACITY = Note("generators without capacity", "They are no units: their set points count as negative load.")
SET_POINT = Note(
    "units whose capacity is not given", "Each has its set point as p_max_mw: give the real figure in units.csv."
)
STORAGE = Note("storage", "Each is a unit of its discharge power. Its energy, and charging, are left out.")
LINK_LOSSES = Note("links with losses", "They are taken as lossless.")


@dataclass
class GridModel:
    """What is in service. `load_mw` is each bus's net fixed load, so it is less what is fed in and is no unit."""

    buses: list[Bus] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    load_mw: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    days: Days | None = None
    overhauls: list[Overhaul] = field(default_factory=list)
    notes: dict[Note, list[Noted]] = field(default_factory=lambda: defaultdict(list))
    keeps_dead_islands: bool = False

    @property
    def assets(self) -> list[Unit | Line | Link]:
        return [*self.units, *self.lines, *self.links]

    def note(self, note: Note, key: str, name: str = "", mw: float | None = None) -> None:
        self.notes[note].append(Noted(key, name, mw))

    def add_generator(self, unit: Unit, set_point_mw: float) -> bool:
        """Adds it as a unit if it has capacity, and says so. Otherwise its set point is negative load."""
        if unit.p_max_mw > 0:
            self.units.append(unit)
        else:
            self.load_mw[unit.bus] -= set_point_mw
            self.note(NO_CAPACITY, unit.key, unit.name, set_point_mw)
        return unit.p_max_mw > 0


def megawatts(kilovolts: float, kiloamperes: float) -> float:
    return math.sqrt(3) * kilovolts * kiloamperes
