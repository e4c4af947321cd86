"""Bad input: where it is, what is wrong with it, and what to do."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches

MOST_FAULTS_SHOWN = 50


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing to mend. `row` counts the lines of the file from 1, as an editor or a spreadsheet shows them."""

    file: str
    message: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file, self.row and f"row {self.row}", self.column and f"column {self.column}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """A file or an argument cannot be used. `faults` lists everything that was found."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = tuple(Fault("", fault) if isinstance(fault, str) else fault for fault in faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - MOST_FAULTS_SHOWN:,} more faults")
        return "\n".join(lines)


@dataclass
class Findings:
    """Collects faults and warnings, so that the user sees all of them at once."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def stop_on_faults(self) -> None:
        if self.faults:
            files = list(dict.fromkeys(fault.file for fault in self.faults))
            raise InputError(*sorted(self.faults, key=lambda fault: (files.index(fault.file), fault.row or 0)))


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name most like `name`."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    if match := get_close_matches(name.lower()[:100], by_lower, n=1, cutoff=0.5):
        return f"Did you mean {by_lower[match[0]]!r}?"
    return f"Known: {listed(by_lower.values(), 12)}." if by_lower else ""


def listed(names: Iterable[object], most: int = 8) -> str:
    """`a, b, c and 5 more`."""
    texts = [str(name) for name in names]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def spans(periods: Iterable[int], most: int = 8) -> str:
    """`3-5 and 9` for the periods 3, 4, 5 and 9."""
    return listed((first if first == last else f"{first}-{last}" for first, last in stretches(periods)), most)


def named_periods(periods: Collection[int]) -> str:
    """`period 4`, `periods 3-5 and 9`."""
    return f"period{'s' if len(periods) > 1 else ''} {spans(periods)}"


def stretches(periods: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last period of each unbroken stretch."""
    found: list[tuple[int, int]] = []
    for period in sorted(set(periods)):
        first = found.pop()[0] if found and found[-1][1] == period - 1 else period
        found.append((first, period))
    return found
