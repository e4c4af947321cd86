"""The bundled examples: a folder each, whose scenario.toml opens with a comment that says what it is."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from typing import Any

from scenarios.common.scenario import SCENARIO_FILE
from scenarios.errors import InputError, nearest
from scenarios.files.csv_text import Cell, write_csv
from scenarios.files.sheet.opening import read_sheet
from scenarios.files.sheet.sheet import Sheet

_HOME = Path(__file__).parent


@dataclass(frozen=True)
class Example:
    """A table that is not on disk comes from the example's module in `generated`."""

    name: str

    @property
    def file(self) -> Path:
        return _HOME / self.name / SCENARIO_FILE

    @cached_property
    def _text(self) -> str:
        return self.file.read_text(encoding="utf-8")

    @cached_property
    def _document(self) -> dict[str, Any]:
        return tomllib.loads(self._text)

    @cached_property
    def _generated(self) -> dict[str, Sequence[Sequence[Cell]]]:
        return import_module(f"{__package__}.generated.{self.name.replace('-', '_')}").tables()

    @property
    def kind(self) -> str:
        return self._document["kind"]

    @property
    def description(self) -> str:
        return self._text.partition("\n")[0].lstrip("# ")

    @property
    def remarks(self) -> str:
        """The whole opening comment, which credits the data."""
        lines = takewhile(lambda line: line.startswith("#"), self._text.splitlines())
        return " ".join(filter(None, (line.lstrip("# ") for line in lines)))

    def sheet(self, entry: str) -> Sheet:
        path = self.file.parent / entry
        if path.exists():
            return read_sheet(path, origin=f"{self.name}/{path.name}")
        return Sheet.of(f"{self.name}/{entry}", self._generated[entry])

    def write(self, folder: Path) -> None:
        """A copy that stands alone: tables shared with another example come along."""
        (folder / SCENARIO_FILE).write_text(re.sub(r'"\.\./[\w-]+/', '"', self._text), encoding="utf-8")
        for entry in self._document["tables"].values():
            source, copy = self.file.parent / entry, folder / Path(entry).name
            if source.exists():
                copy.write_bytes(source.read_bytes())
            else:
                write_csv(copy, self._generated[entry])


def names() -> list[str]:
    return sorted(file.parent.name for file in _HOME.glob(f"*/{SCENARIO_FILE}"))


def find(name: str) -> Example:
    if name not in names():
        raise InputError(f"There is no bundled example {name!r}. {nearest(name, names())}")
    return Example(name)
