"""What a job's bar says when it is pointed at: the job, its dates, and why they are not its owner's first choice."""

from collections.abc import Sequence

from gridaccord.negotiation.explain import Explainer
from gridaccord.negotiation.facts import CaseFacts, Starts
from gridaccord.negotiation.pages.board import Board
from gridaccord.negotiation.rounds import Round
from market.violations import Cause

# Judging a period takes time in step with the grid, so on a large one only the costliest moves get a cause.
BUS_PERIODS_JUDGED = 200_000


def causes_of_moves(facts: CaseFacts, starts: Starts, rounds: Sequence[Round]) -> dict[str, tuple[Cause, ...]]:
    """For jobs that left their first choice: their first refusal, or else what stands against that choice now."""
    extra = {
        job: facts.loss(job, start) - facts.loss(job, facts.jobs[job].favourite)
        for job, start in starts.items()
        if start != facts.jobs[job].favourite
    }
    refusals = {job: refusal for played in reversed(rounds) for job, refusal in played.refusals.items()}
    causes = {job: refusals[job].causes for job in extra if job in refusals}
    left, explainer = BUS_PERIODS_JUDGED // max(len(facts.case.system.network.buses), 10), None
    for job in sorted(extra.keys() - causes.keys(), key=lambda job: (-extra[job], job)):
        if (left := left - facts.jobs[job].work.duration) < 0:
            break
        explainer = explainer or Explainer(facts, starts)
        causes[job] = explainer.obstacles(job, facts.jobs[job].favourite)
    return causes


def job_tip(facts: CaseFacts, board: Board, job: str, *, with_costs: bool = True) -> str:
    work, favourite, start = facts.jobs[job].work, facts.jobs[job].favourite, board.starts[job]
    notation, refused = facts.notation, job in board.refused
    lines = [f"Job {job}: {facts.taken_by(job)}" + f", of {work.party}" * (work.party != work.asset)]
    lines.append(f"{'Refused' if refused else board.state}: {notation.span(start, start + work.duration - 1)}")
    if not with_costs:
        return "\n".join(lines)
    if start == favourite:
        lines.append("Its owner's first choice.")
    else:
        extra = notation.money(facts.loss(job, start) - facts.loss(job, favourite))
        lines.append(f"First choice: {notation.when(favourite)}. The move costs {extra}.")
    if (refused or start != favourite) and (causes := board.causes.get(job)):
        lines.append(f"Cause: {notation.against(job, causes[0])}.")
    return "\n".join(lines)
