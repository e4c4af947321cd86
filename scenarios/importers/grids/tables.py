"""The scenario folder of an imported grid."""

from collections.abc import Sequence
from pathlib import Path

import tomli_w

from scenarios.common.scenario import SCENARIO_FILE
from scenarios.common.source import GridSource
from scenarios.files.csv_text import Cell, write_csv
from scenarios.files.schema.fields import FORMAT
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.model import Element, GridModel
from scenarios.importers.grids.programme import Programme
from scenarios.importers.placeholders import FOLLOWS_THE_SERIES

_ONLY_IF_FILLED = {"x", "y", "emergency_mw", "shift_deg", "name", "available_mw"}
_SCENARIO = """\
# The grid is imported. A table with the column `placeholder` holds PLACEHOLDERS: replace them with your own.
format = {format}
kind = "negotiation"
{name}
[horizon]
{horizon}hours_per_period = 24

{sections}"""


def write_scenario(
    folder: Path, file: GridFile, model: GridModel, programme: Programme, *, n_minus_1: bool = False
) -> None:
    tables = _grid_tables(model, programme) | {"outages": [("asset", "start", "end", "available_mw")]}
    for name, rows in tables.items():
        write_csv(folder / f"{name}.csv", _without_blank_columns(rows) if len(rows) > 1 else rows)
    write_programme(folder, programme)
    horizon = {"periods": len(programme.series) - 1, "start": programme.start}
    sections = {
        "tables": {name: f"{name}.csv" for name in (*tables, "series", "jobs")},
        **({"security": {"n_minus_1": True}} if n_minus_1 else {}),
        "source": GridSource.keep(file.name, file.data, folder).model_dump(),
    }
    text = _SCENARIO.format(
        format=FORMAT,
        name=tomli_w.dumps({"name": Path(file.name).stem}),
        horizon="".join(f"{key} = {value}  {FOLLOWS_THE_SERIES}\n" for key, value in horizon.items() if value),
        sections=tomli_w.dumps(sections),
    )
    (folder / SCENARIO_FILE).write_text(text, encoding="utf-8")


def write_programme(folder: Path, programme: Programme) -> None:
    write_csv(folder / "series.csv", programme.series)
    write_csv(folder / "jobs.csv", _without_blank_columns(programme.jobs))


def _grid_tables(model: GridModel, programme: Programme) -> dict[str, Sequence[Sequence[Cell]]]:
    bus = {each.key: each.id for each in model.buses}
    buses = [(b.id, _short(programme.shares[b.key]), programme.zones[b.key] or None, b.x, b.y) for b in model.buses]
    lines = [
        (
            *(line.id, bus[line.from_bus], bus[line.to_bus]),
            *map(_short, (line.reactance, line.limit_mw, line.emergency_mw, line.shift_deg or None)),
            _other_name(line),
        )
        for line in model.lines
    ]
    units = [
        (unit.id, bus[unit.bus], *map(_short, (unit.p_min_mw, unit.p_max_mw, unit.cost_per_mwh)), _other_name(unit))
        for unit in model.units
    ]
    links = [(k.id, bus[k.from_bus], bus[k.to_bus], _short(k.max_mw), _short(k.min_mw)) for k in model.links]
    tables: dict[str, Sequence[Sequence[Cell]]] = {
        "buses": [("bus", "load_share", "zone", "x", "y"), *buses],
        "lines": [("line", "from_bus", "to_bus", "reactance", "limit_mw", "emergency_mw", "shift_deg", "name"), *lines],
        "units": [("unit", "bus", "p_min_mw", "p_max_mw", "cost_per_mwh", "name"), *units],
    }
    return tables | ({"links": [("link", "from_bus", "to_bus", "max_mw", "min_mw"), *links]} if links else {})


def _without_blank_columns(rows: Sequence[Sequence[Cell]]) -> Sequence[Sequence[Cell]]:
    columns = zip(*rows, strict=True)
    kept = [each for each in columns if each[0] not in _ONLY_IF_FILLED or each.count(None) < len(each) - 1]
    return list(zip(*kept, strict=True))


def _other_name(element: Element) -> str | None:
    return element.name if element.name not in ("", element.id) else None


def _short(number: float | None) -> float | None:
    """Without the noise that a product leaves in the last digits."""
    return None if number is None else float(f"{number:.12g}") + 0.0
