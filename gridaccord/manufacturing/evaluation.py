"""Pricing a production plan made elsewhere, or a horizon without maintenance."""

from pathlib import Path

import numpy as np
import pandas as pd

from coordinator.manufacturing.dispatch import dispatch_centrally, whole_horizon
from gridaccord.display import counted
from gridaccord.manufacturing.tables import plan_figures, plan_tables
from gridaccord.results.result import Result
from market.manufacturing.plans import Plan, column
from market.manufacturing.runs import Producer
from market.violations import Violation, sentence
from scenarios.arrays import Floats
from scenarios.manufacturing import ManufacturingScenario, read_plan

MOST_PERIODS_SPARING_WEAR = 200


def evaluate(case: ManufacturingScenario, path: Path | None) -> Result:
    plan, subject, warnings = (*_without_maintenance(case), []) if path is None else _from_file(case, path)
    broken = plan.violations(case.demand)
    if broken:
        first = broken[0]
        where = f"in period {first.period}" + (f", for {first.subject}" if first.subject else "")
        message = f"{subject} has {counted(len(broken), 'violation')}. The first is {where}: {sentence(first)}"
    else:
        message = f"{subject} keeps every rule."
    figures = plan_figures(case, plan) | {"bound": None, "violations": len(broken)}
    tables = plan_tables(case, plan) | {"violations": _violations_table(broken)}
    status = "violates" if broken else "feasible"
    return Result.of(case, "evaluate", status, message, figures, tables, warnings=warnings)


def _violations_table(broken: list[Violation]) -> pd.DataFrame:
    rows = [(v.period, v.subject or None, v.rule, v.value, v.limit, sentence(v)) for v in broken]
    return pd.DataFrame(rows, columns=["period", "unit", "rule", "value", "limit", "detail"])


def plan_from(case: ManufacturingScenario, production: pd.DataFrame) -> Plan:
    """The plan in a complete production table, whose rows may come in any order."""
    wide = production.pivot(index="unit", columns="period").loc[case.names]
    return Plan.of(case.units, wide["maintenance"], wide["output"])


def _from_file(case: ManufacturingScenario, path: Path) -> tuple[Plan, str, list[str]]:
    table = read_plan(path, case)
    production = pd.DataFrame([row.model_dump(exclude={"wear"}) for row in table])
    return plan_from(case, production), "The plan", [str(warning) for warning in table.findings.warnings]


def _without_maintenance(case: ManufacturingScenario) -> tuple[Plan, str]:
    """The cheapest outputs within the wear limits if there are any, and otherwise those that ignore wear."""
    never, demand = np.zeros((len(case.units), case.periods), dtype=bool), np.array(case.demand)
    if case.periods <= MOST_PERIODS_SPARING_WEAR and all(
        unit.longest_run(unit.wear_initial, case.periods) == case.periods and not unit.outgrows_arithmetic(case.periods)
        for unit in case.units
    ):
        producers = [Producer(unit) for unit in case.units]
        window = whole_horizon(producers, demand)
        if (spared := dispatch_centrally(producers, window, never, np.array(case.prices))).met:
            return Plan.of(case.units, never, spared.outputs), "Without maintenance, the cheapest plan"
    subject = "Without maintenance, and with outputs that ignore wear, the plan"
    return Plan.of(case.units, never, _at_equal_marginal_cost(case)), subject


def _at_equal_marginal_cost(case: ManufacturingScenario) -> Floats:
    """Total output is linear in the price between the prices at which a unit reaches a limit."""
    a, b, least, most = (column(case.units, name) for name in ("cost_quadratic", "cost_linear", "q_min", "q_max"))

    def outputs(price: float) -> Floats:
        return ((price - b) / (2 * a)).clip(least, most)

    corners = np.unique([b + 2 * a * least, b + 2 * a * most])
    prices = np.interp(case.demand, [outputs(corner).sum() for corner in corners], corners)
    return np.column_stack([outputs(price) for price in prices])
