"""Every command, under the task that it serves. `--help` and the manual's reference follow this order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import typer
from typer.core import TyperGroup

from gridaccord.cli.commands import inputs, manipulate, planning, predict, repair, review, statements, sweep, view
from gridaccord.cli.commands.export_grid import export_grid
from gridaccord.cli.commands.export_milp import export_milp
from gridaccord.cli.commands.importing import grid, outages, series

Command = Callable[..., None]


@dataclass(frozen=True)
class Family:
    """Commands that share their first word."""

    purpose: str
    members: dict[str, Command]


_IMPORT = Family(
    "Turn other tools' files into scenario tables.",
    {"grid": grid.grid, "matpower": grid.matpower, "series": series.series, "outages": outages.outages},
)
_EXPORT = Family("Write a plan or a problem in another tool's format.", {"grid": export_grid, "milp": export_milp})

TASKS: dict[str, dict[str, Command | Family]] = {
    "Prepare a scenario": {
        "examples": inputs.examples,
        "new": inputs.new,
        "import": _IMPORT,
        "predict": predict.predict,
        "inspect": inputs.inspect,
    },
    "Plan": {"run": planning.run, "repair": repair.repair, "evaluate": planning.evaluate},
    "Understand a plan": {"explain": review.explain, "view": view.view, "audit": review.audit},
    "Hand a plan on": {"statements": statements.statements, "export": _EXPORT},
    "Study the methods": {"compare": planning.compare, "sweep": sweep.sweep, "manipulate": manipulate.manipulate},
}
COMMANDS = {name: command for commands in TASKS.values() for name, command in commands.items()}


class ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """The types are Click's, which some releases of Typer keep private."""
        width = max(map(len, COMMANDS))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names])


def add_commands(app: typer.Typer) -> None:
    for name, command in COMMANDS.items():
        if isinstance(command, Family):
            family = typer.Typer(help=command.purpose, no_args_is_help=True)
            for word, member in command.members.items():
                family.command(word)(member)
            app.add_typer(family, name=name)
        else:
            app.command(name)(command)
