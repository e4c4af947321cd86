"""The chance constraint on failures, as a limit on their expected number."""

import math

import numpy as np
from scipy.optimize import minimize_scalar


def failure_budget(units: int, max_failures: int, risk: float) -> float:
    """ρ*: while the units' chances of failure add up to at most this, over ρ failures have a chance of at most ε.

    It is the better of Markov's and Chernoff's bounds. Both need ρ > 0; for ρ = 0 the union bound gives ε.
    """
    if max_failures >= units:
        return float(units)
    if max_failures == 0:
        return risk

    def chernoff(delta: float) -> float:
        return units * math.expm1((math.log(risk) + delta * max_failures) / units) / math.expm1(delta)

    deltas = np.geomspace(1e-4, 100, 200)
    best = int(np.argmax([chernoff(delta) for delta in deltas]))
    around = deltas[max(best - 1, 0)], deltas[min(best + 1, deltas.size - 1)]
    return max(max_failures * risk, -float(minimize_scalar(lambda delta: -chernoff(delta), bounds=around).fun))
