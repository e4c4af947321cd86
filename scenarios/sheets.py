"""A file as numbered rows of cells, before any column has a meaning."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from scenarios.errors import Fault, InputError

Cell = str | int | float | date | None


@dataclass(frozen=True)
class Sheet:
    """`origin` names the file in messages. Rows carry their line number, and blank rows are left out."""

    origin: str
    rows: Sequence[tuple[int, Sequence[Cell]]]

    @classmethod
    def of(cls, origin: str, rows: Iterable[Sequence[Cell]]) -> "Sheet":
        """A sheet of cells that are already in memory, the header first."""
        return cls(origin, [(n, row) for n, row in enumerate(rows, 1) if any(cell not in ("", None) for cell in row)])


def read_text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be read ({error.strerror}). Check the path.")) from None
    except UnicodeDecodeError:
        raise InputError(Fault(str(path), "is not UTF-8 text. Save it as UTF-8.")) from None


def read_sheet(path: Path) -> Sheet:
    return Sheet.of(str(path), csv.reader(io.StringIO(read_text(path))))
