"""Seeded negotiation scenarios of any size, on a meshed grid.

    python -m benchmarks.synthetic DIR --buses 200 --jobs 100 --periods 365 --seed 1

A plan that levels the reserve is drawn first, and the load and the line limits are fitted round it, so an acceptable
plan exists: it is written to witness.csv, for `evaluate --plan`. All owners see one price and want the same cheap
periods, which the reserve and the lines cannot all carry.
"""

import argparse
import math
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gridaccord.results.folder import new_folder
from market.grid.flows import Grid, load_shares
from market.grid.losses import Losses
from market.grid.topology import Topologies
from scenarios.arrays import Floats, Ints
from scenarios.common.scenario import Snapshot
from scenarios.errors import InputError
from scenarios.files.csv_text import Cell, write_csv
from scenarios.limits import MOST_BUSES, MOST_JOBS, MOST_LINES, MOST_PERIODS, MOST_UNITS
from scenarios.loading import restore
from scenarios.negotiation.assembly import MOST_CELLS
from scenarios.negotiation.scenario import NegotiationScenario

Cells = list[list[Cell]]

RESERVE_MARGIN = 0.1
LOAD_SLACK = 0.02
LINE_SLACK = 0.05
SLACK_OF_OTHER_LINES = 2.0
MESHED_SHARE = 0.55
LEAST_UNITS = 6
JOBS_PER_UNIT = 2
PERIODS_AT_ONCE = 256
WITNESS_FILE = "witness.csv"


@dataclass(frozen=True)
class Size:
    """`duration` is that of the mean job, in periods. Without `units`, each unit has two jobs.

    The `tight` busiest lines are rated a little above their flow in the witness, and the others well above.
    """

    buses: int = 200
    jobs: int = 100
    periods: int = 365
    duration: int = 8
    units: int | None = None
    tight: int = 200

    @property
    def unit_count(self) -> int:
        return self.units or max(math.ceil(self.jobs / min(JOBS_PER_UNIT, self.periods)), LEAST_UNITS)

    def check(self) -> None:
        limits = {"buses": MOST_BUSES, "jobs": MOST_JOBS, "periods": MOST_PERIODS, "duration": MOST_PERIODS}
        for name, most in (limits | {"units": MOST_UNITS}).items():
            if (count := getattr(self, name)) is not None and not 1 <= count <= most:
                raise InputError(f"--{name} is {count}. Give a number from 1 to {most:,}.")
        if self.jobs > self.unit_count * self.periods:
            raise InputError(f"{self.jobs} jobs do not fit on {self.unit_count} units. Give more units or periods.")
        if max(self.jobs, self.unit_count) * self.periods > MOST_CELLS:
            raise InputError(f"Periods times jobs, or times units, may be at most {MOST_CELLS:,}. Give fewer.")


@dataclass(frozen=True)
class Case:
    """`witness` is a plan that keeps every rule, as a table of jobs and starts."""

    snapshot: Snapshot
    witness: Cells

    def write(self, folder: Path) -> Path:
        with new_folder(folder) as draft:
            self.snapshot.write(draft)
            write_csv(draft / WITNESS_FILE, self.witness)
        return folder


@dataclass(frozen=True)
class _Job:
    unit: int
    duration: int
    earliest: int
    latest: int


NATIONAL = Size(buses=2000, jobs=240, periods=365, units=240)
ALL_TIGHT = replace(NATIONAL, tight=MOST_LINES)


def generate(size: Size, seed: int = 0, *, n_minus_1: bool = False) -> Case:
    """Grid, units, jobs and series each have a stream of their own, so a change of one size leaves the rest alike."""
    size.check()
    grid_rng, unit_rng, job_rng, series_rng = np.random.default_rng(seed).spawn(4)
    p_max_mw = np.clip(unit_rng.lognormal(math.log(200), 0.6, size.unit_count), 30, 900).round()
    jobs = _jobs(size, job_rng)
    shape = load_shape(size.periods, series_rng)
    starts, in_service_mw = _levelled_plan(jobs, p_max_mw, shape)
    available_mw = in_service_mw.sum(axis=0)
    peak_mw = (available_mw / shape).min() * (1 - LOAD_SLACK) / (1 + RESERVE_MARGIN)
    load_mw = np.floor(10 * peak_mw * shape) / 10
    loading = load_mw / np.maximum(available_mw, 1)
    price = 30 + 35 * shape**2 + series_rng.normal(0, 1.5, size.periods)
    tables = {
        "buses": _buses(size.buses, grid_rng),
        "lines": _lines(size.buses, grid_rng),
        "units": _units(p_max_mw, loading.min(), size.buses, unit_rng),
        "series": _table(period=np.arange(1, size.periods + 1), price=price.round(2), load_mw=load_mw),
        "jobs": _job_table(jobs, p_max_mw, job_rng),
    }
    document = {
        "format": 1,
        "kind": "negotiation",
        "name": f"synthetic-{size.buses}-{size.jobs}-{size.periods}-{seed}",
        "horizon": {"periods": size.periods},
        "tables": {name: f"{name}.csv" for name in tables},
        "rules": {"reserve_margin": RESERVE_MARGIN},
    }
    if n_minus_1:
        document |= {"format": 2, "security": {"n_minus_1": True}}
    witness = _table(job=_names("J", np.arange(size.jobs)), start=starts)
    return Case(_with_line_limits(Snapshot(document, tables), in_service_mw * loading, size.tight), witness)


def _buses(count: int, rng: np.random.Generator) -> Cells:
    """A square lattice, on which two buses in three have load."""
    share = rng.lognormal(0, 0.7, count) * (rng.random(count) < 2 / 3)
    share[0] += 1
    y, x = np.divmod(np.arange(count), _width(count))
    return _table(bus=_names("B", np.arange(count)), load_share=share.round(3), x=x, y=y)


def _lines(buses: int, rng: np.random.Generator) -> Cells:
    """Every row of the lattice is a chain. Rows are joined at both ends, and at random in between."""
    width, bus = _width(buses), np.arange(buses)
    along = bus[bus % width > 0]
    joined = np.isin(bus % width, (0, width - 1)) | (rng.random(buses) < MESHED_SHARE)
    across = bus[joined & (bus >= width)]
    from_bus, to_bus = np.concatenate([along - 1, across - width]), np.concatenate([along, across])
    return _table(
        line=_names("L", np.arange(len(to_bus))),
        from_bus=_names("B", from_bus),
        to_bus=_names("B", to_bus),
        reactance=rng.uniform(0.01, 0.1, len(to_bus)).round(4),
    )


def _units(p_max_mw: Floats, least_loading: float, buses: int, rng: np.random.Generator) -> Cells:
    count = len(p_max_mw)
    return _table(
        unit=_names("G", np.arange(count)),
        bus=_names("B", rng.integers(buses, size=count)),
        p_max_mw=p_max_mw,
        p_min_mw=np.floor(p_max_mw * np.minimum(rng.uniform(0.2, 0.4, count), least_loading)),
        cost_per_mwh=rng.uniform(8, 38, count).round(2),
    )


def _jobs(size: Size, rng: np.random.Generator) -> list[_Job]:
    """A unit's jobs share out the horizon, and each window covers most of its share."""
    jobs = []
    for unit in range(min(size.unit_count, size.jobs)):
        count = len(range(unit, size.jobs, size.unit_count))
        for share in np.array_split(np.arange(1, size.periods + 1), count):
            duration = max(min(round(size.duration * rng.uniform(0.5, 1.5)), len(share) // 4), 1)
            late, early = (rng.uniform(0, 0.25, 2) * (len(share) - duration)).astype(int)
            jobs.append(_Job(unit, duration, int(share[0] + late), int(share[-1] - duration + 1 - early)))
    return jobs


def _job_table(jobs: list[_Job], p_max_mw: Floats, rng: np.random.Generator) -> Cells:
    """Every other job mends a fault that ends in failure late in its window. The rest are plain overhauls."""
    costs = ["failure_mean", "failure_std", "wear_cost", "wear_growth", "failure_cost", "life_value"]
    table: Cells = [["job", "unit", "duration", "earliest", "latest", *costs]]
    for index, job in enumerate(jobs):
        width, mw = job.latest - job.earliest + 1, float(p_max_mw[job.unit])
        failure = [job.earliest + width * rng.uniform(0.6, 1.1), width * rng.uniform(0.04, 0.1)]
        fault = [*failure, 50 * mw / width, 2 / width, 3000 * mw, 600 * mw / width]
        cells: list[Cell] = [round(value, 5) if (index + job.unit) % 2 else None for value in fault]
        table.append([f"J{index + 1}", f"G{job.unit + 1}", job.duration, job.earliest, job.latest, *cells])
    return table


def load_shape(periods: int, rng: np.random.Generator) -> Floats:
    """Two peaks and two valleys over the horizon, with a dip every weekend. The highest value is 1."""
    period = np.arange(periods)
    shape = 0.87 + 0.11 * np.cos(4 * np.pi * period / periods) - 0.04 * (period % 7 >= 5)
    shape += rng.normal(0, 0.01, periods)
    return shape / shape.max()


def _levelled_plan(jobs: list[_Job], p_max_mw: Floats, shape: Floats) -> tuple[Ints, Floats]:
    """Starts that put each job, largest first, where most is spare; and capacity in service, as units by periods."""
    in_service_mw = np.outer(p_max_mw, np.ones(len(shape)))
    spare_mw, starts = p_max_mw.sum() * (1 - shape), np.zeros(len(jobs), dtype=np.int64)
    for index, job in sorted(enumerate(jobs), key=lambda pair: -p_max_mw[pair[1].unit] * pair[1].duration):
        reach = spare_mw[job.earliest - 1 : job.latest + job.duration - 1]
        starts[index] = job.earliest + sliding_window_view(reach, job.duration).min(axis=1).argmax()
        outage = slice(starts[index] - 1, starts[index] - 1 + job.duration)
        spare_mw[outage] -= p_max_mw[job.unit]
        in_service_mw[job.unit, outage] = 0
    return starts, in_service_mw


def _with_line_limits(snapshot: Snapshot, output_mw: Floats, tight: int) -> Snapshot:
    """Rates the busiest lines a little above their largest flow under this dispatch, and the others well above."""
    scenario = restore(snapshot)
    assert isinstance(scenario, NegotiationScenario)
    system = scenario.system
    grid, shares = Grid(system.network), load_shares(system.network)
    largest_mw = np.zeros(len(grid.line_names))
    if not len(largest_mw):
        return snapshot
    after_loss_mw = largest_mw.copy()
    for first in range(0, system.periods, PERIODS_AT_ONCE):
        periods = slice(first, first + PERIODS_AT_ONCE)
        injection_mw = -shares @ system.load_mw[:, periods]
        np.add.at(injection_mw, grid.buses_of(system.unit_buses), output_mw[:, periods])
        largest_mw = np.maximum(largest_mw, abs(grid.flows(injection_mw)).max(axis=1))
        if system.security.n_minus_1:
            after_loss_mw = np.maximum(after_loss_mw, _worst_after_a_loss(grid, grid.flows(injection_mw)))
    slack = np.where((-largest_mw).argsort(kind="stable").argsort() < tight, LINE_SLACK, SLACK_OF_OTHER_LINES)
    limit_mw = np.ceil((1 + slack) * np.maximum(largest_mw, np.median(largest_mw)))
    ratings = {"limit_mw": limit_mw}
    if system.security.n_minus_1:
        ratings["emergency_mw"] = np.maximum(np.ceil((1 + slack) * after_loss_mw), limit_mw)
    lines = [row + more for row, more in zip(snapshot.tables["lines"], _table(**ratings), strict=True)]
    return replace(snapshot, tables=snapshot.tables | {"lines": lines})


def _worst_after_a_loss(grid: Grid, flow_mw: Floats) -> Floats:
    """By line, over the periods, which are the columns of the flows. Against ratings of 0, every line is overloaded."""
    family, worst_mw = Topologies(grid), np.zeros(len(flow_mw))
    losses = Losses(family, worst_mw.copy(), np.ones(len(flow_mw), dtype=bool), flow_mw[:, 0])
    for column in flow_mw.T:
        found = losses.overloads(family.without(frozenset()), column)
        worst_mw[found.lines] = np.maximum(worst_mw[found.lines], found.excess_mw)
    return worst_mw


def _width(buses: int) -> int:
    return math.ceil(math.sqrt(buses))


def _names(prefix: str, indices: Ints) -> NDArray[np.str_]:
    return np.array([f"{prefix}{index + 1}" for index in indices])


def _table(**columns: NDArray[np.generic]) -> Cells:
    return [list(columns), *map(list, zip(*(column.tolist() for column in columns.values()), strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    for name in ("buses", "jobs", "periods"):
        parser.add_argument(f"--{name}", type=int, default=getattr(Size, name), help="default: %(default)s")
    parser.add_argument("--duration", type=int, default=Size.duration, help="of the mean job; default: %(default)s")
    parser.add_argument("--units", type=int, help="default: one for every two jobs")
    parser.add_argument("--tight", type=int, default=Size.tight, help="lines rated tightly; default: %(default)s")
    parser.add_argument("--n-minus-1", action="store_true", help="also rate lines for the witness's worst losses")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if given.seed < 0:
        parser.error("--seed must be 0 or more.")
    try:
        size = Size(given.buses, given.jobs, given.periods, given.duration, given.units, given.tight)
        print(generate(size, given.seed, n_minus_1=given.n_minus_1).write(given.folder))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
