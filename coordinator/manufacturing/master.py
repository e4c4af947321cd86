"""The Benders master: which runs each unit makes in a window, under the cuts that prices have given so far."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from market.manufacturing.messages import RunOffer, RunValues
from market.solver.algebraic import PyomoSolver
from market.solver.outcome import Option, Outcome
from scenarios.arrays import Bools, Floats

# These masters are small and tight, so HiGHS's restarts and sub-MIP heuristics cost more than they find.
_OPTIONS: dict[str, Option] = {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_PRICE_MOVES = [sign * 0.125 * 1.5**k for k in range(10) for sign in (1, -1)]


class Master:
    """The model counts output and money in sizes of its own, so that the user's units of measure do not matter."""

    def __init__(self, offers: Sequence[RunOffer], demand: Floats) -> None:
        self._offers = offers
        self._demand = demand
        self._total_slope = sum(offer.slope for offer in offers)
        self._lot = float(demand.mean()) / len(offers)
        self._coin = float(np.median([offer.top_price for offer in offers if offer.q_max > 0])) * self._lot / 1000
        m = self.model = pyo.ConcreteModel()
        m.units, m.periods = pyo.RangeSet(0, len(offers) - 1), pyo.RangeSet(0, len(demand) - 1)
        m.maintenance = pyo.Var(m.units, m.periods, domain=pyo.Binary)
        m.run = pyo.Var([(n, *run) for n, offer in enumerate(offers) for run in offer.runs], bounds=(0, 1))
        m.cost = pyo.Var(bounds=(0, None))
        m.objective = pyo.Objective(expr=m.cost)
        m.cuts, m.bans = pyo.Block(pyo.Any), pyo.ConstraintList()
        self._add_runs_between_maintenances()
        self._add_room_for_demand()
        self._add_slope_in_service()
        self._solver = PyomoSolver(m, **_OPTIONS)

    def solve(self, gap: float, seconds: float = math.inf) -> tuple[Bools | None, Outcome]:
        """The cheapest schedule under the cuts, if one was found, and a bound on all that are not banned."""
        m, outcome = self.model, self._solver.solve(gap=gap, seconds=seconds)
        outcome = Outcome(outcome.status, outcome.objective * self._coin, outcome.bound * self._coin)
        return (schedule_of(m) if outcome.has_solution else None), outcome

    def add_cut(self, prices: Floats, quotes: Sequence[RunValues]) -> None:
        """cost ≥ the Lagrangian bound at these prices + what moving each price would add to that bound at least.

        Moving a price by d gains at least d × shortfall − d² × slope / 2, as no output follows faster than its slope.
        """
        m = self.model
        cut = m.cuts[len(m.cuts)]
        cut.shortfall, cut.gain = pyo.Var(m.periods), pyo.Var(m.periods, bounds=(0, None))
        values, outputs = [], defaultdict(list)
        for n, (offer, quote) in enumerate(zip(self._offers, quotes, strict=True)):
            for (start, end), value, made in zip(offer.runs, quote.values, quote.outputs, strict=True):
                run = m.run[n, start, end]
                values.append((value / self._coin, run))
                for t, output in enumerate(made, start):
                    outputs[t].append((output / self._lot, run))

        @cut.Constraint(m.periods)
        def balance(_: Any, t: int) -> Any:
            return _weighted([(1.0, cut.shortfall[t]), *outputs[t]]) == float(self._demand[t]) / self._lot

        @cut.Constraint(m.periods, range(len(_PRICE_MOVES)))
        def least_gain(_: Any, t: int, k: int) -> Any:
            move = _PRICE_MOVES[k] * float(self._demand[t]) / (len(self._offers) * self._total_slope)
            earned, lost = move * self._lot / self._coin, move**2 * self._total_slope / 2 / self._coin
            return _weighted([(1.0, cut.gain[t]), (-earned, cut.shortfall[t]), (lost, m.slope_share[t])]) >= 0

        bound = _weighted([*values, *((1.0, gain) for gain in cut.gain.values()), (-1.0, m.cost)])
        cut.bound = pyo.Constraint(expr=bound <= -float(prices @ self._demand) / self._coin)

    def ban(self, schedule: Bools) -> None:
        add_ban(self.model, schedule)

    def _add_runs_between_maintenances(self) -> None:
        """One run opens the window, and each maintenance ends one run and starts the next."""
        m = self.model
        starting, ending = defaultdict(list), defaultdict(list)
        for (n, start, end), run in m.run.items():
            starting[n, start].append(run)
            ending[n, end].append(run)
        m.opens = pyo.Constraint(m.units, rule=lambda m, n: sum(starting[n, 0]) == 1)
        m.ends = pyo.Constraint(m.units, m.periods, rule=lambda m, n, t: sum(ending[n, t]) == m.maintenance[n, t])
        m.starts = pyo.Constraint(
            m.units, m.periods, rule=lambda m, n, t: sum(starting[n, t + 1]) == m.maintenance[n, t]
        )

    def _add_room_for_demand(self) -> None:
        m, demand = self.model, (self._demand / self._lot).tolist()
        least = [offer.q_min / self._lot for offer in self._offers]
        most = [min(offer.q_max / self._lot, max(demand)) for offer in self._offers]
        m.not_too_much = pyo.Constraint(m.periods, rule=lambda m, t: self._in_service(least, t) <= demand[t])
        m.enough = pyo.Constraint(m.periods, rule=lambda m, t: self._in_service(most, t) >= demand[t])

    def _add_slope_in_service(self) -> None:
        m, shares = self.model, [offer.slope / self._total_slope for offer in self._offers]
        m.slope_share = pyo.Var(m.periods, bounds=(0, None))
        m.slope_in_service = pyo.Constraint(
            m.periods, rule=lambda m, t: self._in_service(shares, t) == m.slope_share[t]
        )

    def _in_service(self, amounts: Sequence[float], t: int) -> Any:
        stopped = [MonomialTermExpression((-amount, self.model.maintenance[n, t])) for n, amount in enumerate(amounts)]
        return LinearExpression([sum(amounts), *stopped])


def schedule_of(m: pyo.ConcreteModel) -> Bools:
    return np.array([[m.maintenance[n, t].value > 0.5 for t in m.periods] for n in m.units])


def add_ban(m: pyo.ConcreteModel, schedule: Bools) -> None:
    """Any other schedule differs from this one somewhere."""
    m.bans.add(sum(1 - stop if schedule[place] else stop for place, stop in m.maintenance.items()) >= 1)


def _weighted(terms: Sequence[tuple[float, Any]]) -> LinearExpression:
    """A sum of weight × variable, built without Pyomo's slower operators."""
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])
