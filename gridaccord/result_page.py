"""report.html for a result of any kind: the answer first, then the kind's own sections."""

from collections.abc import Sequence
from dataclasses import replace

from agents.prognostics.prior import UNTRUSTED
from gridaccord.notation import Notation
from gridaccord.report.page import ANSWER, Block, Bullets, Facts, OnRequest, Page, Rows, Section, warning_blocks
from gridaccord.results.result import Result
from gridaccord.study import study_of


def result_page(result: Result) -> Page:
    """A section of the kind's that is titled `ANSWER` continues the opening one."""
    study, summary = study_of(result.scenario.kind), result.summary
    notation = Notation.of(result.scenario)
    answer: list[Block] = [summary["message"], *(text for text in summary["warnings"] if text.startswith(UNTRUSTED))]
    if result.parts:
        answer += [Rows(result.comparison.dropna(axis="columns", how="all"))]
        answer += [Bullets([f"{name}: {study.methods[name]}" for name in result.parts])]
        sections = study.compare_report(result.parts)
    else:
        answer.append(Facts(notation.headline(summary, {"status": "Status", **study.figures})))
        sections = study.report(result)
    if len(violations := result.tables.get("violations", ())):
        answer.append(Rows(violations, "Rules broken"))
    answer += [block for section in sections if section.title == ANSWER for block in section.blocks]
    answer += warning_blocks(summary["warnings"])
    subtitle = f"Kind {summary['kind']}, method {summary['method']}, gridaccord {summary['versions']['gridaccord']}"
    rest = [section for section in sections if section.title != ANSWER]
    subtitle += f". Money is in {notation.currency}." if notation.currency else ""
    parts = [Section(part.title, _noted(notation, part.blocks)) for part in (Section(ANSWER, answer), *rest)]
    return Page(result.scenario.name, subtitle, parts)


def _noted(notation: Notation, blocks: Sequence[Block]) -> list[Block]:
    """The tables of every kind give dates, and name the currency."""

    def noted(block: Block) -> Block:
        if isinstance(block, OnRequest):
            return replace(block, blocks=_noted(notation, block.blocks))
        return replace(block, frame=notation.table(block.frame)) if isinstance(block, Rows) else block

    return list(map(noted, blocks))
