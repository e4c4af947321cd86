import pytest

from scenarios.loading import load
from tests.exports import ENTSOE_OUTAGES, REMIT_OUTAGES, rows_of
from tests.tables import SCENARIO, write_case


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


DAYS = "2027-03-02,2027-03-03"


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("SEASONAL MAX MW (HSL),AVAILABLE MW AFTER OUTAGE/DERATE,MW REDUCTION FROM OUTAGE/DERATE", "90,10,80"),
        ("Available MW Maximum,Available MW During Outage,Effective MW Reduction Due to Outage", "90,10,80"),
        ("Available MW Maximum,MW Reduction", "90,80"),
        ("NET QUALIFYING CAPACITY MW,CURTAILMENT MW,RESOURCE PMAX MW", "85,80,90"),
        ("Installed (MW),Available (%)", "40,25"),
        ("Capacity (MW),Derate %", "40,75"),
        ("Installed Capacity,Unavailable Capacity", "90 MW,80 MW"),
        ("Nennleistung (MW),Nicht verfügbare Leistung (MW)", "90,80"),
        ("Potencia instalada (MW),Potencia indisponible (MW)", "90,80"),
        ("認可出力(kW),低下量(kW)", "90000,80000"),
        ("Remaining capacity (GW)", "0.01"),
        ("Available capacity,Unit of measurement", "10000,kW"),
    ],
)
def test_a_derate_is_read_under_other_headings(imported, tmp_path, headings, cells):
    assert imported(f"Unit,Start,End,{headings}\nA,{DAYS},{cells}\n").err == ""
    assert rows_of(tmp_path / "outages.csv") == [("A", 2, 3, 10)]


@pytest.mark.parametrize(
    "heading",
    [
        "MW",
        "Capacity (MW)",
        "Derated capacity",
        "Availability",
        "Teho (MW)",
        "Dostupný výkon",
        "Revised rating (MW)",
        "Remaining reduction (MW)",
        "Affected during outage (MW)",
    ],
)
def test_a_column_in_mw_that_is_not_understood_stops_the_import_until_it_is_mapped(imported, tmp_path, heading):
    text = f"Unit,Start,End,Installed (MW),{heading}\nA,{DAYS},90,30\n"
    assert f'--map "available={heading}"' in imported(text).err and not (tmp_path / "outages.csv").exists()
    for field, left_mw in (("available", 30), ("unavailable", 60), ("available_percent", 27), ("ignore", 0)):
        imported(text, "--map", f"{field}={heading}")
        assert rows_of(tmp_path / "outages.csv") == [("A", 2, 3, left_mw)]


def test_what_is_lost_needs_a_maximum_which_the_scenario_may_give(imported, tmp_path):
    text = f"Facility_Code,Start_Time,End_Time,Outage_MW\nG2,{DAYS},300\n"
    assert "--map installed=COLUMN, or give --units" in imported(text).err
    imported(text, "--units", write_case(tmp_path / "study") / "units.csv")
    assert rows_of(tmp_path / "outages.csv") == [("G2", 2, 3, 500)]


def test_any_list_can_be_mapped(imported, tmp_path):
    maps = [part for pair in ("asset=Yksikkö", "start=Alku", "end=Loppu") for part in ("--map", pair)]
    imported(f"Loppu,Yksikkö,Alku\n{DAYS[11:]},A,{DAYS[:10]}\n", *maps)
    assert rows_of(tmp_path / "outages.csv") == [("A", 2, 3, 0)]


@pytest.mark.parametrize(
    "times",
    [
        "Start,Planned End Date,Actual End Date\nA,2027-03-02,2027-03-09,2027-03-03\nB,2027-03-02,2027-03-03,",
        "Start,End\nA,2027-03-02 08:00,2027-03-03\nB,2027-03-02,2027-03-04 00:00",
        "Start date,Start time,End date,End time\nA,2027-03-02,08:00,2027-03-04,00:00\nB,2027-03-02,,2027-03-03,",
        "Start,Planned end,End\nA,2027-03-02,2027-03-09,2027-03-03\nB,2027-03-02,2027-03-03,",
        "Inicio,Fin previsto,Fin efectivo\nA,2027-03-02,2027-03-09,2027-03-03\nB,2027-03-02,2027-03-03,",
        "Start,End,Extended to\nA,2027-03-02,2027-03-02,2027-03-03\nB,2027-03-02,2027-03-03,",
        "Start,End\nA,20270302,20270303\nB,20270302,20270303",
        "Start,End\nA,46448.25,46450\nB,46448,46449.5",
        "Fecha inicio,Fecha fin\nA,2 marzo 2027,3 marzo 2027\nB,2 marzo 2027,3 marzo 2027",
    ],
)
def test_each_cell_decides_the_last_day(imported, tmp_path, times):
    imported(f"Unit,{times}\n")
    assert rows_of(tmp_path / "outages.csv") == [("A", 2, 3, 0), ("B", 2, 3, 0)]


def with_statuses(heading, *statuses):
    return f"Unit,Start,End,Available MW,{heading}\n" + "".join(f"U{n},{DAYS},0,{s}\n" for n, s in enumerate(statuses))


def test_requests_that_were_turned_down_are_no_outages(imported, tmp_path):
    kept = ["Approved", "", "Accepted with conditions", "In progress", "Active forced", "Genehmigt"]
    dropped = ["Rejected", "Not Accepted", "NOT_APPROVED", "Denied", "Cancelled by operator", "Abgelehnt", "Refusée"]
    ended = imported(with_statuses("Request status", *kept, *dropped))
    assert [row[0] for row in rows_of(tmp_path / "outages.csv")] == [f"U{n}" for n in range(len(kept))]
    assert "Approved 1 kept, blank 1 kept" in ended.out and "Rejected 1 dropped" in ended.out


@pytest.mark.parametrize("status", ["On hold", "Not active", "Cancellation requested"])
def test_a_status_that_is_not_known_stops_the_import_until_it_is_settled(imported, tmp_path, status):
    text = with_statuses("Status", "Approved", status)
    assert f'--status "{status}=keep"' in imported(text).err
    for verdict, count in (("keep", 2), ("drop", 1)):
        imported(text, "--status", f"{status.lower()}={verdict}")
        assert len(rows_of(tmp_path / "outages.csv")) == count


def test_a_type_that_is_not_known_is_kept_with_a_warning(imported, tmp_path):
    assert "'Essai' (1)" in imported(with_statuses("Type", "Planifiée", "Essai", "Chronique PMIN")).err
    assert len(rows_of(tmp_path / "outages.csv")) == 2
    for heading, value in (("Fuel type", "Peat"), ("Type", "Nuclear"), ("State", "Ohio"), ("Plant status", "Old")):
        assert imported(with_statuses(heading, value)).err == ""


def test_0_of_0_mw_is_no_outage(imported, tmp_path):
    imported(f"Unit,Start,End,Installed (MW),Available (MW)\nA,{DAYS},0,0\nB,{DAYS},90,0\n")
    assert rows_of(tmp_path / "outages.csv") == [("B", 2, 3, 0)]


@pytest.mark.parametrize(
    "headings", ["STATION,UNIT NAME", "Resource Name,Resource Unit Code", "Usina,Unidade", "Location,Unit"]
)
def test_an_asset_is_a_plant_and_a_unit_where_one_of_them_would_merge_several(imported, tmp_path, headings):
    rows = "".join(f"{pair},{DAYS},0\n" for pair in ("MESA,U1", "MESA,U2", "CREEK,U1", "CREEK,U2"))
    imported(f"{headings},START,END,AVAILABLE MW\n{rows}")
    assert [row[0] for row in rows_of(tmp_path / "outages.csv")] == ["CREEK U1", "CREEK U2", "MESA U1", "MESA U2"]


REQUESTS = """\
Request ID,Unit,Line,Owner,Type,Start,End,Available MW
R1,G1,,Mills,Planned,2027-03-02,2027-03-03,400
R2,,L1,Wires,Planned,2027-03-05,2027-03-05,
R3,G2,,Mills,Forced,2027-03-04,2027-03-04,0
R4,G2,,Mills,Planned,2027-02-20,2027-03-01,0
"""


def test_requests_become_jobs_but_what_is_forced_or_under_way_stays_fixed(imported, tmp_path):
    (tmp_path / "outages.csv").write_text("asset,start,end,available_mw\nG9,1,2,0\nG1,2,3,400.0\n")
    for _ in range(2):
        assert imported(REQUESTS, "--as", "jobs", "--flex", "2").err == ""
        assert rows_of(tmp_path / "jobs.csv") == [
            ("R1", "G1", "", "", 2, 1, 4, 2, 1, 1, 400),
            ("R2", "", "L1", "Wires", 1, 3, 7, 5, 1, 1, ""),
        ]
        assert rows_of(tmp_path / "outages.csv") == [("G9", 1, 2, 0), ("G2", 1, 1, 0), ("G2", 4, 4, 0)]


def test_jobs_that_the_user_typed_are_not_written_over(imported, tmp_path):
    (tmp_path / "jobs.csv").write_text("job,unit,duration\nJ1,G1,2\n")
    assert "a table of your own" in imported(REQUESTS, "--as", "jobs", "--flex", "2").err
    assert "go together" in imported(REQUESTS, "--as", "jobs").err


def test_imported_requests_are_moved_as_little_as_the_load_allows(imported, cli, tmp_path):
    text = SCENARIO.replace("format = 1", "format = 2") + 'outages = "outages.csv"\n'
    series = "period,load_mw\n" + "".join(f"{n},{1000 if n == 3 else 600}\n" for n in range(1, 7))
    study = write_case(tmp_path / "study", scenario=text, series=series, jobs="", outages="")
    imported(f"Unit,Start,End,Available MW\nG1,{DAYS},0\n", "--as", "jobs", "--flex", "2", "--out", study / "jobs.csv")
    assert cli("run", study, "--method", "central", "--out", "out", "--no-report").err == ""
    assert rows_of(tmp_path / "out/schedule.csv")[0][:4] == ("G1", "G1", 1, 2)


def test_capacities_too_large_for_mw_need_their_unit(imported, tmp_path):
    text = f"ユニット名,停止日時,復旧予定日,認可出力,低下量\nA,{DAYS},90000,80000\n"
    assert "--capacity-unit kW" in imported(text).err
    imported(text, "--capacity-unit", "kW")
    assert rows_of(tmp_path / "outages.csv") == [("A", 2, 3, 10)]


@pytest.mark.parametrize(
    "column",
    [
        ("Outcome", "Approved", "Rejected"),
        ("Cancelled", "N", "Y"),
        ("Approved?", "Yes", "No"),
        ("Genehmigt", "ja", "nein"),
    ],
)
def test_a_verdict_is_found_under_other_headings(imported, tmp_path, column):
    imported(with_statuses(*column))
    assert rows_of(tmp_path / "outages.csv") == [("U0", 2, 3, 0)]


@pytest.mark.parametrize("column", [("Tila", "Voimassa"), ("Статус", "Разрешена"), ("Active", "1", "0")])
def test_a_status_in_other_words_stops_the_import(imported, column):
    ended = imported(with_statuses(*column))
    assert ended.code == 2 and "--status" in ended.err


@pytest.mark.parametrize("lost", ["Capacity no longer available (MW)", "Decrease during outage (MW)"])
def test_what_is_lost_is_not_taken_for_what_is_left(imported, tmp_path, lost):
    imported(f"Unit,Start,End,Installed (MW),{lost}\nA,{DAYS},90,80\n")
    assert rows_of(tmp_path / "outages.csv") == [("A", 2, 3, 10)]


def test_a_list_without_capacities_names_its_unused_numbers(imported):
    assert "If 'Jäljellä' holds one, give --map" in imported(f"Unit,Start,End,Jäljellä\nA,{DAYS},30\n").err


def test_a_blank_plant_is_named_where_units_need_theirs(imported):
    rows = "".join(f"{pair},{DAYS},0\n" for pair in ("MESA,U1", ",U2", "CREEK,U1", ",U2"))
    assert "rows 3 and 5 name none" in imported(f"Plant,Unit,Start,End,Available MW\n{rows}").err
