"""What a format is, and how its library is called. To add one, add a file with a `FORMAT` to `readers`."""

import logging
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import metadata
from typing import Any, NamedTuple

from scenarios.errors import InputError
from scenarios.importers.account import Account
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.model import GridModel


class Format(NamedTuple):
    """`name` is that of its file. `files` tells the user which files it takes."""

    name: str
    files: str
    recognises: Callable[[GridFile], bool]
    read: Callable[[GridFile, Account], GridModel]


class Library(NamedTuple):
    package: str
    least_version: str
    extra: str

    def require(self, purpose: str) -> None:
        try:
            version = metadata.version(self.package)
        except metadata.PackageNotFoundError:
            version = ""
        if _numbers(version) < _numbers(self.least_version):
            found = f", not {version}" if version else ""
            install = f'pip install "gridaccord[{self.extra}]" (in a checkout: pip install -e ".[{self.extra}]")'
            raise InputError(f"{purpose} needs {self.package} {self.least_version} or later{found}. Run: {install}")


@contextmanager
def blamed_on(file: GridFile, problem: str, remedy: str) -> Iterator[None]:
    """Turns whatever a library raises over a file into a fault of that file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise file.error(f"{problem} ({cause}). {remedy}".strip()) from None


@contextmanager
def quiet() -> Iterator[None]:
    """The libraries remark on much that plays no part here. What does, the account says."""
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logging.disable(before)


def rows(frame: Any, *columns: str) -> Iterator[tuple[Any, ...]]:
    """A data frame's index and these columns, as plain values. A column that it lacks is None."""
    values = (frame[name].tolist() if name in frame else [None] * len(frame) for name in columns)
    return zip(frame.index.tolist(), *values, strict=True)


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]
