"""`import matpower`: a grid into a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli.commands.importing.shared import tell

if TYPE_CHECKING:
    pass


def matpower(
    case: Annotated[Path, typer.Argument(metavar="CASE.m", help="A MATPOWER case. It is read, never run.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Make a scenario from a MATPOWER case, with a placeholder series and placeholder jobs."""
    from gridaccord.results.folder import new_folder
    from scenarios.importers.account import Account
    from scenarios.importers.grids.matpower import read_grid
    from scenarios.importers.placeholders import write_scenario

    account = Account()
    grid = read_grid(case, account)
    with new_folder(out) as draft:
        write_scenario(draft, case.stem.encode(errors="replace").decode(), grid, account)
    tell(f"Read {case}", account, f"Wrote the scenario to {out}. Try it: gridaccord run {out}")
