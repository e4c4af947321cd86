"""The readings of example ieee39-sensors: weekly vibration levels of bearings that last about 500 days."""

from collections.abc import Sequence

from scenarios.examples.generated.synthetic_signals import Wear, numbered, readings_table
from scenarios.files.csv_text import Cell

BEARINGS = Wear(
    20, start=0, start_std=0.2, drift=0.006, drift_std=0.0012, noise_std=0.015, exponential=True, interval=7
)
SHARES_OF_LIFE = (0.62, 0.55, 0.7, 0.5, 0.78, 0.58, 0.66, 0.45)
"""How far units G1 to G8 have come. G9 and G10 have no sensors."""


def tables() -> dict[str, Sequence[Sequence[Cell]]]:
    units = BEARINGS.run_to_failure(numbered("G", len(SHARES_OF_LIFE)), seed=1)
    in_service = [unit.in_service(share) for unit, share in zip(units, SHARES_OF_LIFE, strict=True)]
    history = BEARINGS.run_to_failure(numbered("H", 20), seed=1)
    return {"history.csv": readings_table(history), "signals.csv": readings_table(in_service)}
