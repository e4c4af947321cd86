"""Which files of a results folder gridaccord wrote. Only those may be replaced."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridaccord.results.draft import files_under, lies_in
from gridaccord.results.summary import (
    CALENDAR_FILE,
    INPUT_FOLDER,
    MESSAGES_FILE,
    REPORT_FILE,
    SUMMARY_FILE,
    WORKBOOK_FILE,
    read_json,
    summary_in,
    write_json,
)
from scenarios.common.scenario import SCENARIO_FILE

MANIFEST_FILE = "gridaccord-files.json"
POINTS_FOLDER, PIECES_FOLDER = "points", "unfinished"

# What was written before there were manifests. No name is ever added here.
_TABLES_OF_OLD = {
    "negotiation": "schedule units periods violations ledger",
    "annual": "schedule periods violations energy monthly search",
    "manufacturing": "production units prices iterations violations",
    "fleet": "events replications",
    "load-dependent": "schedule dispatch periods wear",
}


def write_manifest(path: Path, names: Iterable[str]) -> None:
    write_json(path, {"files": sorted({*names, MANIFEST_FILE})})


def write_manifests(draft: Path) -> None:
    """One for the draft, and one for each results folder within it, which a later run may replace by itself."""
    for folder in sorted({draft, *(file.parent for file in draft.rglob(SUMMARY_FILE))}, reverse=True):
        write_manifest(folder / MANIFEST_FILE, files_under(folder))


def listed_in(folder: Path) -> list[str]:
    """The names that the folder's manifest has, or would have had. Some of these files may be missing."""
    names = read_json(folder / MANIFEST_FILE).get("files")
    if not isinstance(names, list):
        summary = summary_in(folder)
        names = [MANIFEST_FILE, *_names_of_old(folder, summary)] if summary else []
    return [name for name in names if lies_in(folder, name)]


def is_whole(folder: Path) -> bool:
    """Whether every file that was written is still there. Without a manifest, that cannot be told."""
    return (folder / MANIFEST_FILE).exists() and all((folder / name).exists() for name in listed_in(folder))


def written_in(folder: Path) -> set[str]:
    """Our files in the folder, with those of a comparison's methods and of a sweep's points."""
    summary = summary_in(folder)
    names = {name for name in listed_in(folder) if (folder / name).is_file()}
    if "sweep" in summary:
        pieces = (file.relative_to(folder).as_posix() for file in folder.glob(f"{PIECES_FOLDER}/*/*.json"))
        names |= {name for name in pieces if Path(name).stem.isdigit() and lies_in(folder, name)}
    for part in _parts(folder, summary):
        names |= {f"{part}/{name}" for name in written_in(folder / part)}
    return names


def _parts(folder: Path, summary: Mapping[str, Any]) -> list[str]:
    names = summary.get("methods") if summary.get("method") == "compare" else []
    if "sweep" in summary:
        names = [f"{POINTS_FOLDER}/{path.name}" for path in folder.glob(f"{POINTS_FOLDER}/*") if path.name.isdigit()]
    return [name for name in names if lies_in(folder, name)] if isinstance(names, list) else []


def _names_of_old(folder: Path, summary: Mapping[str, Any]) -> Iterator[str]:
    yield from (SUMMARY_FILE, REPORT_FILE, f"{INPUT_FOLDER}/{SCENARIO_FILE}")
    with suppress(OSError, ValueError, KeyError, AttributeError):
        tables = tomllib.loads((folder / INPUT_FOLDER / SCENARIO_FILE).read_text(encoding="utf-8-sig"))["tables"]
        yield from (f"{INPUT_FOLDER}/{file}" for name, file in tables.items() if file == f"{name}.csv")
    if "sweep" in summary:
        yield "sweep.csv"
    elif summary.get("method") == "compare":
        yield from ("comparison.csv", WORKBOOK_FILE)
    else:
        yield from (MESSAGES_FILE, CALENDAR_FILE, WORKBOOK_FILE)
        yield from (f"{name}.csv" for name in _TABLES_OF_OLD.get(str(summary["kind"]), "").split())
    if "dates_moved" in summary:
        yield "moves.csv"
    if read_json(folder / "audit.json").keys() >= {"checks", "faults"}:
        yield from ("audit.csv", "audit.json", "audit.html")
