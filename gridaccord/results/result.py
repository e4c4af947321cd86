"""The result of a run, of an evaluation or of a comparison, and its files."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from gridaccord.results.folder import new_results_folder
from gridaccord.results.summary import (
    CALENDAR_FILE,
    INPUT_FOLDER,
    MESSAGES_FILE,
    REPORT_FILE,
    WORKBOOK_FILE,
    plain,
    summary_head,
    write_summary,
)
from market.bus import Envelope, write_log
from scenarios.common.scenario import Scenario
from scenarios.common.source import share_source
from scenarios.files.csv_text import Cell, write_csv
from scenarios.files.schema.horizon import Calendar


@dataclass(frozen=True, repr=False)
class Result:
    """`tables` are pandas tables by name, each also an attribute: `result.schedule`.

    The result of a comparison has the table `comparison`, and each method's own result in `parts`.
    That of a repair has the table `remedies`, and in `parts` the result for each, by its `folder`.
    `report_html` draws the report. The API sets it, as a result knows no page.
    For the calendar, `revises` is the results folder of the plan that this one follows on, and `variant` names a plan
    that is one of several.
    """

    scenario: Scenario
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    messages: tuple[Envelope, ...] = ()
    parts: dict[str, "Result"] = field(default_factory=dict)
    report_html: Callable[["Result"], str] | None = field(default=None, compare=False)
    revises: Path | None = field(default=None, compare=False)
    variant: str = field(default="", compare=False)

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        method: str,
        status: str,
        message: str,
        figures: Mapping[str, Any],
        tables: Mapping[str, pd.DataFrame],
        *,
        has_plan: bool = True,
        warnings: Sequence[str] = (),
        messages: Sequence[Envelope] = (),
    ) -> "Result":
        """`message` is the answer in words. `figures` are the kind's own entries of summary.json."""
        verdict = {"status": status, "has_plan": has_plan, "message": message}
        notes = {"warnings": [*scenario.warnings, *warnings]}
        summary = summary_head(scenario, method) | verdict | dict(figures) | notes
        return cls(scenario, summary, dict(tables), tuple(messages))

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def has_plan(self) -> bool:
        return self.summary["has_plan"]

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = self.__dict__.get("tables", {})
        if name not in tables:
            raise AttributeError(f"this result has no table {name!r}; it has {', '.join(tables) or 'none'}")
        return tables[name]

    def __repr__(self) -> str:
        return f"<{self.summary['method']} result for {self.scenario.name!r}: {self.status}>"

    def save(self, folder: str | os.PathLike[str], *, report: bool = True, xlsx: bool = False) -> Path:
        """Writes the results folder, whole or not at all. It replaces earlier results, and no other files."""
        with new_results_folder(Path(folder), reads=self.scenario.sources) as draft:
            self._write_data(draft, Path(folder))
            for method, part in self.parts.items():
                replace(part, variant=method)._write_data(draft / method, Path(folder, method))
                share_source(draft / method / INPUT_FOLDER, draft / INPUT_FOLDER)
                if report and part.report_html and "remedies" in self.tables:
                    (draft / method / REPORT_FILE).write_text(part.report_html(part), encoding="utf-8")
            if xlsx:
                self._write_workbook(draft / WORKBOOK_FILE)
            if report and self.report_html:
                (draft / REPORT_FILE).write_text(self.report_html(self), encoding="utf-8")
        return Path(folder)

    def _write_data(self, folder: Path, place: Path) -> None:
        """`folder` is the draft that will go to `place`."""
        self.scenario.snapshot().write(folder / INPUT_FOLDER)
        for name, frame in self.tables.items():
            write_csv(folder / f"{name}.csv", cells_of(frame))
        if self.messages:
            write_log(self.messages, folder / MESSAGES_FILE)
        horizon, schedule = self.scenario.settings.horizon, self.tables.get("schedule")
        if isinstance(horizon, Calendar) and horizon.start and schedule is not None and len(schedule):
            from gridaccord.results.calendar import write_calendar

            earlier = [results / CALENDAR_FILE for results in (place, self.revises) if results]
            path, name = folder / CALENDAR_FILE, self.scenario.name
            write_calendar(path, name, schedule, horizon, variant=self.variant, earlier=earlier)
        write_summary(folder, self.summary)

    def _write_workbook(self, path: Path) -> None:
        from gridaccord.results.workbook import summary_rows, write_workbook

        frames = dict(self.tables)
        for method, part in self.parts.items():
            frames |= {f"{method} {name}": frame for name, frame in part.tables.items()}
        tables = {name: cells_of(frame) for name, frame in frames.items()}
        write_workbook(path, {"summary": summary_rows(plain(self.summary)), **tables})


def cells_of(frame: pd.DataFrame) -> Iterator[Sequence[Cell]]:
    """The header and the rows as plain values. A missing value is a blank cell."""
    yield list(frame.columns)
    yield from frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
