"""Planning again part-way through the year: the earlier plan as input, and what moved as output."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from gridaccord.display import counted
from gridaccord.negotiation.explain import Explainer
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.stored import StoredRun
from gridaccord.results.result import Result
from gridaccord.schedule import read_plan
from scenarios.common.scenario import Scenario
from scenarios.errors import Fault, InputError
from scenarios.files.csv_text import Cell
from scenarios.loading import restore
from scenarios.negotiation.scenario import NegotiationScenario


def replanned(scenario: Scenario, earlier: Path, now: int | None) -> Scenario:
    """The scenario with the plan in the results folder as its agreed dates, so that its own results need no other.

    Without `now`, no time has passed since that plan.
    """
    if not isinstance(scenario, NegotiationScenario):
        raise InputError(f"--from does not apply to kind {scenario.kind}, only to negotiations.")
    run = StoredRun.open(earlier, "--from")
    run.require_plan()
    now = run.case.system.now if now is None else now
    horizons = [(h.start, h.hours_per_period) for h in (run.case.settings.horizon, scenario.settings.horizon)]
    if horizons[0] != horizons[1]:
        problem = "its periods are not those of the scenario. Keep [horizon] start and hours_per_period as they were."
        raise InputError(Fault(str(earlier), problem))
    if not 1 <= now <= scenario.system.periods:
        raise InputError(f"--now is period {now}, outside the horizon. Give one from 1 to {scenario.system.periods}.")
    agreed = read_plan(run.schedule_file, run.case, CaseFacts(run.case).works).starts
    snapshot = scenario.snapshot()
    snapshot.document["replan"] = {"now": now}
    snapshot.document["tables"]["agreed"] = "agreed.csv"
    snapshot.tables["agreed"] = [["job", "start"], *(list[Cell]([job, start]) for job, start in agreed.items())]
    if scenario.condition:
        snapshot.tables["units"] = _with_ages(snapshot.tables["units"], _ages(scenario, run.case, now))
    return restore(snapshot)


def with_moves(result: Result, facts: CaseFacts, starts: Starts) -> Result:
    """Adds the table `moves` where dates were agreed earlier. `gain` is by how much the move lowers the job's loss."""
    if "agreed" not in facts.case.tables:
        return result
    explainer, rows = Explainer(facts, starts), []
    for job, start in starts.items():
        work, agreed = facts.jobs[job].work, facts.jobs[job].job.agreed
        if agreed and agreed != start:
            fits = agreed + work.duration - 1 <= facts.case.system.periods
            gain = round(facts.loss(job, agreed) - facts.loss(job, start), 2) if fits else None
            rows.append((job, work.asset, agreed, start, gain, _reason(facts, explainer, job, agreed, gain)))
    moves = pd.DataFrame(rows, columns=["job", "unit", "agreed_start", "start", "gain", "reason"])
    begun = sum(job.begun for job in facts.case.jobs)
    now, money = facts.notation.when(facts.case.system.now), facts.notation.money
    news = f"From {now} on, {counted(len(moves), 'agreed date')} moved; {begun} had begun."
    figures = {"dates_moved": len(moves), "move_cost": len(moves) * facts.case.settings.rules.move_cost}
    if figures["move_cost"] and result.summary["bound"] is not None:
        news += f" The lower bound is on the expected loss plus the move costs, here {money(figures['move_cost'])}."
    summary = result.summary | figures | {"message": f"{result.summary['message']} {news}"}
    return replace(result, summary=summary, tables=result.tables | {"moves": moves})


def _reason(facts: CaseFacts, explainer: Explainer, job: str, agreed: int, gain: float | None) -> str:
    move_cost, money = facts.case.settings.rules.move_cost, facts.notation.money
    if gain is None:
        return "From the agreed date it would no longer end within the horizon."
    if gain > move_cost and agreed in facts.jobs[job].work.starts:
        return f"Its owner gains {money(gain)}, which is more than the move cost of {money(move_cost)}."
    if causes := explainer.obstacles(job, agreed):
        return f"A rule forces it. At the agreed date, {explainer.against(job, causes)}."
    return "The method gave it another date, though its owner gains no more than the move cost."


def _ages(scenario: NegotiationScenario, earlier: NegotiationScenario, now: int) -> dict[str, float]:
    """Keeps each unit's clock as the earlier plan had it, unless its readings have restarted or run past `now`."""
    assert scenario.condition and scenario.settings.degradation
    length, ages = scenario.settings.degradation.time_per_period, {}
    for plant in earlier.plants():
        track = scenario.condition.signals.get(plant.unit.unit)
        if track and plant.readings and plant.readings.times[-1] <= track.times[-1]:
            age = plant.readings.times[-1] - (plant.now - 1) * length if plant.unit.age is None else plant.unit.age
            if track.times[-1] <= age + now * length:
                ages[plant.unit.unit] = age
    return ages


def _with_ages(cells: list[list[Cell]], ages: dict[str, float]) -> list[list[Cell]]:
    header = cells[0] if "age" in cells[0] else [*cells[0], "age"]
    rows = [dict(zip(cells[0], row, strict=True)) for row in cells[1:]]
    for row in rows:
        if row.get("age") is None:
            row["age"] = ages.get(str(row["unit"]))
    return [header, *([row[name] for name in header] for row in rows)]
