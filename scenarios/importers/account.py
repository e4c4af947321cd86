"""What an importer tells its user."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from scenarios.errors import listed


@dataclass
class Account:
    """`facts` are what was understood, by label. `warnings` are what was left out or may be wrong."""

    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def left_out(self, names: Sequence[str], used: Collection[int]) -> None:
        """Names the file's columns that had no part in the result."""
        if others := [repr(name) for at, name in enumerate(names) if name and at not in used]:
            self.facts["Not used"] = listed(others, 12)


def day_spans(days: Iterable[date], most: int = 40) -> str:
    """`2024-01-04 to 2024-01-06 and 2024-01-09`."""
    runs: list[list[date]] = []
    for day in sorted(days):
        if runs and (day - runs[-1][1]).days == 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return listed((first if first == last else f"{first} to {last}" for first, last in runs), most)
