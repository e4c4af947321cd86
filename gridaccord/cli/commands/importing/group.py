"""The `import` group of commands."""

import typer

from gridaccord.cli.commands.importing.grid import grid, matpower
from gridaccord.cli.commands.importing.outages import outages
from gridaccord.cli.commands.importing.series import series


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Turn other tools' files into scenario tables.", no_args_is_help=True)
    for command in (grid, matpower, series, outages):
        group.command(command.__name__)(command)
    app.add_typer(group, name="import")
