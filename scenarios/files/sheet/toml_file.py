"""The keys of a scenario file, however an editor has saved it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from scenarios.errors import Fault, InputError
from scenarios.files.raw.encoding import identify, read_bytes, tidy
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.keys import validate_settings
from scenarios.limits import MOST_SCENARIO_FILE_BYTES

_DECLARED_ENCODING = re.compile(rb"""^[ \t]*(?:reading\.)?encoding *= *["']([\w-]+)["']""", re.MULTILINE)
_FENCED = re.compile(r"\A```.*(\n(?s:.*)\n)```\s*\Z")
# tomllib takes quadratic memory for a key of many parts.
_DEEP_KEY = re.compile(
    r"""^[ \t\[]*+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){50}""", re.MULTILINE
)
_HINTS = {
    "[“”‘’]": "Use straight quotation marks.",
    r'".*\\': "Write a path with / in place of \\.",
    r"= *-?\d+,\d": "Write a number with a decimal point and no thousands separator.",
    r"\d\d?[./]\d\d?[./]\d{2}": "Write a date as 2027-01-31.",
    r"= *[^\W\d]": "Put text in quotation marks.",
}


def read_document(file: Path) -> tuple[dict[str, Any], tuple[Fault, ...]]:
    """The keys, and any warning about the file's encoding."""
    data = read_bytes(file, MOST_SCENARIO_FILE_BYTES)
    declared = _DECLARED_ENCODING.search(data)
    reading = validate_settings({"encoding": declared and declared[1].decode()}, Reading, str(file))
    encoded = identify(data, str(file), reading)
    text = _FENCED.sub(r"\1", tidy(encoded.text()))
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text), encoded.warnings
    except RecursionError:
        raise InputError(Fault(str(file), "nests its keys or lists too deeply. Flatten them.")) from None
    except ValueError as error:
        problem = f"is not valid TOML: {str(error)[:200]}. {_hint(text, str(error))}"
        raise InputError(Fault(str(file), problem.rstrip())) from None


def _hint(text: str, error: str) -> str:
    if not (place := re.search(r"\(at line (\d+),", error)):
        return ""
    line = "".join(text.split("\n")[int(place[1]) - 1 :][:1])[:200]
    hint = next((hint for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")
    return f"The line is {line.strip()!r}. {hint}"
