import csv
import html
import re
from dataclasses import replace
from datetime import date

import icalendar
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import gridaccord
from gridaccord.display import shown
from gridaccord.negotiation.facts import CaseFacts
from gridaccord.negotiation.statements.files import file_stems, write_statements
from gridaccord.negotiation.statements.record import Record
from market.negotiation import messages as m
from scenarios.loading import restore
from tests.negotiation_cases import Case, job, series
from tests.pages import BOILER, COAL, TURBINE, ring

START = {"start": date(2027, 3, 1)}


def format_2(case, **keys):
    snapshot = case.snapshot()
    snapshot.document.update(format=2, **keys)
    return snapshot


def text_of(file):
    """With what tips and other attributes hold."""
    return html.unescape(re.sub(r"<(style|script)>.*?</\1>", "", file.read_text(encoding="utf-8"), flags=re.DOTALL))


def index_of(folder):
    with (folder / "index.csv").open(encoding="utf-8", newline="") as file:
        return {row["party"]: row for row in csv.DictReader(file)}


def rivals(dice):
    """Four units of three owners, all of whose jobs want the same days, with costs that are like no other number."""
    owners = ["North", "South", "North", "West"]
    units = [{"unit": f"G{n}", "owner": owner, "p_max_mw": 100} for n, owner in enumerate(owners)]
    case = Case(units, [job(f"J{n}", f"G{n}", 1) for n in range(4)], series([150] * 6), horizon=START)
    for unit, work in zip(case.units, case.jobs, strict=True):
        unit["cost_per_mwh"] = dice.uniform(5, 15)
        work |= {"failure_mean": dice.uniform(8, 50), "failure_std": dice.uniform(1, 9)}
        work |= {"wear_cost": dice.uniform(1e3, 3e3), "failure_cost": dice.uniform(1e4, 9e4)}
    return case


def private_figures(facts, log, party):
    jobs = [job for job, economics in facts.jobs.items() if economics.work.party == party]
    figures = [figure for job in jobs for figure in (*facts.jobs[job].loss, facts.jobs[job].job.row.failure_cost)]
    for message in (envelope.message for envelope in log if getattr(envelope.message, "job", None) in jobs):
        figures += [*getattr(message, "extra_costs", ()), getattr(message, "per_period", 0)]
    texts = {form for figure in figures if figure > 1000 for form in (shown(float(figure)), f"{figure:,.2f}")}
    return texts | {str(facts.case.settings.horizon.first_day(round(facts.jobs[job].failures.mean()))) for job in jobs}


def disguised(envelope, jobs):
    """The message as it might be had the owners of these jobs other costs, and the talks gone just the same."""
    message = envelope.message
    match message:
        case m.Standing():
            message = m.Standing(1, 1)
        case m.Request(job=name) if name in jobs:
            message = replace(message, priority=9.0)
        case m.Bid(job=name) if name in jobs:
            message = replace(message, extra_costs=(9.0,) * len(message.starts))
        case m.Disclosure(job=name) if name in jobs:
            message = replace(message, losses=(9.0,) * len(message.losses))
    return envelope._replace(message=message)


@settings(max_examples=6, phases=[Phase.generate])
@given(dice=st.randoms(use_true_random=True), method=st.sampled_from(["penalty", "price", "central"]))
def test_no_owners_files_hold_or_depend_on_anothers_private_figures(tmp_path_factory, dice, method):
    case, other = rivals(dice), rivals(dice)
    result = gridaccord.run(restore(format_2(case)), method)
    starts = dict(zip(result.schedule["job"], result.schedule["start"].tolist(), strict=True))
    record = Record(CaseFacts(result.scenario), method, starts, result.messages, breaks_rules=False)
    write_statements(record, folder := tmp_path_factory.mktemp("statements"))
    private = {party: private_figures(record.facts, record.log, party) for party in record.agents}
    for party, row in index_of(folder).items():
        text = text_of(folder / row["page"]) + (folder / row["calendar"]).read_text()
        found = set(re.findall(r"\d{4}-\d\d-\d\d|\d[\d,.]*\d", text))
        assert found & private[party]
        assert found & (set().union(*private.values()) - private[party]) == set()

    for at in (0, 2, 3):
        case.units[at], case.jobs[at] = other.units[at], other.jobs[at]
    log = [disguised(envelope, {"J0", "J2", "J3"}) for envelope in record.log]
    changed = replace(record, facts=CaseFacts(restore(format_2(case))), log=log)
    write_statements(changed, again := tmp_path_factory.mktemp("again"))
    for name in ("owner-south.html", "owner-south.ics"):
        first, second = (re.sub(r"DTSTAMP.*|SEQUENCE.*|LAST-MOD.*", "", text_of(at / name)) for at in (folder, again))
        assert first == second
    assert (again / "owner-north.html").read_bytes() != (folder / "owner-north.html").read_bytes()


@pytest.fixture
def results(tmp_path):
    case = ring(horizon=START | {"hours_per_period": 1})
    case.units[0]["owner"] = case.units[1]["owner"] = "../North & Co"
    case.units[2]["owner"] = "operator"
    return gridaccord.run(restore(format_2(case, currency="EUR"))).save(tmp_path / "results", report=False)


def test_an_owner_gets_its_dates_its_loss_and_each_refusal(cli, results):
    assert cli("statements", results).code == 0
    folder = results / "statements"
    index = index_of(folder)
    assert {party: row["page"] for party, row in index.items()} == {
        "../North & Co": "owner-north-co.html",
        "operator": "owner-operator.html",
    }
    page = text_of(folder / "owner-north-co.html")
    for words in ("2027-03-01 04:00 to 2027-03-01 06:00", "4,000.00 EUR", "line Dam-Town leaves", f"unit {COAL}"):
        assert words in page
    assert "<img" not in (folder / "owner-north-co.html").read_text(encoding="utf-8")
    (event,) = icalendar.Calendar.from_ical((folder / "owner-north-co.ics").read_bytes()).walk("VEVENT")
    assert BOILER in event["SUMMARY"]
    operator = text_of(folder / "operator.html")
    assert (BOILER in operator, TURBINE in operator, "4,000" in operator, "3,400" in operator) == (1, 1, 0, 0)


def test_what_the_owners_pay_is_the_last_round_of_the_ledger(cli, tmp_path):
    result = gridaccord.run(ring().scenario(), "price")
    done = cli("statements", result.save(tmp_path / "results", report=False), "--out", "letters")
    assert (done.code, "no calendars" in done.err) == (0, True)
    payments = result.units.set_index("unit")["payment"]
    assert payments.any()
    for party, row in index_of(tmp_path / "letters").items():
        words = f"You {'receive' if payments[party] > 0 else 'pay'}</dt><dd>{abs(payments[party]):,.2f}"
        assert words in text_of(tmp_path / "letters" / row["page"])
    assert cli("statements", "results", "--out", "letters").code == 0


def test_statements_never_replace_results_nor_come_from_forged_ones(cli, results):
    assert "holds results" in cli("statements", results, "--out", results).err
    schedule = results / "schedule.csv"
    schedule.write_text(schedule.read_text(encoding="utf-8").replace(",5,6,", ",1,2,"), encoding="utf-8")
    done = cli("statements", results)
    assert (done.code, "its files disagree" in done.err, (results / "statements").exists()) == (2, True, False)


@given(st.sets(st.text("aAé/\\. _-漢", max_size=4) | st.sampled_from(["CON", "index", "x" * 300]), min_size=1))
def test_file_names_are_safe_and_distinct(parties):
    stems = file_stems(parties).values()
    assert len(set(stems)) == len(parties)
    assert all(re.fullmatch(r"owner-[a-z0-9_-]{1,60}", stem) for stem in stems)
