"""`inspect`, `examples` and `new`: commands about scenarios that solve nothing."""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import ScenarioArgument
from gridaccord.display import counted, heading, shown
from scenarios.errors import Fault, InputError, listed

if TYPE_CHECKING:
    from scenarios.examples.catalogue import Example


def inspect(
    source: ScenarioArgument, as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False
) -> None:
    """Validate a scenario, and say what was understood."""
    from gridaccord.inspection import check_as_run_would, column_in_words, horizon_in_words, understood_columns
    from gridaccord.results.folder import plain
    from scenarios.loading import load

    scenario = load(source)
    terminal.warn(scenario.warnings)
    check_as_run_would(scenario)
    settings = scenario.settings.model_dump(exclude_none=True, exclude={"format", "kind", "name", "tables"})
    columns = {name: understood_columns(scenario, name) for name in scenario.tables}
    if as_json:
        shapes = {
            name: {"rows": len(table), "columns": [column.name for column in table.columns]}
            | {"understood": list(map(asdict, columns[name])), "left_out": table.left_out}
            for name, table in scenario.tables.items()
        }
        understood = {"kind": scenario.kind, "name": scenario.name, **scenario.facts(), "settings": settings}
        print(json.dumps(plain(understood | {"tables": shapes, "warnings": scenario.warnings}), indent=2))
        return
    terminal.say(
        f"{scenario.name}: a valid {scenario.kind} scenario, over {horizon_in_words(scenario.settings.horizon)}"
    )
    terminal.say_facts({heading(key): shown(value, key) or "none" for key, value in scenario.facts().items()})
    terminal.say("Settings")
    sections = {name: keys for name, keys in settings.items() if isinstance(keys, dict)}
    terminal.say_facts({f"{name}.{key}": str(plain(v)) for name, keys in sections.items() for key, v in keys.items()})
    for name, table in scenario.tables.items():
        terminal.say(f"Table {name}: {counted(len(table), 'row')} of {table.origin}")
        left_out = {"not used": listed(map(repr, table.left_out), 14)} if table.left_out else {}
        terminal.say_facts({column.name: column_in_words(column, len(table)) for column in columns[name]} | left_out)


def examples() -> None:
    """List the bundled examples."""
    from scenarios.examples.catalogue import find, names

    found = [find(name) for name in names()]
    terminal.say_table(["name", "kind", "description"], [(e.name, e.kind, e.description) for e in found])


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled example.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR|FILE.xlsx", help="A new or empty folder, or a new workbook.")],
) -> None:
    """Copy a bundled example out, to edit."""
    from gridaccord.results.folder import new_folder
    from scenarios.examples.catalogue import find

    example = find(name)
    if folder.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
        _new_workbook(example, folder)
    else:
        with new_folder(folder) as draft:
            example.write(draft)
    terminal.say(f"Copied {name} to {folder}. Edit its tables, then: gridaccord run {folder}")


def _new_workbook(example: "Example", file: Path) -> None:
    from gridaccord.results.folder import new_file
    from gridaccord.results.workbook import write_workbook
    from scenarios.loading import load_example
    from scenarios.meanings.sheets import notes_of, sheets_of

    if file.suffix.lower() != ".xlsx":
        raise InputError(Fault(str(file), "is not a form of workbook that can be written. End its name in .xlsx."))
    if os.path.lexists(file):
        raise InputError(Fault(str(file), "exists, so it is left alone. Give a new name."))
    scenario = load_example(example)
    with new_file(file) as draft:
        write_workbook(draft, sheets_of(scenario, example.remarks), notes_of(scenario))
