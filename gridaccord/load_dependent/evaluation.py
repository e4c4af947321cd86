"""What a plan really costs: failures drawn from the units' true wear, in the same way for every method."""

import math
from dataclasses import dataclass

import numpy as np

from agents.load_dependent.outlook import true_outlooks
from agents.prognostics.prior import Prior
from coordinator.load_dependent.system import Dispatch
from market.load_dependent import Assignment, Blocks
from scenarios.arrays import Floats
from scenarios.load_dependent import LoadScenario, UnitRow


@dataclass(frozen=True)
class Evaluation:
    """`figures` are means over the paths. By unit, the true wear before its start and F for that wear."""

    figures: dict[str, float | None]
    wear: list[float]
    chances: list[float]


def evaluate_dispatch(case: LoadScenario, prior: Prior, blocks: Blocks, dispatch: Dispatch) -> Evaluation:
    """A unit fails in the first period before its start at whose end F reaches the unit's draw for the path."""
    terms, rules, paths = case.settings.maintenance, case.settings.rules, case.settings.uncertainty.paths
    draws = np.random.default_rng(case.settings.uncertainty.seed)
    failures, lost_output_cost, running_cost = np.zeros(paths), np.zeros(paths), 0.0
    wear, chances = [], []
    for index, (unit, outlook) in enumerate(zip(case.units, true_outlooks(case, prior), strict=True)):
        run = dispatch.assignment(index)
        ages = outlook.wear.ages_until_start(blocks, run)
        reached = outlook.chance(ages)
        failed_in = np.searchsorted(reached[1:], 1 - draws.random(paths))
        running, at_stake = _costs_by_period(unit, blocks, run, rules.shed_cost_per_mwh)
        repairs = [at_stake[period:][: terms.repair_duration].sum() for period in range(1, run.start)]
        failures += failed_in < len(repairs)
        lost_output_cost += np.array([*repairs, 0.0])[failed_in]
        running_cost += running.sum()
        wear.append(float(ages[-1]))
        chances.append(float(reached[-1]))
    shedding_cost = rules.shed_cost_per_mwh * (np.maximum(dispatch.shed_mw, 0) * blocks.hours).sum()
    maintenance_cost = terms.cost(len(case.units) - failures, failures)
    total_cost = running_cost + shedding_cost + lost_output_cost + maintenance_cost
    figures = {
        "total_cost": total_cost.mean(),
        "maintenance_cost": maintenance_cost.mean(),
        "running_cost": running_cost,
        "shedding_cost": shedding_cost,
        "lost_output_cost": lost_output_cost.mean(),
        "preventive": len(case.units) - failures.mean(),
        "failures": failures.mean(),
        "expected_failures": sum(chances),
        "chance_of_too_many_failures": np.mean(failures > rules.max_failures),
    }
    error = float(total_cost.std(ddof=1)) / math.sqrt(paths) if paths > 1 else None
    return Evaluation({name: float(value) for name, value in figures.items()} | {"total_cost_se": error}, wear, chances)


def _costs_by_period(unit: UnitRow, blocks: Blocks, run: Assignment, shed_cost: float) -> tuple[Floats, Floats]:
    """The running cost, and how much more it costs if that output is lost instead."""
    energy_mwh = blocks.by_period(blocks.hours * run.output_mw)
    running = unit.cost_per_mwh * energy_mwh + unit.no_load_cost * blocks.by_period(blocks.hours * run.on)
    return running, shed_cost * energy_mwh - running
