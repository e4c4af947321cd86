"""The agent that searches for the annual plan, a short stretch in each step."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import mesa

from coordinator.annual.board import Board
from coordinator.annual.causes import why_no_plan
from coordinator.annual.descent import (
    Advance,
    all_pairs,
    place_by_size,
    single_moves,
    successive_approximations,
    while_it_pays,
)
from coordinator.annual.kicks import kicks
from coordinator.annual.penalties import Penalties
from coordinator.annual.period_costs import PeriodCosts
from coordinator.annual.repair import repair
from coordinator.annual.system import System
from market.annual import Draft, Relaxation
from market.bus import EVERYONE, Mailbox
from market.solver.outcome import Deadline
from scenarios.annual.settings import AnnualSettings
from scenarios.arrays import Ints

Ask = Callable[[str, Sequence[str]], str]

MANY_JOBS, LEAST_GAIN = 100, 1e-5
_STEPS_IN_A_ROUND = 40
_STOP = "none: stop without a plan"


@dataclass(frozen=True, slots=True)
class Position:
    stage: str = ""
    done: int = 0
    total: int | None = None


class AnnualPlanner(mesa.Agent):
    """Once `finished`, `starts` is the best plan found, and `failure` says why it will not do, if so.

    With many jobs it moves them singly first, and leaves a stage that gains less than `LEAST_GAIN`, or a smaller `gap`.
    """

    def __init__(
        self,
        model: mesa.Model,
        mailbox: Mailbox,
        system: System,
        settings: AnnualSettings,
        deadline: Deadline,
        *,
        as_in_paper: bool,
        ask: Ask | None,
        first_plan: Ints | None = None,
        gap: float | None = None,
    ) -> None:
        super().__init__(model)
        self.penalties = Penalties(system.rules)
        self.position = Position()
        self.finished = self.stopped = False
        self.failure = ""
        self.excess_is_least = self.relaxing_was_needed = True
        self._mailbox = mailbox
        self._system = system
        self._settings = settings
        self._deadline = deadline
        self._ask = ask
        self._board = Board(system, self.penalties, PeriodCosts.of_levelling(system))
        hurried = len(system.works) > MANY_JOBS and not as_in_paper
        self._least_gain = hurried * (LEAST_GAIN if gap is None else min(gap, LEAST_GAIN))
        self._stages = self._search(as_in_paper, first_plan)

    @property
    def starts(self) -> Ints:
        return self._board.starts

    def step(self) -> None:
        position = next(self._stages, None)
        self.finished = position is None
        self.position = position or self.position

    def _search(self, as_in_paper: bool, first_plan: Ints | None) -> Iterator[Position]:
        if not self._system.works:
            return
        if first_plan is None:
            place_by_size(self._board)
        self._begin_from(self.starts if first_plan is None else self._within_windows(first_plan))
        yield self._publish("start")
        yield from self._groups()
        if self._breaks_hard_rules():
            yield from self._find_a_plan()
            if self._breaks_hard_rules():
                return
            yield from self._groups()
        if not as_in_paper:
            self._begin_from(self.starts)
            yield from self._run("pairs", all_pairs(self._board))
            if self._settings.solver.kicks:
                yield from self._run("kicks", kicks(self._board, self._settings.solver.kicks, self.rng))
                yield from self._run("final pairs", all_pairs(self._board))

    def _groups(self) -> Iterator[Position]:
        if self._least_gain:
            yield from self._run("singles", single_moves(self._board))
        size = self._settings.solver.group_size
        yield from self._run("groups", successive_approximations(self._board, size, self.rng))

    def _within_windows(self, starts: Ints) -> Ints:
        windows = [self.penalties.starts(job) for job in range(len(starts))]
        return starts.clip([window[0] for window in windows], [window[-1] for window in windows])

    def _find_a_plan(self) -> Iterator[Position]:
        """Asks the MILP, and softens one more rule each time that no plan comes of it."""
        while True:
            yield Position("repair")
            starts, proved = (None, False) if self._out_of_time() else repair(self.penalties, self._deadline)
            self._begin_from(self.starts if starts is None else starts)
            if starts is None and not proved:
                tries = kicks(self._board, self._settings.solver.kicks, self.rng)
                yield from self._run("repair by kicks", tries, self._breaks_hard_rules)
            if not self._breaks_hard_rules():
                self.excess_is_least = proved
                yield self._publish("repair")
                return
            if not proved and self._out_of_time():
                self.failure = "The time ran out before a plan was found that keeps the rules. Allow more time."
                return
            verdict = "No plan keeps the rules" if proved else "No plan was found, though one may exist"
            softened = f", even without {', '.join(self.penalties.soft)}" * bool(self.penalties.soft)
            cause = f"{verdict}{softened}. {why_no_plan(self._system, self.penalties, self._nearest_plan())}"
            if (rule := self._rule_to_soften(cause)) is None:
                self.failure = f"{cause} {self._remedy()}"
                return
            self.relaxing_was_needed &= proved
            self.penalties = replace(self.penalties, soft=(*self.penalties.soft, rule))
            self._mailbox.send(EVERYONE, Relaxation(rule))

    def _nearest_plan(self) -> Ints:
        for job in range(len(self.starts)):  # rules softened since the last descent leave room to mend the others
            self._board.place_best(job)
        return self.starts

    def _rules_left(self) -> list[str]:
        return [rule for rule in self._settings.rules.soft if rule not in self.penalties.soft]

    def _rule_to_soften(self, cause: str) -> str | None:
        left, relax = self._rules_left(), self._settings.rules.relax
        if left and relax == "ask" and self._ask:
            answer = self._ask(f"{cause}\nWhich rule may be broken?", [*left, _STOP])
            return answer if answer in left else None
        return left[0] if left and relax == "auto" else None

    def _remedy(self) -> str:
        if self._rules_left():
            return 'Loosen a rule, or set rules.relax = "auto" to give up those in rules.soft.'
        return "Loosen a rule or a window, or list in rules.soft those that may be given up."

    def _begin_from(self, starts: Ints) -> None:
        """A new board, under the present rules, whose figures are most precise near this plan."""
        costs = PeriodCosts.of_objective(self._system, self._settings.solver.risk, self._system.in_service(starts))
        self._board = Board(self._system, self.penalties, costs)
        self._board.lay_out(starts)

    def _run(self, stage: str, moves: Advance, go_on: Callable[[], bool] = lambda: True) -> Iterator[Position]:
        if self._out_of_time():
            return
        if self._least_gain and not self._breaks_hard_rules():
            moves = while_it_pays(self._board, moves, self._least_gain)
        with closing(moves):
            for done, total in moves:
                if self._out_of_time() or not go_on():
                    break
                if done % -(-total // _STEPS_IN_A_ROUND) == 0:
                    yield Position(stage, done, total)
        yield self._publish(stage)

    def _out_of_time(self) -> bool:
        self.stopped = self._deadline.passed
        return self.stopped

    def _breaks_hard_rules(self) -> bool:
        return bool(self.penalties.hard_violations(self.starts))

    def _publish(self, stage: str) -> Position:
        violations = len(self._system.rules.violations(self.starts))
        self._mailbox.send(EVERYONE, Draft(stage, tuple(self.starts.tolist()), self._board.total().imag, violations))
        return Position(stage)
