"""The sections of a manufacturing page: after any round of a model, for a result, and for a comparison."""

from collections.abc import Mapping, Sequence
from typing import cast

from gridaccord.manufacturing import charts, words
from gridaccord.manufacturing.evaluation import plan_from
from gridaccord.manufacturing.history import History
from gridaccord.manufacturing.tables import iteration_table, unit_table
from gridaccord.report.charts import grouped_bars
from gridaccord.report.page import Block, Bullets, OnRequest, Rows, Section
from gridaccord.results.result import Result
from market.bus import Envelope
from market.manufacturing.plans import Plan
from scenarios.manufacturing import ManufacturingScenario


def round_sections(case: ManufacturingScenario, log: Sequence[Envelope], round_: int) -> list[Section]:
    """The page as it stood after this round, from `model.case` and `model.bus.log`. Round 0 is before any step."""
    history = History.of(case, log, round_)
    said = words.round_sentences(case, [envelope for envelope in log if envelope.round == round_])
    messages = Section("Messages", [Bullets(said) if said else "Nothing has been said yet. A step is one iteration."])
    return [messages, *_history_sections(case, history)]


def result_sections(result: Result) -> list[Section]:
    case = cast(ManufacturingScenario, result.scenario)
    if not result.messages:
        plan = plan_from(case, result.production)
        return [*_plan_sections(case, plan, case.periods), Section("Units", [Rows(result.units)])]
    history = History.of(case, result.messages)
    sections = _history_sections(case, history)
    if result.has_plan:
        sections.append(Section("Units", [Rows(unit_table(history.plan))]))
    elif history.kept:
        note = f"The charts show {words.periods(1, history.kept)}, kept before planning stopped. They are no plan."
        sections.insert(0, Section("Before the stop", [note]))
    else:
        sections = sections[-1:]
    last = [envelope for envelope in result.messages if envelope.round == result.messages[-1].round]
    table = OnRequest("Every iteration", [Rows(iteration_table(history.iterations))])
    return [*sections, Section("The last round", [Bullets(words.round_sentences(case, last)), table])]


def comparison_sections(results: Mapping[str, Result]) -> list[Section]:
    planned = {method: result for method, result in results.items() if result.has_plan}
    sections = [Section(method, [result.summary["message"]]) for method, result in results.items()]
    if not planned:
        return sections
    case = cast(ManufacturingScenario, next(iter(planned.values())).scenario)
    for at, result in enumerate(results.values()):
        if result.has_plan:
            plan = plan_from(case, result.production)
            drawn = [draw(case, plan, case.periods) for draw in (charts.output_chart, charts.wear_chart)]
            blocks: list[Block] = [
                charts.maintenance_chart(case, plan, case.periods),
                OnRequest("Output and wear", drawn),
            ]
            sections[at] = Section(sections[at].title, [*sections[at].blocks, *blocks])
    parts = {"Production": "production_cost", "Wear": "wear_cost"}
    costs = {label: [result.summary[key] for result in planned.values()] for label, key in parts.items()}
    least = min(result.summary["cost"] for result in planned.values())
    above = [f"{method}: {result.summary['cost'] / least - 1:.3%}" for method, result in planned.items()]
    chart = grouped_bars(list(planned), costs, "Cost", "The two parts of each method's cost.")
    return [Section("Costs", [f"Above the lowest cost: {', '.join(above)}.", chart]), *sections]


def _history_sections(case: ManufacturingScenario, history: History) -> list[Section]:
    prices = Section("Prices", [charts.price_chart(case, history.prices, history.kept)])
    return [*_plan_sections(case, history.plan, history.kept), prices, Section("Bounds", _bounds(case, history))]


def _plan_sections(case: ManufacturingScenario, plan: Plan, kept: int) -> list[Section]:
    drawings = {"Output": charts.output_chart, "Wear": charts.wear_chart, "Maintenance": charts.maintenance_chart}
    return [Section(title, [draw(case, plan, kept)]) for title, draw in drawings.items()]


def _bounds(case: ManufacturingScenario, history: History) -> list[Block]:
    bounded = any(iteration.lower is not None or iteration.upper is not None for iteration in history.window)
    blocks: list[Block] = [charts.bounds_chart(history.window) if bounded else "This window has no bounds."]
    rolling = [iteration for iteration in history.iterations if (iteration.first, iteration.last) != (1, case.periods)]
    if any(iteration.ending for iteration in rolling):
        blocks.append(charts.gaps_chart(case, rolling))
    return blocks
