"""Writes the manual's reference from the code: `python -m docs.generate`. A test fails if it is out of date."""

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import EnumType
from pathlib import Path
from types import EllipsisType
from typing import get_args

from typer.models import ArgumentInfo, ParameterInfo, ParamMeta
from typer.utils import get_params_from_function

from gridaccord.cli.tasks import TASKS, Command, Family
from scenarios.loading import KINDS
from scenarios.meanings.catalogue import Entry, columns_of_table, keys_of_kind, tables_of_kind

_NOTICE = "<!-- Written from the code by `python -m docs.generate`. Do not edit. -->"


def pages() -> dict[str, str]:
    blocks = {"commands.md": _commands()} | {f"{kind}.md": _input(kind) for kind in KINDS}
    return {name: "\n\n".join([_NOTICE, *page]) + "\n" for name, page in blocks.items()}


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield "`gridaccord COMMAND --help` says the same. [Usage](../usage.md) has the exit codes and the Python API."
    for task, commands in TASKS.items():
        yield f"## {task}"
        for name, command in commands.items():
            for word, member in (command.members if isinstance(command, Family) else {"": command}).items():
                yield from _command(f"{name} {word}".strip(), member)


def _command(name: str, command: Command) -> Iterator[str]:
    given = [each for each in get_params_from_function(command).values() if not each.default.hidden]
    required = [_spelling(each) for each in given if isinstance(each.default.default, EllipsisType)]
    yield f"### {name}"
    yield f"`{' '.join(['gridaccord', name, *required])}`"
    yield " ".join((command.__doc__ or "").split())
    if given:
        yield _table(("Takes", "Meaning"), [(f"`{_spelling(each)}`", _help(each.default)) for each in given])


def _spelling(parameter: ParamMeta) -> str:
    info, kinds = parameter.default, (parameter.annotation, *get_args(parameter.annotation))
    choices = [choice.value for kind in kinds if isinstance(kind, EnumType) for choice in kind]  # type: ignore[var-annotated]
    value = info.metavar or "|".join(choices) or parameter.name.upper()
    if isinstance(info, ArgumentInfo):
        return str(value)
    flags = ", ".join(info.param_decls or ["--" + parameter.name.replace("_", "-")])
    return flags if bool in kinds else f"{flags} {value}"


def _help(info: ParameterInfo) -> str:
    has_default = isinstance(info.default, str | int | float | Path) and info.default not in ("", False)
    return f"{info.help or ''} Default: {info.default}.".strip() if has_default else info.help or ""


def _input(kind: str) -> Iterator[str]:
    keys = {entry.name: entry for entry in keys_of_kind(kind)}
    yield f"# Input of kind `{kind}`"
    yield (
        f"[The model](../{kind}.md) says how these are used, and [Tables](../tables.md) which forms of files are read. "
        "Names in bold are required, those of an optional section only with it. A name with ² needs `format = 2`."
    )
    yield "## Keys of scenario.toml"
    yield _entries("Key", (entry for name, entry in keys.items() if not name.startswith("tables.")))
    first_with: dict[tuple[Entry, ...], str] = {}
    for table in tables_of_kind(kind):
        entry, columns = keys[f"tables.{table}"], tuple(columns_of_table(kind, table))
        yield f"## Table `{table}`"
        yield f"{entry.meaning} Named by {_name(entry)}."
        first = first_with.setdefault(columns, table)
        yield _entries("Column", columns) if first == table else f"Its columns are those of `{first}`."


def _entries(heading: str, entries: Iterable[Entry]) -> str:
    return _table((heading, "Default", "Meaning"), [(_name(e), e.default or "", e.meaning) for e in entries])


def _name(entry: Entry) -> str:
    return (f"**`{entry.name}`**" if entry.required else f"`{entry.name}`") + " ²" * (entry.since > 1)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (" | ".join(map(_cell, row)) for row in (header, ["---"] * len(header), *rows))
    return "\n".join(f"| {line} |" for line in lines)


def _cell(text: str) -> str:
    """A bar would end the cell, and its escape shows within code on some sites. So code is closed around it."""
    return re.sub(r"`[^`]*`", lambda code: code[0].replace("|", "` / `"), text).replace("|", "\\|")


if __name__ == "__main__":
    for file, text in pages().items():
        (Path(__file__).parent / "reference" / file).write_text(text, encoding="utf-8")
