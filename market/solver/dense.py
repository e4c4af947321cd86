"""Tiny strictly convex QPs that are solved by the thousand, where setting up HiGHS would cost more than the solve."""

import numpy as np
from scipy.optimize import nnls

from market.solver.outcome import SolverError
from scenarios.arrays import Bools, Floats


class DenseQP:
    """Minimises x'Qx/2 − gain·x subject to rows·x ≤ limits, for many gains and limits.

    With x = root·u the problem asks for the point of a polyhedron nearest to the free minimum. That is a
    non-negative least squares problem (Lawson and Hanson, Solving Least Squares Problems, chapter 23).
    """

    def __init__(self, hessian: Floats, rows: Floats) -> None:
        try:
            self._root = np.linalg.inv(np.linalg.cholesky(hessian)).T
        except np.linalg.LinAlgError:
            raise SolverError("a quadratic cost is too flat to minimise") from None
        self._inverse = self._root @ self._root.T
        self._rows = rows
        normals = rows @ self._root
        self._lengths = np.linalg.norm(normals, axis=1)
        self._normals = normals / self._lengths[:, None]

    def free_minima(self, gains: Floats) -> Floats:
        return gains @ self._inverse

    def solve(self, gains: Floats, limits: Floats) -> tuple[Floats, Bools]:
        """For each row of `gains` and `limits`: the minimum, and which limits bind there."""
        points = self.free_minima(gains)
        excess = (points @ self._rows.T - limits) / self._lengths
        binding = np.zeros(excess.shape, dtype=bool)
        for case in np.flatnonzero((excess > 0).any(axis=1)):
            move, binding[case] = self._shortest_move(excess[case])
            points[case] += self._root @ move
        return points, binding

    def sensitivity(self, binding: Bools) -> Floats:
        """d minimum / d gain, while these limits bind."""
        if not binding.any():
            return self._inverse
        _, sizes, directions = np.linalg.svd(self._normals[binding])
        free = self._root @ directions[np.count_nonzero(sizes > 1e-10) :].T
        return free @ free.T

    def _shortest_move(self, excess: Floats) -> tuple[Floats, Bools]:
        """The shortest u with normals·u ≤ −excess."""
        size = excess.max()
        target = np.zeros(self._normals.shape[1] + 1)
        target[-1] = 1
        # Limits that leave no room between them can cross by a rounding error, so they are eased if need be.
        for ease in np.array([0, 1e-13, 1e-11, 1e-9]) * np.abs(excess).max():
            system = np.vstack([-self._normals.T, (excess - ease) / size])
            weights, _ = nnls(system, target, maxiter=30 * len(excess))
            residual = system @ weights - target
            if residual[-1] < -1e-12:
                move = residual[:-1] * (size / -residual[-1])
                room = -excess - self._normals @ move
                tolerance = 1e-9 * np.abs(excess).max() + 2 * ease
                if room.min() >= -tolerance and room[weights > 0].max(initial=0) <= tolerance:
                    return move, weights > 0
        raise SolverError("a small quadratic problem has no answer within its limits")
