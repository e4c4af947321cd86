"""Running, comparing and evaluating a scenario of any kind."""

import math
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import pandas as pd

from agents.prognostics.prior import UNTRUSTED
from gridaccord.model import Options, Progress, StudyModel
from gridaccord.results.result import Result
from gridaccord.study import study_of
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError, listed
from scenarios.loading import load

Source = Scenario | str | os.PathLike[str]


def run(
    scenario: Source,
    method: str | None = None,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    plan: str | os.PathLike[str] | None = None,
) -> Result:
    """Plans the scenario. That no plan exists is an answer too: see the result's `status` and `has_plan`.

    An annual search can begin from the `plan` in a table file.
    """
    options = Options(gap, time_limit, plan=None if plan is None else Path(plan))
    return drive(loaded(scenario), method, options)


def compare(scenario: Source, *, gap: float | None = None, time_limit: float | None = None) -> Result:
    """Runs every method of the scenario's kind. The time limit holds for each."""
    case = loaded(scenario)
    methods = study_of(case.kind).comparable_methods(case)
    return comparison([drive(case, method, Options(gap, time_limit)) for method in methods])


def evaluate(scenario: Source, plan: str | os.PathLike[str] | None = None) -> Result:
    """Prices the plan in a table file, or no maintenance at all, and lists every rule that it breaks."""
    case = _reading(loaded(scenario), plan)
    return with_report(study_of(case.kind).evaluate(case, None if plan is None else Path(plan)))


def repair(scenario: Source, *, time_limit: float | None = None) -> Result:
    """Finds each single change that gives a negotiation a plan: the table `remedies`, and their results in `parts`."""
    from gridaccord.negotiation.repair import Repair

    search = Repair(loaded(scenario), time_limit)
    search.search()
    return with_repair_report(search.result())


def drive(
    scenario: Scenario,
    method: str | None,
    options: Options,
    on_step: Callable[[Progress], None] | None = None,
    watch: Callable[[StudyModel], AbstractContextManager[object]] = nullcontext,
) -> Result:
    """Steps the kind's model until it is done, within the context that `watch` gives for it."""
    study = study_of(scenario.kind)
    if options.plan is not None and not study.starts_from_a_plan:
        raise InputError(f"A run of kind {scenario.kind} cannot start from a plan. Use evaluate to price one.")
    model = study.model(_reading(scenario, options.plan), study.method_named(method), options)
    with watch(model):
        while model.running:
            model.step()
            if on_step:
                on_step(model.progress)
    return with_report(model.result())


def comparison(results: list[Result]) -> Result:
    scenario = results[0].scenario
    study = study_of(scenario.kind)
    figures, columns = study.figures, study.columns(["method", "status"], ["seconds"])
    rows = [[result.summary.get(column) for column in columns] for result in results]
    table = pd.DataFrame(
        {name: pd.array(values) for name, values in zip(columns, zip(*rows, strict=True), strict=True)}
    )
    objective, label = next(iter(figures.items()))
    sound = [result for result in results if result.has_plan and result.status != "violates"]
    if best := min(sound, key=lambda result: result.summary[objective], default=None):
        tied = [r.summary["method"] for r in sound if math.isclose(r.summary[objective], best.summary[objective])]
        has = "has" if len(tied) == 1 else "share"
        message = f"Of the plans that keep the rules, {listed(tied)} {has} the lowest {label.lower()}."
    else:
        message = "No method found a plan that keeps the rules."
    answer = {"best_method": best and best.summary["method"], "methods": list(table["method"])}
    doubts = list(dict.fromkeys(text for r in results for text in r.summary["warnings"] if text.startswith(UNTRUSTED)))
    tables = {"comparison": table}
    whole = Result.of(scenario, "compare", "compared", message, answer, tables, has_plan=bool(best), warnings=doubts)
    return with_report(replace(whole, parts={result.summary["method"]: result for result in results}))


def with_report(result: Result) -> Result:
    return replace(result, report_html=_report_html)


def with_repair_report(result: Result) -> Result:
    parts = {folder: with_report(part) for folder, part in result.parts.items()}
    return replace(result, parts=parts, report_html=_repair_html)


def _repair_html(result: Result) -> str:
    from gridaccord.negotiation.pages.remedies import remedies_html

    return remedies_html(result)


def _report_html(result: Result) -> str:
    from gridaccord.result_page import result_page

    return result_page(result).html()


def loaded(scenario: Source) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load(scenario)


def _reading(case: Scenario, plan: str | os.PathLike[str] | None) -> Scenario:
    """The plan counts as input, so that saving the result cannot replace it."""
    return case if plan is None else replace(case, sources=(*case.sources, Path(plan).absolute()))
