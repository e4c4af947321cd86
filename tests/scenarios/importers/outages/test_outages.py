import pytest

from scenarios.loading import load
from tests.exports import ENTSOE_OUTAGES, REMIT_OUTAGES, rows_of
from tests.tables import write_case


@pytest.fixture
def imported(cli, tmp_path):
    def run(text, *flags, start="2027-03-01"):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return cli("import", "outages", "list.csv", "--start", start, *flags)

    return run


def test_each_local_day_that_an_outage_touches_counts(imported, tmp_path):
    ended = imported("Notice,Capacity,,Time\n" + ENTSOE_OUTAGES, "--timezone", "Europe/Zurich")
    assert rows_of(tmp_path / "outages.csv") == [("Côte", 5, 5, 7.5), ("Lake G1", 1, 3, 0), ("Lake G1", 4, 29, 40)]
    assert "5 read, 1 cancelled, 1 over before 2027-03-01, 3 used" in ended.out


def test_only_the_last_version_counts_even_if_it_cancels(imported, tmp_path):
    imported(REMIT_OUTAGES, "--timezone", "Europe/Paris")
    assert rows_of(tmp_path / "outages.csv") == [("RIVER 1", 2, 3, 800)]
    assert "give --timezone" in imported(REMIT_OUTAGES).err
    assert rows_of(tmp_path / "outages.csv") == [("RIVER 1", 1, 3, 800)]


LAYOUTS = {
    "ENTSO-E's page": (
        "Status,Start & End Time,Time Interval (CET/CEST),Unit Code,Unit Name,Installed (MW),Available (MW)\n"
        "Active planned,01/03/2027 00:00 - 09/03/2027 00:00,02/03/2027 00:00 - 04/03/2027 00:00,W1,A,90,10\n"
        "Withdrawn,01/03/2027 00:00 - 09/03/2027 00:00,01/03/2027 00:00 - 09/03/2027 00:00,W1,A,90,0\n"
    ),
    "ENTSO-E's older page": (
        "Status,Unavailability period,Unit Name,Capacity,\n,,,Installed [MW],Available [MW]\n"
        "Active,02.03.2027 06:00 - 04.03.2027 00:00 (CET/CEST),A,90,10\n"
    ),
    "ENTSO-E's file library": (
        "InstanceCode\tOldVersion\tStartOutage(UTC)\tEndOutage(UTC)\tStartTimeSeries(UTC)\tEndTimeSeries(UTC)\t"
        "AssetName\tAvailableCapacity[MW]\n"
        "a\tFalse\t2027-01-01 00:00:00\t2027-05-01 00:00:00\t2027-03-01 23:00:00\t2027-03-03 23:00:00\tA\t10\n"
        "a\tTrue\t2027-01-01 00:00:00\t2027-05-01 00:00:00\t2027-01-01 00:00:00\t2027-05-01 00:00:00\tA\t0\n"
    ),
    "versions in the id": (
        "Message ID;Event Start;Event Stop;Affected Unit;Available Capacity\n"
        "0000000000000007_002;2027-03-02 00:00;2027-03-03 12:00;A;10,0\n"
        "0000000000000007_001;2027-03-01 00:00;2027-03-09 12:00;A;0,0\n"
    ),
    "RTE's page": (
        "ID Indisponibilité de production;Nom de l'unité;Début indispo;Fin Indispo;"
        "Puissance disponible restante;Statut\n"
        "1;A;02.03.2027 08:00;03.03.2027 08:00;10;Terminée\n2;A;01.03.2027 08:00;09.03.2027 08:00;0;Annulée\n"
    ),
    "bare dates, both included": "Unit,From,To,Available MW\nA,2027-03-02,2027-03-03,10\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_layouts_give_the_same_outage(imported, tmp_path, layout):
    imported(LAYOUTS[layout], "--timezone", "Europe/Paris")
    assert rows_of(tmp_path / "outages.csv") == [("A", 2, 3, 10)]


def test_odd_rows_are_named(imported, tmp_path):
    ended = imported("unit,start,end,available\nA,2027-03-02,,\nB,2027-03-05,2027-03-02,1\n")
    assert rows_of(tmp_path / "outages.csv") == [("A", 2, 20_000, 0)]
    assert "do not end after they start: rows 3" in ended.err and "no available capacity: rows 2" in ended.err


def test_a_scenario_gets_only_its_own_assets_under_its_own_ids(imported, tmp_path):
    study = write_case(tmp_path / "study", outages="asset,start,end\n")
    ended = imported(ENTSOE_OUTAGES, "--out", "study/outages.csv", "--rename", "lake g1=g2")
    assert "the scenario has no such asset: Côte" in ended.err
    assert load(study).system.capacity_mw[1].tolist() == [0, 0, 0, 40, 40, 40]
    assert "starts on 2027-03-01" in imported(ENTSOE_OUTAGES, "--out", "study/outages.csv", start="2027-03-02").err
    imported(ENTSOE_OUTAGES, "--units", "study/units.csv", "--rename", "Côte=G1")
    assert rows_of(tmp_path / "outages.csv") == [("G1", 5, 5, 7.5)]


def test_what_cannot_be_understood_or_would_be_lost_is_refused(imported, tmp_path):
    assert "no column is known as the outage's asset" in imported("what,start,end\nA,2027-03-02,2027-03-03\n").err
    assert "row 2, column end: 'soon' is not a date" in imported("unit,start,end\nA,2027-03-02,soon\n").err
    assert "--start: '1/3/27' is not a date" in imported(REMIT_OUTAGES, start="1/3/27").err
    (tmp_path / "outages.csv").write_text("unit,p_max_mw\nG1,5\n")
    assert "holds another table" in imported(REMIT_OUTAGES).err
    assert (tmp_path / "outages.csv").read_text() == "unit,p_max_mw\nG1,5\n"
