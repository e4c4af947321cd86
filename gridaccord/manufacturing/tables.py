"""The tables and figures of a manufacturing result."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridaccord.manufacturing.history import gap_of
from market.manufacturing.messages import Iteration
from market.manufacturing.plans import Plan, column
from scenarios.arrays import Floats
from scenarios.manufacturing import ManufacturingScenario


def plan_figures(case: ManufacturingScenario, plan: Plan) -> dict[str, float]:
    return {
        "cost": plan.cost,
        "profit": case.revenue - plan.cost,
        "production_cost": float(plan.production_costs.sum()),
        "wear_cost": float(plan.wear_costs.sum()),
        "maintenances": int(plan.maintenance.sum()),
    }


def plan_tables(case: ManufacturingScenario, plan: Plan) -> dict[str, pd.DataFrame]:
    production = {
        "period": np.repeat(np.arange(1, case.periods + 1), len(case.units)),
        "unit": case.names * case.periods,
        "maintenance": plan.maintenance.T.ravel().astype(int),
        "output": plan.outputs.T.ravel(),
        "wear": plan.wear.T.ravel(),
    }
    return {"production": pd.DataFrame(production), "units": unit_table(plan)}


def unit_table(plan: Plan) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "unit": [unit.unit for unit in plan.units],
            "output": plan.outputs.sum(axis=1),
            "maintenances": plan.maintenance.sum(axis=1),
            "peak_wear": plan.wear.max(axis=1),
            "wear_limit": column(plan.units, "wear_limit"),
            "production_cost": plan.production_costs,
            "wear_cost": plan.wear_costs,
        }
    )


def price_table(case: ManufacturingScenario, prices: Floats) -> pd.DataFrame:
    periods = range(1, case.periods + 1)
    return pd.DataFrame({"period": periods, "demand": case.demand, "price": case.prices, "internal_price": prices})


def iteration_table(iterations: Sequence[Iteration]) -> pd.DataFrame:
    columns = ["first_period", "last_period", "iteration", "lower", "upper", "gap", "price_rounds", "ending"]
    rows = [
        (it.first, it.last, it.number, it.lower, it.upper, gap_of(it), price_rounds(it), it.ending) for it in iterations
    ]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(["lower", "upper", "gap"], float))


def price_rounds(iteration: Iteration) -> int:
    return iteration.trial.price_rounds if iteration.trial else 0
