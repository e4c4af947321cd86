"""`repair` lists each single change that admits a plan, at the least size that enumeration finds."""

import json
import math
from dataclasses import replace
from itertools import combinations, product

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridaccord
from coordinator.negotiation.remedies import counts
from coordinator.negotiation.remedies.search import in_turns
from coordinator.negotiation.search import deciding
from gridaccord.negotiation import repair as repairing
from gridaccord.negotiation.replan import replanned
from tests.negotiation_cases import Case, cases, job, series, starts_of
from tests.negotiation_oracle import Oracle


@st.composite
def tight_cases(draw):
    """Cases without a plan: narrow windows under every rule."""
    case, dice = draw(cases(risk=draw(st.booleans()))), draw(st.randoms(use_true_random=True))
    blackout, free_rules = dice.randint(1, 4), case.rules
    while next(Oracle(case).plans(), None):
        tighter = {"reserve_margin": dice.choice([0.3, 0.8, 1.5]), "crew_limit": dice.choice([1.5, 2, 2.5])}
        tighter |= {"blackouts": [[blackout, blackout + 1]], "group_limit": {"west": dice.randint(0, 1)}}
        case.rules = free_rules | {key: value for key, value in tighter.items() if dice.random() < 0.4}
        row = dice.choice(case.jobs)
        row["latest"] = dice.randint(row["earliest"], row["latest"])
    return case


def enumerated(case):
    """The size of each remedy that suffices."""
    oracle, rules, periods = Oracle(case), case.rules, range(1, case.periods + 1)

    def plans_without(rule):
        other = Oracle(replace(case, rules={key: value for key, value in rules.items() if key != rule}))
        other.serves = oracle.serves
        return [{t: jobs for t in periods if (jobs := other.under_way(plan, t))} for plan in other.plans()]

    def in_service(t, jobs):
        return sum(oracle.capacity(unit, t) for unit in oracle.units.keys() - {job["unit"] for job in jobs})

    def margin(t, jobs):
        return math.floor(1000 * (in_service(t, jobs) / case.series[t - 1]["load_mw"] - 1) + 1e-6) / 1000

    def lolp(t, jobs):
        chance = oracle.lolp(t, frozenset(job["unit"] for job in jobs))
        digit = 10 ** (math.floor(math.log10(chance or 1)) - 1)
        return math.ceil(chance / digit - 1e-7) * digit

    peaks = {
        "crew_limit": lambda _, jobs: sum(job["crew"] for job in jobs),
        "group_limit": lambda _, jobs: sum(job["group"] == "west" for job in jobs),
        "reserve_margin": lambda t, jobs: -margin(t, jobs),
        "lolp_limit": lolp,
    }
    sizes = {
        rule: [max(peak(t, jobs) for t, jobs in plan.items()) for plan in plans_without(rule)]
        for rule, peak in peaks.items()
        if rule in rules
    }
    dark = {t for first, last in rules.get("blackouts", []) for t in range(first, last + 1)}
    sizes["blackouts"] = [len(dark & plan.keys()) for plan in plans_without("blackouts")]
    anywhere = product(*(range(1, case.periods - job["duration"] + 2) for job in case.jobs))
    sizes["windows"] = [
        sum(min(abs(start - inside) for inside in oracle.window(name)) for name, start in plan.items())
        for starts in anywhere
        if oracle.allows(plan := dict(zip(oracle.jobs, starts, strict=True)))
    ]
    sizes["leave_out"] = [
        len(case.jobs) - size
        for size in range(len(case.jobs))
        for kept in combinations(oracle.jobs, size)
        if all(oracle.jobs[name].get("after", name) in kept for name in kept) and list(oracle.plans(kept))
    ]
    return {remedy: abs(min(found)) for remedy, found in sizes.items() if found}


def assert_as_enumerated(case):
    result, oracle = gridaccord.repair(case.scenario()), Oracle(case)
    assert dict(zip(result.remedies["remedy"], result.remedies["to"], strict=True)) == pytest.approx(enumerated(case))
    assert result.remedies["proven"].all()
    assert not result.summary["undecided"]
    for part in result.parts.values():
        assert Oracle(replace(case, rules=part.scenario.snapshot().document["rules"])).allows(starts_of(part))
        assert part.summary["expected_loss"] == pytest.approx(oracle.total(starts_of(part)))


@settings(max_examples=16)
@given(tight_cases())
def test_every_remedy_has_the_size_that_enumeration_finds(case):
    assert_as_enumerated(case)


@settings(max_examples=4)
@given(tight_cases())
def test_so_it_has_by_the_searches_of_a_large_case(case):
    with pytest.MonkeyPatch.context() as patch:
        for module in (counts, deciding):
            patch.setattr(module, "FEW_STARTS", 0)
        assert_as_enumerated(case)


def crowded(**more):
    """Two jobs of two days and two crews each must start on day 3, and there are three crews."""
    jobs = [job(f"J{n}", f"G{n}", 2, earliest=3, latest=3, crew=2) for n in (1, 2)]
    units = [{"unit": f"G{n}", "p_max_mw": 100} for n in (1, 2, 3)]
    return Case(units=units, jobs=jobs, rules={"crew_limit": 3}, horizon={"start": "2027-03-01"}, **more)


def test_a_refusal_points_to_repair_whose_folders_are_ordinary_results(cli, tmp_path):
    crowded().write(tmp_path / "my case")
    refused = cli("run", "my case", "--no-report")
    assert refused.code == 3
    assert "gridaccord repair 'my case'" in refused.out
    done, out = cli("repair", "my case"), tmp_path / "results/case-repair"
    assert done.code == 0
    assert "Raise crew_limit from 3 to 4." in done.out
    remedies = pd.read_csv(out / "remedies.csv")
    assert list(remedies) == ["remedy", "subject", "from", "to", "proven", "folder"]
    assert remedies["to"].tolist() == [1, 4, 2]
    page = (out / "report.html").read_text()
    assert page.index("Raise crew_limit from 3 to 4.") < page.index("<table")
    for folder in remedies["folder"]:
        assert cli("audit", out / folder, "--no-report").code == 0
        assert (out / folder / "report.html").exists()
    assert "folder of one remedy" in cli("explain", out, "J1").err


def test_a_scenario_with_a_plan_needs_no_remedy(cli, tmp_path):
    done = cli("repair", Case().write(tmp_path / "case"), "--out", "out")
    assert done.code == 0
    assert "has a plan as it is" in done.out
    assert pd.read_csv(tmp_path / "out/remedies.csv").empty


def test_another_kind_is_refused(cli):
    assert "only to negotiations" in cli("repair", "factory3").err


def test_a_job_that_goes_takes_its_followers_and_leaves_its_siblings_window_alone():
    jobs = [job("A", "G1", 1), job("B", "G1", 1, earliest=3, crew=9), job("C", "G2", 1, after="B")]
    jobs.append(job("Next year", "G2", 1, earliest=40, after="C"))
    result = gridaccord.repair(Case(jobs=jobs, rules={"crew_limit": 3}).scenario())
    assert result.remedies["subject"][0] == "B;C"
    assert [job.starts for job in result.parts["leave_out"].scenario.jobs] == [range(1, 3)]


def test_in_a_replan_what_has_begun_stays_and_no_window_opens_into_the_past(tmp_path):
    case = Case(jobs=[job("J1", "G1", 3, latest=1), job("J2", "G2", 1, earliest=4, latest=4)])
    earlier = gridaccord.run(case.scenario()).save(tmp_path / "earlier", report=False)
    case.jobs[0]["duration"] = 5
    result = gridaccord.repair(replanned(case.scenario(), earlier, 3))
    assert result.remedies[["subject", "to"]].to_numpy().tolist() == [["J2", 1], ["J2", 2]]


def test_with_no_time_there_is_still_a_remedy_and_no_false_claim():
    result = gridaccord.repair(crowded().scenario(), time_limit=0)
    assert result.remedies[["remedy", "proven"]].to_numpy().tolist() == [["leave_out", False]]
    assert "windows" in result.summary["undecided"]
    assert result.parts["leave_out"].has_plan


def test_ctrl_c_keeps_the_remedies_found_so_far(cli, tmp_path, monkeypatch):
    def interrupted(*arguments):
        yield next(in_turns(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(repairing, "in_turns", interrupted)
    assert cli("repair", crowded().write(tmp_path / "case"), "--out", "out").code == 130
    assert json.loads((tmp_path / "out/leave_out/summary.json").read_text())["has_plan"]


def test_a_group_of_any_name_gets_a_folder_of_its_own():
    case = crowded(series=series([90] * 6))
    case.jobs, case.rules = [row | {"group": "../Süd"} for row in case.jobs], {"group_limit": {"../Süd": 1}}
    row = gridaccord.repair(case.scenario()).remedies.iloc[1]
    assert row.tolist() == ["group_limit", "../Süd", 1, 2, True, "group_limit-2-S-d"]
