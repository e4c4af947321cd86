"""A sweep's results folder. Each point, and each piece of an unfinished one, is added whole or not at all."""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridaccord.results.folder import added_files, new_file, new_results_folder
from gridaccord.results.manifest import MANIFEST_FILE, PIECES_FOLDER, POINTS_FOLDER, is_whole, listed_in, write_manifest
from gridaccord.results.place import writing
from gridaccord.results.result import Result
from gridaccord.results.summary import (
    INPUT_FOLDER,
    REPORT_FILE,
    SUMMARY_FILE,
    read_json,
    read_summary,
    write_json,
    write_summary,
)
from gridaccord.sweep.grid import Point
from gridaccord.workers.piece import FAILED, Answer
from scenarios.common.scenario import Scenario
from scenarios.common.source import share_source
from scenarios.errors import Fault, InputError

RUNNING, INTERRUPTED, SWEPT = "running", "interrupted", "swept"
TABLE_FILE = "sweep.csv"
_IDENTITY = ("fingerprint", "method", "gap", "time_limit", "versions")

Summary = dict[str, Any]


class SweepFolder:
    """`head` is what the sweep's summary.json says from the start. It tells this sweep from any other."""

    def __init__(self, path: Path, head: Mapping[str, Any]) -> None:
        self.path, self._head = path, dict(head)

    def open(self, scenario: Scenario) -> None:
        """Takes up the same sweep where it stopped. Other results are replaced, but not another unfinished sweep."""
        earlier = _summary_in(self.path) or {}
        if all(earlier.get(key) == self._head[key] for key in _IDENTITY):
            if REPORT_FILE in listed_in(self.path):  # it would no longer fit the table
                with writing(self.path):
                    (self.path / REPORT_FILE).unlink(missing_ok=True)
            return
        if earlier.get("status") == RUNNING or (earlier.get("status") == INTERRUPTED and earlier.get("points_done")):
            problem = "holds an unfinished sweep with other input, settings, options or versions, so it is left alone."
            raise InputError(Fault(str(self.path), f"{problem} Give another --out, or delete that folder."))
        with new_results_folder(self.path, reads=scenario.sources) as draft:
            scenario.snapshot().write(draft / INPUT_FOLDER)
            write_summary(draft, self._head | {"status": RUNNING})

    def write_summary(self, status: str, figures: Mapping[str, Any]) -> None:
        with added_files(self.path) as draft:
            write_summary(draft, self._head | {"status": status, **figures})

    def point(self, point: Point) -> Summary | None:
        """The summary of a finished point: not of one that lacks a file, or that failed, as the cause may pass."""
        folder = self._folder_of(point)
        summary = _summary_in(folder)
        return summary if summary and summary.get("status", FAILED) != FAILED and is_whole(folder) else None

    def add_point(self, point: Point, scenario: Scenario | None, answer: Answer) -> None:
        """`scenario` is None for a point that is not a valid one."""
        folder = self._folder_of(point)
        summary = {key: self._head[key] for key in ("format", "kind", "name", "method", "versions")} | answer.summary
        if folder.is_dir() and not listed_in(folder):  # damaged past knowing, but a point of ours by its place
            with new_file(folder / SUMMARY_FILE) as draft:
                write_json(draft, summary | {"status": FAILED})
            with new_file(folder / MANIFEST_FILE) as draft:
                write_manifest(draft, [*listed_in(folder), *(f"{name}.csv" for name in answer.tables)])
        if scenario:
            result = Result(scenario, summary, answer.tables, answer.messages, variant=f"point {point.number}")
            result.save(folder, report=False)
            share_source(folder / INPUT_FOLDER, self.path / INPUT_FOLDER)
        else:
            with new_results_folder(folder) as draft:
                write_summary(draft, summary)
        if not answer.failed:
            shutil.rmtree(self._pieces_of(point), ignore_errors=True)
            with suppress(OSError):
                self._pieces_of(point).parent.rmdir()

    def piece(self, point: Point, index: int) -> Answer | None:
        summary = read_json(self._pieces_of(point) / f"{index + 1}.json")
        return Answer(summary) if summary else None

    def add_piece(self, point: Point, index: int, answer: Answer) -> None:
        with new_file(self._pieces_of(point) / f"{index + 1}.json") as draft:
            write_json(draft, answer.summary)

    def _folder_of(self, point: Point) -> Path:
        return self.path / POINTS_FOLDER / str(point.number)

    def _pieces_of(self, point: Point) -> Path:
        return self.path / PIECES_FOLDER / str(point.number)


def _summary_in(folder: Path) -> Summary | None:
    try:
        return read_summary(folder)
    except InputError:
        return None
