"""Probabilistic production simulation after Baleriaux and Booth: the expected energy of each cost segment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from market.adequacy.capacity import available_capacity
from market.adequacy.demand import Demand
from scenarios.arrays import Floats


class Segment(NamedTuple):
    """`unit` is an index into the outage rates."""

    unit: int
    mw: float
    cost_per_mwh: float


def merit_order(segments: Sequence[Segment]) -> list[Segment]:
    """Cheap to dear. Ties keep their order."""
    return sorted(segments, key=lambda segment: segment.cost_per_mwh)


def within(segments: Sequence[Segment], capacities_mw: Floats) -> list[Segment]:
    """The same segments, with each unit cut to its capacity from its last segment backwards."""
    left = capacities_mw.tolist()
    cut = []
    for unit, mw, cost_per_mwh in segments:
        cut.append(Segment(unit, min(mw, left[unit]), cost_per_mwh))
        left[unit] -= cut[-1].mw
    return cut


def expected_energy(segments: Sequence[Segment], outage_rates: Floats, demand: Demand) -> Floats:
    """The MWh of each segment when they are loaded in this order: the fall in unserved energy that it brings."""
    if not segments:
        return np.zeros(0)
    blocks = _blocks(segments, outage_rates)
    short = demand.energy_short(np.arange(sum(segment.mw for segment in segments) + len(outage_rates) + 1))
    unserved = [short[0], *(short[: len(d)] @ d for d in _distributions(np.ones(1), blocks, 0, len(segments)))]
    return np.where([segment.mw > 0 for segment in segments], np.maximum(-np.diff(unserved), 0), 0)


@dataclass(slots=True)
class _Block:
    """A unit fails as a whole, so from step `first` to before step `end` its loaded segments are one block."""

    mw: float
    outage_rate: float
    first: int
    end: int


def _blocks(segments: Sequence[Segment], outage_rates: Floats) -> list[_Block]:
    latest: dict[int, _Block] = {}
    blocks = []
    for step, (unit, mw, _) in enumerate(segments):
        if earlier := latest.get(unit):
            earlier.end = step
        latest[unit] = _Block(mw + (earlier.mw if earlier else 0), outage_rates[unit], step, len(segments))
        blocks.append(latest[unit])
    return blocks


def _distributions(others: Floats, blocks: list[_Block], first: int, end: int) -> Iterator[Floats]:
    """The distribution of loaded capacity at each step from `first` to before `end`.

    Deconvolving a block when its unit's next segment loads is unstable for outage rates near a half and above. Halving
    the steps, and convolving a block into each half that it spans, needs no such undoing.
    """
    if all(block.end >= end and block.first >= first for block in blocks):
        for block in blocks:
            others = available_capacity([block.mw], [block.outage_rate], others)
            yield others
        return
    middle = (first + end) // 2
    for low, high in ((first, middle), (middle, end)):
        present = [block for block in blocks if block.first < high and block.end > low]
        spanning = [block for block in present if block.first < low and block.end >= high]
        partial = [block for block in present if block.first >= low or block.end < high]
        base = available_capacity([b.mw for b in spanning], [b.outage_rate for b in spanning], others)
        yield from _distributions(base, partial, low, high)
