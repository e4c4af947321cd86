"""Numbers and names as people read them, in the terminal and on pages."""

import math
import re
from collections.abc import Mapping
from typing import Any

_SHARES = ("gap", "share", "chance", "loading")
# Controls but the line feed, separators of lines, overrides of the direction, and what no file can hold.
_STEERING = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def shown(value: Any, name: str = "") -> str:
    """A value for a table. A number whose name has a word of `_SHARES` in it shows as a percentage."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        if any(word in _SHARES for word in name.lower().replace("_", " ").split()) and "mw" not in name.lower():
            return f"{value:.2%}"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.4g}"
    if isinstance(value, list | tuple):
        return ", ".join(shown(item) for item in value)
    return f"{value:,}" if isinstance(value, int) and abs(value) >= 10_000 else str(value)


def priced(amount: float | None, currency: str | None, *, cents: bool = False) -> str:
    """`12,500 EUR`."""
    if amount is None:
        return ""
    figure = f"{amount + 0.0:,.2f}" if cents else shown(float(amount))
    return f"{figure} {currency}" if currency else figure


def headline(summary: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, str]:
    """The labelled figures that the summary has a value for."""
    return {label: shown(summary[key], key) for key, label in labels.items() if summary.get(key) is not None}


def heading(column: str) -> str:
    """`Peak MW` for `peak_mw`. A dotted key stays as it is typed."""
    if "." in column:
        return column
    special = {"mw": "MW", "mwh": "MWh", "lole": "LOLE", "lolp": "LOLP", "eue": "EUE"}
    text = " ".join(special.get(word, word) for word in column.split("_"))
    return text[:1].upper() + text[1:]


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that a name cannot steer a terminal or break a drawing."""
    return _STEERING.sub(lambda match: repr(match[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    """`1 job`, `2 jobs`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
