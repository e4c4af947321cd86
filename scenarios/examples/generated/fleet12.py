"""The tables of example fleet12: bearing-like signals that grow exponentially and fail after about 80 weeks."""

from collections.abc import Sequence

from scenarios.examples.generated.synthetic_signals import Wear, numbered, readings_table
from scenarios.files.csv_text import Cell

BEARINGS = Wear(20, start=0, start_std=0.2, drift=0.038, drift_std=0.013, noise_std=0.08, exponential=True)


def tables(units: int = 12, history: int = 30, lives: int = 60) -> dict[str, Sequence[Sequence[Cell]]]:
    return {
        "units.csv": [["unit"], *([name] for name in numbered("G", units))],
        "history.csv": readings_table(BEARINGS.run_to_failure(numbered("H", history), seed=1)),
        "lives.csv": readings_table(BEARINGS.run_to_failure(numbered("L", lives), seed=1)),
    }
