"""The units, load and signals of example wear5. The signals rise in a straight line with the load that is carried."""

from collections.abc import Sequence

from scenarios.examples.generated.synthetic_signals import Wear, numbered, readings_table
from scenarios.files.csv_text import Cell

LOADED = Wear(150, start=20, start_std=3, drift=2.5, drift_std=0.2, noise_std=3.5, loads=(0.5, 1, 1.5))
UNIT_COLUMNS = ("unit", "bus", "p_min_mw", "p_max_mw", "cost_per_mwh", "no_load_cost", "true_drift")

_UNITS = {
    "Coal1": ("North", 60, 240, 14, 400),
    "Coal2": ("North", 50, 200, 17, 350),
    "Gas1": ("East", 40, 180, 28, 300),
    "Gas2": ("West", 40, 160, 32, 250),
    "Oil": ("South", 20, 120, 55, 150),
}
_SHARES_OF_LIFE_USED = (0.8, 0.82, 0.75, 0.8, 0.85)
_PEAKS_MW = (620, 580, 540, 500, 480, 520, 600, 560)


def tables() -> dict[str, Sequence[Sequence[Cell]]]:
    worn = LOADED.run_to_failure(_UNITS, seed=1)
    blocks = [[(month, 240, peak), (month, 490, round(0.75 * peak))] for month, peak in enumerate(_PEAKS_MW, 1)]
    return {
        "units.csv": [UNIT_COLUMNS, *((unit.name, *_UNITS[unit.name], round(unit.drift, 3)) for unit in worn)],
        "series.csv": [("period", "hours", "load_mw"), *(block for month in blocks for block in month)],
        "history.csv": readings_table(LOADED.run_to_failure(numbered("H", 30), seed=1)),
        "signals.csv": readings_table(u.in_service(used) for u, used in zip(worn, _SHARES_OF_LIFE_USED, strict=True)),
    }
