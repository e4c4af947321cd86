import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from benchmarks.synthetic import WITNESS_FILE, Size, generate
from gridaccord.negotiation.facts import CaseFacts
from scenarios.loading import restore


@settings(max_examples=25)
@given(
    st.builds(Size, st.integers(1, 30), st.integers(1, 25), st.integers(1, 40), st.integers(1, 9)), st.integers(0, 99)
)
def test_a_case_has_the_size_asked_for_and_a_plan_that_keeps_every_rule(size, seed):
    with tempfile.TemporaryDirectory() as scratch:
        folder = generate(size, seed).write(Path(scratch, "case"))
        result = gridaccord.evaluate(folder, folder / WITNESS_FILE)
    facts = result.scenario.facts()
    assert (facts["buses"], facts["jobs"], facts["periods"]) == (size.buses, size.jobs, size.periods)
    assert (result.status, result.summary["jobs"], result.summary["warnings"]) == ("feasible", size.jobs, [])


def test_the_grid_is_meshed_and_both_the_reserve_and_lines_bind():
    snapshot = generate(Size(buses=100, jobs=50, periods=120), seed=1).snapshot
    unlimited = replace(snapshot, tables=snapshot.tables | {"lines": [row[:-1] for row in snapshot.tables["lines"]]})
    plan = gridaccord.run(restore(unlimited)).schedule
    book = CaseFacts(case := restore(snapshot)).book

    def rules_broken(starts):
        return {violation.rule for violation in book.violations(book.plan_of(dict(zip(plan.job, starts, strict=True))))}

    assert "reserve_margin" in rules_broken(plan.first_choice)
    assert rules_broken(plan.start) == {"line"}
    assert case.facts()["lines"] > 1.3 * case.facts()["buses"]


def test_the_seed_alone_decides_the_case():
    size = Size(buses=9, jobs=5, periods=20)
    assert generate(size, 1) == generate(size, 1)
    assert generate(size, 1).snapshot.tables != generate(size, 2).snapshot.tables


@pytest.mark.parametrize("size", [Size(buses=0), Size(jobs=20_000, periods=20_000), Size(jobs=9, periods=2, units=4)])
def test_a_size_that_cannot_be_made_is_refused(size):
    with pytest.raises(gridaccord.InputError):
        generate(size)
