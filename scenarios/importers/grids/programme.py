"""The series and jobs around an imported grid: the source's own where it has them, and otherwise placeholders."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import median

from scenarios.errors import listed
from scenarios.files.csv_text import Cell
from scenarios.importers.account import Account
from scenarios.importers.grids.ids import plain_name
from scenarios.importers.grids.model import Days, GridModel, Overhaul, Unit
from scenarios.importers.grids.spare_units import Balance
from scenarios.importers.placeholders import PLACEHOLDER, load_shape, placeholder_series
from scenarios.limits import LARGEST_MW, LARGEST_PRICE, MOST_JOBS, MOST_PERIODS

NO_JOB = "no unit can be spared even on the easiest days, so jobs.csv has no placeholder. Add your own jobs."
NO_LOAD = "no unit can be spared under load, so the placeholder series has days without any."
_DAYS_A_JOB = 2

Rows = list[list[Cell]]


@dataclass(frozen=True)
class Programme:
    """`shares` and `zones` are by bus. The placeholder jobs, if there are any, are meant to fit the `easiest` periods.

    Only the source's own series has a `start`.
    """

    shares: dict[str, float]
    zones: dict[str, str]
    series: Rows
    jobs: Rows
    easiest: range
    start: date | None = None

    @property
    def made_up(self) -> str:
        series = "the prices in series.csv" if self.start else f"series.csv ({len(self.series) - 1} days)"
        count = len(self.jobs) - 1 if PLACEHOLDER in self.jobs[0] else 0
        return f"{series} and jobs.csv ({count} job{'s' * (count > 1)})" if count else series

    def scaled(self, shares: Sequence[float]) -> "Programme":
        """With this share of each period's placeholder load."""
        header, *rows = self.series
        rows = [
            [n, round(float(str(mw)) * share, 6), *rest] for (n, mw, *rest), share in zip(rows, shares, strict=True)
        ]
        return replace(self, series=[header, *rows])

    def with_jobs(self, count: int) -> "Programme":
        return replace(self, jobs=self.jobs[: count + 1])


def programme_of(model: GridModel, account: Account) -> Programme:
    if model.days and model.days.load_mw:
        return _of_days(model, model.days, account)
    shares = _shares(model, account)
    balance = Balance(model, shares, {unit.key: unit.p_max_mw for unit in model.units})
    scale = min(balance.servable_share, LARGEST_MW / sum(shares.values()))
    busy_days = Counter[str]()
    for overhaul in model.overhauls:
        busy_days[overhaul.unit] += overhaul.days
    shape = load_shape(min(2 * max(busy_days.values(), default=0), MOST_PERIODS // 2))
    spared = balance.spare_units(scale * max(shape), account)
    spared = spared or balance.spare_units(scale * max(shape[t - 1] for t in _easiest(shape)), Account())[:1]
    if not spared and not model.overhauls:
        spared, shape[-_DAYS_A_JOB:] = model.units[:1], [0.0] * _DAYS_A_JOB
        account.warnings.append(NO_LOAD)
    series = placeholder_series(shape, scale * sum(shares.values()), _price(model))
    jobs = _jobs(model, spared, len(shape), account)
    zones = {bus.key: plain_name(bus.zone) for bus in model.buses}
    return Programme(shares, zones, series, jobs, _easiest(shape))


def _shares(model: GridModel, account: Account) -> dict[str, float]:
    """A series scales the shares, so their sum must be positive."""
    load_mw = model.load_mw
    if sum(load_mw.values()) > 1e-6 * sum(map(abs, load_mw.values())):
        return load_mw
    if max(load_mw.values()) <= 0:
        account.warnings.append("no bus has a net load above 0, so every bus gets the same share. Edit buses.csv.")
        return dict.fromkeys(load_mw, 1.0)
    feeding = [bus.id for bus in model.buses if load_mw[bus.key] < 0]
    size = f"{len(feeding):,}, {-sum(mw for mw in load_mw.values() if mw < 0):,.6g} MW"
    outcome = "They outweigh all load, which no unit could take up, so their share is 0. Make them units in units.csv."
    account.warnings.append(f"buses that feed in ({size}): {listed(feeding, 5)}. {outcome}")
    return {bus: max(mw, 0.0) for bus, mw in load_mw.items()}


def _of_days(model: GridModel, days: Days, account: Account) -> Programme:
    """Each bus with load is a zone. The others join the first of them, with no share."""
    loaded = {bus.key: bus.id for bus in model.buses if bus.key in days.load_mw}
    varying = {unit.key: unit.id for unit in model.units if unit.key in days.available_mw}
    shares = {bus: abs(mw) or float(bus in loaded) for bus, mw in model.load_mw.items()}
    zones = {bus.key: loaded.get(bus.key) or next(iter(loaded.values())) for bus in model.buses}
    columns = {f"load_mw:{name}": days.load_mw[key] for key, name in loaded.items()}
    columns |= {f"available_mw:{name}": days.available_mw[key] for key, name in varying.items()}
    price = round(_price(model), 2)
    series: Rows = [["period", "date", *columns, "price", PLACEHOLDER]]
    for at, values in enumerate(zip(*columns.values(), strict=True)):
        series.append([at + 1, days.start + timedelta(at), *(round(mw, 6) for mw in values), price, "price"])
    loads, available = (
        [sum(values[day] for values in table.values()) for day in range(days.count)]
        for table in (days.load_mw, days.available_mw)
    )
    easiest = _easiest([load_mw - available_mw for load_mw, available_mw in zip(loads, available, strict=True)])
    jobs = _jobs(model, [] if model.overhauls else _spare_in(easiest, model, days, account), days.count, account)
    account.facts["Series"] = f"{days.start} to {days.start + timedelta(days.count - 1)}, each day at its highest load"
    return Programme(shares, zones, series, jobs, easiest, days.start)


def _easiest(net_load: Sequence[float]) -> range:
    length = min(_DAYS_A_JOB, len(net_load))
    first = min(range(len(net_load) - length + 1), key=lambda day: max(net_load[day : day + length]))
    return range(first + 1, first + length + 1)


def _spare_in(periods: range, model: GridModel, days: Days, account: Account) -> list[Unit]:
    load_mw = {bus: max(values[t - 1] for t in periods) for bus, values in days.load_mw.items()}
    capacity_mw = {unit.key: unit.p_max_mw for unit in model.units}
    capacity_mw |= {unit: min(values[t - 1] for t in periods) for unit, values in days.available_mw.items()}
    return Balance(model, load_mw, capacity_mw).spare_units(1.0, account)[:1]


def _price(model: GridModel) -> float:
    return min(max(2 * median(unit.cost_per_mwh or 0 for unit in model.units), 20), LARGEST_PRICE)


def _jobs(model: GridModel, spared: list[Unit], periods: int, account: Account) -> Rows:
    if model.overhauls:
        return _own_jobs(model, periods, account)
    if not spared:
        account.warnings.append(NO_JOB)
    duration = min(_DAYS_A_JOB, periods)
    rows: Rows = [[f"placeholder-{unit.id}", unit.id, duration, None, None, "made-up jobs"] for unit in spared]
    return [["job", "unit", "duration", "earliest", "latest", PLACEHOLDER], *rows]


def _own_jobs(model: GridModel, periods: int, account: Account) -> Rows:
    ids = {unit.key: unit.id for unit in model.units}
    by_unit: dict[str, list[Overhaul]] = {}
    for overhaul in model.overhauls:
        by_unit.setdefault(ids[overhaul.unit], []).append(overhaul)
    rows: Rows = []
    too_long = []
    for unit, overhauls in by_unit.items():
        if sum(overhaul.days for overhaul in overhauls) > periods or len(rows) + len(overhauls) > MOST_JOBS:
            too_long.append(unit)
            continue
        for number, (_, days, available_mw) in enumerate(overhauls, 1):
            rows.append([f"{unit}-{number}", unit, days, None, None, round(available_mw, 6) or None])
    if too_long:
        what = f"units whose maintenance does not fit the {periods:,} days ({len(too_long):,})"
        account.warnings.append(f"{what}: {listed(too_long, 5)}. Their jobs are left out.")
    account.facts["Jobs"] = f"{len(rows):,}, from the source"
    return [["job", "unit", "duration", "earliest", "latest", "available_mw"], *rows]
