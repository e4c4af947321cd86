"""The commands of docs/import.md, as they are printed there."""

import json
import re
import shlex
import shutil
from pathlib import Path

from tests.exports import rows_of

DOCS = Path(__file__).parents[2] / "docs"


def test_the_walk_goes_from_a_case_and_exports_to_an_agreed_plan(cli, tmp_path):
    shutil.copytree(DOCS / "import", tmp_path / "docs/import")
    commands = re.search(r"```sh\n(.*?)```", (DOCS / "import.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    for program, *words in map(shlex.split, commands.splitlines()):
        if program == "cp":
            shutil.copy(*words)
        else:
            ended = cli(*words)
            assert ended.code == 0, ended.text
    results = tmp_path / "results/valley"
    summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    assert (summary["status"], summary["warnings"]) == ("agreed", [])
    assert all((results / name).exists() for name in ("schedule.ics", "results.xlsx", "report.html"))
    assert rows_of(tmp_path / "study/outages.csv") == [("G2", 2, 3, 120)]
    series = rows_of(tmp_path / "study/series.csv")
    assert (len(series), series[0], series[8][3]) == (14, (1, "2027-03-22", 620, 84.2), (77.6 + 74.15) / 2)
    assert len(rows_of(results / "schedule.csv")) == 3
