"""`export`: plans and problems in other tools' formats. Each command is in a file of its own."""

from collections.abc import Callable

import typer

from gridaccord.cli.commands.export_grid import export_grid
from gridaccord.cli.commands.milp import milp

COMMANDS: dict[str, Callable[..., None]] = {"grid": export_grid, "milp": milp}


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Write a plan or a problem in another tool's format.", no_args_is_help=True)
    for name, command in COMMANDS.items():
        group.command(name)(command)
    app.add_typer(group, name="export")
