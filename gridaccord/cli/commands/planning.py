"""`run`, `compare` and `evaluate`: the commands that write a results folder, for every kind."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import Gap, Method, NoReport, Out, ScenarioArgument, TimeLimit, Xlsx
from gridaccord.cli.exits import Exit
from scenarios.errors import InputError

if TYPE_CHECKING:
    from gridaccord.model import StudyModel
    from gridaccord.results.result import Result
    from scenarios.common.scenario import Scenario

MOST_ROWS_SHOWN = 30

Plan = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="The plan, laid out as in a run's results. Default: none.")
]
FirstPlan = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="Kind annual: begin the search from this schedule.")
]
Earlier = Annotated[
    Path | None, typer.Option("--from", metavar="RESULTS", help="Plan again, keeping to the dates agreed in this run.")
]
Now = Annotated[
    str | None, typer.Option("--now", metavar="PERIOD", help="With --from: the first period, or date, still to come.")
]
Pins = Annotated[
    list[str] | None,
    typer.Option("--pin", metavar="JOB=START", help="Hold this job to a period or a date. May be repeated."),
]


def run(
    source: ScenarioArgument,
    method: Method = None,
    out: Out = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    no_report: NoReport = False,
    xlsx: Xlsx = False,
    earlier: Earlier = None,
    now: Now = None,
    pins: Pins = None,
    plan: FirstPlan = None,
) -> None:
    """Plan a scenario of any kind."""
    if (earlier is None) != (now is None) and not (earlier and pins):
        raise InputError("--from and --now go together: give the earlier results and the period that it is now.")
    suffix = "-pinned" if pins else "-replan" if earlier else "-improved" if plan else ""
    scenario, folder = _prepare(
        source, out, suffix, earlier, now, plan=plan, pins=pins, report=not no_report, xlsx=xlsx
    )
    from gridaccord.api import drive
    from gridaccord.model import Options

    with terminal.progress_display() as show:
        options = Options(gap, time_limit, terminal.asker(), plan)
        result = drive(scenario, method, options, show, partial(_watching, folder))
    source = str(folder / "input") if earlier or pins else source
    _conclude(replace(result, revises=earlier), folder, report=not no_report, xlsx=xlsx, source=source)


def compare(
    source: ScenarioArgument,
    out: Out = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    no_report: NoReport = False,
    xlsx: Xlsx = False,
    pins: Pins = None,
) -> None:
    """Run every method of the scenario's kind, into one table and one report."""
    suffix = "-pinned-comparison" if pins else "-comparison"
    scenario, folder = _prepare(source, out, suffix, pins=pins, report=not no_report, xlsx=xlsx)
    from gridaccord.api import comparison, drive
    from gridaccord.model import Options
    from gridaccord.notation import Notation
    from gridaccord.study import study_of

    results = []
    for method in study_of(scenario.kind).comparable_methods(scenario):
        with terminal.progress_display(lines=False) as show:
            options = Options(gap, time_limit, terminal.asker())
            results.append(drive(scenario, method, options, show, partial(_watching, folder)))
        terminal.note(f"{method}: {results[-1].summary['message']}")
    result = comparison(results)
    terminal.say_frame(Notation.of(scenario).table(result.comparison))
    _conclude(result, folder, report=not no_report, xlsx=xlsx, source=str(folder / "input") if pins else source)


def evaluate(
    source: ScenarioArgument, plan: Plan = None, out: Out = None, no_report: NoReport = False, xlsx: Xlsx = False
) -> None:
    """Price a plan made elsewhere, or no maintenance, and list the rules that it breaks."""
    scenario, folder = _prepare(source, out, "-evaluation", plan=plan, report=not no_report, xlsx=xlsx)
    from gridaccord import api

    _conclude(api.evaluate(scenario, plan), folder, report=not no_report, xlsx=xlsx)


def _prepare(
    source: str,
    out: Path | None,
    suffix: str,
    earlier: Path | None = None,
    now: str | None = None,
    *,
    pins: list[str] | None = None,
    plan: Path | None = None,
    report: bool = False,
    xlsx: bool = False,
) -> tuple["Scenario", Path]:
    """Everything that can be refused before the heavy libraries load and the work begins."""
    from gridaccord.cli.place import claim_folder
    from scenarios.loading import load

    scenario = load(source)
    folder = claim_folder(scenario, out, suffix, reads=[plan], report=report, xlsx=xlsx)
    sources = scenario.sources
    if earlier is not None:
        from gridaccord.negotiation.replan import replanned
        from gridaccord.schedule import period_named

        scenario = replanned(scenario, earlier, None if now is None else period_named(now, scenario, "--now"))
    if pins:
        from gridaccord.negotiation.pins import pinned, read_pins

        scenario = pinned(scenario, read_pins(pins, scenario))
    terminal.warn(scenario.warnings)
    return replace(scenario, sources=sources), folder


@contextmanager
def _watching(folder: Path, model: "StudyModel") -> Iterator[None]:
    """A long run gives signs of life, and one that is interrupted keeps what it has found."""
    from gridaccord.cli.place import keep_beside

    try:
        with terminal.heartbeat(model.standing):
            yield
    except KeyboardInterrupt:
        if (kept := model.salvage()) is not None:
            try:
                terminal.note(f"{kept.summary['message']}\nIt is in {keep_beside(kept, folder)}")
            except InputError as error:
                terminal.note(f"Error: {error}")
        raise


def _conclude(result: "Result", folder: Path, *, report: bool, xlsx: bool, source: str = "") -> None:
    """`source` names the scenario as it was run, for `repair`."""
    from gridaccord.notation import Notation
    from gridaccord.study import study_of

    terminal.warn(result.summary["warnings"][len(result.scenario.warnings) :])
    result.save(folder, report=report, xlsx=xlsx)
    terminal.say(f"\n{result.summary['message']}")
    notation = Notation.of(result.scenario)
    terminal.say_facts(
        notation.headline(result.summary, {"status": "Status", **study_of(result.scenario.kind).figures})
    )
    for name, title in {"violations": "Rules broken", "moves": "Agreed dates that moved"}.items():
        if len(table := result.tables.get(name, ())):
            terminal.say(f"\n{title}:")
            terminal.say_frame(notation.table(result.tables[name].head(MOST_ROWS_SHOWN)))
            if len(table) > MOST_ROWS_SHOWN:
                terminal.say(f"  ... and {len(table) - MOST_ROWS_SHOWN:,} more in {name}.csv")
    if verdict := result.summary.get("audit"):
        terminal.say(f"Audit: {verdict}")
    terminal.say_where(folder, report=report)
    if not result.has_plan:
        if result.scenario.kind == "negotiation":
            terminal.say(f"For the least changes that give a plan: gridaccord repair {shlex.quote(source)}")
        raise typer.Exit(Exit.NO_PLAN)
    if result.status == "violates":
        raise typer.Exit(Exit.VIOLATIONS)
