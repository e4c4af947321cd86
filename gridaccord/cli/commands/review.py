"""`audit` and `explain`: commands that read the results folder of a negotiation."""

from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import NoReport, ResultsArgument
from gridaccord.cli.exits import Exit
from gridaccord.display import heading

if TYPE_CHECKING:
    from gridaccord.negotiation.audit import Audit

MOST_FAULTS_SHOWN = 30


def register(app: typer.Typer) -> None:
    for command in (audit, explain):
        app.command(command.__name__)(command)


def audit(folder: ResultsArgument, no_report: NoReport = False) -> None:
    """Rebuild the ledger from the messages, and check the budget."""
    from gridaccord.negotiation.audit import audit_stored
    from gridaccord.negotiation.stored import StoredRun
    from gridaccord.results.folder import new_file, write_json
    from gridaccord.results.result import cells_of
    from scenarios.files.csv_text import write_csv

    found = audit_stored(StoredRun.open(folder, "audit"))
    _say_audit(found)
    with new_file(folder / "audit.csv") as draft:
        write_csv(draft, cells_of(found.entries))
    with new_file(folder / "audit.json") as draft:
        write_json(draft, found.as_json())
    if not no_report:
        from gridaccord.negotiation.pages.audit import audit_page

        with new_file(folder / "audit.html") as draft:
            draft.write_text(audit_page(found).html(), encoding="utf-8")
    terminal.say(f"The audit's files are in {folder}")
    if found.faults:
        raise typer.Exit(Exit.VIOLATIONS)


def explain(
    folder: ResultsArgument,
    job: Annotated[str, typer.Argument(metavar="JOB", help="A job of the plan.")],
    start: Annotated[
        str | None, typer.Option("--start", metavar="N", help="Another start to weigh: a period, or a date.")
    ] = None,
) -> None:
    """Say why a job sits where it does, or what stands against another start."""
    from gridaccord.negotiation.explain import Explainer
    from gridaccord.negotiation.facts import CaseFacts
    from gridaccord.negotiation.rounds import rounds_of
    from gridaccord.negotiation.stored import StoredRun
    from gridaccord.schedule import period_named, read_plan

    run = StoredRun.open(folder, "explain")
    run.require_plan()
    period = None if start is None else period_named(start, run.case, "--start")
    facts = CaseFacts(run.case)
    starts = read_plan(run.schedule_file, run.case, facts.works).starts
    for sentence in Explainer(facts, starts, rounds_of(run.log()[0])).sentences(job, period):
        terminal.say(sentence)


def _say_audit(found: "Audit") -> None:
    terminal.say(f"The books of {found.name}, method {found.method}. A negative amount is paid by the units.")
    terminal.say("\nBy round (only the last is paid):")
    terminal.say_frame(found.rounds)
    if len(found.units):
        terminal.say("\nBy unit:")
        terminal.say_frame(found.units)
    terminal.say()
    words = {True: "holds", False: "FAILS", None: "does not apply"}
    terminal.say_facts({heading(check): words[holds] for check, holds in found.checks.items()})
    for fault in found.faults[1:MOST_FAULTS_SHOWN]:
        terminal.say(f"Fault: {fault}")
    terminal.say(f"Audit {found.verdict}")
