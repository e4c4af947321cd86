"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario.toml, its folder, or the name of a bundled example.")
]
ResultsArgument = Annotated[Path, typer.Argument(metavar="RESULTS", help="A folder that `run` wrote.")]
Method = Annotated[
    str | None, typer.Option("--method", metavar="M", help="One of the kind's methods. Default: its first.")
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The results folder. Default: under results/.")]
Gap = Annotated[
    float | None, typer.Option("--gap", metavar="G", help="Stop within this share of the optimum, such as 0.001.")
]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", metavar="S", help="Stop after this many seconds.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not draw the HTML report.")]
