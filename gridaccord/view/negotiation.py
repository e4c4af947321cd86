"""The live view of a negotiation."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, cast

import solara

from gridaccord.display import printable
from gridaccord.negotiation.audit import Audit
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.model import NegotiationModel
from gridaccord.negotiation.pages import curves, security
from gridaccord.negotiation.pages.audit import by_round, round_ledger
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.pages.grid_map import GridMap
from gridaccord.negotiation.pages.report import clash_blocks, move_blocks
from gridaccord.negotiation.pages.sentences import message_blocks
from gridaccord.negotiation.pages.timeline import Periods, timeline
from gridaccord.report.page import Section
from gridaccord.sweep.axes import read_axes
from gridaccord.view.agents import AgentsPanel
from gridaccord.view.live import LiveRun
from gridaccord.view.panel import Panel, Slider
from gridaccord.view.what_if import PinControl, WhatIf
from scenarios.loading import restore
from scenarios.negotiation.scenario import NegotiationScenario

MOST_BUSES_JUDGED_EACH_ROUND = 150


class LiveNegotiation(LiveRun):
    case: NegotiationScenario
    model: NegotiationModel

    def __init__(
        self,
        case: NegotiationScenario,
        method: str,
        scenarios: int,
        spread: float,
        reserve_percent: float,
        what_if: WhatIf | None = None,
    ) -> None:
        """No control gives `what_if`, so Reset removes the pins."""
        super().__init__(what_if.scenario() if what_if else _varied(case, scenarios, spread, reserve_percent), method)
        self._controls = (case, method, scenarios, spread, reserve_percent)
        self._spread, self.plays_itself = spread, what_if is not None
        self.facts = CaseFacts(self.case, [generator.economics for generator in self.model.generators])
        self.what_if = what_if or WhatIf(self.facts, {})

    def under(self, what_if: WhatIf) -> "LiveNegotiation":
        return LiveNegotiation(*self._controls, what_if)

    @classmethod
    def controls(cls, case: NegotiationScenario, method: str) -> dict[str, Any]:
        count, percent = case.settings.uncertainty.scenarios, _percent(case)
        return super().controls(case, method) | {
            "scenarios": _slider("SliderInt", "Failure scenarios", count, 1, max(200, count), 1),
            "spread": _slider("SliderFloat", "Spread of failure times, ×", 1.0, 0, 4, 0.25),
            "reserve_percent": _slider("SliderFloat", "Reserve margin, %", percent, 0, max(50, percent), 0.5),
        }

    @property
    def settings(self) -> Mapping[str, str]:
        return {
            **super().settings,
            "scenarios": str(self.case.settings.uncertainty.scenarios),
            "spread": f"×{self._spread:g}",
            "reserve margin": f"{_percent(self.case):g}%",
            **({"pinned": self.what_if.in_words()} if self.what_if.pins else {}),
        }

    @cached_property
    def grid_map(self) -> GridMap:
        return GridMap(self.facts)

    def board(self, number: int) -> Board:
        board = Board.after(self.model.rounds[:number])
        return board.judged_by(self.result) if self.result and number == self.played else board

    def panels(self, number: int, switch_to: Callable[[LiveRun], None]) -> list[Any]:
        return [
            AgentsPanel(self.facts, self.model.rounds, number),
            Schedule(self, number),
            Panel(_security, self, number),
            Panel(_talks, self, number),
            GridPanel(self, number),
            JobPanel(self, number, switch_to),
        ]


RUN = LiveNegotiation


def _varied(case: NegotiationScenario, scenarios: int, spread: float, reserve_percent: float) -> NegotiationScenario:
    """The scenario at one point of a sweep over the controls that have left their place."""
    changes = {
        f"uncertainty.scenarios={scenarios}": scenarios != case.settings.uncertainty.scenarios,
        f"jobs.failure_std={spread}": spread != 1 and any(job.row.failure_std for job in case.jobs),
        f"rules.reserve_margin={reserve_percent / 100:.12g}": reserve_percent != _percent(case),
    }
    if not any(changes.values()):
        return case
    snapshot = case.snapshot()
    for axis in read_axes([setting for setting, changed in changes.items() if changed], case):
        snapshot = axis.applied(snapshot, axis.values[0])
    return cast(NegotiationScenario, restore(snapshot))


@solara.component
def Schedule(run: LiveNegotiation, number: int) -> None:
    last = run.case.system.periods
    periods, zoom = solara.use_state((1, last))
    Panel(_schedule, run, number, periods)
    with solara.Div(classes=["zoom-slider"]):
        Slider(
            f"Zoom: {run.facts.notation.span(*periods)}", periods, 1, last, lambda ends: zoom((min(ends), max(ends)))
        )


@solara.component
def GridPanel(run: LiveNegotiation, number: int) -> None:
    """Until the user chooses, it shows a period in which a rule binds, or else the one with most capacity out."""
    chosen, choose = solara.use_state(0)
    board, system = run.board(number), run.case.system
    out_mw = (system.capacity_mw - board.capacity_mw(run.facts)).sum(axis=0)
    period = chosen or max(sorted(board.troubled) or range(1, system.periods + 1), key=lambda t: out_mw[t - 1])
    Panel(_heading, "The grid")
    with solara.Div(classes=["period-slider"]):
        Slider(run.facts.notation.when(period).capitalize(), period, 1, system.periods, choose)
    Panel(_grid, run, number, period)


@solara.component
def JobPanel(run: LiveNegotiation, number: int, switch_to: Callable[[LiveRun], None]) -> None:
    """Until the user chooses, it shows the job that matters most."""
    chosen, choose = solara.use_state("")
    by_name = {printable(job): job for job in run.facts.jobs}
    job = by_name.get(chosen) or next(iter(run.board(number).jobs_by_interest(run.facts)), None)
    Panel(_heading, "One job: what each start costs, and what if it had another")
    if job is None:
        solara.Text("This scenario has no job.")
    else:
        solara.Select("Job", list(by_name), printable(job), on_value=choose, classes=["job-select"])
        Panel(_job, run, number, job)
        is_plan = bool(run.result and number == run.played and run.result.has_plan)

        def negotiate(what_if: WhatIf) -> None:
            choose(printable(job))
            switch_to(run.under(what_if))

        PinControl(run.what_if, run.board(number).starts, is_plan, job, negotiate)


def _schedule(run: LiveNegotiation, number: int, periods: Periods) -> Section:
    result = run.result if number == run.played else None
    clash = [*clash_blocks(run.facts, result), *move_blocks(run.facts, result)] if result else []
    rounds = run.model.rounds[:number]
    line = [
        played.line((e for e in run.model.ledger if e.round == number), run.facts.notation) for played in rounds[-1:]
    ]
    return Section("The timeline", [*clash, *line, *timeline(run.facts, run.board(number), periods)])


def _security(run: LiveNegotiation, number: int) -> list[Section]:
    """The losses that this round's refusals name. A large grid's overloads are worked out for the plan only."""
    facts, board, system = run.facts, run.board(number), run.case.system
    if not system.security.n_minus_1:
        return []
    obstacles = security.refused_for_losses(facts, run.model.rounds[:number][-1:])
    blocks = security.obstacle_blocks(facts, obstacles)
    if run.result and number == run.played and "security" in run.result.tables:
        earlier = security.refused_for_losses(facts, run.model.rounds)
        blocks += security.overload_blocks(facts, run.result.security, earlier)
    elif len(system.network.buses) <= MOST_BUSES_JUDGED_EACH_ROUND:
        blocks += security.overload_blocks(facts, facts.security(board.starts))
    return [Section(security.TITLE, blocks)] if blocks else []


def _talks(run: LiveNegotiation, number: int) -> list[Section]:
    rounds, ledger = run.model.rounds[:number], [entry for entry in run.model.ledger if entry.round <= number]
    if not rounds:
        return [Section("Messages", ["Nothing has been said yet. A step is one round."])]
    sections = [Section("Messages", message_blocks(run.facts, rounds))]
    if any(played.prices for played in rounds):
        drawn = [curves.price_chart(run.case, rounds), curves.bounds_chart(run.facts.notation, rounds)]
        sections.append(Section("Prices", drawn))
    entries = [round_ledger(run.facts.notation, ledger, number)] if ledger else []
    return [
        *sections,
        Section("The ledger", [*by_round(Audit.of(run.facts, run.method, rounds, ledger), chart=True), *entries]),
    ]


def _grid(run: LiveNegotiation, number: int, period: int) -> Section:
    return Section("", run.grid_map.blocks(run.board(number), period))


def _job(run: LiveNegotiation, number: int, job: str) -> Section:
    return Section("", [curves.loss_chart(run.what_if.free, run.board(number), job)])


def _heading(title: str) -> Section:
    return Section(title, [])


def _percent(case: NegotiationScenario) -> float:
    return round(case.settings.rules.reserve_margin * 100, 10)


def _slider(kind: str, label: str, value: float, least: float, most: float, step: float) -> dict[str, Any]:
    return {"type": kind, "label": label, "value": value, "min": least, "max": most, "step": step}
