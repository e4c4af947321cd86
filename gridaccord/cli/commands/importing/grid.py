"""`import grid` and `import matpower`: a grid model into a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli.commands.importing.shared import tell

if TYPE_CHECKING:
    from scenarios.importers.grids.formats import Format

NewFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder.")]
Secure = Annotated[bool, typer.Option("--n-minus-1", help="Plans must also survive the loss of any one line.")]


def grid(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A grid model, or the zip or folder of one.")],
    out: NewFolder,
    n_minus_1: Secure = False,
) -> None:
    """Make a scenario from a grid in PSS/E, CGMES, UCTE, IIDM, pandapower, PyPSA or MATPOWER format."""
    _import(file, out, None, n_minus_1=n_minus_1)


def matpower(
    case: Annotated[Path, typer.Argument(metavar="CASE.m", help="A MATPOWER case. It is read, never run.")],
    out: NewFolder,
    n_minus_1: Secure = False,
) -> None:
    """Make a scenario from a MATPOWER case, with a placeholder series and placeholder jobs."""
    from scenarios.importers.grids.readers.matpower import FORMAT

    _import(case, out, FORMAT, n_minus_1=n_minus_1)


def _import(path: Path, out: Path, form: "Format | None", *, n_minus_1: bool) -> None:
    from gridaccord.grid_import import import_grid

    account = import_grid(path, out, form, n_minus_1=n_minus_1)
    tell(f"Read {path}", account, f"Wrote the scenario to {out}. Try it: gridaccord run {out}")
