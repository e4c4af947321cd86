"""Results folders: written whole or not at all, and never over anything that is not an earlier result."""

import json
import math
import os
import platform
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from scenarios.common.scenario import Scenario
from scenarios.errors import Fault, InputError

RESULTS_FORMAT = 1
SUMMARY_FILE = "summary.json"
MESSAGES_FILE = "messages.jsonl"
INPUT_FOLDER = "input"


def default_folder(scenario: Scenario, suffix: str = "") -> Path:
    slug = re.sub(r"[\W_]+", "-", scenario.name.lower())[:60].strip("-") or "scenario"
    return Path("results", slug + suffix)


def summary_head(scenario: Scenario, method: str) -> dict[str, Any]:
    """The keys that every summary.json has, and by which a results folder is known."""
    versions = {name: installed_version(name) for name in ("gridaccord", "mesa", "pyomo", "highspy")}
    return {
        "format": RESULTS_FORMAT,
        "kind": scenario.kind,
        "name": scenario.name,
        "method": method,
        "versions": versions | {"python": platform.python_version()},
    }


def write_summary(folder: Path, summary: Mapping[str, Any]) -> None:
    write_json(folder / SUMMARY_FILE, summary)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(plain(content), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def plain(value: Any) -> Any:
    """The value in JSON's own types. What is not finite becomes null."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a results folder of ours."""
    try:
        summary = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8-sig"))
        ours = "gridaccord" in summary["versions"] and isinstance(summary["format"], int) and "kind" in summary
    except (OSError, ValueError, KeyError, TypeError):
        ours = False
    if not ours:
        problem = f"is not a results folder: it has no readable {SUMMARY_FILE}. Give a folder that `run` wrote."
        raise InputError(Fault(str(folder), problem))
    if summary["format"] > RESULTS_FORMAT:
        raise InputError(Fault(str(folder), f"has results format {summary['format']}. Install a newer gridaccord."))
    return summary


def check_replaceable(folder: Path) -> None:
    """Refuses a place for results that holds anything but earlier results. Call it before the work, too."""
    with _writing(folder):
        if Path.cwd().is_relative_to(folder.resolve()):
            raise InputError(Fault(str(folder), "is the current folder or holds it. Give a folder inside it."))
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
            return
    try:
        read_summary(folder)
    except InputError:
        problem = "is not empty and holds no earlier results, so it is left alone. Give a new or empty folder."
        raise InputError(Fault(str(folder), problem)) from None


@contextmanager
def new_results_folder(folder: Path) -> Iterator[Path]:
    """A draft folder to fill. It takes the place of `folder` only if the block ends well."""
    check_replaceable(folder)
    target = folder.resolve()
    draft, earlier = _beside(target, "draft"), _beside(target, "earlier")
    with _writing(folder):
        try:
            draft.mkdir(parents=True)
            yield draft
            if target.exists():
                target.rename(earlier)
            draft.rename(target)
        finally:
            if earlier.exists() and not target.exists():
                earlier.rename(target)
            shutil.rmtree(draft, ignore_errors=True)
            shutil.rmtree(earlier, ignore_errors=True)


@contextmanager
def new_folder(folder: Path) -> Iterator[Path]:
    """Like `new_results_folder`, for files that the user will edit: nothing at all is replaced."""
    with _writing(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(Fault(str(folder), "is not empty, so it is left alone. Give a new or empty folder."))
    with new_results_folder(folder) as draft:
        yield draft


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """A draft file to write. It takes the place of `path` only if the block ends well."""
    with _writing(path):
        draft = _beside(path.resolve(), "draft")
        draft.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or (os.strerror(error.errno) if error.errno else str(error))
        problem = f"cannot be written ({cause}). What was there is intact. Make room, or give another place."
        raise InputError(Fault(str(path), problem)) from None


def _beside(path: Path, role: str) -> Path:
    return path.with_name(f".{path.name[:100]}.{role}-{uuid.uuid4().hex[:8]}")


def installed_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
