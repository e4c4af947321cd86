"""Follows a case file's statements, as far as they write out matrices or convert their units. The rest is quoted."""

import math
import re

from scenarios.errors import listed
from scenarios.importers.account import Account
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.matlab.arithmetic import value_of
from scenarios.importers.grids.matlab.case import COLUMNS, USED, Case
from scenarios.importers.grids.matlab.statements import statements
from scenarios.limits import MOST_CELLS, MOST_ROWS

_ASSIGNMENT = re.compile(r"([^=]{1,300}?)\s*+([-+*/]?)=(?!=)\s*+(.*)", re.DOTALL)
_LITERAL = re.compile(r"\[[^\[\]]*+\]|\{.*\}", re.DOTALL)
_TARGET = re.compile(r"(\w+)(.*)", re.DOTALL)
_WHOLE_COLUMNS = re.compile(r"\( ?: ?,([\w\[\], ]+)\)")
_OPENS = re.compile(r"(if|for|parfor|while|switch|try|function)\b")
_CLOSES = re.compile(r"end(if|for|while|switch|_try_catch|function)?$")
_HARMLESS = re.compile(r"(else|elseif|case|otherwise|catch|define_constants|disp|fprintf|warning|error|clc|format)\b")
_RUNS_TEXT = re.compile(r"\b(eval|evalc|evalin|assignin)\b")
_MOST_QUOTED = 40


def read_case(file: GridFile, account: Account) -> Case:
    parts = list(statements(_text(file)))
    bus = next((found for part in parts if (found := re.match(r"(\w{1,60}\.)?bus\s*=\s*\[", part))), None)
    program = _Program(Case(file.origin), bus[1] or "" if bus else "mpc.", account)
    for statement in parts[1:] if parts and parts[0].startswith("function") else parts:
        if statement == "return" and not program.depth:
            break
        program.follow(statement)
    if missing := [f"mpc.{name}" for name in ("bus", "gen", "branch") if name not in program.case.matrices]:
        raise file.error(f"has no {listed(missing)} written out as [ ... ]. Give a .m case, as savecase writes it.")
    remedy = "To include them, save the case again with MATPOWER's savecase."
    for what, quoted in (("change the matrices", program.changes), ("could change the case", program.unknown)):
        if quoted:
            account.warnings.append(f"not carried: statements that {what}, {listed(quoted, _MOST_QUOTED)}. {remedy}")
    return program.case


def _text(file: GridFile) -> str:
    data = file.data
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if text.count("\n") + text.count(";") > MOST_ROWS or sum(map(text.count, "\t ,")) > 4 * MOST_CELLS:
        raise file.error(f"passes the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} numbers. Reduce the case.")
    return re.sub(r"\r\n?", "\n", text)


class _Program:
    """`prefix` is `mpc.`, or blank in a case of version 1. `depth` counts the open conditions, loops and functions."""

    def __init__(self, case: Case, prefix: str, account: Account) -> None:
        self.case, self.depth = case, 0
        self.changes: list[str] = []
        self.unknown: list[str] = []
        self._prefix, self._account = prefix, account
        self._variables: dict[str, float] = {}

    def follow(self, statement: str) -> None:
        quote = " ".join(statement[:300].split())[:100]
        assignment = _ASSIGNMENT.fullmatch(statement)
        if _OPENS.match(statement) or _HARMLESS.match(statement):
            self.depth += bool(_OPENS.match(statement))
            changes = re.search(rf"\s{re.escape(self._prefix)}(bus|gen|branch|dcline)[^=<>~!]*=[^=]", statement[:300])
            self.changes += [quote] if changes and "'" not in quote[: changes.start()] else []
        elif _CLOSES.match(statement):
            self.depth = max(self.depth - 1, 0)
        elif not assignment or _RUNS_TEXT.search(quote):
            self.unknown.append(quote)
        else:
            self._assign(assignment[1], assignment[2], assignment[3], quote)

    def _assign(self, target: str, sign: str, value: str, quote: str) -> None:
        found = _TARGET.fullmatch(target[len(self._prefix) :]) if target.startswith(self._prefix) else None
        name, index = found.groups() if found else ("", "")
        plain = not (index or sign or self.depth)
        if name == "baseMVA":
            if plain and not math.isnan(base_mva := self._value(value)):
                self.case.base_mva = base_mva
            else:
                self.changes.append(quote)
        elif name in COLUMNS:
            written_out = plain and value.startswith("[") and _LITERAL.fullmatch(value)
            if written_out and not re.search(
                rf"(?<![\w.]){re.escape(self._prefix + name)}\b", value[:200] + value[-200:]
            ):
                self.case.set_matrix(name, value[1:-1])
            elif not self._is_covered(name, index.strip(), f"{target}{sign}({value})" if sign else value, quote):
                self.changes.append(quote)
        elif name and self._prefix:
            self._assign_other(
                name + index, value, quote, plain=not (sign or self.depth or "(" in index or "{" in index)
            )
        else:
            self._assign_variable(target, value, quote, known=not (sign or self.depth))

    def _assign_other(self, name: str, value: str, quote: str, *, plain: bool) -> None:
        if plain and _LITERAL.fullmatch(value):
            self.case.others[name] = value
        elif name.startswith(("gen_name", "branch_name")) or name[0] == "(":
            self.changes.append(quote)

    def _assign_variable(self, target: str, value: str, quote: str, *, known: bool) -> None:
        names = re.findall(r"\w+", target if target.startswith("[") else target.partition("(")[0])
        if {self._prefix[:-1]} & {*names} or (not self._prefix and COLUMNS.keys() & names):
            if not re.fullmatch(r"struct(\(\))?|\[\]", value) or self.case.matrices:
                self.unknown.append(quote)
        elif not re.fullmatch(r"idx_\w+(\(\))?", value):
            self._variables |= dict.fromkeys(names, self._value(value) if known and [target] == names else math.nan)

    def _is_covered(self, name: str, index: str, value: str, quote: str) -> bool:
        """Whether a change to a matrix is now in the case, or touches nothing that is used."""
        whole = _WHOLE_COLUMNS.fullmatch(index)
        columns = self._columns(name, whole[1] if whole else index[:-1].rpartition(",")[2] if "[" not in index else "")
        if whole and columns and not self.depth and self._scale(name, columns, value):
            self._account.facts[f"Scaled {name} {' '.join(re.findall(r'[A-Z_0-9]+', whole[1]))}"] = quote
            return True
        used = {COLUMNS[name][key] for key in USED.get(name, ())}
        return bool(columns and used and value != "[]") and used.isdisjoint(columns or ())

    def _scale(self, name: str, columns: list[int], value: str) -> bool:
        """Applies `matrix(:, columns) = matrix(:, others) * factor`."""
        found = re.fullmatch(rf"{re.escape(self._prefix + name)} ?{_WHOLE_COLUMNS.pattern} ?(\.?[*/].*)", value[:300])
        sources = self._columns(name, found[1]) if found else None
        if not found or not sources or len(sources) != len(columns):
            return False
        factor, offset = self._value(f"1{found[2]}"), self._value(f"0{found[2]}")
        matrix = self.case.matrices.get(name, [])
        if offset != 0 or not abs(factor) < 1e9 or any(len(row) <= max(columns + sources) for row in matrix):
            return False
        for row in matrix:
            for at, number in zip(columns, [row[source] * factor for source in sources], strict=True):
                row[at] = number
        return True

    def _columns(self, name: str, text: str) -> list[int] | None:
        """The places of columns that are given by their names or numbers."""
        words = text.replace("[", " ").replace("]", " ").replace(",", " ").split()
        places = [int(word[:9]) - 1 if word.isdecimal() else COLUMNS[name].get(word, -1) for word in words]
        return places if places and min(places) >= 0 else None

    def _value(self, text: str) -> float:
        """That of arithmetic on numbers, variables, baseMVA and single cells."""
        if len(text) > 300:
            return math.nan
        cell = rf"(?<![\w.]){re.escape(self._prefix)}(bus|gen|branch)\( ?(\d{{1,9}}) ?, ?(\w+) ?\)"
        text = re.sub(cell, self._cell, text).replace(f"{self._prefix}baseMVA", f"({self.case.base_mva})")
        return value_of(text, self._variables)

    def _cell(self, found: re.Match[str]) -> str:
        matrix, row, columns = self.case.matrices.get(found[1], []), int(found[2]), self._columns(found[1], found[3])
        exists = columns and 1 <= row <= len(matrix) and columns[0] < len(matrix[row - 1])
        return f"({matrix[row - 1][columns[0]]})" if columns and exists else "nan"
