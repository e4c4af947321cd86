"""Imports a grid, and tries its placeholders on the grid itself, so that the new scenario runs as it stands."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from coordinator.negotiation.rulebook import Rulebook
from gridaccord.results.folder import new_folder
from market.rules import Work
from market.solver.outcome import SolverError
from scenarios.errors import InputError
from scenarios.importers.account import Account
from scenarios.importers.grids.formats import Format
from scenarios.importers.grids.grid_file import GridFile
from scenarios.importers.grids.programme import NO_JOB, NO_LOAD, Programme, programme_of
from scenarios.importers.grids.reading import read_grid
from scenarios.importers.grids.tables import write_programme, write_scenario
from scenarios.loading import load
from scenarios.negotiation.scenario import NegotiationScenario

_LOAD_SHARES = (1, 0.7, 0.5, 0.3, 0.2, 0.1, 0)
_MOST_LINES_TRIED_FOR_LOSSES = 1_000


def import_grid(path: Path, out: Path, form: Format | None = None, *, n_minus_1: bool = False) -> Account:
    account, file = Account(), GridFile.at(path).unwrapped()
    model = read_grid(file, account, form)
    programme = programme_of(model, account)
    with new_folder(out) as draft:
        write_scenario(draft, file, model, programme, n_minus_1=n_minus_1)
        if not model.overhauls and len(programme.jobs) > 1:
            try:
                programme = _eased(programme, draft, account)
            except (InputError, SolverError) as error:
                account.warnings.append(
                    f"the placeholders could not be tried. {str(error).replace(str(draft), str(out))}"
                )
            write_programme(draft, programme)
    account.facts["Placeholders"] = programme.made_up
    return account


def _eased(programme: Programme, folder: Path, account: Account) -> Programme:
    """With the highest placeholder load at which the jobs fit, or else the first alone. The source's own load stays."""
    case = load(folder)
    assert isinstance(case, NegotiationScenario)
    periods, easiest = range(1, case.system.periods + 1), programme.easiest
    for share, count in product(_LOAD_SHARES[: 1 if programme.start else None], dict.fromkeys((len(case.jobs), 1))):
        if _fits(case, count, easiest, share):
            if share == 0:
                account.warnings.append(NO_LOAD)
                programme = programme.scaled([period not in easiest for period in periods])
            elif share < 1:
                problem = "the grid leaves no room for maintenance at the usual placeholder load"
                account.warnings.append(f"{problem}, so series.csv has {share:.0%} of it. Check the lines' limits.")
                programme = programme.scaled([share] * len(periods))
            return programme.with_jobs(count)
    account.warnings.append(NO_JOB)
    return programme.with_jobs(0)


def _fits(case: NegotiationScenario, job_count: int, periods: range, load_share: float) -> bool:
    """Whether the first jobs, all at once, pass in these periods. A small grid is tried under N-1, asked or not."""
    system, is_small = case.system, len(case.system.network.lines) <= _MOST_LINES_TRIED_FOR_LOSSES
    security = system.security.model_copy(update={"n_minus_1": is_small or system.security.n_minus_1})
    works = [Work(job.row.job, job.row.agent, len(periods), periods[0], periods[0]) for job in case.jobs[:job_count]]
    book = Rulebook(replace(system, load_mw=system.load_mw * load_share, security=security), works)
    everyone = np.ones(len(works), dtype=bool)
    return not book.planning_violations(book.earliest) and all(book.passes(period, everyone) for period in periods)
