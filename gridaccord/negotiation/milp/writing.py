"""The problem as an MPS or LP file, under names that every solver takes."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

LONGEST_ID = 60


class _Names:
    """`start(J1,3)`. An id keeps its letters and digits, and gets a number if it would then be like another."""

    def __init__(self) -> None:
        self._ids: dict[str, str] = {}
        self._uses: Counter[str] = Counter()

    def __call__(self, part: Any) -> str:
        index, name = part.index(), part.parent_component().local_name
        if index is None:
            return name
        keys = index if isinstance(index, tuple) else (index,)
        return f"{name}({','.join(self._id(key) if isinstance(key, str) else str(key) for key in keys)})"

    def _id(self, key: str) -> str:
        if key not in self._ids:
            plain = re.sub(r"[^A-Za-z0-9]", "_", key)[:LONGEST_ID] or "_"
            self._uses[plain] += 1
            self._ids[key] = plain if self._uses[plain] == 1 else f"{plain}.{self._uses[plain]}"
        return self._ids[key]


def write_problem(model: pyo.ConcreteModel, path: Path, form: str) -> None:
    options: dict[str, Any] = {"labeler": _Names()} | ({"skip_objective_sense": True} if form == "mps" else {})
    model.write(str(path), format=form, io_options=options)
