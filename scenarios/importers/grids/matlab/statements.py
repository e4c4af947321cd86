"""A program's text as statements, and a matrix or a cell array as rows."""

import re
from collections.abc import Iterator

_STRING = r"""(?<![\w\])}.'])'(?:[^'\n]|''){0,500}+'|"[^"\n]{0,500}+\""""
_COMMENT = re.compile(rf"({_STRING})|[%#].*|(\.\.\..*\n)")
_TOKEN = re.compile(rf"\[[^\[\]'\"]*+\]|{_STRING}|[()\[\]{{}};,\n]")
_CELL = re.compile(rf"{_STRING}|[;\n]|[^\s,;]+")
_SPACED_OPERATOR = re.compile(r"(?<=\S) ?([*/^]) ?|(?<=\S) ([-+]) |(\() | (\))")


def statements(text: str) -> Iterator[str]:
    """Without comments. A comma, a semicolon or a line's end ends one, unless it stands in brackets."""
    text, depth, begin = _without_comments(text) + "\n", 0, 0
    for token in _TOKEN.finditer(text):
        mark = token[0] if token.end() - token.start() == 1 else " "
        depth = max(depth + (mark in "([{") - (mark in ")]}"), 0)
        if mark in ";,\n" and not depth:
            if statement := text[begin : token.start()].strip():
                yield statement
            begin = token.end()
    if rest := text[begin:].strip():
        yield rest


def matrix_rows(body: str) -> list[list[str]]:
    """The cells between `[` and `]`. As in MATLAB, `1 - 2` is one cell and `1 -2` is two."""
    lines = body.replace(";", "\n").replace(",", " ").split("\n")
    if re.search(r"[*/^(]|[-+]\s", body):
        lines = [_SPACED_OPERATOR.sub(r"\1\2\3\4", " ".join(line.split())) for line in lines]
    return [cells for line in lines if (cells := line.split())]


def cell_rows(body: str) -> list[list[str]]:
    """The cells between `{` and `}`, with their quotation marks."""
    rows: list[list[str]] = [[]]
    for cell in _CELL.findall(body):
        if cell in ";\n":
            rows.append([])
        else:
            rows[-1].append(cell)
    return [row for row in rows if row]


def unquoted(cell: str) -> str:
    return cell[1:-1].replace("''", "'") if cell.startswith(("'", '"')) else cell


def _without_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        line_kept = "" if depth else line + "\n"
        lines.append(_COMMENT.sub(_kept, line_kept) if "%" in line or "#" in line or "..." in line else line_kept)
        depth -= bool(depth) and line.strip() == "%}"
    return "".join(lines)


def _kept(match: re.Match[str]) -> str:
    return match[1] or (" " if match[2] else "")
