import http.client
from datetime import date
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import gridaccord
from scenarios.loading import restore
from tests.negotiation_cases import Case, job, series
from tests.pages import BOILER, COAL, GAS, TURBINE, ring


@pytest.fixture(scope="module")
def address(serving, tmp_path_factory):
    """The boiler may fail, in period 30 give or take 10: too late to matter, unless that spread is widened."""
    jobs = [job(BOILER, COAL, 2, latest=5), job(TURBINE, GAS, 2, latest=4)]
    jobs[0] |= {"failure_mean": 30, "failure_std": 10, "failure_cost": 1}
    with serving(ring(jobs=jobs).write(tmp_path_factory.mktemp("ring"))) as address:
        yield address


def press(tab, name):
    tab.get_by_role("button", name=name).click()


def slide(tab, label, key):
    tab.locator(".v-input__slider", has_text=label).get_by_role("slider").last.press(key)


def choose(tab, label, option):
    tab.locator(".v-select", has_text=label).click()
    tab.get_by_role("option", name=option).click()


def shows(tab, *texts):
    for text in texts:
        expect(tab.locator(".live")).to_contain_text(text)


def gantt(tab):
    return tab.locator("figure", has_text="Above, the").first


def test_step_to_agreement_go_back_change_controls_and_reset(open_tab, address):
    tab = open_tab(address)
    shows(tab, "Press Step to begin (method penalty, scenarios 5, spread ×1, reserve margin 0%)")
    press(tab, "Step")
    shows(tab, "Round 1 of 1", "1 accepted, 1 refused", "line Dam-Town leaves up to 15 MW unserved", "-9,000.00")
    shows(tab, f"Out in period 3: {COAL} and {GAS}.", "The grid cannot serve all of it.")
    for name in (COAL, GAS, "Refused"):
        expect(gantt(tab).get_by_text(name, exact=True)).to_be_visible()
    press(tab, "Step")
    shows(tab, "Round 2 of 2", "Agreed in 2 rounds.", "Starting in period 5 costs 3,400 more.")
    expect(gantt(tab)).not_to_contain_text("Refused")
    expect(tab.get_by_role("button", name="Step")).to_be_disabled()

    slide(tab, "Round", "ArrowLeft")
    shows(tab, "Round 1 of 2", f"The operator refuses job {BOILER}")
    expect(tab.locator(".live")).not_to_contain_text("Agreed")
    slide(tab.locator(".period-slider"), "Period", "End")
    shows(tab, "Out in period 6: no unit.")
    choose(tab, "Job", TURBINE)
    shows(tab, f"What each start of job {TURBINE} costs unit {GAS}. Its first choice is period 3, at 210.")
    slide(tab, "Zoom", "ArrowLeft")
    expect(gantt(tab).get_by_text("6", exact=True)).to_have_count(0)

    for label in ("Reserve margin", "Spread", "Failure scenarios"):
        slide(tab, label, "End")
    press(tab, "Reset")
    shows(tab, "Press Step to begin (method penalty, scenarios 200, spread ×4, reserve margin 50%)")
    press(tab, "▶")
    shows(tab, f"No plan exists: job {BOILER} has no start that can be accepted", "5 MW short")
    choose(tab, "Job", BOILER)
    shows(tab, "Failing first")


def test_an_agent_is_picked_in_the_picture_and_a_job_is_pinned(open_tab, address):
    tab = open_tab(address)
    press(tab, "Step")
    expect(tab.locator(".talks .received").first).to_contain_text(f"refuses job {BOILER} in period 3")
    tab.locator(".talks").get_by_role("button", name=GAS).click()
    panel = tab.locator(".agent-panel")
    expect(panel).to_contain_text(f"The operator accepts job {TURBINE} in period 3.")
    expect(panel).not_to_contain_text(BOILER)
    gantt(tab).locator(".tipped").last.hover()
    expect(tab.get_by_role("tooltip")).to_contain_text("Refused: periods 3-4")
    press(tab, "Step")
    shows(tab, "Agreed in 2 rounds.")
    choose(tab, "Job", BOILER)
    start = tab.get_by_label("What if it starts")
    start.fill("3")
    start.press("Enter")
    shows(tab, f"line Dam-Town leaves up to 15 MW unserved, with {TURBINE} in the way")
    press(tab, "Pin, and negotiate")
    shows(tab, f"pinned {BOILER} to period 3", "which costs the owners 1,540", "2 agreed dates moved")
    press(tab, "Remove the pins")
    shows(tab, "which costs the owners 3,400")


def test_two_tabs_play_at_once_and_share_nothing(open_tab, address):
    first, second = open_tab(address), open_tab(address)
    choose(second, "Method", "price")
    press(second, "Reset")
    shows(second, "Press Step to begin (method price")
    press(second, "Step")
    shows(second, "Round 1 of 1")
    shows(first, "Press Step to begin (method penalty")
    for tab in (first, second):
        press(tab, "▶")
    shows(first, "Agreed in 2 rounds.", "costs the owners 3,400")
    shows(second, "costs the owners 1,540", "Lower bound", "Rebate")


def test_the_server_answers_only_to_the_name_of_this_machine(address):
    for host, status in (("localhost", 200), ("elsewhere.example", 400)):
        connection = http.client.HTTPConnection(urlsplit(address).netloc)
        connection.request("GET", "/readyz", headers={"Host": host})
        assert connection.getresponse().status == status
        connection.close()


def test_manufacturing_steps_by_iteration_and_jumps_to_the_next_period(open_tab, serving, cli, tmp_path):
    cli("new", "factory3", "factory")
    settings = tmp_path / "factory" / "scenario.toml"
    settings.write_text(settings.read_text().replace("lookahead = 8", "lookahead = 6"))
    with serving(settings) as address:
        tab = open_tab(address)
        press(tab, "Next period")
        shows(tab, "on periods 1-6", "The plan is kept for period 1.", "Wear against its limit", "Internal price")
        press(tab, "Step")
        shows(tab, "Iteration 1 on periods 2-7")
        tab.close()


def test_the_report_opens_offline_shows_names_as_text_and_prints(open_tab, tmp_path):
    tab = open_tab((gridaccord.run(ring().scenario()).save(tmp_path / "results") / "report.html").as_uri())
    expect(tab.locator("section").first).to_contain_text("Agreed in 2 rounds.")
    expect(tab.get_by_role("cell", name=BOILER).first).to_be_visible()
    expect(gantt(tab).get_by_text(COAL, exact=True)).to_be_visible()
    reserve = tab.get_by_role("columnheader", name="Required reserve MW")
    expect(reserve).to_be_hidden()
    tab.get_by_text("The figures of each period").click()
    expect(reserve).to_be_visible()
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": 718, "height": 1000})  # A4 within its margins
    assert tab.evaluate("document.documentElement.scrollWidth") <= 718


def test_no_other_sites_page_may_open_the_websocket(address):
    port = urlsplit(address).port

    def status(origin):
        upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
        headers = upgrade | {"Sec-WebSocket-Key": "A" * 22 + "==", "Origin": origin}
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=90)
        connection.request("GET", "/jupyter/api/kernels/k/channels?session_id=s", headers=headers)
        with connection.getresponse() as response:
            return response.status

    others = ["http://other.example", f"http://other.example:{port}", f"http://127.0.0.1:{port + 1}", "null"]
    assert [status(origin) for origin in others] == [403] * 4


@pytest.fixture(scope="module")
def long_report(tmp_path_factory):
    """Job n runs on day n + 1 alone, and is North's if n is even. One name has 300 letters."""
    names = [f"J{n}" for n in range(39)] + ["W" * 300]
    units = [
        {"unit": f"U{name}", "p_max_mw": 9, "owner": "South" if n % 2 else "North"} for n, name in enumerate(names)
    ]
    jobs = [job(name, f"U{name}", 1, earliest=n + 1, latest=n + 1) for n, name in enumerate(names)]
    snapshot = Case(units, jobs, series([0] * 40, range(40)), horizon={"start": date(2027, 1, 1)}).snapshot()
    snapshot.document["format"] = 2
    folder = gridaccord.run(restore(snapshot), "corrective").save(tmp_path_factory.mktemp("long") / "results")
    return (folder / "report.html").as_uri()


def test_a_long_report_sorts_filters_narrows_and_tells_what_a_bar_is(open_tab, long_report):
    tab = open_tab(long_report)
    table = tab.locator(".scroll", has=tab.get_by_role("columnheader", name="Extra loss"))
    assert table.evaluate("box => box.scrollWidth <= box.clientWidth")
    for first_two in (["0", "216"], ["8,424", "8,208"]):
        table.get_by_role("button", name="Expected loss").click()
        assert table.locator("td:nth-child(7)").all_inner_texts()[:2] == first_two
    table.locator("xpath=preceding-sibling::p[1]/input").fill("south 2027-01-1")
    assert table.locator("tr:visible td:first-child").all_inner_texts() == ["J17", "J15", "J13", "J11", "J9"]

    lanes = tab.locator(".lanes")
    lanes.get_by_label("Owner").select_option("North")
    lanes.get_by_label("From").fill("2027-01-03")
    lanes.get_by_label("To", exact=True).fill("2027-01-06")
    assert lanes.locator("[data-asset]:visible b").all_inner_texts() == ["UJ2 North", "UJ4 North"]
    lanes.get_by_label("Asset or job").fill("uj4")
    expect(lanes.get_by_role("status")).to_have_text("1 of 40 jobs")
    bar = lanes.locator("[data-job=J4]")
    assert bar.bounding_box()["width"] == pytest.approx(bar.locator("..").bounding_box()["width"] / 4, abs=1)
    bar.hover()
    expect(tab.get_by_role("tooltip")).to_contain_text("Job J4: unit UJ4, of North Planned: 2027-01-05")


def test_without_scripts_a_long_report_holds_every_row_and_prints_them(browser, long_report):
    with browser.new_context(java_script_enabled=False, viewport={"width": 718, "height": 1000}) as context:
        tab = context.new_page()
        tab.goto(long_report)
        tab.emulate_media(media="print")
        expect(tab.locator("input")).to_have_count(0)
        assert "2027-02-08" in tab.locator("[data-job=J38]").get_attribute("title")
        table = tab.locator(".scroll", has=tab.get_by_role("columnheader", name="Extra loss"))
        box, last = table.bounding_box(), table.locator("td").last.bounding_box()
        assert last["y"] < box["y"] + box["height"]
        assert last["x"] + last["width"] <= 718
