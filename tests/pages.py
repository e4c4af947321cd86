"""A case with awkward names whose answers are worked by hand, and ways to read what a page shows."""

import html
import re

from gridaccord.report.page import Chart, OnRequest, Rows
from tests.negotiation_cases import Case, job, series

HYDRO, COAL, GAS = "[bold]", "<script>alert(1)</script>", "$x^$"
BOILER, TURBINE = "<img src=x onerror=alert(2)>", "{{ 7*7 }}"


def ring(**changes):
    """Both jobs want periods 3-4. Hydro alone can then bring only 75 of the town's 90 MW past line Dam-Town.

    The boiler loses 5,000, 2,200, 600, 2,000 and 4,000 by start, and the turbine 1,750, 770, 210 and 700.
    The turbine's window ends first, so under `penalty` it keeps start 3 and the boiler moves to 5, for 3,400 more.
    The best plan moves the turbine to 1 instead, for 1,540 more. At a reserve of 50% the boiler has no start.
    """
    ends = [("Dam", "Port", 100), ("Port", "Town", 100), ("Dam", "Town", 50)]
    tables = {
        "units": [
            {"unit": HYDRO, "bus": "Dam", "p_max_mw": 95, "cost_per_mwh": 0},
            {"unit": COAL, "bus": "Port", "p_max_mw": 100, "cost_per_mwh": 20},
            {"unit": GAS, "bus": "Town", "p_max_mw": 35, "cost_per_mwh": 20},
        ],
        "jobs": [job(BOILER, COAL, 2, latest=5), job(TURBINE, GAS, 2, latest=4)],
        "series": series([90] * 6, [50, 40, 22, 24, 36, 44]),
        "buses": [{"bus": bus, "load_share": int(bus == "Town")} for bus in ("Dam", "Port", "Town")],
        "lines": [
            {"line": f"{a}-{b}", "from_bus": a, "to_bus": b, "reactance": 0.1, "limit_mw": mw} for a, b, mw in ends
        ],
        "horizon": {"hours_per_period": 1},
    }
    return Case(**tables | changes)


def unfolded(blocks):
    for block in blocks:
        yield from unfolded(block.blocks) if isinstance(block, OnRequest) else [block]


def section(page, title):
    """The blocks of the section, folded ones too."""
    return list(unfolded(next(part.blocks for part in page.sections if part.title == title)))


def table(blocks, caption):
    """The rows, as they are shown, of the table whose caption begins so."""
    return next(block for block in blocks if isinstance(block, Rows) and block.caption.startswith(caption)).texts()


def charts_in(blocks):
    return [block for block in blocks if isinstance(block, Chart)]


def texts_in(chart):
    return [html.unescape(text) for text in re.findall(r">([^<]*)</text>", chart.svg)]
