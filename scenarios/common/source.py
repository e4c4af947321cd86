"""The `[source]` section: the file that a grid was imported from, whose copy travels with the scenario."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Annotated

from pydantic import Field

from scenarios.errors import Fault, InputError
from scenarios.files.raw.encoding import read_bytes
from scenarios.files.schema.keys import Section

SOURCE_FOLDER = "source"


class GridSource(Section):
    file: Annotated[str, Field(min_length=1, max_length=1000)]
    sha256: Annotated[str, Field(min_length=64, max_length=64)]

    @classmethod
    def keep(cls, name: str, data: bytes, folder: Path) -> "GridSource":
        """Writes the copy into a scenario's folder."""
        (folder / SOURCE_FOLDER).mkdir(exist_ok=True)
        (folder / SOURCE_FOLDER / name).write_bytes(data)
        return cls(file=f"{SOURCE_FOLDER}/{name}", sha256=hashlib.sha256(data).hexdigest())

    @property
    def name(self) -> str:
        return PureWindowsPath(self.file).name

    def path_from(self, folder: Path) -> Path:
        return folder / self.file.replace("\\", "/")

    def read(self, path: Path) -> bytes:
        """The content of the copy, if it is still the file that was imported."""
        if not os.path.isfile(path):  # noqa: PTH113, Path.is_file raises on a long name
            raise InputError(Fault(str(path), "is missing. `export grid` needs it: put the imported file back there."))
        if hashlib.sha256(data := read_bytes(path)).hexdigest() != self.sha256.lower():
            problem = "has changed since the import. `export grid` needs it as it was: put it back, or import it again."
            raise InputError(Fault(str(path), problem))
        return data


def share_source(scenario_folder: Path, other: Path) -> None:
    """Lets two scenarios within one results folder share their copy on disk, where the file system can."""
    for copy in (scenario_folder / SOURCE_FOLDER).glob("*"):
        with suppress(OSError):
            link = copy.with_name(".link")
            link.hardlink_to(other / SOURCE_FOLDER / copy.name)
            link.replace(copy)
