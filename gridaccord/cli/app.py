"""The `gridaccord` program: its commands, and how errors become messages and exit codes."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import typer

from gridaccord.cli.exits import Exit
from gridaccord.cli.tasks import COMMANDS, ByTask, add_commands
from gridaccord.cli.terminal import note
from market.solver.outcome import ENDING_SIGNALS, SolverError
from scenarios.errors import InputError

app = typer.Typer(
    cls=ByTask,
    help="Plans maintenance outages of plants that have different owners. `gridaccord SCENARIO` is short for `run`.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
add_commands(app)


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs a command and exits with its code."""
    if arguments is None:
        _tune_the_process()
    words = list(sys.argv[1:] if arguments is None else arguments)
    if words and not words[0].startswith("-") and words[0] not in COMMANDS:
        words.insert(0, "run")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a letter of a user's name
    try:
        with _ending_like_ctrl_c():
            app(words, prog_name="gridaccord")
    except InputError as error:
        note(f"Error: {error}" if len(error.faults) == 1 else f"Error: {len(error.faults):,} faults.\n{error}")
        sys.exit(Exit.BAD_INPUT)
    except SolverError as error:
        note(f"Error: {error}. No plan was written. Check the input for numbers of very different sizes.")
        sys.exit(Exit.NO_PLAN)
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)


@contextmanager
def _ending_like_ctrl_c() -> Iterator[None]:
    """SIGTERM or a closed terminal lets the command tidy up. A signal that is ignored, as by `nohup`, stays so."""
    with ExitStack() as handlers:
        for number in ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) is signal.SIG_DFL:
                handlers.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        yield


def _tune_the_process() -> None:
    """Loading Mesa makes a great many objects that last, and collecting among them would take a fifth of a short run.

    The matrices here are too small for BLAS threads, which would only spin while they wait.
    """
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
