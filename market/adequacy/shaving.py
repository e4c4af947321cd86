"""Plants and contracts with limited energy, placed where they flatten a period's hourly load the most.

Each function returns MW by hour. The load that is left for the thermal units is the load less what is generated or
imported, plus what is pumped or exported.
"""

import numpy as np

from scenarios.arrays import Floats


def shave(load_mw: Floats, power_mw: float, energy_mwh: float) -> Floats:
    """Takes the energy off the highest hours, never below zero load. What does not fit stays unused."""
    return _cut(load_mw, power_mw, energy_mwh, lowest_level=0.0)


def fill(load_mw: Floats, power_mw: float, energy_mwh: float) -> Floats:
    """Adds the energy to the lowest hours, as far as the power allows."""
    return _cut(-load_mw, power_mw, energy_mwh, lowest_level=-np.inf)


def hydro_output(load_mw: Floats, p_min_mw: float, p_max_mw: float, energy_mwh: float) -> Floats:
    """`p_min_mw` runs with the river in every hour, and the rest of the energy shaves."""
    river = np.minimum(load_mw, p_min_mw)
    return river + shave(load_mw - river, p_max_mw - p_min_mw, energy_mwh - p_min_mw * len(load_mw))


def storage_cycle(
    load_mw: Floats, pump_mw: float, generate_mw: float, efficiency: float, energy_mwh: float
) -> tuple[Floats, Floats]:
    """Generation and pumping of the largest cycle, up to `energy_mwh` generated, in which no hour does both."""
    generates_from = _energy_between(load_mw, load_mw, generate_mw)
    pumps_from = efficiency * _energy_between(-load_mw, -load_mw, pump_mw)
    cycle_mwh = min(
        energy_mwh,
        np.minimum(load_mw, generate_mw).sum(),
        efficiency * pump_mw * len(load_mw),
        np.maximum(generates_from, pumps_from).min(),  # past both sizes of cycle, an hour would do both
    )
    return shave(load_mw, generate_mw, cycle_mwh), fill(load_mw, pump_mw, cycle_mwh / efficiency)


def energy_above(load_mw: Floats, levels_mw: Floats) -> Floats:
    """Σ max(load − level, 0) over the hours, for each level."""
    falling = np.sort(load_mw)[::-1]
    hours_above = np.searchsorted(-falling, -levels_mw)
    return np.concatenate(([0.0], falling.cumsum()))[hours_above] - hours_above * levels_mw


def _energy_between(load_mw: Floats, levels_mw: Floats, power_mw: float) -> Floats:
    return energy_above(load_mw, levels_mw) - energy_above(load_mw, levels_mw + power_mw)


def _cut(load_mw: Floats, power_mw: float, energy_mwh: float, lowest_level: float) -> Floats:
    """The energy is linear in the level between the corners, so interpolation finds the level exactly."""
    corners = np.unique(np.maximum(np.concatenate((load_mw, load_mw - power_mw)), lowest_level))[::-1]
    energies = np.maximum.accumulate(_energy_between(load_mw, corners, power_mw))
    return np.clip(load_mw - np.interp(energy_mwh, energies, corners), 0, power_mw)
