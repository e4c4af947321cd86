"""Arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from gridaccord.cli.own_method import method_named

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario.toml, its folder, a workbook, or a bundled example.")
]
ResultsArgument = Annotated[Path, typer.Argument(metavar="RESULTS", help="A folder that `run` wrote.")]
Method = Annotated[
    str | None,
    typer.Option(
        "--method",
        metavar="M",
        callback=method_named,
        help="One of the kind's methods, or a .py file that registers a mechanism. Default: the kind's first.",
    ),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The results folder. Default: under results/.")]
Gap = Annotated[
    float | None, typer.Option("--gap", metavar="G", help="Stop within this share of the optimum, such as 0.001.")
]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", metavar="S", help="Stop after this many seconds.")]
Xlsx = Annotated[bool, typer.Option("--xlsx", help="Also write the results as one workbook, results.xlsx.")]
Decimal = Annotated[
    str | None, typer.Option("--decimal", metavar="point|comma", help="The decimal mark, if a file leaves it open.")
]
Dates = Annotated[
    str | None, typer.Option("--dates", metavar="day-first|month-first", help="How to read 03/04/2027, if unclear.")
]
Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="PAGE", help="The code page of a file not in UTF-8, as in cp1251.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not draw the HTML report.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", min=1, help="Runs at once. Default: one a core, or a worker.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]
