"""`repair`: the way on when a scenario has no plan."""

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import NoReport, Out, ScenarioArgument, TimeLimit, Xlsx
from gridaccord.cli.exits import Exit
from gridaccord.cli.place import claim_folder, keep_beside


def repair(
    source: ScenarioArgument,
    out: Out = None,
    time_limit: TimeLimit = None,
    no_report: NoReport = False,
    xlsx: Xlsx = False,
) -> None:
    """Find each single change that gives a plan, at its least size."""
    from scenarios.loading import load

    scenario = load(source)
    folder = claim_folder(scenario, out, "-repair", report=not no_report, xlsx=xlsx)
    terminal.warn(scenario.warnings)
    from gridaccord.api import with_repair_report
    from gridaccord.negotiation.remedy_words import others
    from gridaccord.negotiation.repair import Repair

    with terminal.progress_display() as show:
        search = Repair(scenario, time_limit, show)
        try:
            with terminal.heartbeat(search.standing):
                search.search()
                result = with_repair_report(search.result())
        except KeyboardInterrupt:
            terminal.note("Interrupted. Keeping the remedies found so far; Ctrl-C again gives them up.")
            if (found := search.result(at_once=True)).parts:
                terminal.note(f"They are in {keep_beside(found, folder)}")
            raise
    terminal.warn(result.summary["warnings"][len(scenario.warnings) :])
    result.save(folder, report=not no_report, xlsx=xlsx)
    summary = result.summary
    terminal.say(summary["message"])
    for sentence, name in zip(summary["remedies"], result.parts, strict=True):
        terminal.say(f"  - {sentence}\n    Its plan: {folder / name}")
    for sentence in others(summary):
        terminal.say(sentence)
    terminal.say_where(folder, report=not no_report)
    if not result.has_plan:
        raise typer.Exit(Exit.NO_PLAN)
