"""What every validated scenario has, whatever its kind."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeVar

import tomli_w

from scenarios.common.settings import Settings
from scenarios.common.source import SOURCE_FOLDER, GridSource
from scenarios.errors import Findings, InputError
from scenarios.files.csv_text import Cell, write_csv
from scenarios.files.schema.fields import Row
from scenarios.files.schema.keys import later_keys
from scenarios.files.table.table import Table
from scenarios.files.table.typed_rows import read_table_file

R = TypeVar("R", bound=Row)

SCENARIO_FILE = "scenario.toml"


@dataclass(frozen=True)
class Snapshot:
    """A scenario as it was understood, in plain values that need no file: the settings, and cells by table name.

    `grid_copy` is where the file of `[source]` lies. Only `write` reads it.
    """

    document: dict[str, Any]
    tables: dict[str, list[list[Cell]]]
    grid_copy: Path | None = None

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / SCENARIO_FILE).write_text(tomli_w.dumps(self.document), encoding="utf-8")
        for name, cells in self.tables.items():
            write_csv(folder / self.document["tables"][name], cells)
        if self.grid_copy and "source" in self.document:
            source = GridSource(**self.document["source"])
            with suppress(InputError):  # results are worth keeping without it, and `export grid` says what is missing
                GridSource.keep(source.name, source.read(self.grid_copy), folder)


@dataclass(frozen=True, repr=False)
class Scenario:
    """A validated input. Each kind adds its own typed fields. `sources` are the user's files that it was read from."""

    settings: Settings
    tables: Mapping[str, Table[Any]]
    warnings: tuple[str, ...]
    sources: tuple[Path, ...] = field(default=(), kw_only=True, compare=False)
    grid_copy: Path | None = field(default=None, kw_only=True)

    @property
    def grid_source(self) -> GridSource | None:
        """The file that its grid was imported from. `grid_copy` is where the copy was found, unchanged."""
        return getattr(self.settings, "source", None)

    @property
    def kind(self) -> str:
        return self.settings.kind

    @property
    def name(self) -> str:
        return self.settings.name

    def __repr__(self) -> str:
        return f"<{self.kind} scenario {self.name!r}>"

    def facts(self) -> dict[str, Any]:
        """Sizes and totals for `inspect`, as JSON values, by which users see that their input was read as meant."""
        return {}

    def read_table(
        self, path: Path, row_type: type[R], findings: Findings, *, most_rows: int | None = None
    ) -> Table[R]:
        """A table from outside, such as a plan, read like the scenario's own: by its [reading] and its calendar."""
        reading, horizon = self.settings.reading, self.settings.horizon
        return read_table_file(
            path, row_type, findings, most_rows=most_rows, reading=reading, horizon=horizon, name="schedule"
        )

    def snapshot(self) -> Snapshot:
        document = self.settings.model_dump(exclude_none=True)
        for key in later_keys(self.settings, self.settings.format):
            *sections, last = key.split(".")
            reduce(getitem, sections, document).pop(last, None)
        document["tables"] = {name: f"{name}.csv" for name in self.tables}
        if self.grid_source:
            document["source"]["file"] = f"{SOURCE_FOLDER}/{self.grid_source.name}"
        return Snapshot(document, {name: table.cells() for name, table in self.tables.items()}, self.grid_copy)
