"""A timeline in plain HTML, which holds thousands of bars and can be narrowed in the browser."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from scenarios.files.schema.horizon import Calendar

Look = Literal["window", "fixed", "origin", "job", "line-job", "shared", "refused"]
"""How a bar is drawn. Each is a class of page.css."""

_WORK: tuple[Look, ...] = ("job", "line-job", "shared", "refused")


@dataclass(frozen=True)
class Bar:
    """Periods `first` to `last`. The `tip` shows when the bar is pointed at."""

    first: int
    last: int
    look: Look
    tip: str
    job: str = ""
    owner: str = ""

    @property
    def is_work(self) -> bool:
        return self.look in _WORK


@dataclass(frozen=True)
class Lane:
    asset: str
    bars: Sequence[Bar]

    @property
    def owners(self) -> list[str]:
        """Those with work here, unless the asset stands for itself."""
        return list(
            dict.fromkeys(bar.owner for bar in self.bars if bar.look != "shared" and bar.owner not in ("", self.asset))
        )


@dataclass(frozen=True)
class Lanes:
    """`ticks` are labels by the period, or part of one, at whose beginning they stand."""

    lanes: Sequence[Lane]
    horizon: Calendar
    first: int
    last: int
    ticks: Mapping[float, str]
    names: Mapping[Look, str]
    caption: str

    def legend(self) -> dict[Look, str]:
        used = {bar.look for lane in self.lanes for bar in lane.bars}
        return {look: name for look, name in self.names.items() if look in used}
