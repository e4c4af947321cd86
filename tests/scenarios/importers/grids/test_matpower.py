import json

import pytest

from tests.exports import CASE, rows_of


@pytest.fixture
def imported(cli, tmp_path):
    def run(text):
        (tmp_path / "town.m").write_text(text)
        return cli("import", "matpower", "town.m", "--out", "study")

    return run


def test_what_is_in_service_is_carried_and_the_rest_is_listed(imported, tmp_path):
    ended, study = imported(CASE), tmp_path / "study"
    assert rows_of(study / "buses.csv") == [(10, 0, 1), (20, 300, 1), (30, -20, 2)]
    assert rows_of(study / "lines.csv") == [
        ("L10-20", 10, 20, 0.1, 250),
        ("L10-20_2", 10, 20, 0.21, ""),
        ("L20-30", 20, 30, -0.3, 250),
    ]
    # 0.01 × (400 + 100) + 10, then 6000 / 200, then the linear term.
    assert rows_of(study / "units.csv") == [("G1", 10, 100, 400, 15), ("G3", 30, 0, 200, 30), ("G6", 20, 0, 150, 45)]
    for words in ("phase shift of lines L10-20_2", "1 DC line", "(GS) of buses 20", "(PMIN below 0) of generators G3"):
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
    assert [row[1] for row in rows_of(tmp_path / "study/buses.csv")] == [0, 0.3, -0.02]
    assert "statements that change the matrices, mpc.gen(2, GEN_STATUS) = 1." in ended.err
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
