"""Numbers as people and spreadsheets write them. The file shows which mark is the decimal one, or the user does."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from scenarios.files.schema.hints import Reading

_MINUS = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'"})
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_CURRENCY = re.compile(r"[$€£¥]|\b(?:EUR|USD|GBP|CHF)\b")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])(?:\d{{2}}(?P=gap))*\d{{3}}(?:(?P=gap)\d{{3}})*"
    ungrouped = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{grouped}(?:[{decimal}]\d*)?|{ungrouped})", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_LONGEST = 60


@dataclass(frozen=True)
class Numbers:
    """`marks` are the decimal marks that the file shows beyond doubt. `separator` is that of its cells, if any."""

    marks: frozenset[str]
    separator: str | None
    reading: Reading

    @classmethod
    def learn(cls, cells: Iterable[object], separator: str | None, reading: Reading) -> "Numbers":
        marks: set[str] = set()
        for cell in cells:
            if isinstance(cell, str) and (last := _last_mark(cell)) and (last not in marks or cell.count(last) > 1):
                fitting = _readings(_bare(cell.rstrip("%MWhmw/ ")))
                marks.update(fitting if len(fitting) == 1 else ())
        return cls(frozenset(marks), separator, reading)

    def read(self, text: str) -> float | None:
        """None if the text is no number. Raises ValueError, with the remedy, if it could be either of two."""
        if ("." not in text or self._mark_for(text) == ".") and len(text) < _LONGEST and _PLAIN.fullmatch(text):
            return float(text)
        if (mark := self._mark_for(text)) and len(text) < _LONGEST and (value := _value(text, mark)) is not None:
            return value
        values = _readings(_bare(text))
        if len(set(values.values())) < 2:
            return next(iter(values.values()), None)
        if mark := self._mark_for(text):
            return values[mark]
        both = " or ".join(f"{value:.10g}" for value in sorted(values.values(), key=abs))
        problem = f"{text!r} is ambiguous: it is {both}, as its mark may be a decimal mark or a thousands separator."
        raise ValueError(f"{problem} To settle it, {self.reading.advice('decimal', 'point', 'comma')}.")

    def _mark_for(self, text: str) -> str | None:
        if len(self.marks) == 1:
            return next(iter(self.marks))
        if self.separator == "," and "," not in text and not self.marks:
            return "."  # where the decimal mark is a comma, cells are parted by something else
        return {"point": ".", "comma": ",", None: None}[self.reading.decimal]


def plain_digits(cell: object) -> str:
    """The cell as text, with a whole number such as `12.0`, `1.2E+1` or one in full-width digits as `12`."""
    text = unicodedata.normalize("NFKC", str(cell)[:_LONGEST])
    is_float = re.fullmatch(r"\d+[.,]0|\d(?:[.,]\d+)?[eE]\+?\d\d?", text, re.ASCII)
    return f"{number:.0f}" if is_float and (number := float(text.replace(",", "."))).is_integer() else text


def _last_mark(text: str) -> str | None:
    point, comma = text.rfind("."), text.rfind(",")
    return None if point == comma else "." if point > comma else ","


def _bare(text: str) -> str:
    """Without a currency, and with a plain minus in front."""
    if not text.isascii():
        text = "".join(char if char in "²³¹" else unicodedata.normalize("NFKC", char) for char in text[:_LONGEST])
    text = _CURRENCY.sub("", text[:_LONGEST].translate(_MINUS), count=1).strip() if len(text) < _LONGEST else ""
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1].strip()}"
    return f"-{text[:-1].strip()}" if text.endswith("-") else text.replace("- ", "-")


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that fits."""
    return {mark: value for mark in _SPELLINGS if (value := _value(text, mark)) is not None}


def _value(text: str, mark: str) -> float | None:
    if match := _SPELLINGS[mark].fullmatch(text):
        return float((text.replace(match["gap"], "") if match["gap"] else text).replace(",", "."))
    return None
