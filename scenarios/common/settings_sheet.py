"""The keys of a scenario from the rows of a sheet, where nothing but the schema says what is text and what a number."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from scenarios.errors import Fault, Findings, InputError
from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import squash
from scenarios.files.schema.fields import first_format
from scenarios.files.schema.keys import Section
from scenarios.files.sheet.sheet import UNCALCULATED, Sheet

SETTINGS_SHEET = "settings"
_MOST_KEYS = 20_000
_TWO_READINGS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


@dataclass(frozen=True)
class Setting:
    line: int
    value: Cell


def leaf_keys(section: type[Section], prefix: str = "", since: int = 1) -> Iterator[tuple[str, FieldInfo, int]]:
    """Each dotted key that takes a value, with its field and the first format that knows it."""
    for name, field in section.model_fields.items():
        options, first = (field.annotation, *get_args(field.annotation)), max(since, first_format(field))
        if inner := next((o for o in options if isinstance(o, type) and issubclass(o, Section)), None):
            yield from leaf_keys(inner, f"{prefix}{name}.", first)
        else:
            yield prefix + name, field, first


def read_settings(sheet: Sheet) -> dict[str, Setting]:
    """The rows that have a value, by key. Columns beside `key` and `value` are the user's own."""
    line, key_at, value_at = _header(sheet)
    found: dict[str, Setting] = {}
    findings = Findings()
    for number, cells in sheet.below(line):
        name, value = (cells[at] if at < len(cells) else None for at in (key_at, value_at))
        key = str(name or "").strip()
        if value in (None, "") or key.startswith("#"):
            continue
        if problem := _problem(key, value, found):
            findings.faults.append(Fault(sheet.origin, problem, number))
        found.setdefault(key, Setting(number, value))
        if len(found) + len(findings.faults) > _MOST_KEYS:
            raise InputError(Fault(sheet.origin, f"has more than the limit of {_MOST_KEYS:,} keys. Is it a table?"))
    findings.stop_on_faults()
    return found


def document_of(settings: dict[str, Setting], settings_type: type[Section], origin: str) -> dict[str, Any]:
    """The keys as a scenario.toml would give them."""
    fields = {key: field for key, field, _ in leaf_keys(settings_type)}
    by_name = [key for key, field in fields.items() if get_origin(field.annotation) is dict]
    document: dict[str, Any] = {}
    for key, setting in settings.items():
        home = next((home for home in by_name if key.startswith(f"{home}.")), None)
        *sections, last = [*home.split("."), key[len(home) + 1 :]] if home else key.split(".", 2)
        place = document
        for section in sections:
            place = place.setdefault(section, {}) if isinstance(place, dict) else place
        if not isinstance(place, dict) or last in place:
            problem = f"key {key}: a section cannot have a value of its own. Give one row for each of its keys."
            raise InputError(Fault(origin, problem, setting.line))
        is_text = key in fields and fields[key].annotation in (str, str | None)
        if not is_text and isinstance(setting.value, str) and _TWO_READINGS.fullmatch(setting.value):
            problem = f"key {key}: {setting.value!r} is text, and can be read in two ways. Enter it as a number."
            raise InputError(Fault(origin, problem, setting.line))
        place[last] = str(setting.value) if is_text else typed(setting.value)
    return document


def typed(value: Cell) -> Any:
    """Text that spells a switch, a number, a date or a list becomes one. Other text is left for the schema to judge."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if not isinstance(value, str):
        return value
    if value.lower() in ("true", "false"):
        return value.lower() == "true"
    try:
        (parsed,) = tomllib.loads(f"value = {re.sub('[“”]', chr(34), value)}").values()
    except (ValueError, RecursionError):
        return value
    return value if "#" in value else parsed  # TOML would drop the rest as a comment


def _header(sheet: Sheet) -> tuple[int, int, int]:
    """Its line, and where `key` and `value` stand in it."""
    for line, cells in next(sheet.heads())[1]:
        names = [squash(cell) for cell in cells]
        if "key" in names and "value" in names:
            return line, names.index("key"), names.index("value")
    raise InputError(Fault(sheet.origin, "has no header row with key and value. Add one above the settings."))


def _problem(key: str, value: Cell, found: dict[str, Setting]) -> str | None:
    if not key:
        return f"{str(value)[:60]!r} has no key. Give it one, or remove it."
    if key in found:
        return f"key {key} already has a value in row {found[key].line}. Give each key once."
    if key.endswith("<group>"):
        return f"key {key}: put the name of a group in place of <group>."
    if str(value).startswith(UNCALCULATED) or _SPREADSHEET_ERROR.fullmatch(str(value)):
        return f"key {key}: its formula has no result. Have a spreadsheet work it out, or type the value."
    return None
