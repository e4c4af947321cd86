"""The series of example requests: the load of example ieee39 from April to July, without its prices."""

import csv
from collections.abc import Sequence
from importlib.resources import files

from scenarios.files.csv_text import Cell

APRIL_TO_JULY = slice(90, 212)


def tables() -> dict[str, Sequence[Sequence[Cell]]]:
    year = (files("scenarios.examples") / "ieee39" / "series.csv").read_text(encoding="utf-8")
    days = list(csv.DictReader(year.splitlines()))[APRIL_TO_JULY]
    return {"series.csv": [["period", "load_mw"], *([n, float(day["load_mw"])] for n, day in enumerate(days, 1))]}
