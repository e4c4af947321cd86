"""`statements`: a page and a calendar for each owner, which can be passed on."""

import os
from pathlib import Path
from typing import Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import ResultsArgument
from gridaccord.display import counted
from scenarios.errors import Fault, InputError

FOLDER = "statements"
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help=f"Default: {FOLDER}/ in the results folder.")]


def statements(results: ResultsArgument, out: Out = None) -> None:
    """Write each owner a page and a calendar that hold no other owner's costs, and one page for the operator."""
    from gridaccord.negotiation.stored import StoredRun
    from gridaccord.results.folder import added_files, new_results_folder
    from gridaccord.results.summary import CALENDAR_FILE, SUMMARY_FILE

    run, folder = StoredRun.open(results, "statements"), out or results / FOLDER
    if os.path.exists(folder / SUMMARY_FILE):  # noqa: PTH110, Path.exists raises on a long name
        raise InputError(Fault(str(folder), "holds results, with every owner's costs. Give another folder."))
    from gridaccord.negotiation.statements.files import INDEX_FILE, write_statements
    from gridaccord.negotiation.statements.record import Record

    record = Record.of(run)
    joins_results = os.path.realpath(folder) == os.path.realpath(results / FOLDER)  # then a rerun takes them away
    calendars = [results / CALENDAR_FILE, *folder.glob("owner-*.ics")]
    with added_files(results) if joins_results else new_results_folder(folder) as draft:
        write_statements(record, draft / FOLDER if joins_results else draft, calendars)
    terminal.say(f"Statements for {counted(len(record.agents), 'owner')} and the operator are in {folder}")
    terminal.say(f"{INDEX_FILE} says whose each file is. Send each owner its own files only.")
    if not run.case.settings.horizon.start:
        terminal.warn(["there are no calendars, as the periods have no dates. Set start under [horizon]."])
