"""From a path, an example's name or a snapshot to a validated scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from scenarios.common.scenario import SCENARIO_FILE, Scenario, Snapshot
from scenarios.common.scenario_reader import Reader
from scenarios.common.workbook_reader import SUFFIXES, WorkbookReader
from scenarios.errors import Fault, InputError, nearest
from scenarios.examples import catalogue as examples
from scenarios.files.schema.fields import FORMAT
from scenarios.files.schema.hints import Reading
from scenarios.files.sheet.opening import read_sheet
from scenarios.files.sheet.sheet import Sheet
from scenarios.files.sheet.toml_file import read_document

KINDS = {
    "negotiation": "scenarios.negotiation.assembly",
    "manufacturing": "scenarios.manufacturing",
    "annual": "scenarios.annual.scenario",
    "fleet": "scenarios.fleet",
    "load-dependent": "scenarios.load_dependent",
}
"""The module with each kind's `read` function."""


def load(source: str | os.PathLike[str]) -> Scenario:
    """Reads a scenario file, the folder that holds one, a workbook, or the bundled example of that name.

    Raises `InputError` with every fault that was found.
    """
    path = Path(source)
    file = path / SCENARIO_FILE if os.path.isdir(path) else path  # noqa: PTH112, Path.is_dir raises on a long name
    if os.path.exists(file):  # noqa: PTH110
        return _with_source(_read_file(file), file.parent)
    if str(source) in examples.names():
        return load_example(examples.find(str(source)))
    advice = (
        f"Give a {SCENARIO_FILE}, its folder, a workbook, or a bundled example. {nearest(path.name, examples.names())}"
    )
    raise InputError(Fault(str(file), f"not found. {advice}"))


def load_example(example: examples.Example) -> Scenario:
    return _read(Reader(f"{example.name}/{SCENARIO_FILE}", read_document(example.file)[0], example.sheet))


def restore(snapshot: Snapshot, files: Mapping[str, Path] | None = None) -> Scenario:
    """Validates a snapshot, which may have been changed, just as its files would be.

    `files` names tables that are read from disk in place of the snapshot's own.
    """
    document = snapshot.document
    cells = {document["tables"][name]: table for name, table in snapshot.tables.items()}
    paths = {f"{name} from a file": path for name, path in (files or {}).items()}
    entries = document["tables"] | dict(zip(files or {}, paths, strict=True))

    def open_sheet(entry: str) -> Sheet:
        return _sheet_on_disk(paths[entry], document) if entry in paths else Sheet.of(entry, cells[entry])

    scenario = _read(Reader(SCENARIO_FILE, document | {"tables": entries}, open_sheet))
    return replace(scenario, grid_copy=snapshot.grid_copy)


def module_name(kind: str) -> str:
    """Every package keeps a kind's code in a module of this name."""
    return kind.replace("-", "_")


def _read_file(file: Path) -> Scenario:
    if file.suffix.lower() in SUFFIXES:
        return replace(_read(WorkbookReader(file, _sheet_on_disk)), sources=(file.absolute(),))
    document, warnings = read_document(file)
    sources = [file]

    def open_sheet(entry: str) -> Sheet:
        sources.append(file.parent / entry.replace("\\", "/"))
        return _sheet_on_disk(sources[-1], document)

    reader = Reader(str(file), document, open_sheet)
    reader.findings.warnings += warnings
    return replace(_read(reader), sources=tuple(path.absolute() for path in sources))


def _with_source(scenario: Scenario, folder: Path) -> Scenario:
    """Planning needs no source, so one that is lost or changed is only a warning."""
    if scenario.grid_source is None:
        return scenario
    try:
        scenario.grid_source.read(path := scenario.grid_source.path_from(folder))
    except InputError as error:
        return replace(scenario, warnings=(*scenario.warnings, str(error)))
    return replace(scenario, grid_copy=path.resolve(), sources=(*scenario.sources, path.resolve()))


def _sheet_on_disk(path: Path, document: Mapping[str, Any]) -> Sheet:
    return read_sheet(path, Reading.model_validate(document.get("reading", {})))


def _read(reader: Reader) -> Scenario:
    kind, version = reader.document.get("kind"), reader.document.get("format")
    if isinstance(version, int) and version > FORMAT:
        reader.fault("format", f"this release reads formats 1 to {FORMAT}, not {version}. Install a newer gridaccord.")
    elif str(kind) not in KINDS:
        problem = "a value is needed here" if kind is None else f"{kind!r} is not known"
        reader.fault("kind", f"{problem}. {nearest(str(kind or ''), KINDS)}")
    reader.stop_on_faults()
    return import_module(KINDS[str(kind)]).read(reader)
