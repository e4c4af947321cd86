"""What if a job starts on this date? A pin narrows its window to the one start."""

from collections.abc import Iterable, Mapping

from gridaccord.negotiation.amend import with_windows
from gridaccord.notation import Notation
from gridaccord.schedule import period_named
from scenarios.common.scenario import Scenario
from scenarios.errors import InputError, nearest
from scenarios.negotiation.scenario import NegotiationScenario


def read_pins(texts: Iterable[str], scenario: Scenario) -> dict[str, int]:
    """Starts by job, from texts such as `J1=2027-03-07` and `J2=12`."""
    pins: dict[str, int] = {}
    for text in texts:
        job, _, when = map(str.strip, text.rpartition("="))
        if not (job and when):
            raise InputError(f"--pin {text}: give a job and its start, as in --pin J1=2027-03-07 or --pin J1=12.")
        start = period_named(when, scenario, f"--pin {text}")
        if pins.setdefault(job, start) != start:
            raise InputError(f"--pin {text}: job {job} is pinned to another start too. Give each job one.")
    return pins


def pinned(scenario: Scenario, pins: Mapping[str, int]) -> NegotiationScenario:
    """The scenario in which these jobs have only these starts. No loss changes, and no other window."""
    if not isinstance(scenario, NegotiationScenario):
        raise InputError(f"--pin does not apply to kind {scenario.kind}, only to negotiations.")
    for job, start in pins.items():
        if problem := _against(scenario, job, start):
            raise InputError(f"Job {job} cannot be pinned: {problem}")
    begun = {job.row.job for job in scenario.jobs if job.begun}
    return with_windows(scenario, {job: range(start, start + 1) for job, start in pins.items() if job not in begun})


def _against(case: NegotiationScenario, name: str, start: int) -> str | None:
    jobs, notation = {job.row.job: job for job in case.jobs}, Notation.of(case)
    if name in case.deferred:
        return "it is deferred past the horizon. Give it an earlier window, or add periods."
    if name not in jobs:
        return f"the scenario has no such job. {nearest(name, jobs)}".rstrip()
    window = jobs[name].starts
    if start in window:
        return None
    if jobs[name].begun:
        return f"it began {notation.on(window[0])}."
    allowed = f"it may start from {notation.when(window[0])} to {notation.when(window[-1])}"
    return f"{allowed}, and not {case.settings.horizon.named(start)}. Give a start in that window, or widen it."
