"""The same table, however it was saved or typed, and a message where it could mean two things."""

import pytest

from scenarios.loading import load, restore
from tests.tables import FILES, SCENARIO, UNITS, read_case, refusal, units_of

PLAIN = FILES["units.csv"]
HEADER = "unit,p_max_mw,cost_per_mwh\n"
SEMICOLONS = HEADER.replace(",", ";")

FORMS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "bars": PLAIN.replace(",", "|"),
    "decimal commas": SEMICOLONS + "G1;1200,5;12,25\r\nG2;800;30\r\n",
    "thousands points": "sep=;\n" + SEMICOLONS + "G1;1.200,5;12,25\nG2;800;30\n",
    "thousands commas": HEADER + 'G1,"1,200.5",12.25\nG2,800,30\n',
    "thousands spaces": SEMICOLONS + "G1;1\u202f200,5;12,25 €\nG2;800;30,00 €\n",
    "Swiss": SEMICOLONS + "G1;1'200.5;12.25\nG2;800;30\n",
    "units and exponents": HEADER + "G1,1200.5 MW,$12.25/MWh\nG2,8.000E+02,３０\n",
    "header in words": ' Unit , "P max (MW)",Cost per MWh\n G1 , 1200.5, 12.25\nG2,800,30',
    "title and blank rows": "Plants, 2027; draft\n\n" + PLAIN.replace("\nG2", "\n , \nG2") + ",,\n",
    "units below the header": HEADER + ",MW,€/MWh\n" + PLAIN.removeprefix(HEADER),
    "totals at the foot": PLAIN + "Total,2000.5,\n",
    "a comma that ends each row": HEADER + "G1,1200.5,12.25,\nG2,800,30,\n",
    "code fence": f"```csv\n{PLAIN}```\n",
    "each line in one cell": '"unit,""p_max_mw"",""cost_per_mwh"""\n"G1,""1200.5"",12.25"\n"G2,800,30"\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_in_every_form(tmp_path, form):
    assert units_of(read_case(tmp_path, units=FORMS[form])) == UNITS


@pytest.mark.parametrize("text", ["−12.5", "(12.5)", "12.5-", "-$12.50", "-1.25e1"])
def test_negative_numbers_in_every_spelling(tmp_path, text):
    assert read_case(tmp_path, units=f"{HEADER}G1,1,{text}\nG2,1,1\n").units[0].cost_per_mwh == -12.5


def test_a_percentage_is_a_share_but_no_power(tmp_path):
    units = "unit,p_max_mw,forced_outage_rate\nG1,{},7%\nG2,1,0.5%\n"
    assert [unit.forced_outage_rate for unit in read_case(tmp_path, units=units.format(1)).units] == [0.07, 0.005]
    assert "row 2, column p_max_mw: '50%' cannot be used" in refusal(tmp_path, units=units.format("50%"))


def test_ids_stay_text_and_a_plant_may_be_called_total(tmp_path):
    units = HEADER + "007,1,1\n7,2,1\n1e3,4,1\nTotal,5,1\n"
    scenario = read_case(tmp_path, units=units, jobs="job,unit,duration\n1.0,007,1\n")
    assert [unit.unit for unit in scenario.units] == ["007", "7", "1e3", "Total"]


@pytest.mark.parametrize(
    ("units", "as_point", "as_comma"),
    [
        (HEADER + 'G1,"1,234",1\nG2,1,1\n', 1234, 1.234),
        (SEMICOLONS + "G1;1,234;1\nG2;1;1\n", 1234, 1.234),
        (SEMICOLONS + "G1;1.234;1\nG2;1;1\n", 1.234, 1234),
    ],
)
def test_a_lone_mark_before_three_digits_is_settled_by_the_setting(tmp_path, units, as_point, as_comma):
    message = refusal(tmp_path, units=units)
    assert "row 2, column p_max_mw" in message and "ambiguous" in message
    assert 'decimal = "point" or "comma" under [reading]' in message
    for mark, value in (("point", as_point), ("comma", as_comma)):
        assert read_case(tmp_path, f'[reading]\ndecimal = "{mark}"', units=units).units[0].p_max_mw == value


def test_another_cell_of_the_file_settles_the_mark_before_the_setting_does(tmp_path):
    scenario = read_case(tmp_path, '[reading]\ndecimal = "point"', units=SEMICOLONS + "G1;1.234;0,5\nG2;1;1\n")
    assert scenario.units[0].p_max_mw == 1234


@pytest.mark.parametrize(
    ("units", "words"),
    [
        (HEADER + "G1,1,200.5,12\nG2,800,30\n", "row 2, column p_max_mw: this row has 4 cells, but the header has 3"),
        (HEADER + "G1,1,200,\nG2,800,30\n", "split the number 1,200"),
        (HEADER + "G1,1,200,\nG2,1,800,\n", "split the number 1,800"),
        (HEADER + "G1,1,000\nG2,1,000\n", "split the number 1,000"),
        (HEADER + "G1,1200,12,25\nG2,800,30\n", "split the number 12,25"),
        (SEMICOLONS + "G1;1200;12\nG2;800;30;spare\n", "row 3: this row has 4 cells"),
        (HEADER + 'G1,1200,12\n"G2,800,30\nG3,1,1\n', "row 3: a quotation mark opens here and never closes"),
    ],
)
def test_a_row_that_does_not_line_up_is_refused(tmp_path, units, words):
    assert words in refusal(tmp_path, units=units)


@pytest.mark.parametrize("header", [HEADER, "unit,p_max_mw,note\n", "unit,p_max_mw,\n"])
def test_a_split_that_leaves_the_row_short_enough_is_pointed_out(tmp_path, header):
    scenario = read_case(tmp_path, units=header + "G1,1,200\nG2,800\n")
    assert any("row 2, column p_max_mw: 1,200 is read as two cells" in warning for warning in scenario.warnings)


def test_neighbouring_numbers_are_no_split(tmp_path):
    assert read_case(tmp_path, units=HEADER + "G1,12,200\nG2,800,30\n").warnings == ()


def test_data_above_the_header_is_pointed_out(tmp_path):
    assert "row 1: this row is above the header" in read_case(tmp_path, units="G0,5,5\n" + PLAIN).warnings[0]


def test_western_text_is_read_as_windows_1252_and_says_so(tmp_path):
    jobs = "job,unit,duration\nJ1,Mu\u0308hleberg,1\n"
    scenario = read_case(tmp_path, units=(HEADER + "Mühleberg,1,1\n").encode("cp1252"), jobs=jobs)
    assert scenario.jobs[0].row.unit == "Mühleberg"
    assert "Windows-1252: 'Mühleberg'" in scenario.warnings[0]


@pytest.mark.parametrize(("name", "page"), [("Кола", "cp1251"), ("Bełchatów", "cp1250"), ("大飯発電所", "cp932")])
def test_another_code_page_needs_the_setting(tmp_path, name, page):
    units = f"{PLAIN}{name},1,1\n".encode(page)
    message = refusal(tmp_path, units=units)
    assert "row 4" in message and f"{name!r} in {page}" in message and "encoding =" in message
    assert read_case(tmp_path, f'[reading]\nencoding = "{page}"', units=units).units[2].unit == name


def test_a_stray_byte_in_utf8_is_named(tmp_path):
    units = f"{PLAIN}Gösgen Süd,1,1\n".encode() + "Zoë,1,1\n".encode("cp1252")
    assert "row 5: 'Zo\ufffd' has a byte of another encoding" in refusal(tmp_path, units=units)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_scenario_file_reads_in_any_editors_encoding(tmp_path, encoding):
    text = SCENARIO.replace("Two plants", "Zürich").replace("periods =", "periods\xa0=").replace("\n", "\r")
    assert read_case(tmp_path, scenario=text.encode(encoding)).name == "Zürich"


def test_the_scenario_file_may_declare_its_own_code_page(tmp_path):
    text = SCENARIO.replace("Two plants", "Кола") + '[reading]\nencoding = "cp1251"\n'
    assert read_case(tmp_path, scenario=text.encode("cp1251")).name == "Кола"


def test_a_snapshot_reads_back_exactly_whatever_the_locale(tmp_path):
    units = (SEMICOLONS + "G1;1,234;2,125\nG2;1.000;3,375\n'=1+1;1;1\n''=x;1;1\n'\tü;1;1\n").encode("cp1252")
    jobs = "Job;Unit;Duration;Earliest\nJ1;G1;1;03/04/2027\nJ2;=1+1;1;\n"
    original = read_case(tmp_path, '[reading]\ndecimal = "comma"\ndates = "month-first"', units=units, jobs=jobs)
    assert [unit.unit for unit in original.units] == ["G1", "G2", "=1+1", "'=x", "\tü"]
    original.snapshot().write(tmp_path / "copy")
    for copy in (load(tmp_path / "copy"), restore(original.snapshot())):
        assert copy.units == original.units and copy.jobs == original.jobs and not copy.warnings
    assert (original.units[0].p_max_mw, original.jobs[0].row.earliest) == (1.234, 4)
