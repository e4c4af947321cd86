"""The load that exchanges, hydro and storage leave to the units. It is the same for every plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from market.adequacy.demand import Demand, load_levels
from market.adequacy.shaving import fill, hydro_output, shave, storage_cycle
from scenarios.annual.rows import ExchangeRow, HydroRow, PeriodRow, StorageRow
from scenarios.annual.scenario import AnnualScenario
from scenarios.arrays import Floats

R = TypeVar("R", bound=PeriodRow)


class Supply(NamedTuple):
    """A source's expected energy in a period. Pumping and exports are negative."""

    source: str
    role: str
    energy_mwh: float
    cost: float


@dataclass(frozen=True)
class NetLoad:
    """One period. The peaks are those of the forecast itself."""

    peak_mw: float
    net_peak_mw: float
    demand: Demand
    supplies: tuple[Supply, ...]

    @property
    def exchange_cost(self) -> float:
        return sum(supply.cost for supply in self.supplies)


def net_loads(scenario: AnnualScenario) -> list[NetLoad]:
    periods = scenario.settings.horizon.periods
    loads = np.reshape(scenario.load_mw, (periods, -1))
    rows = _by_period(scenario.exchanges, periods), _by_period(scenario.hydro, periods)
    return list(map(_net_load, loads, scenario.load_std, *rows, _by_period(scenario.storage, periods)))


def _by_period(rows: Sequence[R], periods: int) -> list[list[R]]:
    held: list[list[R]] = [[] for _ in range(periods)]
    for row in rows:
        for in_period in held if row.period is None else held[row.period - 1 : row.period]:
            in_period.append(row)
    return held


def _net_load(
    load_mw: Floats, load_std: float, exchanges: list[ExchangeRow], hydro: list[HydroRow], storage: list[StorageRow]
) -> NetLoad:
    factors, weights = load_levels(load_std)
    net_mw = np.outer(factors, load_mw)
    totals: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(2))
    for level_mw, weight in zip(net_mw, weights, strict=True):
        for source, role, output_mw, price in _outputs(level_mw, exchanges, hydro, storage):
            level_mw -= output_mw
            totals[source, role] += weight * output_mw.sum() * np.array([1, price])
    supplies = tuple(Supply(source, role, *total.tolist()) for (source, role), total in totals.items())
    return NetLoad(float(load_mw.max()), float(net_mw[len(factors) // 2].max()), Demand(net_mw, weights), supplies)


def _outputs(
    load_mw: Floats, exchanges: list[ExchangeRow], hydro: list[HydroRow], storage: list[StorageRow]
) -> Iterator[tuple[str, str, Floats, float]]:
    """Each source, its role, its MW by hour and its price. The caller takes each off `load_mw` before the next."""
    for deal in exchanges:
        energy_mwh = np.inf if deal.energy_mwh is None else deal.energy_mwh
        if deal.mw >= 0:
            yield deal.contract, "import", shave(load_mw, deal.mw, energy_mwh), deal.price
        else:
            yield deal.contract, "export", -fill(load_mw, -deal.mw, energy_mwh), deal.price
    for dam in hydro:
        yield dam.plant, "hydro", hydro_output(load_mw, dam.p_min_mw, dam.p_max_mw, dam.energy_mwh), 0
    for store in storage:
        generated, pumped = storage_cycle(load_mw, store.pump_mw, store.generate_mw, store.efficiency, store.energy_mwh)
        yield store.plant, "storage", generated, 0
        yield store.plant, "pumping", -pumped, 0
