"""The matrices of a MATPOWER case."""

import math
from dataclasses import dataclass, field

from scenarios.errors import Fault, InputError
from scenarios.importers.grids.matlab.arithmetic import value_of
from scenarios.importers.grids.matlab.statements import cell_rows, matrix_rows, unquoted

_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
    "gencost": "",
}
COLUMNS = {matrix: {name: at for at, name in enumerate(names.split())} for matrix, names in _NAMES.items()}
"""By MATPOWER's names, counted from 0."""
USED = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "GS", "BUS_AREA"),
    "gen": ("GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_X", "RATE_A", "RATE_B", "TAP", "SHIFT", "BR_STATUS", "ANGMIN", "ANGMAX"),
    "dcline": ("F_BUS", "T_BUS", "BR_STATUS", "PMIN", "PMAX", "LOSS0", "LOSS1"),
}
_LEAST_COLUMNS = {"bus": 7, "gen": 10, "branch": 11, "dcline": 0}
_MAY_BE_INFINITE = {"PMAX", "PMIN", "RATE_A", "RATE_B", "ANGMIN", "ANGMAX"}

Record = dict[str, float]


@dataclass
class Case:
    """`others` holds the text of each further matrix and cell array. A cell that is no number is NaN."""

    origin: str
    base_mva: float = math.nan
    matrices: dict[str, list[list[float]]] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)

    def set_matrix(self, name: str, body: str) -> None:
        texts = matrix_rows(body)
        self.matrices[name] = matrix = [_numbers(cells) for cells in texts]
        needed = max(len(texts[0]) if texts else 0, _LEAST_COLUMNS.get(name, 0))
        used = {COLUMNS[name][key]: key for key in USED.get(name, ())}
        for row, (cells, numbers) in enumerate(zip(texts, matrix, strict=True), 1):
            if name in USED and len(cells) != needed:
                raise self.error(name, row, f"it has {len(cells)} numbers, where {needed} are expected. Mend the row.")
            if not sum(map(abs, numbers)) <= 1e15:
                self._check_cells(name, row, cells, used or {at: f"column {at + 1}" for at in range(len(cells))})

    def records(self, name: str) -> list[Record]:
        """The columns that are used. One that the matrix lacks is 0."""
        places = [(key, COLUMNS[name][key]) for key in USED[name]]
        return [{key: row[at] if at < len(row) else 0.0 for key, at in places} for row in self.matrices.get(name, [])]

    def names(self, name: str) -> list[str] | None:
        """Those of a matrix's rows, from a cell array such as `gen_name`, if it has one for each."""
        text, count = self.others.get(f"{name}_name", ""), len(self.matrices[name])
        rows = cell_rows(text[1:-1]) if text.startswith("{") else []
        cells = rows[0] if len(rows) == 1 < count else [row[0] for row in rows]
        return [unquoted(cell) for cell in cells] if len(cells) == count else None

    def error(self, matrix: str, row: int, message: str) -> InputError:
        return InputError(Fault(self.origin, f"mpc.{matrix}, row {row}: {message}"))

    def _check_cells(self, name: str, row: int, cells: list[str], used: dict[int, str]) -> None:
        for at, number in enumerate(self.matrices[name][row - 1]):
            if at in used and (math.isnan(number) or (abs(number) > 1e15 and used[at] not in _MAY_BE_INFINITE)):
                raise self.error(name, row, f"{used[at]} is {cells[at][:40]!r}. Give a plain, finite number.")


def _numbers(cells: list[str]) -> list[float]:
    try:
        return list(map(float, cells))
    except ValueError:
        return [_number(cell) for cell in cells]


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return value_of(cell)
