"""Each line's worst flow after the loss of any one other line, exactly, without looking at every pair.

Losing c is like sending t(c) = flow(c) / (1 − T(c, c)) between its ends, which adds T(l, c) × t(c) to line l. One
screen keeps the few pairs in which that can be large. A bound on all others shows which lines need a closer look.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from market.grid.topology import Topologies, Topology
from scenarios.arrays import Bools, Floats, Ints

_KEPT_SHARE_OF_RATING = 0.1
_STRONGEST = 6
_COLUMNS_AT_ONCE = 64
_MOST_LINES_UNSCREENED = 250
_LEAST_SHARE = 1e-13


class Overloads(NamedTuple):
    """The lines that a loss would take above their emergency rating, each with its worst loss and the flow then."""

    lines: Ints
    lost: Ints
    flow_mw: Floats
    excess_mw: Floats


class Losses:
    """`emergency_mw` is infinite on a line that is not monitored. `usual_mw` are flows of the size to be expected.

    They steer only the speed: a loss that moves more than was assumed is looked at in full.
    """

    def __init__(self, family: Topologies, emergency_mw: Floats, studied: Bools, usual_mw: Floats) -> None:
        self.emergency_mw, self.studied = emergency_mw, studied
        self._family, self._susceptance = family, family.grid.susceptance
        self._on_loops = family.marks != 0
        self._own_share = np.zeros(len(studied))
        """T(c, c)"""
        self._multipliers: WeakKeyDictionary[Topology, Floats] = WeakKeyDictionary()
        self._is_screened = len(studied) > _MOST_LINES_UNSCREENED
        usual_mw = np.abs(usual_mw)
        most_mw = np.minimum(1.1 * family.grid.limit_mw, 5 * (usual_mw + np.quantile(np.append(usual_mw, 1), 0.9)))
        self._screen(most_mw)

    def overloads(self, topology: Topology, flow_mw: Floats) -> Overloads:
        """For flows that are themselves within the emergency ratings."""
        sent_mw = flow_mw * self.multipliers(topology)
        watched = topology.in_service & ~topology.radial & np.isfinite(self.emergency_mw)
        worst = _Worst(flow_mw.copy(), np.full(len(flow_mw), -1))
        doubted = self._scan_kept_pairs(topology, flow_mw, sent_mw, watched, worst) if self._is_screened else watched
        doubted_lines = np.flatnonzero(doubted)
        for first in range(0, len(doubted_lines), 256):
            lines = doubted_lines[first : first + 256]
            after = self._family.angle_gaps[lines] * self._susceptance[lines, None]
            if len(topology.opened):
                after += topology.spread[lines] @ topology.felt
            after[np.arange(len(lines)), lines] = 0
            after *= sent_mw
            after += flow_mw[lines, None]
            lost = np.abs(after).argmax(axis=1)
            worst.raise_to(lines, lost, after[np.arange(len(lines)), lost])
        excess_mw = np.abs(worst.flow_mw) - self.emergency_mw
        lines = np.flatnonzero(watched & (excess_mw > 0) & (worst.lost >= 0))
        return Overloads(lines, worst.lost[lines], worst.flow_mw[lines], excess_mw[lines])

    def multipliers(self, topology: Topology) -> Floats:
        """1 / (1 − T(c, c)) for each line whose loss is studied in this topology, and 0 for the others."""
        if (known := self._multipliers.get(topology)) is None:
            rest = 1 - self._own_share - np.einsum("lk,kl->l", topology.spread, topology.felt)
            lost = self.studied & topology.in_service & ~topology.radial
            known = self._multipliers[topology] = lost / np.where(np.abs(rest) > _LEAST_SHARE, rest, _LEAST_SHARE)
        return known

    def whole_shares(self, lines: Ints, lost: Ints) -> Floats:
        """T(l, c) for these pairs, with no line out."""
        distinct, at = np.unique(lost, return_inverse=True)
        return self._family.angle_gaps[distinct][at, lines] * self._susceptance[lines]

    def outage_factors(self, topology: Topology, lines: Ints, lost: Ints, whole_shares: Floats) -> Floats:
        """LODF(l, c) for these pairs: the share of the lost line's flow that the line takes over."""
        update = np.einsum("pk,kp->p", topology.spread[lines], topology.felt[:, lost])
        return (whole_shares + update) * self.multipliers(topology)[lost]

    def _screen(self, most_mw: Floats) -> None:
        count, studied = len(most_mw), np.flatnonzero(self.studied & self._on_loops)
        self._assumed_mw = np.zeros(count)
        self._unkept_mw = _KEPT_SHARE_OF_RATING * np.where(self._on_loops, self.emergency_mw, np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            least_gap = (self._unkept_mw / np.abs(self._susceptance))[:, None]
        found = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))]
        for first in range(0, len(studied), _COLUMNS_AT_ONCE):
            lost = studied[first : first + _COLUMNS_AT_ONCE]
            gaps, own = self._family.grid.angle_gaps(lost), (lost, np.arange(len(lost)))
            self._own_share[lost] = gaps[own] * self._susceptance[lost]
            self._assumed_mw[lost] = most_mw[lost] / np.maximum(np.abs(1 - self._own_share[lost]), _LEAST_SHARE)
            gaps[own] = 0
            lines, at = np.divmod(np.flatnonzero(np.abs(gaps) * self._assumed_mw[lost] > least_gap), len(lost))
            found.append((lines, lost[at], gaps[lines, at] * self._susceptance[lines]))
        lines, lost, shares = map(np.concatenate, zip(*found, strict=True))
        self._kept = sparse.csr_array((shares, (lines, lost)), shape=(count, count))
        self._pick_strongest()

    def _pick_strongest(self) -> None:
        """For a first look: each line's few strongest pairs, and a bound on what any other loss adds to it."""
        kept = self._kept
        self._filled = np.flatnonzero(np.diff(kept.indptr))
        firsts, counts = kept.indptr[self._filled], np.diff(kept.indptr)[self._filled]
        reach_mw = np.abs(kept.data) * self._assumed_mw[kept.indices]
        picks = np.zeros((_STRONGEST, len(firsts)), dtype=np.int64)
        self._weaker_mw = self._unkept_mw.copy()
        if len(firsts):
            for pick in picks:
                pick[:] = _largest_of_each(reach_mw, firsts, counts)
                reach_mw[pick] = 0
            weaker_mw = np.maximum.reduceat(reach_mw, firsts)
            self._weaker_mw[self._filled] = np.maximum(weaker_mw, self._unkept_mw[self._filled])
        self._strong_lost, self._strong_shares = kept.indices[picks].astype(np.int64), kept.data[picks]

    def _scan_kept_pairs(
        self, topology: Topology, flow_mw: Floats, sent_mw: Floats, watched: Bools, worst: "_Worst"
    ) -> Bools:
        """Notes the worst of the kept pairs where that may matter. Returns the lines that another might load more."""
        unusual = np.flatnonzero(np.abs(sent_mw) > self._assumed_mw)
        self._scan_losses(topology, flow_mw, sent_mw, unusual, worst)
        sent_mw = sent_mw.copy()
        sent_mw[unusual] = 0
        update_mw = np.abs(topology.spread) @ np.abs(topology.felt * sent_mw).max(axis=1, initial=0)
        most_mw, filled = np.abs(flow_mw) + self._weaker_mw, self._filled
        strongest = np.abs(flow_mw[filled] + self._strong_shares * sent_mw[self._strong_lost]).max(axis=0)
        most_mw[filled] = np.maximum(most_mw[filled], strongest)
        doubted = watched & (most_mw + update_mw > self.emergency_mw)
        if (lines := filled[doubted[filled]]).size:
            counts = self._kept.indptr[lines + 1] - self._kept.indptr[lines]
            firsts = counts.cumsum() - counts
            at = np.arange(counts.sum()) + (self._kept.indptr[lines] - firsts).repeat(counts)
            lost, shares = self._kept.indices[at], self._kept.data[at]
            for spread, felt in zip(topology.spread[lines].T, topology.felt, strict=True):
                shares += spread.repeat(counts) * felt[lost]
            after = flow_mw[lines].repeat(counts) + shares * sent_mw[lost]
            largest = _largest_of_each(np.abs(after), firsts, counts)
            worst.raise_to(lines, lost[largest], after[largest])
        most_mw = np.abs(flow_mw) + self._unkept_mw + update_mw
        return doubted & (most_mw > np.maximum(self.emergency_mw, np.abs(worst.flow_mw)))

    def _scan_losses(self, topology: Topology, flow_mw: Floats, sent_mw: Floats, some: Ints, worst: "_Worst") -> None:
        for first in range(0, len(some), 256):
            lost = some[first : first + 256]
            after = self._family.angle_gaps[lost] * self._susceptance + topology.felt[:, lost].T @ topology.spread.T
            after[np.arange(len(lost)), lost] = 0
            after *= sent_mw[lost, None]
            after += flow_mw
            lines = np.flatnonzero(np.abs(after).max(axis=0) > self.emergency_mw)
            at = np.abs(after[:, lines]).argmax(axis=0)
            worst.raise_to(lines, lost[at], after[at, lines])


class _Worst(NamedTuple):
    flow_mw: Floats
    lost: Ints

    def raise_to(self, lines: Ints, lost: Ints, flow_mw: Floats) -> None:
        worse = np.abs(flow_mw) > np.abs(self.flow_mw[lines])
        self.flow_mw[lines[worse]], self.lost[lines[worse]] = flow_mw[worse], lost[worse]


def _largest_of_each(values: Floats, firsts: Ints, counts: Ints) -> Ints:
    """The place of the largest value in each of the stretches, which follow each other and are not empty."""
    at = np.flatnonzero(values == np.maximum.reduceat(values, firsts).repeat(counts))
    return at[np.searchsorted(at, firsts)]
