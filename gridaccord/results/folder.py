"""The one door through which commands write. Nothing of the user's is lost by it, however a run ends.

| To write                       | Before the work     | Then                 |
|--------------------------------|---------------------|----------------------|
| results, in place of earlier   | `check_replaceable` | `new_results_folder` |
| more files beside some results | `check_addable`     | `added_files`        |
| a scenario for the user        |                     | `new_folder`         |
| one file that the user named   | `check_file`        | `new_file`           |

Each of the last column gives a draft to fill, which takes its place only if the block ends well. Commands reach
`check_replaceable` through `gridaccord.cli.place.claim_folder`.
"""

import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridaccord.results.draft import (
    Draft,
    draft_in,
    draft_name,
    drafts_of,
    files_under,
    is_abandoned,
    locked,
    settle,
    take_over_from,
)
from gridaccord.results.manifest import MANIFEST_FILE, listed_in, write_manifest, write_manifests, written_in
from gridaccord.results.place import (
    cannot_be_written,
    check_free,
    check_holds_nothing,
    check_unprotected,
    own_input_among,
    try_writing_in,
    writing,
)
from gridaccord.results.summary import (
    INPUT_FOLDER,
    MESSAGES_FILE,
    SUMMARY_FILE,
    installed_version,
    plain,
    read_summary,
    summary_head,
    write_json,
    write_summary,
)
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError

__all__ = [
    "INPUT_FOLDER",
    "MESSAGES_FILE",
    "SUMMARY_FILE",
    "added_files",
    "check_addable",
    "check_file",
    "check_replaceable",
    "default_folder",
    "installed_version",
    "new_file",
    "new_folder",
    "new_results_folder",
    "plain",
    "read_summary",
    "summary_head",
    "write_json",
    "write_summary",
]

_NO_RESULTS = "is not empty and holds no earlier results"


def default_folder(scenario: Scenario, suffix: str = "") -> Path:
    slug = re.sub(r"[\W_]+", "-", scenario.name.lower())[:60].strip("-") or "scenario"
    return Path("results", slug + suffix)


def check_replaceable(folder: Path, *, reads: Iterable[Path] = (), writes: Iterable[str] = ()) -> None:
    """Refuses a place that cannot take new results.

    `reads` are the files that the command reads, such as `scenario.sources` and a plan. `writes` are names that it is
    sure to write, so that a file of the user's under one of them is found now and not after the work.
    """
    with writing(folder):
        own_input = own_input_among(reads, folder)
        settle(folder)
        if not (ours := written_in(folder)):
            check_holds_nothing(folder, _NO_RESULTS)
        check_unprotected(folder, ours, even_for_root=True)
        check_free(folder, writes, ours | own_input)
        try_writing_in(folder)


@contextmanager
def new_results_folder(folder: Path, *, reads: Collection[Path] = ()) -> Iterator[Path]:
    """What is written replaces all earlier results in the folder. Every other entry stays where it is."""
    check_replaceable(folder, reads=reads)
    with _filling(folder) as draft:
        yield draft.new
        write_manifests(draft.new)
        coming = set(files_under(draft.new))
        with locked(folder), _keeping(draft, folder):
            leaving = written_in(folder) | (own_input_among(reads, folder) & coming)
            check_free(folder, coming, leaving)
            draft.swap(sorted(leaving, key=_summaries_last, reverse=True), sorted(coming, key=_summaries_last))


def check_addable(folder: Path, writes: Collection[str] = ()) -> None:
    """Refuses a folder that cannot take files of these names beside its results, if it has any."""
    with writing(folder):
        settle(folder)
        if not (ours := listed_in(folder)):
            check_holds_nothing(folder, _NO_RESULTS)
        check_unprotected(folder, writes)
        check_free(folder, writes, ours)
        try_writing_in(folder)


@contextmanager
def added_files(folder: Path) -> Iterator[Path]:
    """What is written joins the results in the folder, each file whole, and goes with them when they are replaced."""
    check_addable(folder)
    with _filling(folder) as draft:
        yield draft.new
        coming = sorted(files_under(draft.new), key=_summaries_last)
        with locked(folder):
            ours = listed_in(folder)
            check_unprotected(folder, coming)
            check_free(folder, coming, ours)
            if not (folder / MANIFEST_FILE).exists():  # the names are guesses, and the user may yet take a free one
                ours = [name for name in ours if (folder / name).exists()]
            if not {MANIFEST_FILE, *coming} <= set(ours):
                write_manifest(draft.new / MANIFEST_FILE, [*ours, *coming])
                coming.insert(0, MANIFEST_FILE)
            for name in coming:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                _replace(folder / name, draft.new / name)


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """For files that the user will edit. Nothing is replaced, and no later command takes them for its own."""
    with writing(folder):
        settle(folder)
        check_holds_nothing(folder, "is not empty")
        check_unprotected(folder)
        try_writing_in(folder)
    with _filling(folder) as draft:
        yield draft.new
        with locked(folder), _keeping(draft, folder):
            draft.swap([], files_under(draft.new))


def check_file(path: Path) -> None:
    with writing(path):
        if path.exists() and not path.is_file():
            raise OSError("it is a folder, a device or a pipe")
        target = Path(os.path.realpath(path))
        check_unprotected(path)
        try_writing_in(target.parent)


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """A file that is there already is replaced, and hands on its permissions."""
    check_file(path)
    target = Path(os.path.realpath(path))
    draft = draft_name(target)
    with writing(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        _clear_drafts_beside(target)
        try:
            draft.touch()
            with locked(draft):
                yield draft
                _replace(target, draft)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _filling(folder: Path) -> Iterator[Draft]:
    """A folder that was made for the draft goes again if nothing comes of it."""
    target = Path(os.path.realpath(folder))
    with writing(folder):
        is_new = not target.exists()
        try:
            target.mkdir(parents=True, exist_ok=True)
            if not is_new:
                _clear_drafts_beside(target)  # where the first release kept them
            with draft_in(target) as draft:
                yield draft
        finally:
            if is_new:
                with suppress(OSError):
                    target.rmdir()


@contextmanager
def _keeping(draft: Draft, folder: Path) -> Iterator[None]:
    """The work is done by now, so what cannot take its place is kept and named."""
    try:
        yield
    except (OSError, InputError) as error:
        faults = error.faults if isinstance(error, InputError) else [cannot_be_written(folder, error)]
        kept = folder / draft.keep().relative_to(draft.home.parent)
        raise InputError(f"{' '.join(map(str, faults))} The new files are kept in {kept}.") from None


def _summaries_last(name: str) -> tuple[bool, int, str]:
    """While files move, a folder has no summary, so that nothing takes a part of them for results."""
    return Path(name).name == SUMMARY_FILE, -name.count("/"), name


def _replace(target: Path, draft: Path) -> None:
    if target.exists():
        take_over_from(target, draft)
    draft.replace(target)


def _clear_drafts_beside(path: Path) -> None:
    for draft in filter(is_abandoned, drafts_of(path)):
        with suppress(OSError):
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
