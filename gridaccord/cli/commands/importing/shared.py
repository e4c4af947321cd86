"""What the import commands share: options, the table that they write, and how they say what they did."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridaccord.cli import terminal
from scenarios.errors import Fault, InputError

if TYPE_CHECKING:
    from scenarios.files.csv_text import Cell
    from scenarios.importers.account import Account


Timezone = Annotated[
    str | None, typer.Option("--timezone", metavar="ZONE", help="Where the days are local, such as Europe/Berlin.")
]


def pairs(flag: str, form: str, texts: Sequence[str] | None) -> list[tuple[str, str]]:
    pairs = [(name.strip(), value.strip()) for name, _, value in (text.partition("=") for text in texts or ())]
    if not all(name and value for name, value in pairs):
        raise InputError(f"{flag}: give {form}.")
    return pairs


def day_named(flag: str, text: str) -> date:
    try:
        if 1900 <= (day := date.fromisoformat(text)).year < 9000:
            return day
    except ValueError:
        pass
    raise InputError(f"{flag}: {text!r} is not a date. Give one such as 2027-01-31.")


def check_out(out: Path, sources: Iterable[Path]) -> None:
    if out.suffix.lower() not in (".csv", ".txt") or out.is_dir():
        raise InputError(Fault(str(out), "cannot take the table. Give --out a file name that ends in .csv."))
    if any(out.resolve() == source.resolve() for source in sources):
        raise InputError(Fault(str(out), "is the file to import, so it is left alone. Give another --out."))


def write_table(out: Path, rows: Iterable[Sequence["Cell"]]) -> None:
    from gridaccord.results.folder import new_file
    from scenarios.files.csv_text import write_csv

    with new_file(out) as draft:
        write_csv(draft, rows)


def tell(opening: str, account: "Account", closing: str) -> None:
    terminal.say(opening)
    terminal.say_facts(account.facts)
    terminal.warn(list(dict.fromkeys(account.warnings)))
    terminal.say(closing)
