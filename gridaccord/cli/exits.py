"""The program's exit codes."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    VIOLATIONS = 1
    BAD_INPUT = 2
    NO_PLAN = 3
    INTERRUPTED = 130
