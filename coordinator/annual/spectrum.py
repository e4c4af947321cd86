"""The convolution in the frequency domain, where a unit goes out by one division and an objective is one sum.

An objective is Σₐ P(a)·w(a): the distribution of the capacity a that a stage has loaded, times a curve of the load. By
Parseval's theorem that is Σₖ W(sₖ)·Π (q + (1 − q)·exp(−sₖ·MW)), with a factor for each unit in service. With every term
this is the convolution itself, to rounding. A large system keeps only the largest terms.

For risk, s has a real part, the tilt. It lifts the far tail of the distribution above the error, so that a LOLE of
1e-15 hours is searched as well as one of 10.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from coordinator.annual.stages import Indices, Stages
from coordinator.annual.system import System
from market.adequacy.capacity import whole_mw
from scenarios.arrays import Bools, Floats

Complexes = NDArray[np.complex128]

MOST_TERMS = 2600  # for risk, and as many for production. It is every term of a system of up to 3,500 MW.
_MOST_POINTS = 2**16
_MOST_CELLS = 4_000_000  # periods or kinds of unit, times points or terms
_PADDING = 0.2
_LARGEST_EXPONENT = 400


@dataclass(frozen=True)
class _Terms:
    """The stage and the s of each term, and W(s) by period."""

    stages: Indices
    frequencies: Complexes
    curves: Complexes


class Spectrum:
    """A `Response` for risk and cost. It is most precise near the plan `in_service`, by unit and period."""

    def __init__(self, system: System, stages: Stages, in_service: Bools) -> None:
        per_hour, per_mwh, per_cost = system.objective.weights
        grid = _Grid(stages, stages.counts(in_service))
        demands = [load.demand for load in system.loads]
        unserved = np.array([demand.energy_short(grid.mw) for demand in demands])
        risk = per_mwh * unserved + per_hour * np.array([demand.hours_short(grid.mw) for demand in demands])
        steps = per_cost * stages.cost_steps
        parts = [grid.risk_terms(risk), grid.production_terms(unserved, steps)]
        frequencies = np.concatenate([part.frequencies for part in parts])
        sizes = grid.loaded_mw[:, np.concatenate([part.stages for part in parts])]
        self._factors = np.ascontiguousarray(_factors(sizes, stages.outage_rates[:, None], frequencies))
        self._inverses = 1 / self._factors
        self._terms = np.exp(stages.counts() @ np.log(self._factors))
        self._terms *= np.hstack([part.curves for part in parts])
        energy_mwh = unserved[:, 0]
        self._constant = steps[0] * energy_mwh + per_cost * np.array([load.exchange_cost for load in system.loads])
        self._ceiling = self._constant + risk[:, 0] + np.abs(steps).sum() * energy_mwh

    def take_out(self, period: int, kind: int, count: int) -> None:
        terms = self._terms[period]
        for _ in range(abs(count)):
            terms *= (self._inverses if count > 0 else self._factors)[kind]

    def objective(self, periods: Indices, also_out: Sequence[Indices]) -> Floats:
        change = self._inverses[0]
        for kinds in also_out:
            change = change * _rows(self._inverses, kinds)
        if change.ndim == 1 and 3 * len(periods) > periods[-1] - periods[0]:  # to sum a few too many beats copying
            sums = (self._terms[periods[0] : periods[-1] + 1] @ change)[periods - periods[0]]
        else:
            sums = np.vecdot(change.conj(), self._terms[periods])
        return np.minimum(sums.real + self._constant[periods], self._ceiling[periods])


class _Grid:
    """The capacities at which the curves are sampled: a circle, with a margin in which they fade out smoothly."""

    def __init__(self, stages: Stages, counts: Floats) -> None:
        self.loaded_mw = whole_mw(stages.loaded_mw).astype(float)
        self._rates = stages.outage_rates[:, None]
        self._counts = counts
        self._total_mw = max((stages.counts() @ self.loaded_mw[:, -1]).max(), 10.0)
        self._most_terms = min(MOST_TERMS, _MOST_CELLS // max(counts.shape))
        span_mw = self._total_mw * (1 + 2 * _PADDING) + 1
        step_mw = np.ceil(span_mw / min(_MOST_POINTS, _MOST_CELLS // len(counts)))
        points = fft.next_fast_len(int(np.ceil(span_mw / step_mw)))
        while points % 2 == 0:  # on an even circle, the factor of a unit that fails half the time can be zero
            points = fft.next_fast_len(points + 1)
        margin_mw = (points * step_mw - self._total_mw) / 2
        self.mw = step_mw * np.arange(points)
        self.mw[self.mw > self._total_mw + margin_mw] -= points * step_mw
        outside = np.maximum(np.maximum(-self.mw, self.mw - self._total_mw), 0) / margin_mw
        self._fade = 1 - outside + np.sin(2 * np.pi * outside) / (2 * np.pi)
        self._angles = 2j * np.pi * fft.rfftfreq(points, step_mw)

    def risk_terms(self, curves: Floats) -> _Terms:
        """Of the last stage. The first term is raised by the likely error, so that no plan gains from that error."""
        sizes = self.loaded_mw[:, -1:]
        tilts = np.append(0, np.geomspace(0.001, 1, 40)) * min(
            _LARGEST_EXPONENT / self._total_mw, 8 / (sizes.max() + 1)
        )
        generating = np.exp(self._counts @ np.log(_factors(sizes, self._rates, tilts).real))
        bounds = generating * ((curves * self._fade) @ np.exp(np.outer(self.mw, tilts)))
        tilt = tilts[bounds.sum(axis=0).argmin()]
        transform = self._transform(curves * np.exp(tilt * self.mw))
        weight = np.exp(self._counts @ np.log(_factors(sizes, self._rates, np.array([tilt])).real))
        sizes_of_terms = np.abs(transform * weight).sum(axis=0) * self._damping(tilt, [-1])[0]
        kept = self._largest(sizes_of_terms)
        if kept.size:
            transform[:, 0] *= 1 + 1e-12 + np.linalg.norm(np.delete(sizes_of_terms, kept) / sizes_of_terms[0])
        return _Terms(np.full(kept.size, -1), tilt + self._angles[kept], transform[:, kept])

    def production_terms(self, unserved_mwh: Floats, steps: Floats) -> _Terms:
        """Of every stage that has something loaded, each weighted by its step in cost."""
        stages = np.flatnonzero(steps[1:]) + 1
        transform = self._transform(unserved_mwh)
        sizes_of_terms = np.abs(steps[stages, None]) * np.abs(transform).sum(axis=0) * self._damping(0, stages.tolist())
        at, kept = np.divmod(self._largest(sizes_of_terms.ravel()), len(self._angles))
        return _Terms(stages[at], self._angles[kept], transform[:, kept] * steps[stages[at]])

    def _transform(self, curves: Floats) -> Complexes:
        """W(s), scaled so that the real parts of the terms add up to the objective."""
        transform = fft.rfft(curves * self._fade, norm="forward").conj()
        transform[:, 1:] *= 2
        return transform

    def _damping(self, tilt: float, stages: list[int]) -> Floats:
        """How much the units shrink each term, by stage. It is understated, as some of them will be out."""
        counts = 0.7 * self._counts.mean(axis=0)
        logs = np.zeros((len(stages), len(self._angles)))
        for count, rate, loaded_mw in zip(counts, self._rates[:, 0], self.loaded_mw[:, stages], strict=True):
            sizes, size_of_stage = np.unique(loaded_mw, return_inverse=True)
            moduli = np.abs(_factors(sizes[:, None], rate, tilt + self._angles))
            logs += count * np.log(np.maximum(moduli / moduli[:, :1], 0.3))[size_of_stage]
        return np.exp(logs)

    def _largest(self, sizes_of_terms: Floats) -> Indices:
        largest = np.argsort(-sizes_of_terms, kind="stable")[: self._most_terms]
        return largest[sizes_of_terms[largest] > 1e-10 * sizes_of_terms.max(initial=0)]


def _factors(sizes_mw: Floats, outage_rates: Floats, frequencies: Complexes | Floats) -> Complexes:
    return np.asarray(outage_rates + (1 - outage_rates) * np.exp(-sizes_mw * frequencies), dtype=complex)


def _rows(table: Complexes, kinds: Indices) -> Complexes:
    """One row for all periods where that will do, which saves a copy."""
    same = kinds.tolist()
    return table[same[0]] if same.count(same[0]) == len(same) else table[kinds]
