from datetime import date
from itertools import pairwise

import pytest

import gridaccord
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.rounds import rounds_of
from gridaccord.result_page import result_page
from gridaccord.view.talks import Talks
from scenarios.loading import restore
from tests.negotiation_cases import Case, series
from tests.pages import charts_in, section, texts_in

LOSS = "losing AB2 would load AB3 with 80 MW, 20 over its emergency rating"


def three_circuits(tail=0, latest=3):
    """With AB1 out, losing AB2 puts the town's whole load on AB3, which takes 60: too little on the first day."""
    buses = ["A", "B", *(f"T{n}" for n in range(tail))]
    ends = [("AB1", "A", "B", 200), ("AB2", "A", "B", 200), ("AB3", "A", "B", 60)]
    ends += [(f"to {far}", near, far, None) for near, far in pairwise(buses[1:])]
    case = Case(
        units=[{"unit": "G", "bus": "A", "p_max_mw": 200}],
        jobs=[{"job": "W1", "line": "AB1", "owner": "Wires", "duration": 1, "late_cost": 7, "latest": latest}],
        series=series([80, 50, 130], [0] * 3),
        buses=[{"bus": bus, "load_share": int(bus == "B")} for bus in buses],
        lines=[{"line": n, "from_bus": a, "to_bus": b, "reactance": 0.1, "limit_mw": mw} for n, a, b, mw in ends],
        horizon={"start": date(2027, 3, 3)},
    )
    snapshot = case.snapshot()
    snapshot.document.update(format=2, currency="EUR", security={"n_minus_1": True})
    return restore(snapshot)


@pytest.mark.parametrize("method", ["penalty", "central"])
def test_the_report_draws_the_line_job_the_overloads_and_the_loss_that_moved_it(method):
    page = result_page(gridaccord.run(three_circuits(), method))
    (timeline, *_), blocks = section(page, "The plan"), section(page, "N-1 security")
    assert {"AB1", "Planned, on a line"} <= set(texts_in(timeline))
    assert (
        "Job W1: line AB1, of Wires\nPlanned: 2027-03-04\nFirst choice: 2027-03-03. The move costs 7 EUR."
        in timeline.svg
    )
    assert LOSS in timeline.svg
    overloads, grid = charts_in(blocks)
    assert {"With no maintenance", "With these jobs", "Stood in the way"} <= set(texts_in(overloads))
    assert {"AB1, out", "AB2, lost", "AB3, 80 of 60 MW"} <= set(texts_in(grid))
    assert "W1 could not start on 2027-03-03" in grid.caption


def test_a_large_grid_is_drawn_only_around_the_loss():
    _, grid = charts_in(section(result_page(gridaccord.run(three_circuits(tail=80))), "N-1 security"))
    assert {"AB2, lost", "AB3, 80 of 60 MW", "The grid goes on"} <= set(texts_in(grid))
    assert "T79" not in texts_in(grid)
    assert "nearest 24 of 82 buses" in grid.caption


def test_a_clash_and_an_evaluated_plan_have_the_map_too(tmp_path):
    grid = charts_in(section(result_page(gridaccord.run(three_circuits(latest=1), "central")), "The answer"))[0]
    assert grid.caption.startswith("No plan exists: on 2027-03-03")
    (tmp_path / "plan.csv").write_text("job,start\nW1,1")
    _, grid = charts_in(
        section(result_page(gridaccord.evaluate(three_circuits(), tmp_path / "plan.csv")), "N-1 security")
    )
    assert grid.caption.startswith("The plan breaks a rule")
    assert LOSS in grid.caption


def test_the_owner_of_a_line_is_an_agent_in_the_picture():
    result = gridaccord.run(three_circuits())
    talks = Talks(CaseFacts(result.scenario), rounds_of(result.messages)[:1])
    assert talks.foremost == "unit:Wires"
    for words in ("owner of lines, 1 job", "asks to start job W1 on 2027-03-03", LOSS):
        assert words in talks.picture("")
