import json

import pytest

from tests.exports import CASE, rows_of
from tests.grid_cases import dc_flows, table


@pytest.fixture
def imported(cli, tmp_path):
    def run(text):
        (tmp_path / "town.m").write_text(text)
        return cli("import", "matpower", "town.m", "--out", "study")

    return run


def test_what_is_in_service_is_carried_and_the_rest_is_listed(imported, tmp_path):
    ended, study = imported(CASE), tmp_path / "study"
    assert rows_of(study / "buses.csv") == [(10, 0, 1), (20, 302, 1), (30, -20, 2)]
    assert rows_of(study / "lines.csv") == [
        ("L10-20", 10, 20, 0.1, 250, ""),
        ("L10-20_2", 10, 20, 0.21, "", 5),
        ("L20-30", 20, 30, -0.3, 250, ""),
    ]
    # 0.01 × (400 + 100) + 10, then 6000 / 200, then the linear term.
    assert rows_of(study / "units.csv") == [("G1", 10, 100, 400, 15), ("G3", 30, 0, 200, 30), ("G6", 20, 0, 150, 45)]
    for words in ("1 DC line", "(GS) of buses (1, 2.000 MW): 20.", "(PMIN below 0) of generators (1, 50.0 MW): G3."):
        assert words in ended.err


def test_the_scenario_runs_at_once_and_says_what_is_made_up(imported, cli, tmp_path):
    imported(CASE)
    ended = cli("run", "study", "--out", "plan", "--no-report")
    assert json.loads((tmp_path / "plan/summary.json").read_text())["status"] == "agreed"
    assert "series.csv: holds placeholders" in ended.err and "jobs.csv: holds placeholders" in ended.err
    assert len(rows_of(tmp_path / "plan/schedule.csv")) == 2


def test_a_case_with_one_generator_runs_too(imported, cli):
    assert "no unit can be spared" in imported(CASE.replace("100, 1, 200", "100, 0, 200").replace("1 150", "0 150")).err
    assert cli("run", "study", "--no-report").code == 0


def test_a_conversion_of_units_is_followed_and_other_code_is_never_run(imported, tmp_path):
    code = """
    system('touch ran');
    kilo = 1e3;
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / kilo;
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
    mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
    mpc.gen(2, GEN_STATUS) = 1;
    """
    ended = imported(CASE + code)
    assert [row[1] for row in rows_of(tmp_path / "study/buses.csv")] == [0, 2.3, -0.02]
    assert "/ (Vbase^2 / Sbase) and mpc.gen(2, GEN_STATUS) = 1." in ended.err and "system('touch ran')" in ended.err
    assert "QD" not in ended.err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("mpc.branch", "mpc.lines", "has no mpc.branch"),
        ("20 30 0 -0.3", "20 31 0 -0.3", "mpc.branch, row 3: there is no bus 31"),
        ("20 1 300 ", "20 1 load", "mpc.bus, row 2: PD is 'load'"),
        ("20 1 300  0 2", "20 1 300", "mpc.bus, row 2: it has 11 numbers, where 13 are expected"),
        ("30 1 -20", "20 1 -20", "bus 20 needs a whole number of its own"),
        ("1 0 0 3 0 0", "1 0 0 9 0 0", "mpc.gencost, row 3"),
    ],
)
def test_a_faulty_case_is_refused_and_nothing_is_written(imported, tmp_path, old, new, words):
    ended = imported(CASE.replace(old, new))
    assert ended.code == 2 and words in ended.err and not (tmp_path / "study").exists()


def test_a_folder_with_files_is_left_alone(imported, tmp_path):
    imported(CASE)
    (tmp_path / "study/jobs.csv").write_text("mine")
    assert imported(CASE).code == 2 and (tmp_path / "study/jobs.csv").read_text() == "mine"


def two_buses(branches, base_mva=100, more=""):
    return f"""
    mpc.baseMVA = {base_mva};
    mpc.bus = [1 3 0 0 0 0 1 1 0 20/sqrt(3) 1 1.1 0.9; 2 1 200 0 0 0 1 1 0 230 1 1.1 0.9];
    mpc.gen = [1 0 0 0 0 1 100 1 900 / 3 0; 2 0 0 0 0 1 100 1 (60 - 10)*2^2 -0];
    mpc.branch = [{branches}];
    {more}
    """


def test_a_phase_shift_moves_the_flow_as_in_matpower_on_any_base(imported):
    imported(two_buses("1 2 0 0.05 0 160 180 0 0 0 1; 1 2 0 0.05 0 160 150 0 1 5 1", base_mva=50))
    # 100 MW each, and half of 100 × 5π/180 / 0.1 around the loop.
    assert dc_flows("study", {"G1": 200, "G2": 0}) == pytest.approx({"L1-2": 143.633, "L1-2_2": 56.367}, abs=1e-3)
    assert [line["emergency_mw"] for line in table("study", "lines").values()] == [180, None]
    assert [unit["p_max_mw"] for unit in table("study", "units").values()] == [300, 200]


@pytest.mark.parametrize(
    ("rating", "shift", "angles", "limit_mw", "words"),
    [
        (200, 0, "-10 10", 87.266, "is below RATE_A (1): L1-2"),
        (0, 0, "-10 10", 87.266, "is below RATE_A (1): L1-2"),
        (200, 0, "-30 30", 200, None),
        (200, 0, "0 0", 200, None),
        (200, 0, "-360 400", 200, None),
        (200, 0, "-360 10", 200, "They are not carried"),
        (200, 2, "-10 10", 200, "They are not carried"),
    ],
)
def test_an_angle_limit_lowers_the_rating(imported, rating, shift, angles, limit_mw, words):
    ended = imported(two_buses(f"1 2 0 0.2 0 {rating} 0 0 0 {shift} 1 {angles}"))
    assert table("study", "lines")["L1-2"]["limit_mw"] == pytest.approx(limit_mw, abs=1e-3)
    assert words in ended.err if words else "ANGMIN" not in ended.err


def test_dc_lines_are_links_and_names_are_kept(imported):
    more = """
    mpc.dcline = [1 2 0 0 0 0 0 1 1 0 10 0 0 0 0 0 0; 1 2 1 0 0 0 0 1 1 -20 80 0 0 0 0 1 0.01];
    mpc.gen_name = {'Mill''s 50% share' 'ST'; % first
                    'Dam; upper' 'HY'};
    """
    ended = imported(two_buses("1 2 0 0.1 0 0 0 0 0 0 1", more=more))
    assert list(table("study", "links").values()) == [
        {"link": "D2", "from_bus": "1", "to_bus": "2", "max_mw": 80, "min_mw": -20}
    ]
    assert [unit["name"] for unit in table("study", "units").values()] == ["Mill's 50% share", "Dam; upper"]
    assert "links with losses (1): D2" in ended.err and "gen_name" not in ended.err


def test_ohms_are_turned_into_per_unit_as_the_case_says(imported):
    more = """
    [PQ, PV, REF, NONE, BUS_I, ...
        BUS_TYPE] = idx_bus;
    Vbase = mpc.bus(2, BASE_KV) * 1e3; Sbase = mpc.baseMVA * 1e6;
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
    """
    ended = imported(two_buses("1 2 0 52.9 0 0 0 0 0 0 1", more=more))
    assert table("study", "lines")["L1-2"]["reactance"] == pytest.approx(0.1) and "statements" not in ended.err


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc)",
        "[mpc, ok] = ext2int(mpc)",
        "mpc.gen = [mpc.gen; 1 0 0 0 0 1 100 1 50 0]",
        "mpc.bus(:, PD) += 5",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 5",
        "mpc.bus(2, :) = []",
        "mpc.bus(:, QD) = []",
        "mpc.bus(mpc.bus(:, PD) > 0, PD) = 1",
        "mpc.baseMVA = other()",
        "mpc.('bus')(2, 3) = 1",
        "if winter, mpc.bus(:, PD) = mpc.bus(:, PD) * 2, end",
        "if winter mpc.bus(2, PD) = 1, end",
        "eval('mpc.bus(2, 3) = 1')",
        "changes_of_2027",
    ],
)
def test_every_statement_that_could_change_the_case_and_is_not_applied_is_quoted(imported, statement):
    ended = imported(two_buses("1 2 0 0.1 0 0 0 0 0 0 1", more=f"{statement};"))
    assert statement.removeprefix("if winter, ").removesuffix(", end") in ended.err
    assert table("study", "buses")["2"]["load_share"] == 200 and len(table("study", "units")) == 2


@pytest.mark.parametrize("cell", ["1/0", "9^9^9", "sqrt(-1)", "open(1)", "().__class__", "1" * 400])
def test_a_cell_is_arithmetic_on_numbers_or_is_refused(imported, cell):
    ended = imported(two_buses(f"1 2 0 {cell} 0 0 0 0 0 0 1"))
    assert ended.code == 2 and "mpc.branch, row 1: BR_X is" in ended.err
