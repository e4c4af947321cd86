from concurrent.futures import ThreadPoolExecutor

import gridaccord
from gridaccord.view.live import LiveRun
from market.solver.outcome import SolverError
from tests.pages import ring


def test_steps_from_several_threads_give_the_run_that_the_command_gives():
    case = ring().scenario()
    run = LiveRun(case, "price")
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda _: run.step(), range(20)))
    assert run.result.messages == gridaccord.run(case, "price").messages
    assert run.played == run.result.summary["rounds"]


def test_a_solvers_failure_ends_the_run_and_keeps_its_earlier_rounds(monkeypatch):
    def fail():
        raise SolverError("HiGHS gave up")

    run = LiveRun(ring().scenario(), "penalty")
    run.step()
    monkeypatch.setattr(run.model, "play_round", fail)
    run.step()
    assert (run.running, run.played, run.failure, run.result) == (False, 1, "HiGHS gave up", None)
