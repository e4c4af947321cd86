"""HiGHS's answers are checked outside it. One LP that drifts must not end a run, and a wrong answer never passes."""

import pytest

import gridaccord
from coordinator.negotiation.security import grid_check, overload_check
from coordinator.negotiation.security.dispatch import Dispatcher
from market.solver.outcome import SolverError


@pytest.fixture
def drift(monkeypatch):
    """The first LP of a kind, or every one, gives a tenth of a MW too little from each unit."""

    def install(*, with_losses, always):
        def solve(self, *arguments, **options):
            found = true_solve(self, *arguments, **options)
            if (self._losses is not None) == with_losses and (always or not drifted or self is drifted[0]):
                drifted.append(self)
                return found._replace(output_mw=found.output_mw - 0.1)
            return found

        true_solve, drifted = Dispatcher.solve, []
        monkeypatch.setattr(Dispatcher, "solve", solve)
        monkeypatch.setattr(overload_check if with_losses else grid_check, "nudged", lambda *_, **__: None)
        monkeypatch.setattr(grid_check, "_MOST_ALIKE_CREDIT", 0)
        return drifted

    return install


@pytest.mark.parametrize(("example", "with_losses", "moved"), [("three-bus", False, 1), ("requests", True, 3)])
def test_an_lp_that_drifts_is_built_anew(drift, example, with_losses, moved):
    drifted = drift(with_losses=with_losses, always=False)
    result = gridaccord.run(example)
    assert drifted
    assert (result.status, result.summary["jobs_moved"]) == ("agreed", moved)


@pytest.mark.parametrize(("example", "with_losses"), [("three-bus", False), ("requests", True)])
def test_a_dispatch_that_stays_wrong_ends_the_run(drift, example, with_losses):
    drift(with_losses=with_losses, always=True)
    with pytest.raises(SolverError, match="does not carry"):
        gridaccord.run(example)
