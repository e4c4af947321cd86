"""`audit` and `explain`: commands that read the results folder of a negotiation."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import NoReport, ResultsArgument
from gridaccord.cli.exits import Exit
from gridaccord.display import heading
from scenarios.errors import InputError

if TYPE_CHECKING:
    from gridaccord.negotiation.audit import Audit

MOST_FAULTS_SHOWN = 30


def audit(folder: ResultsArgument, no_report: NoReport = False) -> None:
    """Rebuild the ledger from the messages, and check the budget."""
    from gridaccord.negotiation.audit import audit_stored
    from gridaccord.negotiation.stored import StoredRun

    found = audit_stored(StoredRun.open(folder, "audit"))
    _say_audit(found)
    try:
        _save_audit(found, folder, report=not no_report)
    except InputError as error:  # the verdict stands without them, as for results in an archive
        terminal.warn([f"the audit's files were not written. {error}"])
    else:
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
    log, warnings = run.whole_log()
    terminal.warn(warnings)
    for sentence in Explainer(facts, starts, rounds_of(log)).sentences(job, period):
        terminal.say(sentence)


def _save_audit(found: "Audit", folder: Path, *, report: bool) -> None:
    from gridaccord.results.folder import added_files, write_json
    from gridaccord.results.result import cells_of
    from scenarios.files.csv_text import write_csv

    with added_files(folder) as draft:
        write_csv(draft / "audit.csv", cells_of(found.entries))
        write_json(draft / "audit.json", found.as_json())
        if report:
            from gridaccord.negotiation.pages.audit import audit_page

            (draft / "audit.html").write_text(audit_page(found).html(), encoding="utf-8")


def _say_audit(found: "Audit") -> None:
    terminal.say(f"The books of {found.name}, method {found.method}. A negative amount is paid by the units.")
    terminal.say("\nBy round (only the last is paid):")
    terminal.say_frame(found.notation.table(found.rounds))
    if len(found.units):
        terminal.say("\nBy unit:")
        terminal.say_frame(found.notation.table(found.units))
    terminal.say()
    words = {True: "holds", False: "FAILS", None: "does not apply"}
    terminal.say_facts({heading(check): words[holds] for check, holds in found.checks.items()})
    for fault in found.faults[1:MOST_FAULTS_SHOWN]:
        terminal.say(f"Fault: {fault}")
    terminal.say(f"Audit {found.verdict}")
