"""The buses and lines tables, for every kind that has a grid."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from scenarios.common.scenario_reader import Reader
from scenarios.files.schema.fields import Megawatts, Row, Since, not_below
from scenarios.files.table.table import Table
from scenarios.limits import LARGEST_MW, MOST_BUSES, MOST_LINES

SMALLEST_REACTANCE = 1e-8
Switch = Annotated[int, Field(ge=0, le=1)]


class BusRow(Row):
    bus: str
    load_share: Annotated[float, Field(ge=-LARGEST_MW, le=LARGEST_MW)]
    zone: str | None = None
    x: float | None = None
    y: float | None = None


class LineRow(Row):
    """A blank `limit_mw` is no limit. `emergency_mw` is the rating after the loss of another line."""

    line: str
    from_bus: str
    to_bus: str
    reactance: Annotated[float, Field(ge=-1e6, le=1e6)]
    limit_mw: Megawatts | None = None
    emergency_mw: Annotated[Megawatts | None, not_below("limit_mw"), Since(2)] = None
    contingency: Annotated[Switch, Since(2)] = 1
    monitored: Annotated[Switch, Since(2)] = 1
    shift_deg: Annotated[float, Field(ge=-360, le=360), Since(2)] = 0
    name: Annotated[str | None, Since(2)] = None

    @field_validator("reactance")
    @classmethod
    def _not_zero(cls, reactance: float) -> float:
        if abs(reactance) < SMALLEST_REACTANCE:
            raise ValueError("a line needs a reactance other than 0. Give a small one, or merge its two buses.")
        return reactance

    @field_validator("to_bus")
    @classmethod
    def _leads_elsewhere(cls, bus: str, info: ValidationInfo) -> str:
        if bus == info.data.get("from_bus"):
            raise ValueError(f"the line starts and ends at bus {bus!r}. Mend one end, or remove the row.")
        return bus


class LinkRow(Row):
    """A lossless transfer that the operator chooses, such as an HVDC line. A blank `min_mw` is −`max_mw`."""

    link: str
    from_bus: str
    to_bus: str
    max_mw: Annotated[float, Field(ge=-LARGEST_MW, le=LARGEST_MW)]
    min_mw: Annotated[float, Field(ge=-LARGEST_MW, le=LARGEST_MW)] | None = None

    @property
    def least_mw(self) -> float:
        return -self.max_mw if self.min_mw is None else self.min_mw


@dataclass(frozen=True)
class Network:
    """Without buses, the system is one copper plate."""

    buses: Table[BusRow]
    lines: Table[LineRow]
    links: Table[LinkRow]


def read_network(reader: Reader, units: Table[Any]) -> Network:
    """Reads both tables, and checks that lines and units sit on known buses."""
    buses = reader.table("buses", BusRow, key="bus", most_rows=MOST_BUSES)
    lines = reader.table("lines", LineRow, key="line", most_rows=MOST_LINES)
    links = reader.table("links", LinkRow, key="link", most_rows=MOST_LINES)
    if buses.columns:
        _check_links(links, buses)
        lines.check_known("from_bus", buses, "bus")
        lines.check_known("to_bus", buses, "bus")
        _check_units_have_buses(units, buses)
    elif lines.columns and buses.readable:
        reader.fault("tables.buses", "lines need buses. Name a buses table, or remove the lines table.")
    elif links.columns and buses.readable:
        reader.fault("tables.buses", "links need buses. Name a buses table, or remove the links table.")
    return Network(buses, lines, links)


def check_shares(buses: Table[BusRow], zone: str | None = None) -> None:
    """The shares of a zone, or of all buses, must add up to something that can be normalised."""
    shares = [bus.load_share for bus in buses if zone in (None, bus.zone)]
    if buses.columns and buses.complete and sum(shares) <= 1e-9 * sum(map(abs, shares)):
        whose = "the buses" if zone is None else f"zone {zone!r}"
        buses.fault(None, "load_share", f"the shares of {whose} add up to {sum(shares):g}. Make the sum positive.")


def _check_units_have_buses(units: Table[Any], buses: Table[BusRow]) -> None:
    if units.readable and not units.has("bus"):
        units.fault(None, "bus", "this column is missing. With a buses table, every unit needs a bus.")
        return
    units.check_known("bus", buses, "bus")
    for line, unit in units.numbered():
        if unit.bus is None:
            units.fault(line, "bus", f"unit {unit.unit} needs a bus, as there is a buses table.")


def _check_links(links: Table[LinkRow], buses: Table[BusRow]) -> None:
    links.check_known("from_bus", buses, "bus")
    links.check_known("to_bus", buses, "bus")
    for line, link in links.numbered():
        if link.from_bus == link.to_bus:
            links.fault(line, "to_bus", f"the link starts and ends at bus {link.to_bus!r}. Mend one end.")
        if link.least_mw > link.max_mw:
            problem = f"{link.max_mw:g} is below the least transfer, {link.least_mw:g}."
            links.fault(line, "max_mw", f"{problem} Mend it or min_mw, which if blank is the negative of max_mw.")
