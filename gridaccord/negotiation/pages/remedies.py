"""report.html of a repair: the remedies in sentences, why they are needed, and the plan that each gives."""

from typing import cast

import pandas as pd

from gridaccord.negotiation import remedy_words
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.pages.report import clash_blocks, with_assets
from gridaccord.report.page import ANSWER, Block, Bullets, Page, Rows, Section, warning_blocks
from gridaccord.results.result import Result
from gridaccord.results.summary import REPORT_FILE
from scenarios.negotiation.scenario import NegotiationScenario


def remedies_html(result: Result) -> str:
    facts, summary = CaseFacts(cast(NegotiationScenario, result.scenario)), result.summary
    answer: list[Block] = [summary["message"], Bullets(summary["remedies"]), *remedy_words.others(summary)]
    answer += warning_blocks(summary["warnings"])
    sections = [Section(ANSWER, answer)]
    if result.parts:
        sections.append(Section("The plan with each remedy", _plans(facts, result)))
    if summary["reason"]:
        sections.append(Section("Why there is no plan as it is", [summary["reason"], *clash_blocks(facts, result)]))
    subtitle = f"Kind {summary['kind']}, repair, gridaccord {summary['versions']['gridaccord']}"
    return Page(result.scenario.name, subtitle, sections).html()


def _plans(facts: CaseFacts, result: Result) -> list[Block]:
    figures = pd.DataFrame(
        {key: part.summary[key] for key in ("jobs", "jobs_moved", "expected_loss")} for part in result.parts.values()
    )
    figures.insert(0, "folder", list(result.parts))
    starts = pd.DataFrame({"job": list(facts.jobs), "first_choice": [job.favourite for job in facts.jobs.values()]})
    for folder, part in result.parts.items():
        starts[folder] = starts["job"].map(part.schedule.set_index("job")["start"]).astype("Int64")
    columns = ["first_choice", *result.parts]
    starts = starts[starts[columns].fillna(0).nunique(axis="columns") > 1]
    return [
        f"Each folder holds the changed scenario, a plan for it and its own {REPORT_FILE}. "
        "A job that is left out adds nothing to the loss.",
        Rows(facts.notation.table(figures)),
        Rows(
            facts.notation.table(with_assets(facts, starts, columns), list(result.parts)),
            "The start of each job that a remedy moves from its first choice, or leaves out",
        ),
    ]
