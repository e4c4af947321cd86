"""The pin control: choose a date for a job, see what stands against it, and negotiate the rest around it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import solara

from gridaccord.display import printable
from gridaccord.negotiation.amend import restored
from gridaccord.negotiation.explain import Explainer
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.pages import security
from gridaccord.negotiation.pins import pinned
from gridaccord.report.page import Bullets, Section
from gridaccord.schedule import period_named
from gridaccord.view.panel import Panel
from scenarios.errors import InputError, listed
from scenarios.files.csv_text import Cell
from scenarios.negotiation.scenario import NegotiationScenario


@dataclass(frozen=True)
class WhatIf:
    """`free` is the scenario before any pin. The dates that are `kept` count as agreed, as under `--from`."""

    free: CaseFacts
    pins: Mapping[str, int]
    kept: Starts | None = None

    def scenario(self) -> NegotiationScenario:
        case = self.free.case
        if self.kept:
            snapshot = case.snapshot()
            snapshot.document["tables"]["agreed"] = "agreed.csv"
            snapshot.tables["agreed"] = [["job", "start"], *map(list[Cell], self.kept.items())]
            case = restored(case, snapshot)
        return pinned(case, self.pins) if self.pins else case

    def in_words(self) -> str:
        return listed((f"{job} to {self.free.notation.when(start)}" for job, start in self.pins.items()), 4)


@solara.component
def PinControl(present: WhatIf, starts: Starts, is_plan: bool, job: str, negotiate: Callable[[WhatIf], None]) -> None:
    """`starts` are those on the table. What was typed holds until another job is chosen."""
    facts = present.free
    (typed_for, typed), type_in = solara.use_state(("", ""))
    keep, set_keep = solara.use_state(True)
    text, work = typed.strip() * (typed_for == job), facts.jobs[job].work
    start, problem = _start_named(facts, text)
    label = f"What if it starts on another {'date' if facts.notation.horizon.start else 'period'}?"
    hint = f"It may start {facts.notation.between(work.earliest, work.latest)}. Press Enter."
    with solara.Div(classes=["pin"]):
        solara.InputText(label, text, lambda value: type_in((job, value)), error=problem or False, message=hint)
        if start:
            Panel(_against, facts, dict(starts), job, start)
        if is_plan:
            solara.Checkbox(label="Keep the other dates where they can stay", value=keep, on_value=set_keep)
        wished = WhatIf(facts, {**present.pins, job: start}, starts if is_plan and keep else None)
        with solara.Row():
            can_pin = start in work.starts
            solara.Button(
                "Pin, and negotiate the rest", lambda: negotiate(wished), disabled=not can_pin, color="primary"
            )
            if present.pins:
                solara.Button("Remove the pins", lambda: negotiate(WhatIf(facts, {})))


def _start_named(facts: CaseFacts, text: str) -> tuple[int, str]:
    """The period, or 0 and what is wrong with the text."""
    try:
        return period_named(text, facts.case, "The start") if text else 0, ""
    except InputError as error:
        return 0, printable(str(error))


def _against(facts: CaseFacts, starts: Starts, job: str, start: int) -> Section:
    explainer = Explainer(facts, {job: facts.jobs[job].favourite, **starts})
    try:
        sentences = [sentence.removeprefix("  - ") for sentence in explainer.sentences(job, start)]
    except InputError as error:
        return Section("", [str(error)])
    opening = f"Job {job} cannot start {facts.notation.on(start)}"
    causes = () if facts.jobs[job].job.begun else explainer.obstacles(job, start)
    return Section(
        "", [Bullets(sentences), *security.obstacle_blocks(facts, security.obstacles_among(opening, causes))]
    )
