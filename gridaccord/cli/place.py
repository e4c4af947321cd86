"""How a command claims its results folder, before the heavy libraries load and the work begins."""

from collections.abc import Iterable
from pathlib import Path

from gridaccord.results.folder import check_replaceable, default_folder
from gridaccord.results.summary import INPUT_FOLDER, REPORT_FILE, WORKBOOK_FILE
from scenarios.common.scenario import SCENARIO_FILE, Scenario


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
