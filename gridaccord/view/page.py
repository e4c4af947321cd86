"""The page that Solara serves. All state lives in its components, so each tab has a run of its own."""

import threading
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import force_update, update_counter

from gridaccord.display import printable
from gridaccord.notation import Notation
from gridaccord.report.page import Block, Facts, Section, script, style_sheet
from gridaccord.study import study_of
from gridaccord.view.live import LiveRun
from gridaccord.view.panel import Panel, Script, Slider
from scenarios.common.scenario import Scenario

_opening: dict[str, Any] = {}


def show(run_type: type[LiveRun], case: Scenario, method: str) -> None:
    """Says what a new tab opens with. Solara finds `Page` by its name, so it cannot be given arguments."""
    controls = run_type.controls(case, method)
    values = {name: control["value"] if isinstance(control, dict) else control for name, control in controls.items()}
    run_type(**values)  # what the model refuses is told in the terminal, and not on a broken page
    _opening.update(new_run=lambda: run_type(**values), controls=controls)


@solara.component
def Page() -> None:
    run = solara.use_reactive(solara.use_memo(_opening["new_run"], []))
    name = printable(run.value.case.name)
    solara.Title(name)
    solara.Style(style_sheet() + files(__package__).joinpath("view.css").read_text(encoding="utf-8"))
    with solara.Div():  # Mesa would put panels on a grid of fixed heights, which cuts charts off, so they follow it
        SolaraViz(run, components=[], model_params=_opening["controls"], name=name, play_interval=500)
        Rounds(run.value, run.set)
        Script(code=script())
    with solara.Sidebar():
        solara.Text("A changed parameter takes effect on Reset.", classes=["hint"])


@solara.component
def Rounds(run: LiveRun, switch_to: Callable[[LiveRun], None]) -> None:
    """The slider's choice holds until the next step or reset, which brings the latest round back."""
    update_counter.get()
    solara.use_thread(lambda left: _play_out(run, left), [run], intrusive_cancel=False)
    played = run.played
    (chosen, made_at), choose = solara.use_state((0, (None, 0)))
    number = chosen if made_at == (run, played) else played
    with solara.Div(classes=["page", "live"]):
        with solara.Div(classes=["round-slider"]):
            Slider(run.step_name, number, 0, played, lambda value: choose((value, (run, played))))
        if run.failure:
            solara.Error(printable(f"The run cannot go on: {run.failure}"), icon=False)
        Panel(_status, run, number, played)
        solara.Div(children=run.panels(number, switch_to))


def _play_out(run: LiveRun, left: threading.Event) -> None:
    """`left` is set when the tab turns to another run."""
    while run.plays_itself and run.running and not left.is_set():
        run.step()
        force_update()


def _status(run: LiveRun, number: int, played: int) -> Section:
    settings = ", ".join(f"{name} {value}" for name, value in run.settings.items())
    title = (
        f"{run.step_name} {number} of {played}" if played else "Starting" if run.plays_itself else "Press Step to begin"
    )
    blocks: list[Block] = []
    if run.result and number == played:
        figures = {"status": "Status", **study_of(run.case.kind).figures}
        blocks = [run.result.summary["message"], Facts(Notation.of(run.case).headline(run.result.summary, figures))]
    return Section(f"{title} ({settings})", blocks)
