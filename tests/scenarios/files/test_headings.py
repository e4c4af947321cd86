"""A heading's name and unit are understood, or reading stops."""

import pytest

from scenarios.files.notation.headings import read_heading
from tests.tables import SCENARIO, read_case, refusal

FORMAT_2 = SCENARIO.replace("format = 1", "format = 2")


@pytest.mark.parametrize(
    ("dimension", "factor", "headings"),
    [
        ("PRICE", 1, "Cost (€/MWh)|LBMP ($/MWHr)|price_eur_mwh|Цена, руб./МВт·ч|Cena [zł/MWh]|Price (k€/GWh)"),
        ("PRICE", 10, "Spot (c/kWh)|Pris øre/kWh|Rp./kWh|price_ct_kwh|Price per kWh (ct)|US cents/kWh|GBp/kWh|c€/kWh"),
        ("PRICE", 1000, "price_per_kwh|システムプライス(円/kWh)|Pris (SEK/kWh)"),
        ("POWER", 1, "LoadMW|TOTALMW|Use (MWh/h)|Load (1000 kW)|Zone 10 MW|Load / MW|実績(千kW)|Carga (MWmed)"),
        ("POWER", 10, "実績(万kW)|需要万kW|負荷（万千瓦）|Load (10⁴ kW)"),
        ("POWER", 10, "Load (ten thousand kW)|Load (10 thousand kW)|Demande (dizaines de MW)"),
        ("POWER", 1000, "Load in thousands of MW|Carga (gigavatios)"),
        ("POWER", 0.001, "kWh/h|load_kw|Load in kilowatts|Carga (kilovatios)|부하(킬로와트)"),
        ("PRICE", 10, "Price per kWh in cents|Price per kWh, pence|Price in centavos per kWh"),
        ("ENERGY", 1, "Demanda (miles de kWh)"),
        ("UNKNOWN", 1, "Price in stotinki per kWh|Price pence/unit"),
        ("ENERGY", 1, "Netzlast [MWh] Originalauflösungen|megawatthours|Load [MWh/15min]"),
        ("ENERGY", 1000, "Demand (thousand MWh)|млн кВтч|Verbrauch (Mio. kWh)"),
        ("SHARE", 0.01, "Available (%)|FOR %|rate_pct|% available"),
        ("TIME", 24, "Duration (days)|duration_days|Dauer in Tagen"),
        ("UNKNOWN", 1, "Price (xyz/kWh)|Load (zkW)|Load (MVA)|Price ($/MMBtu)|Duration (working days)"),
        (None, None, "BKW|network|Load (FR)|Load (N)|Time (CET/CEST)|Hub average LMP"),
    ],
)
def test_the_unit_of_a_heading(dimension, factor, headings):
    for heading in headings.split("|"):
        measure = read_heading(heading).measure
        assert (measure and measure.dimension.name, measure and measure.factor) == (dimension, factor), heading


@pytest.mark.parametrize(
    "header",
    [
        "Job,Unit,Duration (days),Earliest start,Latest start date",
        "Job ID,Unit name,duration_days,Earliest (dd/mm/yyyy),LATEST START (period)",
        "job,Generator,Dauer [Tage],Frühester Beginn,Spätester Beginn",
        "job,unit,duration,earliest,latest\n,,days,date,date",
    ],
)
def test_a_window_is_read_under_other_headings(tmp_path, header):
    scenario = read_case(tmp_path, scenario=FORMAT_2, jobs=f"{header}\nJ1,G1,2,20270302,4\n")
    assert (scenario.jobs[0].row.duration, scenario.jobs[0].starts) == (2, range(2, 5))


def test_a_heading_can_settle_the_order_of_dates(tmp_path):
    jobs = "job,unit,duration,Earliest (mm/dd/yyyy)\nJ1,G1,1,03/04/2027\n"
    assert read_case(tmp_path, jobs=jobs).jobs[0].row.earliest == 4


def test_our_own_name_goes_before_another(tmp_path):
    scenario = read_case(tmp_path, units="Unit name,unit,Capacity (MW),p_max_mw\nMill,G1,9,1200\nDam,G2,9,800\n")
    assert [(unit.unit, unit.p_max_mw) for unit in scenario.units] == [("G1", 1200), ("G2", 800)]
    assert "there twice" in refusal(tmp_path, units="unit,Capacity (MW),Max power (MW)\nG1,1,2\nG2,1,2\n")


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("jobs", "job,unit,Duration (weeks)\nJ1,G1,1\n", "periods of 24 hours. Multiply its values by 7"),
        ("jobs", "job,unit,duration\n,,weeks\nJ1,G1,1\n", "Multiply its values by 7"),
        ("jobs", "job,unit,duration,Failure cost (k€)\nJ1,G1,1,5\n", "Multiply its values by 1000"),
        ("jobs", "job,unit,duration,failure_mean,failure_std\nJ1,G1,1,3,20%\n", "'20%' cannot be used"),
        ("units", "unit,P max (kW)\nG1,1\nG2,1\n", "its unit is kW, but p_max_mw is in MW"),
        ("units", "unit,p_max_mw\n,GW\nG1,1\nG2,1\n", "Multiply its values by 1000"),
        ("units", "unit,p_max_mw,Cost (ct/kWh)\nG1,1,1\nG2,1,1\n", "Multiply its values by 10,"),
    ],
)
def test_a_unit_that_is_not_the_columns_own_is_a_fault(tmp_path, table, text, words):
    assert words in refusal(tmp_path, **{table: text})


def test_a_percentage_is_divided_once(tmp_path):
    scenario = read_case(tmp_path, units="unit,p_max_mw,Forced outage rate (%)\nG1,1200,0.8\nG2,800,0.5%\n")
    assert [unit.forced_outage_rate for unit in scenario.units] == [0.008, 0.005]


def test_an_available_percentage_is_a_share_of_the_unit(tmp_path):
    series = "period,load_mw,price,Available (%):G1\n" + "".join(f"{n},600,40,50\n" for n in range(1, 7))
    scenario = read_case(tmp_path, series=series, outages="Unit,From,To,Available (%)\nG2,1,1,25\n")
    assert scenario.system.capacity_mw[:, 0].tolist() == [600.25, 200]
    assert scenario.snapshot().tables["outages"][1] == ["G2", 1, 1, 200]


@pytest.mark.parametrize("heading", ["Latest finish", "Deadline", "lastest", "Window end"])
def test_a_heading_like_an_absent_column_stops_format_2_and_says_what_is_lost_in_format_1(tmp_path, heading):
    jobs = f"job,unit,duration,earliest,{heading}\nJ1,G1,1,1,3\n"
    assert "the latest start, not end" in refusal(tmp_path, scenario=FORMAT_2, jobs=jobs)
    assert "a job may start as late as it can" in read_case(tmp_path, jobs=jobs).warnings[0]
    assert read_case(tmp_path, scenario=FORMAT_2, jobs=jobs.replace(heading, f"Note: {heading}")).jobs


def test_the_users_own_columns_do_not_stop_format_2(tmp_path):
    jobs = "job,unit,duration,Description,Contractor,Work order,Status,Priority\nJ1,G1,1,a,b,c,d,1\n"
    units = "unit,p_max_mw,Fuel,Technology,Commissioned\nG1,1200,a,b,1990\nG2,800,a,b,1991\n"
    assert len(read_case(tmp_path, scenario=FORMAT_2, jobs=jobs, units=units).warnings) == 8
