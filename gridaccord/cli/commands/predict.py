"""`predict`: remaining life from sensor readings."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import Decimal, Encoding
from scenarios.errors import Fault, InputError

MOST_UNITS_SHOWN = 15

History = Annotated[Path, typer.Option(metavar="FILE", help="Units that ran to failure: unit,time,signal[,load].")]
Signals = Annotated[Path, typer.Option(metavar="FILE", help="Units in service, with the same columns.")]
Threshold = Annotated[float | None, typer.Option(metavar="X", help="The signal at failure. Model shape needs none.")]
Model = Annotated[
    str, typer.Option(metavar="NAME", help="exponential, linear, shape, or auto: the best in a back-test.")
]
Offset = Annotated[float | None, typer.Option(metavar="P", help="The exponential's baseline. Default: estimated.")]
PreventiveCost = Annotated[float | None, typer.Option(metavar="C", help="With --failure-cost, adds the best time.")]
FailureCost = Annotated[float | None, typer.Option(metavar="C", help="The cost of a failure and its repair.")]
FutureLoad = Annotated[float, typer.Option(metavar="X", help="How fast units wear from now on. 1 is normal.")]
OutFile = Annotated[Path, typer.Option(metavar="FILE", help="The CSV file of failure times.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="An HTML page of each signal and its forecast.")]


def predict(
    history: History,
    signals: Signals,
    threshold: Threshold = None,
    model: Model = "exponential",
    offset: Offset = None,
    preventive_cost: PreventiveCost = None,
    failure_cost: FailureCost = None,
    future_load: FutureLoad = 1,
    out: OutFile = Path("life.csv"),
    report: Report = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Predict failure times from sensor readings."""
    from gridaccord.prediction.request import read_request
    from scenarios.files.schema.hints import ReadingFlags

    _check_outputs({"--history": history, "--signals": signals}, {"--out": out, "--report": report})
    request = read_request(
        history,
        signals,
        threshold=threshold,
        model=model,
        offset=offset,
        preventive_cost=preventive_cost,
        failure_cost=failure_cost,
        future_load=future_load,
        reading=ReadingFlags.of(decimal=decimal, encoding=encoding),
    )
    from gridaccord.prediction.forecast import forecast
    from gridaccord.results.folder import new_file
    from gridaccord.results.result import cells_of
    from scenarios.files.csv_text import write_csv

    made = forecast(request)
    terminal.warn(made.warnings)
    with ExitStack() as drafts:
        write_csv(drafts.enter_context(new_file(out)), cells_of(made.table))
        if report:
            from gridaccord.prediction.report import forecast_page

            drafts.enter_context(new_file(report)).write_text(forecast_page(made).html(), encoding="utf-8")
    terminal.say_frame(made.by_urgency().head(MOST_UNITS_SHOWN))
    if len(made.table) > MOST_UNITS_SHOWN:
        terminal.say(f"  ... and {len(made.table) - MOST_UNITS_SHOWN:,} more with a longer remaining life")
    terminal.say("\n" + "\n".join(made.basis()))
    terminal.say(f"\n{made.message()}\nFailure times are in {out}" + (f" (open {report})" if report else ""))


def _check_outputs(inputs: dict[str, Path], outputs: dict[str, Path | None]) -> None:
    from gridaccord.results.folder import check_file

    taken = {os.path.realpath(path): flag for flag, path in inputs.items()}
    for flag, path in outputs.items():
        if path and (other := taken.setdefault(os.path.realpath(path), flag)) != flag:
            raise InputError(Fault(str(path), f"is the file of {other} too. Give another one for {flag}."))
        if path:
            check_file(path)
