"""`export milp`: the whole central problem of a negotiation, for another solver."""

from pathlib import Path
from typing import Annotated

import typer

from gridaccord.cli import terminal
from gridaccord.cli.arguments import ScenarioArgument
from scenarios.errors import Fault, InputError

File = Annotated[Path, typer.Option("--out", metavar="FILE.mps|FILE.lp", help="Its ending chooses the format.")]


def export_milp(source: ScenarioArgument, out: File) -> None:
    """Write the whole central problem, with every period's commitment and DC flow, for any MILP solver."""
    from gridaccord.results.folder import check_file, new_file
    from scenarios.loading import load
    from scenarios.negotiation.scenario import NegotiationScenario

    if (form := out.suffix.lower()[1:]) not in ("mps", "lp"):
        raise InputError(Fault(str(out), "has no known format. End its name in .mps or .lp."))
    scenario = load(source)
    if not isinstance(scenario, NegotiationScenario):
        raise InputError(f"export milp does not apply to kind {scenario.kind}, only to negotiations.")
    check_file(out)
    terminal.warn(scenario.warnings)
    from gridaccord.negotiation.milp.data import ProblemData
    from gridaccord.negotiation.milp.problem import central_problem
    from gridaccord.negotiation.milp.writing import write_problem

    data = ProblemData(scenario)
    with new_file(out) as draft:
        write_problem(model := central_problem(data), draft, form)
    least = "expected loss" + " plus the move costs" * ("agreed" in scenario.tables)
    terminal.say(f"Wrote {model.nconstraints():,} constraints to {out}. Their optimum is the least {least}.")
    terminal.say("A variable start(JOB,PERIOD) is 1 where that job starts.")
