"""Tables of sensor readings for tests, and two small cases whose figures were worked out independently."""

from scenarios.common.degradation import Degradation, ReadingRow, check_condition
from scenarios.errors import Findings
from scenarios.files.sheet.sheet import Sheet
from scenarios.files.table.typed_rows import read_table

HEADER = ("unit", "time", "signal", "load")


def readings(**units):
    """`readings(A="0:20 10:48@0.5")` is a table of time:signal@load."""
    cells = [(unit, *text.replace("@", ":").split(":"), 1) for unit, texts in units.items() for text in texts.split()]
    return [HEADER, *(row[:4] for row in cells)]


def straight(**lengths):
    """Lives that rise evenly to a threshold of 20."""
    return readings(**{name: " ".join(f"{t}:{20 * t / n}" for t in range(n + 1)) for name, n in lengths.items()})


def csv_text(table):
    return "".join(",".join(map(str, row)) + "\n" for row in table)


EXPONENTIAL = {
    "history": readings(
        A="0:2.0 10:3.2 20:5.6 30:11.0", B="0:2.2 10:2.9 20:4.6 30:6.4 40:10.5", C="0:1.9 10:4.4 20:10.2"
    ),
    "signals": readings(U="5:2.4 10:3.1 15:3.7"),
    "threshold": 10,
    "offset": 1,
}
LINEAR = {
    "history": readings(A="0:20 20:48@0.5 40:118@1.5 50:151", B="0:17 20:75 40:112 60:160", C="0:23 20:88@1.5 40:152"),
    "signals": readings(U="10:55@1.5 20:72@0.5 30:110@1.5"),
    "threshold": 150,
    "model": "linear",
}


def condition_of(history, signals, **degradation):
    findings = Findings()
    tables = [read_table(Sheet.of("readings", cells), ReadingRow, findings) for cells in (history, signals)]
    condition = check_condition(Degradation(**degradation), *tables)
    findings.stop_on_faults()
    return condition
