"""The exact figures of a plan, by direct convolution. No result rests on the quicker sums of the search."""

from dataclasses import astuple, dataclass

import numpy as np

from coordinator.annual.responses import Cumulants
from coordinator.annual.stages import MOST_STAGES, stages_of
from coordinator.annual.system import System
from market.adequacy.capacity import available_capacity, shortage_probability
from market.adequacy.days import days_at_risk
from market.adequacy.production import expected_energy, within
from scenarios.arrays import Floats, Ints

_MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Figures:
    """By period. The last two are by period and unit, and leave out the exchanges."""

    in_service_mw: Floats
    lole_hours: Floats
    lole_days: Floats
    eue_mwh: Floats
    production_cost: Floats
    objective: Floats
    unit_energy_mwh: Floats
    unit_cost: Floats


def exact_risks(system: System, starts: Ints) -> Floats:
    """LOLE in hours, LOLE in days and EUE, as three rows of periods."""
    capacity_mw = (system.capacity_mw * system.in_service(starts)).T
    periods = zip(system.loads, capacity_mw, strict=True)
    risks, hourly, hours = [], [], system.loads[0].demand.hours
    for load, mw in periods:
        distribution = available_capacity(mw, system.outage_rates)
        risks.append(astuple(load.demand.risk(distribution)))
        if hours % 24:
            hourly.append(load.demand.weights @ shortage_probability(distribution, load.demand.load_mw))
    rows = np.array(risks).T
    if hourly:  # days do not begin with the periods
        rows[1] = days_at_risk(np.concatenate(hourly), 1).reshape(-1, hours).sum(axis=1)
    return rows


def exact_figures(system: System, starts: Ints) -> Figures:
    capacity_mw = (system.capacity_mw * system.in_service(starts)).T
    energy_mwh, cost = np.zeros(capacity_mw.shape), np.zeros(capacity_mw.shape)
    for period, load in enumerate(system.loads):
        segments = [segment for segment in within(system.segments, capacity_mw[period]) if segment.mw > 0]
        for segment, mwh in zip(segments, expected_energy(segments, system.outage_rates, load.demand), strict=True):
            energy_mwh[period, segment.unit] += mwh
            cost[period, segment.unit] += mwh * segment.cost_per_mwh
    lole_hours, lole_days, eue_mwh = exact_risks(system, starts)
    in_service_mw = capacity_mw.sum(axis=1)
    production_cost = cost.sum(axis=1) + [load.exchange_cost for load in system.loads]
    if system.objective.name == "levelling":
        objective = (in_service_mw - system.net_peak_mw) ** 2
    else:
        objective = np.dot(system.objective.weights, [lole_hours, eue_mwh, production_cost])
    return Figures(in_service_mw, lole_hours, lole_days, eue_mwh, production_cost, objective, energy_mwh, cost)


def cumulant_estimates(system: System, starts: Ints) -> dict[str, float]:
    """The plan's totals as the cumulant method sees them."""
    stages = stages_of(system, max(_MOST_CELLS // system.capacity_mw.size, MOST_STAGES))
    series = Cumulants(system, stages)
    for unit, period in np.argwhere(~system.in_service(starts)):
        series.take_out(period, stages.kinds[unit, period], 1)
    totals = np.sum([series.figures(np.array([period]))[:, 0] for period in range(system.periods)], axis=0)
    estimates = dict(zip(("lole_hours", "eue_mwh", "production_cost"), totals.tolist(), strict=True))
    if system.objective.name != "levelling":
        estimates["objective"] = float(totals @ system.objective.weights)
    return estimates
