"""Ctrl-C, or a SIGTERM that is treated like it, ends a long search, by either way into HiGHS."""

import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest

from market.solver.algebraic import PyomoSolver
from market.solver.matrix import MatrixModel
from market.solver.outcome import Deadline

WEIGHTS = np.random.default_rng(0).integers(0, 100, (6, 50))
"""To split each row in halves with one choice of columns takes a MILP solver hours."""
HALVES = WEIGHTS.sum(axis=1) // 2


def as_matrix():
    model = MatrixModel()
    model.add_columns(np.zeros(50), 0, 1, integer=True)
    model.add_rows(WEIGHTS, HALVES, HALVES)
    return model


def as_pyomo():
    m = pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(50), domain=pyo.Binary), pyo.ConstraintList()
    for row, half in zip(WEIGHTS.tolist(), HALVES.tolist(), strict=True):
        m.rows.add(sum(weight * m.x[at] for at, weight in enumerate(row)) == half)
    m.cost = pyo.Objective(expr=m.x[0])
    return PyomoSolver(m)


@pytest.mark.parametrize(
    ("build", "number"), [(as_matrix, signal.SIGINT), (as_pyomo, signal.SIGINT), (as_pyomo, signal.SIGTERM)]
)
def test_ctrl_c_during_a_search_is_raised_before_the_time_limit(build, number):
    model, deadline = build(), Deadline(30)
    earlier = signal.signal(number, signal.default_int_handler)
    press = threading.Timer(0.5, signal.raise_signal, [number])
    try:
        with pytest.raises(KeyboardInterrupt):
            press.start()
            model.solve(seconds=deadline.remaining)
        assert signal.getsignal(number) is signal.default_int_handler
    finally:
        press.cancel()
        signal.signal(number, earlier)
    assert not deadline.passed
