"""summary.json, by which a results folder is known, and the names that all results folders share."""

import json
import math
import platform
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from gridaccord.results.draft import settle
from scenarios.common.scenario import Scenario
from scenarios.errors import Fault, InputError

RESULTS_FORMAT = 1
SUMMARY_FILE = "summary.json"
MESSAGES_FILE = "messages.jsonl"
REPORT_FILE = "report.html"
WORKBOOK_FILE = "results.xlsx"
CALENDAR_FILE = "schedule.ics"
INPUT_FOLDER = "input"


def summary_head(scenario: Scenario, method: str) -> dict[str, Any]:
    """The keys that every summary.json has, and by which a results folder is known."""
    return {
        "format": RESULTS_FORMAT,
        "kind": scenario.kind,
        "name": scenario.name,
        "method": method,
        "versions": installed_versions(),
    }


def installed_versions() -> dict[str, str]:
    versions = {name: installed_version(name) for name in ("gridaccord", "mesa", "pyomo", "highspy")}
    return versions | {"python": platform.python_version()}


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


def read_json(path: Path) -> dict[str, Any]:
    """The object in the file. It is empty if there is none to be read."""
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def summary_in(folder: Path) -> dict[str, Any]:
    """The folder's summary, or an empty one if it has none of ours."""
    summary = read_json(folder / SUMMARY_FILE)
    versions, version = summary.get("versions"), summary.get("format")
    if not (isinstance(versions, dict) and "gridaccord" in versions and isinstance(version, int) and "kind" in summary):
        return {}
    if version > RESULTS_FORMAT:
        raise InputError(Fault(str(folder), f"has results format {version}. Install a newer gridaccord."))
    return summary


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a results folder of ours. One that a killed run left half replaced is first put back."""
    if not summary_in(folder):
        with suppress(OSError):
            settle(folder)
    if not (summary := summary_in(folder)):
        problem = f"is not a results folder: it has no readable {SUMMARY_FILE}. Give a folder that `run` wrote."
        raise InputError(Fault(str(folder), problem))
    return summary


def installed_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
