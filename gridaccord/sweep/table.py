"""The finished points of a sweep as one table, and what they add up to."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gridaccord.display import counted, shown
from gridaccord.study import Study
from gridaccord.sweep.grid import Grid, Point
from gridaccord.workers.piece import FAILED


@dataclass
class Tally:
    """`summaries` are those of the points, by number."""

    grid: Grid
    study: Study
    summaries: dict[int, dict[str, Any]] = field(default_factory=dict)

    @property
    def objective(self) -> str:
        return next(iter(self.study.figures))

    def finished(self) -> list[tuple[Point, dict[str, Any]]]:
        return [(self.grid.points[number - 1], self.summaries[number]) for number in sorted(self.summaries)]

    def table(self) -> pd.DataFrame:
        """Settings stand as they were typed."""
        figures = self.study.columns(["status"], ["seconds", "reason"])
        rows = [
            [point.number, *(value.text for value in point.values), *map({**s, "reason": _reason(s)}.get, figures)]
            for point, s in self.finished()
        ]
        columns = ["point", *(axis.key for axis in self.grid.axes), *figures]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def brief_table(self) -> pd.DataFrame:
        """For reading: without the reasons, and without figures that no point has."""
        return self.table().drop(columns="reason").dropna(axis="columns", how="all").infer_objects()

    def line(self, point: Point) -> str:
        summary = self.summaries[point.number]
        figure = f"{self.study.figures[self.objective].lower()} {shown(summary.get(self.objective))}"
        return f"Point {point.number} ({self.grid.label(point)}): {summary['status']}" + (
            f", {figure}" if summary["has_plan"] else ""
        )

    def reasons(self) -> list[str]:
        """Why each point that has no sound plan has none."""
        found = [(point, _reason(summary)) for point, summary in self.finished()]
        return [f"Point {point.number} ({self.grid.label(point)}): {reason}" for point, reason in found if reason]

    def warnings(self) -> list[str]:
        """Each warning that the unchanged scenario lacks, once, under the first point that has it."""
        first: dict[str, int] = {}
        for point, summary in self.finished():
            for warning in summary["warnings"]:
                first.setdefault(warning, point.number)
        return [f"point {number}: {text}" for text, number in first.items() if text not in self.grid.common_warnings]

    def figures(self) -> dict[str, Any]:
        """The entries of summary.json that change as points come in."""
        failed = sum(summary["status"] == FAILED for summary in self.summaries.values())
        planned = sum(summary["has_plan"] for summary in self.summaries.values())
        sound = [(point, summary) for point, summary in self.finished() if is_sound(summary)]
        lowest = min(sound, key=lambda pair: pair[1][self.objective], default=None)
        message = f"Of {counted(len(self.grid.points), 'point')}, {len(sound):,} found a plan that keeps the rules"
        message += f" and {failed:,} failed." if failed else "."
        if lowest and len(sound) > 1:
            low, high = lowest[1][self.objective], max(summary[self.objective] for _, summary in sound)
            span = f"runs from {shown(low)}, with {self.grid.label(lowest[0])}, to {shown(high)}"
            same = f"is {shown(low)} at each"
            message += f" {self.study.figures[self.objective]} {span if high > low else same}."
        return {
            "has_plan": planned > 0,
            "message": message,
            "points": len(self.grid.points),
            "points_done": len(self.summaries) - failed,
            "points_failed": failed,
            "lowest_point": lowest and lowest[0].number,
        }


def is_sound(summary: dict[str, Any]) -> bool:
    return summary["has_plan"] and summary["status"] != "violates"


def _reason(summary: dict[str, Any]) -> str | None:
    return None if is_sound(summary) else " ".join(summary["message"].split("\n")[:3])
