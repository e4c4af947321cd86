"""Everything that the command line prints. Users' text is never read as markup or as control codes."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gridaccord.display import heading, printable, shown

if TYPE_CHECKING:
    import pandas as pd

    from gridaccord.model import Progress

MOST_WARNINGS_SHOWN = 20
SECONDS_BETWEEN_SIGNS_OF_LIFE = 30.0


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    """A remark beside the results, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings[:MOST_WARNINGS_SHOWN]:
        note(f"Warning: {warning}")
    if len(warnings) > MOST_WARNINGS_SHOWN:
        note(f"... and {len(warnings) - MOST_WARNINGS_SHOWN:,} more warnings.")


def say_where(folder: Path, *, report: bool) -> None:
    say(f"Results are in {folder}" + (f" (open {folder / 'report.html'})" if report else ""))


def say_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts), default=0)
    for label, value in facts.items():
        say(f"  {label:<{width}}  {value}")


def say_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Columns are as wide as they need, so that no figure is cut or wrapped. Numbers stand to the right."""
    values = list(rows)
    texts = [[printable(shown(value, name)) for name, value in zip(header, row, strict=True)] for row in values]
    lines = [[heading(name) for name in header], *texts]
    widths = [max(len(line[at]) for line in lines) for at in range(len(header))]
    numeric = [any(isinstance(row[at], int | float) for row in values) for at in range(len(header))]
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        say(
            "  " + "  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip()
        )


def say_frame(frame: "pd.DataFrame") -> None:
    from gridaccord.results.result import cells_of

    header, *rows = cells_of(frame)
    say_table([str(name) for name in header], rows)


@contextmanager
def progress_display(*, lines: bool = True) -> Iterator[Callable[["Progress"], None]]:
    """A function to call after each step. It prints the step's line, and moves a bar if there is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    hidden = not sys.stderr.isatty()
    bar = Bar(*columns, console=Console(stderr=True), transient=True, disable=hidden, redirect_stdout=False)
    task = bar.add_task("Working", total=None)

    def show(progress: "Progress") -> None:
        bar.update(task, completed=progress.done, total=progress.total, description=printable(progress.label))
        if lines and progress.line:
            with _paused():
                say(progress.line)

    _bars.append(bar)
    try:
        with nullcontext() if hidden else bar:  # some releases of Rich end even a hidden bar with an empty line
            yield show
    finally:
        _bars.remove(bar)


@contextmanager
def heartbeat(standing: Callable[[], str]) -> Iterator[None]:
    """Says every half minute that the work goes on, and what Ctrl-C would keep of it."""
    began, ended = time.monotonic(), threading.Event()

    def beat() -> None:
        while not ended.wait(SECONDS_BETWEEN_SIGNS_OF_LIFE):
            kept = f": {words}. Ctrl-C keeps that much" if (words := standing()) else ""
            note(f"Still working after {time.monotonic() - began:,.0f} s{kept}.")

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def asker() -> Callable[[str, Sequence[str]], str] | None:
    """A way to put a question to the user, if one sits at a terminal."""
    return _ask if sys.stdin and sys.stdin.isatty() and sys.stderr.isatty() else None


def _ask(question: str, choices: Sequence[str]) -> str:
    """The choice that the user names or numbers. The end of input takes the last one."""
    by_answer = {str(number): choice for number, choice in enumerate(choices, 1)} | {c: c for c in choices}
    with _paused():
        note("\n".join([question, *(f"  {number}. {choice}" for number, choice in enumerate(choices, 1))]))
        while True:
            print(f"Choose 1-{len(choices)}: ", end="", file=sys.stderr, flush=True)
            answer = sys.stdin.readline()
            if not answer or answer.strip() in by_answer:
                return by_answer.get(answer.strip(), choices[-1])


_bars: list[Any] = []


@contextmanager
def _paused() -> Iterator[None]:
    """Takes the bar off the screen while something else is written there."""
    running = [bar for bar in _bars if not bar.disable]
    for bar in running:
        bar.stop()
    yield
    for bar in running:
        bar.start()
