"""The matrices of a MATPOWER case file. The file is a program, but it is only ever read as data."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from matpowercaseframes.reader import parse_file

from scenarios.errors import Fault, InputError, listed
from scenarios.files.raw.encoding import read_bytes
from scenarios.importers.account import Account
from scenarios.limits import MOST_CELLS, MOST_ROWS

# The columns that are used, by MATPOWER's names, counted from 1.
_COLUMNS = {
    "bus": {"BUS_I": 1, "BUS_TYPE": 2, "PD": 3, "GS": 5, "BUS_AREA": 7},
    "gen": {"GEN_BUS": 1, "GEN_STATUS": 8, "PMAX": 9, "PMIN": 10},
    "branch": {"F_BUS": 1, "T_BUS": 2, "BR_X": 4, "RATE_A": 6, "TAP": 9, "SHIFT": 10, "BR_STATUS": 11},
}
_MAY_BE_INFINITE = {"PMAX", "PMIN", "RATE_A"}
_COMMENT = re.compile(r"""('[^'\n]{0,200}'|"[^"\n]{0,200}")|[%#].*|(\.\.\..*\n)""")
_LITERAL = re.compile(r"(?<![\w.])(?:\w{1,60}\.)?(\w{1,60})[ \t]*+=[ \t]*+(?:\[([^\[\]]*+)\]|\{[^{}]*+\})")
_CHANGE = re.compile(r"(?:\w+\.)?(bus|gen|branch|gencost)\b ?(?:\((.*?)\))? ?=(?!=)")
_SCALING = re.compile(r"(\S+\(:,.+\))=\1\.?([*/])([\w.+-]+|\([^:]+\))")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)

Record = dict[str, float]


@dataclass(frozen=True)
class Case:
    """`others` counts the rows of each matrix that is not used, such as `dcline`."""

    origin: str
    bus: list[Record]
    gen: list[Record]
    branch: list[Record]
    gencost: list[list[float]]
    others: dict[str, int]

    def error(self, matrix: str, row: int, message: str) -> InputError:
        return _error(self.origin, matrix, row, message)


def read_case(path: Path, account: Account) -> Case:
    origin, text = str(path), _without_comments(_text(path))
    bodies = {match[1]: match[2] for match in _LITERAL.finditer(text) if match[2] is not None}
    if missing := [f"mpc.{name}" for name in _COLUMNS if name not in bodies]:
        problem = f"has no {listed(missing)} written out as [ ... ]. Give a MATPOWER .m case, as savecase writes it."
        raise InputError(Fault(origin, problem))
    matrices = {name: _rows(body) for name, body in bodies.items()}
    bus, gen, branch = (_records(origin, name, matrices.pop(name)) for name in _COLUMNS)
    gencost = [
        [_number(origin, "gencost", row, f"column {at}", cell) for at, cell in enumerate(cells, 1)]
        for row, cells in enumerate(matrices.pop("gencost", []), 1)
    ]
    case = Case(origin, bus, gen, branch, gencost, {name: len(rows) for name, rows in matrices.items() if rows})
    _follow_statements(case, _LITERAL.sub("", text), account)
    return case


def _text(path: Path) -> str:
    """Only the numbers matter, so letters that do not decode do no harm."""
    data = read_bytes(path)
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    if text.count("\n") + text.count(";") > MOST_ROWS or sum(map(text.count, "\t ,")) > 4 * MOST_CELLS:
        raise InputError(Fault(str(path), f"passes the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} numbers."))
    return re.sub(r"\r\n?", "\n", text)


def _without_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        lines.append("" if depth else line)
        depth -= bool(depth) and line.strip() == "%}"
    return _COMMENT.sub(lambda match: "''" if match[1] else " " if match[2] else "", "\n".join(lines))


def _rows(body: str) -> list[list[float | str]]:
    """The reader takes a row a line, with its numbers parted by white space."""
    return parse_file("matrix", "mpc.matrix = [\n" + body.replace(";", "\n").replace(",", " ") + "\n];") or []


def _records(origin: str, name: str, rows: list[list[float | str]]) -> list[Record]:
    columns, records = _COLUMNS[name], []
    for row, cells in enumerate(rows, 1):
        if len(cells) != len(rows[0]) or len(cells) < max(columns.values()):
            needed = max(len(rows[0]), *columns.values())
            raise _error(origin, name, row, f"it has {len(cells)} numbers, where {needed} are expected. Mend the row.")
        records.append({key: _number(origin, name, row, key, cells[at - 1]) for key, at in columns.items()})
    return records


def _number(origin: str, matrix: str, row: int, column: str, cell: float | str) -> float:
    try:
        value = float(cell)
    except (ValueError, OverflowError):
        value = math.nan
    if math.isnan(value) or (abs(value) > 1e15 and column not in _MAY_BE_INFINITE):
        raise _error(origin, matrix, row, f"{column} is {str(cell)[:40]!r}. Give a plain, finite number.")
    return value


def _error(origin: str, matrix: str, row: int, message: str) -> InputError:
    return InputError(Fault(origin, f"mpc.{matrix}, row {row}: {message}"))


def _follow_statements(case: Case, text: str, account: Account) -> None:
    """Many cases convert units below their matrices. Scaling a whole column is followed; other changes are listed."""
    constants: dict[str, str] = {}
    conditional, ignored = False, []
    for statement in (" ".join(part.split())[:300] for part in re.split(r"[;\n]", text)):
        conditional = conditional or bool(re.match(r"(if|for|while|switch)\b", statement))
        if constant := re.fullmatch(r"(\w+) ?= ?(.*)", statement):
            constants[constant[1]] = constant[2]
        change = _CHANGE.match(statement)
        if change and (conditional or not _follows(case, change[1], change[2] or "", statement, constants, account)):
            ignored.append(statement[:80])
    if ignored:
        remedy = "To include them, save the case again with MATPOWER's savecase."
        account.warnings.append(f"not carried: statements that change the matrices, {listed(ignored, 4)}. {remedy}")


def _follows(case: Case, name: str, index: str, statement: str, constants: dict[str, str], account: Account) -> bool:
    """Whether the statement's effect is now in the case, or does not matter."""
    named = re.findall(r"\w+", index.partition(",")[2])
    if name not in _COLUMNS or not named or not all(word.isupper() or word.isdecimal() for word in named):
        return False
    columns = [key for key, at in _COLUMNS[name].items() if key in named or str(at) in named]
    scaling = _SCALING.fullmatch(statement.replace(" ", ""))
    if ":" in index.partition(",")[2] or (columns and not scaling):
        return False
    if scaling and _NUMBER.fullmatch(text := constants.get(scaling[3], scaling[3])) and 1e-9 < float(text) < 1e9:
        for record in getattr(case, name):
            for column in columns:
                record[column] = record[column] * float(text) if scaling[2] == "*" else record[column] / float(text)
        account.facts[f"Scaled in mpc.{name}"] = statement
        return True
    return columns in ([], ["BR_X"])  # flows depend only on the ratios of the reactances
