"""Drafts: files that are written aside, and then moved into their folder all together or not at all.

A draft lies inside the folder, so the folder itself is never renamed. It keeps its permissions and may be a mount
point. First all the old files move out and then the new ones in, so one of the two sets is whole at every moment. A
journal lists the moves until the last is made, and by it they are undone after an error or a kill.
"""

import errno
import glob
import json
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

KEPT_PREFIX = "new-results-"
_OWN_NAME = "gridaccord"
_SECONDS_A_DRAFT_MAY_LIVE = 3600


@dataclass(frozen=True)
class Draft:
    """Names are relative to the folder, with `/` between their parts."""

    home: Path

    @property
    def new(self) -> Path:
        return self.home / "new"

    @property
    def _earlier(self) -> Path:
        return self.home / "earlier"

    @property
    def _journal(self) -> Path:
        return self.home / "moves.json"

    def swap(self, leaving: Sequence[str], coming: Sequence[str]) -> None:
        """Moves the files in this order. Hold the folder's lock meanwhile."""
        folder = self.home.parent
        for name in set(leaving) & set(coming):
            take_over_from(folder / name, self.new / name)
        self._journal.write_text(json.dumps([leaving, coming]), encoding="utf-8")
        if leaving:
            _flush(self._journal)
        try:
            for name in leaving:
                _move(folder / name, self._earlier / name)
            for name in coming:
                _move(self.new / name, folder / name)
        finally:
            self.end_moves()

    def end_moves(self) -> None:
        """Undoes the moves unless all were made. It may itself be cut off, and called again."""
        try:
            leaving, coming = json.loads(self._journal.read_text(encoding="utf-8"))
        except FileNotFoundError:
            return
        except ValueError:  # it was cut off before the first move
            leaving = coming = []
        folder = self.home.parent
        leaving, coming = ([name for name in names if lies_in(folder, name)] for names in (leaving, coming))
        if coming and (self.new / coming[-1]).exists():
            for name in reversed(coming):
                if not (self.new / name).exists() and (folder / name).exists():
                    _move(folder / name, self.new / name)
            for name in reversed(leaving):
                if (self._earlier / name).exists():
                    _move(self._earlier / name, folder / name)
        _prune(folder, [*leaving, *coming])
        self._journal.unlink()

    def keep(self) -> Path:
        """Saves the new files from being cleared, and gives their folder. It is in plain sight if it can be moved."""
        kept = self.home.with_name(KEPT_PREFIX + self.home.name[-8:])
        with suppress(OSError):
            if not self._journal.exists():
                return self.new.rename(kept)
        with suppress(OSError):
            (self.home / "kept").touch()
        return self.new

    def discard(self) -> None:
        """A draft whose moves could not be undone holds earlier results, and stays."""
        if not self._journal.exists() and not (self.home / "kept").exists():
            shutil.rmtree(self.home, ignore_errors=True)


@contextmanager
def draft_in(folder: Path) -> Iterator[Draft]:
    """Its lock tells other runs that this one is alive."""
    draft = Draft(draft_name(folder / _OWN_NAME))
    with ExitStack() as stack:
        with locked(folder):
            stack.callback(draft.discard)
            draft.new.mkdir(parents=True)
            stack.enter_context(locked(draft.home))
        yield draft


def draft_name(path: Path) -> Path:
    return path.with_name(f".{path.name[:50]}.draft-{uuid.uuid4().hex[:8]}")


def drafts_of(path: Path) -> list[Path]:
    return sorted(path.parent.glob(f".{glob.escape(path.name[:50])}.draft-{'[0-9a-f]' * 8}"))


def settle(folder: Path) -> None:
    """Undoes what killed runs left half done in the folder, and clears their drafts."""
    if not drafts_of(folder / _OWN_NAME):
        return
    with locked(folder):
        for home in drafts_of(folder / _OWN_NAME):
            if home.is_dir() and not home.is_symlink():
                Draft(home).end_moves()
                if is_abandoned(home):
                    Draft(home).discard()


def is_abandoned(draft: Path) -> bool:
    """Where there are no locks, only its age can tell."""
    try:
        with locked(draft, wait=False) as has_lock:
            return has_lock or time.time() - draft.stat().st_mtime > _SECONDS_A_DRAFT_MAY_LIVE
    except OSError:
        return False


@contextmanager
def locked(path: Path, *, wait: bool = True) -> Iterator[bool]:
    """A lock that ends with the process, however that ends. Gives False on a system or a disk that has none."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    descriptor = os.open(path, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            has_lock = True
        except BlockingIOError:
            raise
        except OSError:
            has_lock = False
        yield has_lock
    finally:
        os.close(descriptor)


def take_over_from(earlier: Path, new: Path) -> None:
    """Before a file replaces another, it is safe on the disk and has the other's permissions."""
    _flush(new)
    with suppress(OSError):  # some disks have no permissions
        shutil.copymode(earlier, new)


def lies_in(folder: Path, name: object) -> bool:
    """Whether a name that was read from a file stays within the folder, and passes through no link."""
    if (
        not isinstance(name, str)
        or "\0" in name
        or Path(name).anchor
        or not Path(name).parts
        or ".." in Path(name).parts
    ):
        return False
    return not any(os.path.islink(folder / step) for step in (Path(name), *Path(name).parents[:-1]))  # noqa: PTH114


def files_under(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _move(source: Path, target: Path) -> None:
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, f"{target} is in the way")
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _prune(folder: Path, names: Iterable[str]) -> None:
    """Removes the folders that the moves have left empty, the deepest first."""
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
