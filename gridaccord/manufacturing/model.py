"""The Mesa model of a manufacturing study. One step is one Benders iteration."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from agents.manufacturing import ManufacturingUnit
from coordinator.manufacturing.central import Central, CentralMpc
from coordinator.manufacturing.distributed import BendersCoordinator, UnitsOnBus
from coordinator.manufacturing.rolling import Task
from coordinator.manufacturing.search import ROUGHEST_DIVE
from gridaccord.display import counted
from gridaccord.manufacturing import tables, words
from gridaccord.manufacturing.history import History, gap_of
from gridaccord.model import Options, Progress, StudyModel
from gridaccord.results.result import Result
from market.bus import of_type, unit_address
from market.manufacturing.messages import COORDINATOR, REPORT, Iteration
from market.solver.outcome import SolverError
from market.violations import sentence
from scenarios.errors import InputError
from scenarios.manufacturing import ManufacturingScenario, WindowSize

MOST_LOGGED_NUMBERS = 20_000_000  # in one quote for each window; the log then takes a few gigabytes
COORDINATORS = {"distributed": BendersCoordinator, "central-mpc": CentralMpc, "central": Central}


class ManufacturingModel(StudyModel):
    """`latest` is what the coordinator told the report in the last round."""

    case: ManufacturingScenario

    def __init__(
        self, case: ManufacturingScenario, method: str = "distributed", options: Options | None = None
    ) -> None:
        super().__init__(case, method, options or Options())
        self.latest: Iteration | None = None
        self._report = self.bus.mailbox(REPORT)
        private = method == "distributed"
        if private:
            _check_log_size(case)
        addresses = [unit_address(name) for name in case.names]
        for address, unit in zip(addresses, case.units, strict=True):
            ManufacturingUnit(self, self.bus.mailbox(address), unit, discloses=not private)
        units = UnitsOnBus(self.bus.mailbox(COORDINATOR), addresses, wait=self._let_units_answer)
        demand, prices = np.array(case.demand), np.array(case.prices)
        task = self._task = Task(demand, prices, case.lookahead, case.keep, self.options.gap, self.deadline)
        self.coordinator = COORDINATORS[method](self, units, task)

    def play_round(self) -> None:
        self.coordinator.step()
        ((_, self.latest),) = of_type(self._report.drain(), Iteration)
        self.running = not self.coordinator.done
        self.progress = self._progress(self.latest)

    def next_period(self) -> None:
        """Steps until the window closes, so that the next step opens the next one."""
        self.step()
        while self.running and self.latest and not self.latest.ending:
            self.step()

    def result(self) -> Result:
        case, history = self.case, History.of(self.case, self.bus.log)
        last, effort = history.iterations[-1], _effort(history)
        iterations = {"iterations": tables.iteration_table(history.iterations)}
        if not last.kept:
            status = "infeasible" if (last.first, last.ending) == (1, "infeasible") else "no-plan"
            nothing = dict.fromkeys(["cost", "profit", "bound", "gap"]) | {"failed_period": last.first}
            message = words.no_plan_message(case, history)
            return self.make_result(status, message, nothing | effort, iterations, has_plan=False)
        plan = history.plan
        if broken := plan.violations(case.demand):
            raise SolverError(f"the plan fails its check in period {broken[0].period}: {sentence(broken[0])}")
        bounded = last.first == 1 and last.lower is not None
        proof = {
            "bound": min(last.lower or 0, plan.cost) if bounded else None,
            "gap": gap_of(last) if bounded else None,
        }
        return self.make_result(
            "optimal" if bounded and last.ending == "gap" else "feasible",
            _plan_message(history),
            tables.plan_figures(case, plan) | proof | effort,
            tables.plan_tables(case, plan) | {"prices": tables.price_table(case, history.prices)} | iterations,
            warnings=list(_rolling_warnings(history, self._task)),
        )

    def _let_units_answer(self) -> None:
        self.agents_by_type[ManufacturingUnit].do("step")

    def _progress(self, latest: Iteration) -> Progress:
        """A bar over the windows. A window that spans the horizon has a line for each iteration instead."""
        windows = self.case.periods - (latest.last - latest.first)
        if windows == 1:
            return Progress(latest.number, None, "Iterations", f"Iteration {latest.number}: {words.bounds(latest)}")
        return Progress(latest.first - (latest.ending is None), windows, "Windows")


def _check_log_size(case: ManufacturingScenario) -> None:
    numbers = WindowSize.of(case.units, case.lookahead).numbers * case.windows
    if numbers > MOST_LOGGED_NUMBERS:
        raise InputError(
            f"The messages of this run would hold over {numbers:,} numbers, too many to keep. "
            "Shorten control.lookahead or horizon.periods, or give --method central-mpc."
        )


def _effort(history: History) -> dict[str, Any]:
    return {
        "windows": len(history.closings),
        "iterations": len(history.iterations),
        "most_iterations": max(iteration.number for iteration in history.iterations),
        "price_rounds": sum(map(tables.price_rounds, history.iterations)),
    }


def _plan_message(history: History) -> str:
    last, gap = history.iterations[-1], gap_of(history.iterations[-1])
    found = (
        f"The plan meets demand in every period, with {counted(int(history.plan.maintenance.sum()), 'maintenance')}."
    )
    if last.first > 1:
        how = f"{len(history.closings):,} windows of {counted(last.last - last.first + 1, 'period')}"
        return f"{found} It was made in {how}, so there is no bound on the best cost of the whole horizon."
    proof = "There is no bound on the best cost." if gap is None else f"No plan is cheaper by more than {gap:.3%}."
    return f"{found} {proof}" + (
        "" if last.ending == "gap" else f" The search ended, as {words.ENDINGS[str(last.ending)]}."
    )


def _rolling_warnings(history: History, task: Task) -> Iterator[str]:
    if history.iterations[-1].first == 1:
        return
    wide = [closing for closing in history.closings if closing.ending != "gap"]
    if unproven := [closing for closing in wide if not (task.dives and _ends_a_dive(closing))]:
        first = f"the first starts at period {unproven[0].first}, where {words.ENDINGS[str(unproven[0].ending)]}"
        yield f"{counted(len(unproven), 'window')} closed with a gap above {task.gap:.3%}; {first}."
    if hurried := sum(closing.kept > task.keep for closing in history.closings[:-1]):
        usual = "one period" if task.keep == 1 else f"{task.keep} periods"
        yield f"To end within the time limit, {counted(hurried, 'window')} kept more than {usual}."


def _ends_a_dive(closing: Iteration) -> bool:
    """Dives have only the LP's bound, so a repeat a little above it is a normal end."""
    return closing.ending == "repeat" and (gap_of(closing) or 0) <= ROUGHEST_DIVE
