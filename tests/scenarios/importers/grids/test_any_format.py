"""What holds for every format. None of it needs a library."""

import hashlib
import io
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.errors import InputError
from scenarios.importers.account import Account
from scenarios.importers.grids import grid_file
from scenarios.importers.grids.finishing import finish
from scenarios.importers.grids.grid_file import GridFile, packed
from scenarios.importers.grids.ids import give_ids
from scenarios.importers.grids.model import UNBOUNDED, Bus, GridModel, Line, Link, Unit
from scenarios.importers.grids.programme import programme_of
from scenarios.importers.grids.tables import write_scenario
from scenarios.loading import load
from tests.exports import CASE

FILE = GridFile("grid.x", "grid.x", b"")


def finished(**parts):
    model, account = GridModel([Bus(key, "") for key in "abcd"], **parts), Account()
    finish(model, FILE, account)
    return model, "\n".join(account.warnings)


def test_loops_and_dead_islands_are_dropped_and_each_guess_is_said_once():
    model, said = finished(
        lines=[Line("tie", "", "a", "b", 0, 50, 40), Line("loop", "", "a", "a", 1), Line("far", "", "c", "d", 1)],
        units=[Unit("world", "", "a", -5, UNBOUNDED)],
        load_mw={"a": -10, "b": 40, "d": 7},
    )
    assert [(line.id, line.reactance, line.emergency_mw) for line in model.lines] == [("tie", 1e-6, None)]
    assert (model.units[0].p_min_mw, model.units[0].p_max_mw, model.load_mw) == (0, 30, {"a": -10, "b": 40})
    for words in ("within one bus (1): loop", "or a link (2, 7.000 MW): c and d", "of 0 (1): tie", "rule void"):
        assert said.count(words) == 1


def test_an_island_that_a_link_reaches_is_kept():
    model, _ = finished(
        lines=[Line("l", "", "b", "c", 1)], units=[Unit("u", "", "a", 0, 9)], links=[Link("k", "", "a", "b", -5, 5)]
    )
    assert [bus.id for bus in model.buses] == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"lines": [Line("l", "", "a", "b", 1)]}, "no generator in service"),
        ({"units": [Unit("u", "", "a", 0, 9)]}, "4 buses and no line or link"),
        ({"units": [Unit("u", "", "a", 0, 9)], "lines": [Line("l", "", "a", "b", float("nan"))]}, "line l has a reac"),
    ],
)
def test_what_is_no_grid_is_refused(parts, words):
    with pytest.raises(InputError, match=words):
        finished(**parts)


def test_an_id_is_the_name_if_that_is_its_own():
    units = [Unit(f"gen {n}", name, "a", 0, 1) for n, name in enumerate([" Big   Mill ", "", "Twin", "gen 1"])]
    model = GridModel(units=units, lines=[Line("line 0", "Twin", "a", "b", 1)])
    give_ids(model)
    assert [asset.id for asset in model.assets] == ["Big Mill", "gen 1", "gen 2", "gen 3", "line 0"]


@given(st.lists(st.tuples(*[st.text("a =\t\n\"',;é\u0301\x00", max_size=3)] * 2), min_size=1, max_size=8))
def test_any_names_give_ids_that_read_back(tmp_path_factory, labels):
    units = [Unit(key + " " * at, name, "a", 0, 10) for at, (key, name) in enumerate(labels)]
    model, folder = GridModel([Bus("a", labels[0][1])], units=units, load_mw={"a": 1.0}), tmp_path_factory.mktemp("ids")
    finish(model, FILE, Account())
    write_scenario(folder, FILE, model, programme_of(model, Account()))
    assert [unit.unit for unit in load(folder).units] == [unit.id for unit in model.units]


@pytest.mark.parametrize("name", ["town.m", "town.zip"])
def test_the_source_is_kept_with_its_checksum(cli, name):
    Path(name).write_bytes(CASE.encode() if name == "town.m" else packed({"a/b.M": CASE.encode(), "a/.hidden": b""}))
    assert cli("import", "grid", name, "--out", "study").code == 0
    document = tomllib.loads(Path("study/scenario.toml").read_text())
    assert document["format"] == 2 and Path("study", document["source"]["file"]).read_text() == CASE
    assert document["source"]["sha256"] == hashlib.sha256(CASE.encode()).hexdigest()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        *((f"net{suffix}", "to_json") for suffix in (".p", ".pkl", ".PICKLE")),
        ("net.h5", "export_to_netcdf"),
        ("net.sav", "RAW of version 33 or 35"),
        ("net.pfd", "CGMES"),
    ],
)
def test_pickles_and_closed_formats_are_refused_unopened(cli, monkeypatch, name, words):
    monkeypatch.setattr(grid_file, "read_bytes", lambda path: pytest.fail(f"{path} was opened"))
    Path(name).write_bytes(b"")
    ended = cli("import", "grid", name, "--out", "study")
    assert ended.code == 2 and words in ended.err and not Path("study").exists()


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.raw", b"@! header\n0, 100.00, 34, 0, 1, 60.0\n", "version 34"),
        ("a.Raw", b"0  100.0  36 / by a tool\n", "version 36"),
        ("a.raw", b"0, 100.0 / PSS/E-30.3\n", "version 30"),
        ("a.xiidm", b'<!DOCTYPE n [<!ENTITY e SYSTEM "other.txt">]><n>&e;</n>', "declares a document type"),
        ("a.zip", packed({"EQ.xml": "<!DOCTYPE n><n/>".encode("utf-16"), "SSH.xml": b"<n/>"}), "a document type"),
        ("EQ.xml", b"<rdf:RDF/>", "one part of a CGMES model"),
        ("a.zip", packed({"net.pkl": b""}), "A pickle"),
        ("a.zip", b"no zip", "not a readable zip"),
        ("a.json", b"{}", "a pandapower network"),
    ],
)
def test_a_file_that_cannot_be_read_says_what_to_do(cli, name, data, words):
    Path(name).write_bytes(data)
    ended = cli("import", "grid", name, "--out", "study")
    assert ended.code == 2 and words in ended.err and not Path("study").exists()


@pytest.mark.parametrize("nested", [False, True])
def test_a_zip_is_refused_by_its_unpacked_size(cli, monkeypatch, nested):
    monkeypatch.setattr(grid_file, "MOST_UNPACKED_BYTES", 1_000_000)
    data = packed({"EQ.xml": bytes(600_000), "SSH.xml": bytes(600_000)}, zipfile.ZIP_DEFLATED)
    Path("a.zip").write_bytes(packed({"inner.zip": data}) if nested else data)
    ended = cli("import", "grid", "a.zip", "--out", "study")
    assert ended.code == 2 and "past the limit of 1 MB" in ended.err


def test_a_zip_that_understates_its_size_is_not_unpacked():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("EQ.xml", bytes(600_000))
        archive.filelist[0].file_size = 10
    with pytest.raises(InputError, match="not a readable zip"):
        GridFile("a.zip", "a.zip", buffer.getvalue()).unwrapped()


@pytest.mark.parametrize(
    ("name", "extra", "version"),
    [("a.uct", "powsybl", None), ("a.nc", "pypsa", None), ("a.json", "pandapower", "3.1.2")],
)
def test_a_missing_or_old_library_gives_the_line_that_installs_it(cli, monkeypatch, name, extra, version):
    def installed(package):
        if version is None:
            raise metadata.PackageNotFoundError(package)
        return version

    monkeypatch.setattr(metadata, "version", installed)
    Path(name).write_text('"pandapowerNet"')
    ended = cli("import", "grid", name, "--out", "study")
    assert ended.code == 2 and f'pip install "gridaccord[{extra}]"' in ended.err


def test_a_library_is_loaded_only_for_its_own_format():
    code = f"""
import sys
from scenarios.importers.grids.reading import Account, GridFile, read_grid
read_grid(GridFile("a.m", "a.m", {CASE.encode()!r}), Account())
assert not {{"pypowsybl", "pandapower", "pypsa"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
