"""The rows of a text file whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from scenarios.errors import Fault, InputError
from scenarios.files.csv_text import unguard
from scenarios.files.raw.encoding import Encoded, tidy
from scenarios.limits import MOST_LINE_CHARACTERS, MOST_ROWS

_SEPARATORS = ",;\t|"
_END = "\0"  # `tidy` takes it out of every real line
_FENCE = "```"


def check_length(text: Encoded, origin: str) -> None:
    if max(text.data.count(b"\n"), text.data.count(b"\r")) > MOST_ROWS:
        raise InputError(Fault(origin, f"has more lines than the limit of {MOST_ROWS:,}. Cut it down."))


def separators_in(text: Encoded) -> list[str]:
    """Those that the file may use. The header decides among them."""
    head = text.data[:200_000].decode(text.encoding, "ignore")
    return [separator for separator in _SEPARATORS if separator == "," or separator in head]


@dataclass(frozen=True)
class DelimitedRows:
    """Parses anew each time it is walked, so that a file that is refused never has to fit in memory as cells."""

    origin: str
    text: Encoded
    separator: str

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        guarded = b"'" in self.text.data
        records = csv.reader(self._lines(), delimiter=self.separator, skipinitialspace=True)
        line = 1
        try:
            for record in records:
                if record and record[-1].endswith(_END):
                    if record == [_END]:
                        return
                    raise InputError(Fault(self.origin, "a quotation mark opens here and never closes. Mend it.", line))
                cells = list(map(str.strip, record))
                if any(cells):
                    yield line, list(map(unguard, cells)) if guarded else cells
                line = records.line_num + 1
        except csv.Error as error:
            problem = f"cannot be read as a table ({error}). Look for a quotation mark that never closes."
            raise InputError(Fault(self.origin, problem, line)) from None

    def _lines(self) -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(self.text.data), self.text.encoding, newline="")
        fenced = False
        for number, line in enumerate(iter(partial(stream.readline, MOST_LINE_CHARACTERS), ""), 1):
            if len(line) == MOST_LINE_CHARACTERS:
                problem = f"this line passes the limit of {MOST_LINE_CHARACTERS:,} characters. Is the file a table?"
                raise InputError(Fault(self.origin, problem, number))
            if (fenced or number == 1) and line.startswith(_FENCE):
                fenced, line = True, "\n"
            yield tidy(line)
        yield _END


@dataclass(frozen=True)
class UnwrappedRows:
    """A spreadsheet that expects semicolons puts each line of a comma file in one cell, and saves it in quotes."""

    rows: DelimitedRows

    @staticmethod
    def may_fit(text: Encoded) -> bool:
        return b',""' in text.data[:2_000]

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        for line, cells in self.rows:
            inner = next(csv.reader([cells[0].replace("\r", " ").replace("\n", " ")]), []) if len(cells) == 1 else cells
            yield line, [unguard(cell.strip()) for cell in inner]
