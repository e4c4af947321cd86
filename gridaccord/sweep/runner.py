"""Runs what a sweep's folder still lacks: points are split into pieces, handed to workers, merged and written."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from gridaccord.model import Options, Progress
from gridaccord.results.folder import added_files
from gridaccord.results.result import cells_of
from gridaccord.results.summary import REPORT_FILE, plain, summary_head
from gridaccord.study import study_of
from gridaccord.sweep.grid import Grid, Point
from gridaccord.sweep.store import INTERRUPTED, RUNNING, SWEPT, TABLE_FILE, SweepFolder
from gridaccord.sweep.table import Tally
from gridaccord.workers.piece import Answer, Piece, Workers
from gridaccord.workers.pool import answers
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError
from scenarios.files.csv_text import write_csv

WRITING_SHARE = 0.05
"""Of the time, at most, goes into writing the whole table again."""


@dataclass
class _Begun:
    """A point that has `count` pieces, and their answers so far."""

    point: Point
    scenario: Scenario
    count: int
    answers: dict[int, Answer] = field(default_factory=dict)


class Sweep:
    """Call `open`, then `run`. `tally` holds the points that are finished."""

    def __init__(self, grid: Grid, method: str | None, options: Options, folder: Path) -> None:
        self._grid, self._options, self._study = grid, options, study_of(grid.scenario.kind)
        self._method = self._study.method_named(method)
        head = summary_head(grid.scenario, self._method)
        head |= {
            "sweep": {axis.key: [value.text for value in axis.values] for axis in grid.axes},
            "gap": options.gap,
            "time_limit": options.time_limit,
            "fingerprint": grid.fingerprint(),
        }
        self._folder = SweepFolder(folder, plain(head))
        self.tally = Tally(grid, self._study)
        self._show: Callable[[Progress], None] = lambda _: None
        self._warn: Callable[[list[str]], None] = lambda _: None
        self._has_warned = False
        self._points_written = self._pieces_run = 0
        self._next_writing = 0.0

    def open(self) -> int:
        """Makes the folder or takes it up again, and gives the number of points that it already has."""
        self._folder.open(self._grid.scenario)
        for point in self._grid.points:
            if summary := self._folder.point(point):
                self.tally.summaries[point.number] = summary
        return len(self.tally.summaries)

    def run(self, workers: Workers, show: Callable[[Progress], None], warn: Callable[[list[str]], None]) -> None:
        """However it ends, the folder's table then holds every finished point, if it can be written."""
        self._show, self._warn = show, warn
        try:
            self._try_writing(RUNNING)
            self._work(workers)
        except BaseException:
            self._try_writing(INTERRUPTED)
            raise
        try:
            self._write(SWEPT)
        except InputError as error:
            raise InputError(f"{error} Every point is kept, so the same command then only writes the table.") from None

    def write_report(self) -> None:
        from gridaccord.sweep.report import sweep_page

        with added_files(self._folder.path) as draft:
            (draft / REPORT_FILE).write_text(sweep_page(self.tally, self._method).html(), encoding="utf-8")

    def _work(self, workers: Workers) -> None:
        for (begun, index), answer in answers(workers, self._pieces(), self._tick):
            self._take(begun, index, answer)

    def _tick(self, news: str) -> None:
        self._report(news)
        if len(self.tally.summaries) > self._points_written and time.monotonic() > self._next_writing:
            self._try_writing(RUNNING)

    def _pieces(self) -> Iterator[tuple[tuple[_Begun, int], Piece]]:
        """A point's scenario is built only when its turn comes, so memory does not grow with the grid."""
        for point in self._grid.points:
            if point.number in self.tally.summaries:
                continue
            try:
                scenario = self._grid.scenario_at(point)
                parts = self._study.split(scenario)
            except InputError as error:
                self._finish(point, None, Answer.failure(str(error)))
                continue
            begun = _Begun(point, scenario, len(parts))
            for index, part in enumerate(parts):
                if kept := self._folder.piece(point, index):
                    self._gather(begun, index, kept)
                else:
                    yield (begun, index), Piece.of(part, self._method, self._options)

    def _take(self, begun: _Begun, index: int, answer: Answer) -> None:
        self._pieces_run += 1
        if begun.count > 1:
            answer = Answer(answer.summary)
            if not answer.failed:
                self._folder.add_piece(begun.point, index, answer)
        self._gather(begun, index, answer)

    def _gather(self, begun: _Begun, index: int, answer: Answer) -> None:
        begun.answers[index] = answer
        if len(begun.answers) == begun.count:
            parts = [begun.answers[at] for at in range(begun.count)]
            whole = next((answer for answer in parts if answer.failed), None)
            if whole is None:
                summary = self._study.merge(begun.scenario, [answer.summary for answer in parts])
                warnings = dict.fromkeys(text for part in parts for text in part.summary["warnings"])
                whole = replace(answer, summary=plain(summary | {"warnings": list(warnings)}))
            self._finish(begun.point, begun.scenario, whole)

    def _finish(self, point: Point, scenario: Scenario | None, answer: Answer) -> None:
        try:
            self._folder.add_point(point, scenario, answer)
        except KeyboardInterrupt:
            if self._folder.point(point):  # it was in place just before
                self.tally.summaries[point.number] = answer.summary
            raise
        self.tally.summaries[point.number] = answer.summary
        self._report(self.tally.line(point))

    def _report(self, line: str) -> None:
        done = len(self.tally.summaries)
        label = f"Points ({self._pieces_run:,} runs)" if self._pieces_run > done else "Points"
        self._show(Progress(done, len(self._grid.points), label, line))

    def _try_writing(self, status: str) -> None:
        """On Windows the table cannot be replaced while a spreadsheet has it open. That is no reason to stop."""
        began = time.monotonic()
        try:
            self._write(status)
            self._points_written = len(self.tally.summaries)
        except InputError as error:
            if not self._has_warned:
                self._warn([f"{TABLE_FILE} is not up to date, and will be tried again later. {error}"])
            self._has_warned = True
        self._next_writing = began + (time.monotonic() - began) / WRITING_SHARE

    def _write(self, status: str) -> None:
        try:
            with added_files(self._folder.path) as draft:
                write_csv(draft / TABLE_FILE, cells_of(self.tally.table()))
        except InputError:
            self._folder.write_summary(INTERRUPTED if status == SWEPT else status, self.tally.figures())
            raise
        self._folder.write_summary(status, self.tally.figures())
