"""`sweep`: a scenario of any kind over a grid of settings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import Gap, Jobs, Method, NoReport, Out, ScenarioArgument, Scheduler, TimeLimit
from gridaccord.cli.exits import Exit
from gridaccord.display import counted

if TYPE_CHECKING:
    from gridaccord.sweep.grid import Grid
    from gridaccord.sweep.table import Tally

MOST_ROWS_SHOWN = 40

Settings = Annotated[
    list[str],
    typer.Option(
        "--set",
        metavar="KEY=A,B,C",
        help="Values of a key (uncertainty.scenarios=10,50) or factors on a column (jobs.failure_std=0.5,2). "
        "Repeat it for a grid.",
    ),
]


def sweep(
    source: ScenarioArgument,
    settings: Settings,
    method: Method = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    no_report: NoReport = False,
) -> None:
    """Run a scenario over a grid of settings. The same command resumes a sweep that was interrupted."""
    grid, folder = _prepare(source, settings, out, report=not no_report)
    from gridaccord.model import Options
    from gridaccord.sweep.runner import Sweep
    from gridaccord.workers.pool import workers_for

    work = Sweep(grid, method, Options(gap, time_limit), folder)
    with workers_for(jobs, scheduler) as workers:
        if kept := work.open():
            terminal.note(f"Resuming: {folder} already has {kept:,} of {counted(len(grid.points), 'point')}.")
        try:
            with terminal.progress_display() as show:
                work.run(workers, show, terminal.warn)
        except KeyboardInterrupt:
            done = f"{len(work.tally.summaries):,} of {counted(len(grid.points), 'point')}"
            terminal.note(f"Interrupted. {folder} has {done}. Run the same command to go on.")
            raise
    if not no_report:
        work.write_report()
    _conclude(work.tally, folder, report=not no_report)


def _prepare(source: str, settings: list[str], out: Path | None, *, report: bool) -> tuple["Grid", Path]:
    """Everything that can be refused before the heavy libraries load and the work begins."""
    from gridaccord.cli.place import claim_folder
    from gridaccord.sweep.axes import read_axes
    from gridaccord.sweep.grid import Grid
    from scenarios.loading import load

    scenario = load(source)
    grid = Grid(scenario, read_axes(settings, scenario))
    grid.check()
    folder = claim_folder(scenario, out, "-sweep", reads=grid.files(), report=report)
    terminal.warn(scenario.warnings)
    for axis in grid.axes:
        terminal.note(f"{axis.key}: {axis.change.value}, {len(axis.values):,} in all")
    return grid, folder


def _conclude(tally: "Tally", folder: Path, *, report: bool) -> None:
    figures = tally.figures()
    terminal.warn([*tally.warnings(), *tally.reasons()])
    terminal.say()
    terminal.say_frame(tally.brief_table().head(MOST_ROWS_SHOWN))
    if figures["points"] > MOST_ROWS_SHOWN:
        terminal.say(f"  ... and {figures['points'] - MOST_ROWS_SHOWN:,} more in sweep.csv")
    terminal.say(f"\n{figures['message']}")
    terminal.say_where(folder, report=report)
    if not figures["has_plan"]:
        raise typer.Exit(Exit.NO_PLAN)
