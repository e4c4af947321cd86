"""`manipulate`: what lying would gain."""

from typing import Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import Gap, Jobs, NoReport, Out, ScenarioArgument, Scheduler, TimeLimit, Xlsx
from gridaccord.cli.exits import Exit
from gridaccord.cli.own_method import method_named
from gridaccord.cli.place import claim_folder, keep_beside

Methods = Annotated[
    list[str] | None,
    typer.Option(
        "--method",
        metavar="M",
        help="A method, or a .py file that registers one. May be repeated. Default: penalty, price and vcg.",
    ),
]
Owners = Annotated[
    list[str] | None, typer.Option("--owner", metavar="O", help="The owner who lies. May be repeated. Default: each.")
]


def manipulate(
    source: ScenarioArgument,
    methods: Methods = None,
    owners: Owners = None,
    out: Out = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    no_report: NoReport = False,
    xlsx: Xlsx = False,
) -> None:
    """Measure what each owner would gain by lying. The time limit holds for each run."""
    from scenarios.loading import load

    scenario = load(source)
    folder = claim_folder(scenario, out, "-manipulation", report=not no_report, xlsx=xlsx)
    terminal.warn(scenario.warnings)
    from gridaccord.manipulation.trials import Trials
    from gridaccord.model import Options

    names = [method_named(method) or "" for method in methods or ()]
    with terminal.progress_display() as show:
        trials = Trials(scenario, names, owners, Options(gap, time_limit), show)
        try:
            with terminal.heartbeat(trials.standing):
                trials.run(jobs, scheduler)
        except KeyboardInterrupt:
            if standing := trials.standing():
                terminal.note(f"Interrupted, with {standing}. They are in {keep_beside(trials.result(), folder)}")
            raise
    result = trials.result()
    terminal.warn(result.summary["warnings"][len(scenario.warnings) :])
    result.save(folder, report=not no_report, xlsx=xlsx)
    terminal.say("\n".join(result.summary["verdicts"]))
    terminal.say_where(folder, report=not no_report)
    if not result.has_plan:
        raise typer.Exit(Exit.NO_PLAN)
    if result.status == "violates":
        raise typer.Exit(Exit.VIOLATIONS)
