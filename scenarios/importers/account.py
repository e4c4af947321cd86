"""What an importer tells its user."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from scenarios.errors import listed


@dataclass
class Account:
    """`facts` are what was understood, by label. `warnings` are what was left out or may be wrong."""

    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def day_spans(days: Iterable[date], most: int = 40) -> str:
    """`2024-01-04 to 2024-01-06 and 2024-01-09`."""
    runs: list[list[date]] = []
    for day in sorted(days):
        if runs and (day - runs[-1][1]).days == 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return listed((first if first == last else f"{first} to {last}" for first, last in runs), most)
