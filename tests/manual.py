"""Runs a page of the manual, and holds its figures against what is printed. docs/architecture.md has the convention."""

import re
import shlex
from decimal import Decimal

# These wait for a browser or a cluster, or take half a minute. Their own tests run them on smaller input.
LEFT_OUT = re.compile(r" view |--scheduler|north|factory7|(run|compare) rts79|results/rts79|compare (wear5|fleet12)")
_PIECE = re.compile(
    r"^```(?P<language>\w*)\n(?P<code>.*?)^```|^<!-- figures(?P<marker>[^\n]*?) -->\n(?P<text>.*?)(?:\n\n|\Z)",
    re.DOTALL | re.MULTILINE,
)
_MARKER = re.compile(r"(?P<millions> in millions)?(?: of `(?P<command>[^`]+)`)?(?:: (?P<columns>.+))?")
_NUMBER = re.compile(r"(?<![\w.,-])[-−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?(?![\w-])")


def numbers_in(text):
    return [Decimal(number.replace(",", "").replace("−", "-")) for number in _NUMBER.findall(text)]


def missing_from(output, text, *, scale=1, in_order=False):
    """The figures of the text that no number of the output rounds to."""
    printed, missing, start = [number / scale for number in numbers_in(output)], [], 0
    for figure in numbers_in(text):
        half_a_digit = Decimal("0.5").scaleb(figure.as_tuple().exponent)
        found = next((at for at in range(start, len(printed)) if abs(printed[at] - figure) <= half_a_digit), None)
        if found is None:
            missing.append(str(figure))
        elif in_order:
            start = found + 1
    return missing


def run_page(page, cli, capsys):
    output = ""
    for piece in _PIECE.finditer(page):
        if piece["language"] == "python":
            capsys.readouterr()
            exec(piece["code"], {"__name__": "__main__"})
            output = capsys.readouterr().out
            _check(output, " ".join(re.findall(r"^ *print\(.*  # (.*)", piece["code"], re.MULTILINE)))
        elif piece["language"] == "output":
            _check(output, piece["code"], in_order=True)
            dates = re.findall(r"\d{4}-\d\d-\d\d", piece["code"])
            assert all(date in output for date in dates), f"The manual has {dates}, but the output is:\n{output}"
        elif piece["code"] is not None:
            commands = [line for line in piece["code"].splitlines() if line.startswith("gridaccord ")]
            output = "".join(_run(line, cli) for line in commands if not LEFT_OUT.search(line))
        else:
            marker = _MARKER.fullmatch(piece["marker"])
            assert marker, f"This marker is not understood: {piece['marker']}"
            _check_marked(_run(marker["command"], cli) if marker["command"] else output, piece["text"], marker)


def _run(line, cli):
    done = cli(*shlex.split(line, comments=True)[1:])
    code, figures = re.match(r"(?:exit (\d+))?(.*)", line.partition("  # ")[2]).groups()
    assert done.code == int(code or 0), f"{line}\n{done.text}"
    _check(done.out, figures)
    return done.out


def _check_marked(output, text, marker):
    assert numbers_in(text), f"A marker stands before no figures: {text}"
    scale = 10**6 if marker["millions"] else 1
    if not text.startswith("|"):
        _check(output, text, scale=scale)
        return
    header, _, *rows = ([cell.strip() for cell in row.strip("|").split("|")] for row in text.splitlines())
    for name in marker["columns"].split("; ") if marker["columns"] else header[1:]:
        _check(output, " ".join(row[header.index(name)] for row in rows), scale=scale, in_order=True)


def _check(output, text, **how):
    missing = missing_from(output, text, **how)
    assert not missing, f"The manual has {', '.join(missing)} in {text!r}, but the output is:\n{output}"
