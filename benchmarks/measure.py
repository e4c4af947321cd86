"""Time and peak memory of a whole process, and the table in which benchmarks hold figures against their targets."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def python(*arguments: object, repeats: int = 1, exit_codes: tuple[int, ...] = (0,)) -> Usage:
    """Runs Python with these arguments in a process of its own, and keeps the quickest of the repeats."""
    return min((_once(arguments, exit_codes) for _ in range(repeats)), key=lambda usage: usage.seconds)


def command(*arguments: object, repeats: int = 1, exit_codes: tuple[int, ...] = (0,)) -> Usage:
    """A whole gridaccord command, start-up and files included."""
    return python(ROOT / "run_sim.py", *arguments, repeats=repeats, exit_codes=exit_codes)


def show(what: str, value: float, *, at_most: float | None = None, at_least: float | None = None) -> None:
    verdict = ""
    if at_most is not None:
        verdict = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{what:<72}{value:>14,.3f}  {verdict}".rstrip(), flush=True)


def _once(arguments: tuple[object, ...], exit_codes: tuple[int, ...]) -> Usage:
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=subprocess.STDOUT)
        _, status, resources = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if process.returncode not in exit_codes:
        sys.exit(f"{arguments} ended with exit code {process.returncode}:\n{text}")
    megabytes = resources.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
    return Usage(seconds, resources.ru_utime + resources.ru_stime, megabytes, text)
