"""What `predict` is asked: its settings and its two tables, checked."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias, TypeVar

from pydantic import Field, ValidationError

from scenarios.common.degradation import (
    MOST_READINGS,
    Condition,
    Degradation,
    ReadingRow,
    check_condition,
    warn_of_failed_units,
)
from scenarios.errors import Findings, InputError
from scenarios.files.schema.fields import Money, describe
from scenarios.files.schema.hints import Reading
from scenarios.files.schema.keys import Section
from scenarios.files.sheet.sheet import Sheet
from scenarios.files.table.table import Table
from scenarios.files.table.typed_rows import read_table, read_table_file

if TYPE_CHECKING:
    import pandas as pd

Readings: TypeAlias = "pd.DataFrame | str | os.PathLike[str]"
S = TypeVar("S", bound=Section)


class Costs(Section):
    preventive_cost: Annotated[Money, Field(gt=0)]
    failure_cost: Money


class Future(Section):
    future_load: Annotated[float, Field(ge=1e-6, le=1e6)]


@dataclass(frozen=True)
class Request:
    condition: Condition
    costs: Costs | None
    future_load: float
    warnings: tuple[str, ...]


def read_request(
    history: Readings,
    signals: Readings,
    *,
    threshold: float | None,
    model: str,
    offset: float | None,
    preventive_cost: float | None,
    failure_cost: float | None,
    future_load: float = 1,
    reading: Reading | None = None,
) -> Request:
    """Raises `InputError` with every fault of both tables."""
    degradation = _checked(Degradation, threshold=threshold, model=model, offset=offset)
    future, costs = _checked(Future, future_load=future_load), None
    if preventive_cost is not None or failure_cost is not None:
        costs = _checked(Costs, preventive_cost=preventive_cost, failure_cost=failure_cost)
    findings = Findings()
    tables = _table("history", history, findings, reading), _table("signals", signals, findings, reading)
    condition = check_condition(degradation, *tables)
    if condition.signals_table.complete and not condition.signals:
        condition.signals_table.fault(None, None, "has no readings. Give at least one of a unit in service.")
    findings.stop_on_faults()
    warn_of_failed_units(condition)
    return Request(condition, costs, future.future_load, tuple(map(str, findings.warnings)))


def _checked(section: type[S], **values: object) -> S:
    try:
        return section.model_validate({name: value for name, value in values.items() if value is not None})
    except ValidationError as invalid:
        faults = (f"{str(error['loc'][0]).replace('_', ' ')}: {describe(error)}" for error in invalid.errors())
        raise InputError(*faults) from None


def _table(name: str, source: Readings, findings: Findings, reading: Reading | None) -> Table[ReadingRow]:
    if isinstance(source, str | os.PathLike):
        return read_table_file(Path(source), ReadingRow, findings, most_rows=MOST_READINGS, reading=reading)
    from gridaccord.results.result import cells_of

    return read_table(Sheet.of(name, cells_of(source)), ReadingRow, findings, most_rows=MOST_READINGS)
