"""The grid in one period, and where on it a rule breaks."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from gridaccord.display import shown
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.grid_drawing import MOST_LABELS, GridDrawing, Scene
from gridaccord.report.page import Block, Chart, OnRequest, Rows
from market.grid.flows import Flow
from market.violations import Cause, megawatts
from scenarios.errors import listed


class GridMap:
    """`facts` needs its own rulebook: the operator's remembers dispatches, so looking would sway the talks."""

    def __init__(self, facts: CaseFacts) -> None:
        self._facts, self._system = facts, facts.case.system

    @cached_property
    def _drawing(self) -> GridDrawing:
        return GridDrawing(self._facts.case)

    def blocks(self, board: Board, period: int) -> list[Block]:
        """What is out, and how full the lines are before any loss."""
        facts, jobs = self._facts, board.under_way(self._facts, period)
        scene = self._scene(jobs, period)
        names = listed([asset for job in jobs for asset in facts.jobs[job].work.assets], MOST_LABELS)
        in_service_mw, load_mw = (
            board.capacity_mw(facts)[:, period - 1].sum(),
            self._system.load_mw[:, period - 1].sum(),
        )
        text = f"Out {facts.notation.on(period)}: {names or 'no unit'}. "
        text += f"That leaves {shown(float(in_service_mw))} MW for a load of {shown(float(load_mw))} MW."
        if not len(self._system.network.lines):
            return [f"{text} This scenario has no lines to draw."]
        book = facts.book
        planned = book.jobs_in(book.under_way(book.plan_of(board.starts))[:, period - 1])
        served, flow = book.findings.serves(period, planned), book.findings.flow(period, planned)
        text += " The grid can serve it." if served else " The grid cannot serve all of it."
        dispatch = "one dispatch that serves the load, not the cheapest" if served else "the dispatch that serves most"
        scene, caption = replace(scene, loading=flow.loading), f"Line loading under {dispatch}."
        fullest = self._system.network.lines.rows[int(flow.loading.argmax())].line
        maps: list[Block] = [self._drawing.around([fullest], scene, caption)]
        if not self._drawing.is_small:
            maps.append(OnRequest("The whole grid", [self._drawing.whole(scene, caption)]))
        return [text, *maps, self._fullest_lines(flow)]

    def loss_chart(self, cause: Cause, caption: str) -> Chart:
        """The line whose loss breaks a rule, the line that this overloads, and what the jobs of that state take."""
        assert cause.loss is not None and cause.at is not None
        scene = replace(self._scene(cause.jobs, cause.at), lost=cause.loss.lost_line)
        if cause.subject != cause.loss.lost_line:
            note = f", {megawatts(cause.loss.flow_mw)} of {megawatts(cause.loss.limit_mw)} MW"
            scene = replace(scene, overloaded=cause.subject, note=note)
        return self._drawing.around([cause.subject, cause.loss.lost_line], scene, caption)

    def _scene(self, jobs: Iterable[str], period: int) -> Scene:
        works = [self._facts.jobs[job].work for job in jobs]
        units = {asset for work in works for asset in work.assets} & set(self._system.units)
        lines = {asset for work in works for asset in work.assets} - units
        return Scene(units, lines | self._system.lines_out.get(period, frozenset()))

    def _fullest_lines(self, flow: Flow) -> Rows:
        lines, fullest = self._system.network.lines.rows, np.argsort(-flow.loading, kind="stable")[:25]
        rows = [(lines[at].line, lines[at].from_bus, lines[at].to_bus, lines[at].limit_mw) for at in fullest]
        frame = pd.DataFrame(rows, columns=["line", "from_bus", "to_bus", "limit_mw"]).astype({"limit_mw": float})
        frame = frame.assign(flow_mw=flow.flow_mw[fullest].round(1), loading=flow.loading[fullest].round(4))
        return Rows(frame, "The fullest lines", first=4)
