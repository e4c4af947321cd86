"""The audit finds every change to the books, and names its place."""

import json
import re
from datetime import date

import pytest

import gridaccord
from tests.negotiation_cases import Case, job


@pytest.fixture(params=["penalty", "price"])
def results(request, tmp_path):
    return gridaccord.run("three-bus", request.param).save(tmp_path / "out", report=False)


def edit(path, change):
    path.write_text("".join(change(path.read_text().splitlines(keepends=True))))


def test_untouched_books_pass_and_are_written_out(cli, results):
    done = cli("audit", results)
    assert done.code == 0
    assert "By round" in done.out and "By unit" in done.out
    assert all(json.loads((results / "audit.json").read_text())["checks"].values())
    assert (results / "audit.csv").read_text().startswith("round,unit,penalty,exposure,charge,rebate,net")
    assert "Coal" in (results / "audit.html").read_text()


@pytest.mark.parametrize("amount", ["-1.00", "lots"])
def test_a_changed_amount_is_named_by_row(cli, results, amount):
    edit(results / "ledger.csv", lambda rows: [rows[0], f"{rows[1].rpartition(',')[0]},{amount}\n", *rows[2:]])
    done = cli("audit", results, "--no-report")
    assert done.code == 1
    assert "ledger.csv, row 2, column amount" in done.out
    assert not json.loads((results / "audit.json").read_text())["passed"]


@pytest.mark.parametrize("change", [lambda rows: rows[:-1], lambda rows: [*rows, rows[-1]]], ids=["dropped", "doubled"])
def test_a_dropped_or_doubled_entry_is_found(cli, results, change):
    edit(results / "ledger.csv", change)
    done = cli("audit", results, "--no-report")
    assert (done.code, "ledger.csv" in done.out) == (1, True)


def test_any_message_that_is_removed_is_missed(cli, results):
    log = results / "messages.jsonl"
    lines = log.read_text().splitlines(keepends=True)
    for at in range(len(lines)):
        log.write_text("".join(lines[:at] + lines[at + 1 :]))
        done = cli("audit", results, "--no-report")
        assert done.code == 1
        assert (f"message {at + 1} is missing" if at + 1 < len(lines) else "the last message") in done.out


@pytest.mark.parametrize("name", ["messages.jsonl", "ledger.csv", "schedule.csv"])
def test_a_file_that_is_gone_fails_the_audit(cli, results, name):
    (results / name).unlink()
    done = cli("audit", results)
    assert (done.code, name in done.out) == (1, True)


def test_a_schedule_that_is_not_the_agreed_one_is_named_by_job(cli, results):
    edit(results / "schedule.csv", lambda rows: [rows[0], "boiler,Coal,2,3\n", *rows[2:]])
    done = cli("audit", results, "--no-report")
    assert done.code == 1
    assert "schedule.csv, row 2, column start: job boiler has 2" in done.out


def test_a_unit_that_earns_less_than_its_overhaul_costs_is_reported_but_is_no_fault(cli, tmp_path):
    case = Case(jobs=[job("J", "G1", 1, earliest=2, failure_mean=9, life_value=1e6)])
    done = cli("audit", gridaccord.run(case.scenario()).save(tmp_path / "out", report=False), "--no-report")
    assert done.code == 0
    assert "The reward of G1 is below zero" in done.out


def test_ids_that_look_like_formulas_read_back_unchanged(cli, tmp_path):
    case = Case(jobs=[job("=1+1", "-G", 2), job("'007", "@G", 2)])
    case.units[0]["unit"], case.units[1]["unit"] = "-G", "@G"
    folder = gridaccord.run(case.scenario(), "price").save(tmp_path / "out", report=False)
    assert "'=1+1,'-G," in (folder / "schedule.csv").read_text()
    assert cli("audit", folder, "--no-report").code == 0
    assert cli("evaluate", folder / "input", "--plan", folder / "schedule.csv", "--no-report").code == 0


def test_a_changed_date_is_named_though_the_periods_are_right(cli, tmp_path):
    case = Case(jobs=[job("J", "G1", 2)], horizon={"start": date(2027, 1, 1)})
    folder = gridaccord.run(case.scenario()).save(tmp_path / "out", report=False)
    assert cli("audit", folder, "--no-report").code == 0
    edit(folder / "schedule.csv", lambda rows: [row.replace("2027-01-03", "2027-01-02") for row in rows])
    done = cli("audit", folder, "--no-report")
    assert (done.code, "row 2, column start_date: job J has 2027-01-02" in done.out) == (1, True)


@pytest.mark.parametrize("field", ["duration", "latest"])
def test_a_declaration_that_is_not_the_inputs_is_named(cli, results, field):
    edit(results / "messages.jsonl", lambda rows: [row.replace(f'"{field}":', f'"{field}":10000') for row in rows])
    done = cli("audit", results, "--no-report")
    assert (done.code, "message 2 declares job boiler otherwise" in done.out) == (1, True)


def test_a_tariff_that_was_emptied_fails_the_audit(cli, tmp_path):
    folder = gridaccord.run(Case().scenario(), "price").save(tmp_path / "out", report=False)
    edit(folder / "messages.jsonl", lambda rows: [re.sub(r'"first":\[.*?\]', '"first":[]', row) for row in rows])
    done = cli("audit", folder, "--no-report")
    assert (done.code, "Audit failed" in done.out) == (1, True)
