"""The Benders master: which runs each unit makes in a window, under the cuts that prices have given so far."""

import math
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from market.manufacturing.messages import RunOffer, RunValues
from market.solver.matrix import MatrixModel
from market.solver.outcome import Deadline, Option, Outcome, Status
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
_PRICE_MOVES = np.array([sign * 0.125 * 1.5**k for k in range(10) for sign in (1, -1)])
_WHOLE = 1e-6

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and coefficients, which are broadcast against each other."""


class Master:
    """The model counts output and money in sizes of its own, so that the user's units of measure do not matter.

    Its columns are `stops[n, t]` (z), a weight for each run (y), `slope_share[t]` (S), `cost`, and those of the cuts.
    """

    def __init__(self, offers: Sequence[RunOffer], demand: Floats) -> None:
        self._offers, self._demand, self._periods = offers, demand, np.arange(len(demand))
        self._total_slope = sum(offer.slope for offer in offers)
        self._lot = float(demand.mean()) / len(offers)
        self._coin = float(np.median([offer.top_price for offer in offers if offer.q_max > 0])) * self._lot / 1000
        runs = [(n, *run) for n, offer in enumerate(offers) for run in offer.runs]
        self._unit, self._start, self._end = np.array(runs).T
        self._model, self._is_whole = MatrixModel(**_OPTIONS), False
        self._stops = self._columns(len(offers) * len(demand), 0, 1).reshape(len(offers), -1)
        self._runs = self._columns(len(runs), 0, 1)
        self._slope_share = self._columns(len(demand), 0, math.inf)
        self._cost = self._model.add_columns([1.0], 0, math.inf)
        self._add_runs_between_maintenances()
        self._add_room_for_demand()
        self._add_slope_in_service()

    def solve(self, gap: float, seconds: float = math.inf) -> tuple[Bools | None, Outcome]:
        """The cheapest schedule under the cuts, if one was found, and a bound on all that are not banned."""
        if not self._is_whole:
            self._model.set_integer(self._stops.ravel())
            self._is_whole = True
        outcome = self._model.solve(gap=gap, seconds=seconds)
        return (self._model.values[self._stops] > 0.5 if outcome.has_solution else None), self._in_money(outcome)

    def dive(self, deadline: Deadline) -> tuple[Bools, Outcome] | None:
        """A good schedule and the LP's bound, if fixing one maintenance after another finds one. Not after `solve`."""
        model, stops = self._model, self._stops.ravel()
        found = relaxed = model.solve(seconds=deadline.remaining)
        while found.status is Status.OPTIMAL:
            values = model.values[stops]
            undecided = np.where(values < 1 - _WHOLE, values, 0)
            if undecided.max() <= _WHOLE:
                break
            found = self._fix_the_cheaper_way(stops[[undecided.argmax()]], deadline)
        model.set_bounds(stops, 0, 1)
        if found.status is not Status.OPTIMAL:
            return None
        outcome = Outcome(Status.OPTIMAL, found.objective, relaxed.objective)
        return values.reshape(self._stops.shape) > 0.5, self._in_money(outcome)

    def add_cut(self, prices: Floats, quotes: Sequence[RunValues]) -> None:
        """cost ≥ the Lagrangian bound at these prices + what moving each price would add to that bound at least.

        Moving a price by d gains at least d × shortfall − d² × slope / 2, as no output follows faster than its slope.
        """
        periods, lot, coin = self._periods, self._lot, self._coin
        shortfall, gain = self._columns(periods.size, -math.inf, math.inf), self._columns(periods.size, 0, math.inf)
        outputs = np.fromiter(chain.from_iterable(made for quote in quotes for made in quote.outputs), float)
        run, period = np.nonzero((self._start[:, None] <= periods) & (periods < self._end[:, None]))
        self._rows(
            self._demand / lot, self._demand / lot, (periods, shortfall, 1), (period, self._runs[run], outputs / lot)
        )
        moves = _PRICE_MOVES[:, None] * self._demand / (len(self._offers) * self._total_slope)
        rows, lost = np.arange(moves.size).reshape(moves.shape), moves**2 * self._total_slope / 2 / coin
        least_gain = (rows, gain, 1), (rows, shortfall, -moves * lot / coin), (rows, self._slope_share, lost)
        self._rows(np.zeros(moves.size), math.inf, *least_gain)
        values = np.concatenate([quote.values for quote in quotes]) / coin
        self._rows(
            [prices @ self._demand / coin], math.inf, (0, self._cost, 1), (0, self._runs, -values), (0, gain, -1)
        )

    def ban(self, schedule: Bools) -> None:
        """Any other schedule differs from this one somewhere."""
        self._rows([1 - schedule.sum()], math.inf, (0, self._stops, np.where(schedule, -1, 1)))

    def _fix_the_cheaper_way(self, stop: ArrayLike, deadline: Deadline) -> Outcome:
        def fixed_at(value: int) -> Outcome:
            self._model.set_bounds(stop, value, value)
            return self._model.solve(seconds=deadline.remaining)

        running, stopped = fixed_at(0), fixed_at(1)
        return stopped if stopped.objective <= running.objective else fixed_at(0)

    def _add_runs_between_maintenances(self) -> None:
        """One run opens the window, and each maintenance ends one run and starts the next."""
        opening, ending = self._start == 0, self._end < self._periods.size
        self._rows(np.ones(len(self._offers)), 1, (self._unit[opening], self._runs[opening], 1))
        rows = np.arange(self._stops.size).reshape(self._stops.shape)
        for chosen, period in ((ending, self._end), (~opening, self._start - 1)):
            runs = rows[self._unit[chosen], period[chosen]], self._runs[chosen], 1
            self._rows(np.zeros(rows.size), 0, runs, (rows, self._stops, -1))

    def _add_room_for_demand(self) -> None:
        demand = self._demand / self._lot
        least = np.array([[offer.q_min] for offer in self._offers]) / self._lot
        most = np.minimum(np.array([[offer.q_max] for offer in self._offers]) / self._lot, demand.max())
        self._rows(least.sum() - demand, math.inf, (self._periods, self._stops, least))
        self._rows(demand - most.sum(), math.inf, (self._periods, self._stops, -most))

    def _add_slope_in_service(self) -> None:
        shares = np.array([[offer.slope] for offer in self._offers]) / self._total_slope
        periods = self._periods
        self._rows(np.ones(periods.size), 1, (periods, self._slope_share, 1), (periods, self._stops, shares))

    def _columns(self, count: int, lower: float, upper: float) -> np.ndarray:
        return self._model.add_columns(np.zeros(count), lower, upper)

    def _rows(self, lower: ArrayLike, upper: ArrayLike, *entries: Entries) -> None:
        """A row for each of `lower`."""
        parts = zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
        rows, columns, values = (np.concatenate(part, axis=None) for part in parts)
        matrix = sparse.csr_array((values, (rows, columns)), shape=(np.size(lower), self._model.column_count))
        self._model.add_rows(matrix, lower, upper)

    def _in_money(self, outcome: Outcome) -> Outcome:
        return Outcome(outcome.status, outcome.objective * self._coin, outcome.bound * self._coin)
