"""`--method FILE.py`: a user's own mechanism on the command line."""

import runpy
from pathlib import Path

from scenarios.errors import Fault, InputError, listed


def method_named(word: str | None) -> str | None:
    """A Python file is run, and stands for the mechanism that it registers."""
    if word is None or not word.endswith(".py"):
        return word
    if not Path(word).is_file():
        raise InputError(Fault(word, "there is no such file. Give a method's name, or the file of a mechanism."))
    from coordinator.negotiation.mechanisms.registry import MECHANISMS

    before = dict(MECHANISMS)
    runpy.run_path(word, run_name="own_mechanism")
    if len(new := [name for name, mechanism in MECHANISMS.items() if mechanism is not before.get(name)]) != 1:
        found = f"registers {listed(new)}" if new else "registers no mechanism"
        raise InputError(Fault(word, f"{found}. Put `@gridaccord.mechanism.register` on exactly one class."))
    return new[0]
