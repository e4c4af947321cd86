"""How a command claims its results folder, before the heavy libraries load and the work begins."""

import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from gridaccord.results.folder import check_replaceable, default_folder
from gridaccord.results.summary import INPUT_FOLDER, REPORT_FILE, SUMMARY_FILE, WORKBOOK_FILE
from scenarios.common.scenario import SCENARIO_FILE, Scenario
from scenarios.errors import InputError

if TYPE_CHECKING:
    from gridaccord.results.result import Result


def claim_folder(
    scenario: Scenario,
    out: Path | None,
    suffix: str = "",
    *,
    reads: Iterable[Path | None] = (),
    report: bool = False,
    xlsx: bool = False,
) -> Path:
    """`out`, or the default with this suffix, if it can take the results.

    `reads` are the user's files that the command reads beside the scenario's, such as a plan.
    """
    folder = out or default_folder(scenario, suffix)
    writes = [f"{INPUT_FOLDER}/{name}" for name in (SCENARIO_FILE, *(f"{table}.csv" for table in scenario.tables))]
    writes += [name for name, is_wanted in ((REPORT_FILE, report), (WORKBOOK_FILE, xlsx)) if is_wanted]
    check_replaceable(folder, reads=[*scenario.sources, *filter(None, reads)], writes=writes)
    return folder


def keep_beside(result: "Result", folder: Path) -> Path:
    """Saves what an interrupted command has found, and gives the place: `folder`, unless that holds earlier results.

    Then it is a new folder next to it, or within it where nothing can be written next to it.
    """
    if not (folder / SUMMARY_FILE).exists():
        return result.save(folder, report=False)
    named = folder if folder.name not in ("", "..") else folder.resolve()
    with suppress(InputError):
        return result.save(_unused(named.parent, f"{named.name}-interrupted"), report=False)
    return result.save(_unused(folder, "interrupted"), report=False)


def _unused(parent: Path, name: str) -> Path:
    places = (parent / (name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(place for place in places if not os.path.lexists(place))
