"""The reasons for which a place is refused: it holds the input or the user's files, or cannot be written."""

import errno
import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

from gridaccord.results.draft import KEPT_PREFIX
from gridaccord.results.summary import INPUT_FOLDER
from scenarios.common.scenario import SCENARIO_FILE
from scenarios.errors import Fault, InputError

_MOST_BYTES_IN_A_NAME = 255
# A folder with only these looks empty to its user: a new volume, one that a file manager has shown, or one of ours.
_CLUTTER = re.compile(
    rf"lost\+found|\.DS_Store|Thumbs\.db|desktop\.ini|\.gitkeep|\.gridaccord\..*|{KEPT_PREFIX}\w{{8}}"
)
_REMEDIES = {
    errno.ENOSPC: "Make room",
    errno.EDQUOT: "Make room",
    errno.EACCES: "Check its permissions, close any program that has its files open",
}


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(cannot_be_written(path, error)) from None


def cannot_be_written(path: Path, error: OSError) -> Fault:
    cause = error.strerror or (os.strerror(error.errno) if error.errno else str(error))
    remedy = f"{_REMEDIES[error.errno]}, or give" if error.errno in _REMEDIES else "Give"
    return Fault(str(path), f"cannot be written ({cause}). What was there is intact. {remedy} another place.")


def try_writing_in(folder: Path) -> None:
    """Only a trial tells, as permissions and disks are of many kinds. It leaves nothing."""
    path = Path(os.path.realpath(folder))
    nearest = next(step for step in (path, *path.parents) if _exists(step))
    if any(len(os.fsencode(name)) > _MOST_BYTES_IN_A_NAME for name in path.relative_to(nearest).parts):
        raise OSError(errno.ENAMETOOLONG, os.strerror(errno.ENAMETOOLONG))
    with TemporaryFile(dir=nearest) as trial:
        trial.write(b"room")


def own_input_among(reads: Iterable[Path], folder: Path) -> set[str]:
    """Refuses a folder that holds what the command reads, but for a scenario that is run from its `input/`.

    Gives the names of that scenario's files. They may be written again, as the new results hold the same.
    """
    inside = [name for file in reads if (name := _name_in(folder, file))]
    is_own = f"{INPUT_FOLDER}/{SCENARIO_FILE}" in inside
    for name in inside:
        if not (is_own and name.startswith(f"{INPUT_FOLDER}/")):
            problem = f"is read by this command, and lies in the folder for its results, {folder}."
            raise InputError(Fault(str(folder / name), f"{problem} Give another place for them, or move the file."))
    return set(inside)


def check_holds_nothing(folder: Path, problem: str) -> None:
    if _exists(folder) and not folder.is_dir():
        raise InputError(Fault(str(folder), "is a file, so it is left alone. Give a new or empty folder."))
    if folder.is_dir() and not all(_CLUTTER.fullmatch(entry.name) for entry in folder.iterdir()):
        raise InputError(Fault(str(folder), f"{problem}, so it is left alone. Give a new or empty folder."))


def check_unprotected(place: Path, names: Iterable[str] = (), *, even_for_root: bool = False) -> None:
    """A rename would replace a write-protected file without a word, which is not what its owner meant."""
    steps = {step for name in names for step in (Path(name), *Path(name).parents)}
    for path in (place, *(place / step for step in sorted(steps))):
        with suppress(FileNotFoundError, NotADirectoryError):
            is_protected = not path.stat().st_mode & 0o222
            if (is_protected and even_for_root) or ((is_protected or path.is_dir()) and not os.access(path, os.W_OK)):
                problem = "cannot be written, as it is write-protected. Lift the protection, or give another place."
                raise InputError(Fault(str(path), problem))


def check_free(folder: Path, names: Iterable[str], ours: Collection[str]) -> None:
    """Refuses to write a name under which the user has something, or to write through a link."""
    for name in sorted(set(names).difference(ours)):
        above = (folder / step for step in reversed(Path(name).parents[:-1]))
        blocked = next((path for path in above if path.is_symlink() or path.is_file()), folder / name)
        if os.path.lexists(blocked):
            problem = "is in the way, and gridaccord did not write it. Move it, or give another place."
            raise InputError(Fault(str(blocked), problem))


def _exists(path: Path) -> bool:
    """Unlike `Path.exists`, it raises for a loop of links."""
    try:
        path.stat()
    except FileNotFoundError:
        return False
    return True


def _name_in(folder: Path, file: Path) -> str | None:
    """The file's name within the folder, by whichever links and spellings the two are given."""
    real = Path(os.path.realpath(file))
    for parent in real.parents:
        with suppress(OSError):
            if parent.samefile(folder):
                return real.relative_to(parent).as_posix()
    return None
