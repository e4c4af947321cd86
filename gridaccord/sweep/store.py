"""A sweep's results folder. Each point, and each piece of an unfinished one, is added whole or not at all."""

import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridaccord.results.folder import (
    INPUT_FOLDER,
    SUMMARY_FILE,
    new_file,
    new_results_folder,
    read_summary,
    write_json,
    write_summary,
)
from gridaccord.results.result import Result
from gridaccord.sweep.grid import Point
from gridaccord.sweep.piece import FAILED, Answer
from scenarios.common.scenario import Scenario
from scenarios.errors import Fault, InputError

RUNNING, INTERRUPTED, SWEPT = "running", "interrupted", "swept"
TABLE_FILE, REPORT_FILE = "sweep.csv", "report.html"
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
            for draft in (*self.path.glob(".*.draft-*"), *self.path.glob("*/.*.draft-*")):
                shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
            (self.path / REPORT_FILE).unlink(missing_ok=True)
            return
        if earlier.get("status") == RUNNING or (earlier.get("status") == INTERRUPTED and earlier.get("points_done")):
            problem = "holds an unfinished sweep with other input, settings, options or versions, so it is left alone."
            raise InputError(Fault(str(self.path), f"{problem} Give another --out, or delete that folder."))
        with new_results_folder(self.path) as draft:
            scenario.snapshot().write(draft / INPUT_FOLDER)
            write_summary(draft, self._head | {"status": RUNNING})

    def write_summary(self, status: str, figures: Mapping[str, Any]) -> None:
        with new_file(self.path / SUMMARY_FILE) as draft:
            write_json(draft, self._head | {"status": status, **figures})

    def point(self, point: Point) -> Summary | None:
        """The summary of a finished point. One that failed counts as not finished, as the cause may have passed."""
        summary = _summary_in(self._folder_of(point))
        return summary if summary and summary.get("status", FAILED) != FAILED else None

    def add_point(self, point: Point, scenario: Scenario | None, answer: Answer) -> None:
        """`scenario` is None for a point that is not a valid one."""
        folder = self._folder_of(point)
        summary = {key: self._head[key] for key in ("format", "kind", "name", "method", "versions")} | answer.summary
        shutil.rmtree(folder, ignore_errors=True)  # an earlier failure, or a point that was damaged
        if scenario:
            Result(scenario, summary, answer.tables, answer.messages).save(folder, report=False)
        else:
            with new_results_folder(folder) as draft:
                write_summary(draft, summary)
        if not answer.failed:
            shutil.rmtree(self._pieces_of(point), ignore_errors=True)
            with suppress(OSError):
                self._pieces_of(point).parent.rmdir()

    def piece(self, point: Point, index: int) -> Answer | None:
        try:
            return Answer(json.loads((self._pieces_of(point) / f"{index + 1}.json").read_text(encoding="utf-8")))
        except (OSError, ValueError):
            return None

    def add_piece(self, point: Point, index: int, answer: Answer) -> None:
        with new_file(self._pieces_of(point) / f"{index + 1}.json") as draft:
            write_json(draft, answer.summary)

    def _folder_of(self, point: Point) -> Path:
        return self.path / "points" / str(point.number)

    def _pieces_of(self, point: Point) -> Path:
        return self.path / "unfinished" / str(point.number)


def _summary_in(folder: Path) -> Summary | None:
    try:
        return read_summary(folder)
    except InputError:
        return None
