"""Whatever a run is given and however it ends, the user's files stay, and the results are whole."""

import errno
import itertools
import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import gridaccord
from gridaccord.results import result
from gridaccord.results.folder import added_files, check_replaceable, new_file, new_results_folder, read_summary
from tests.sweeps import WorkersInThisProcess

ROOT = Path(__file__).parents[3]
STORED = ROOT / "tests" / "stored"
MANIFEST = "gridaccord-files.json"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and permissions")


def summary(name):
    return json.dumps({"format": 1, "kind": "negotiation", "name": name, "versions": {"gridaccord": "0"}})


EARLIER = {"summary.json": summary("earlier"), "both.csv": "1", "input/units.csv": "1", "gone/only.csv": "1"}
NEW = {"summary.json": summary("new"), "both.csv": "2", "input/units.csv": "2", "part/only.csv": "2"}
THEIRS = {"notes.txt": "mine", "input/draft.csv": "mine", "what-if/summary.json": summary("another run")}


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def save(folder, files):
    with new_results_folder(folder) as draft:
        put(draft, files)


def texts(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def out(tmp_path):
    save(tmp_path / "out", EARLIER)
    put(tmp_path / "out", THEIRS)
    return tmp_path / "out"


@pytest.fixture
def no_work(monkeypatch):
    """Call it, and from then on a command must end before it begins to work."""

    def forbid():
        for name in ("drive", "evaluate"):
            monkeypatch.setattr(f"gridaccord.api.{name}", lambda *_: pytest.fail("the work began"))

    return forbid


def before_step(patch, step, mishap):
    """Calls `mishap` ahead of the given change to the disk, counting from 0. The list says whether it came to that."""
    steps, reached = itertools.count(), []

    def watched(function):
        def call(*arguments, **options):
            if next(steps) == step:
                reached.append(step)
                mishap()
            return function(*arguments, **options)

        return call

    for name in ("mkdir", "rename", "replace", "rmdir", "unlink", "chmod", "fsync"):
        patch.setattr(os, name, watched(getattr(os, name)))
    patch.setattr(Path, "write_text", watched(Path.write_text))
    return reached


def in_a_child(action):
    """The exit code of a copy of this process, which does that and nothing more."""
    if (child := os.fork()) == 0:
        code = 1
        try:
            action()
            code = 0
        finally:
            os._exit(code)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def killed_at(step, action):
    def act():
        before_step(pytest.MonkeyPatch(), step, lambda: os._exit(9))
        action()

    code = in_a_child(act)
    assert code in (0, 9)
    return code == 9


@pytest.mark.parametrize("mishap", [KeyboardInterrupt(), OSError(errno.EIO, "I/O error")], ids=["ctrl-c", "error"])
def test_a_writer_that_is_stopped_at_any_step_leaves_the_earlier_results_or_the_new(out, tmp_path, mishap):
    def fail():
        raise mishap

    outcomes = set()
    for step in itertools.count():
        folder = shutil.copytree(out, tmp_path / str(step))
        with pytest.MonkeyPatch.context() as patch:
            reached = before_step(patch, step, fail)
            try:
                save(folder, NEW)
            except (KeyboardInterrupt, gridaccord.InputError):
                assert reached
        in_place = {name: text for name, text in texts(folder).items() if not name.startswith((".", "new-results-"))}
        assert in_place in (EARLIER | THEIRS, NEW | THEIRS), step
        outcomes.add(read_summary(folder)["name"])
        if not reached:
            break
    assert outcomes == {"earlier", "new"} and step > 25


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_writer_that_is_killed_at_any_step_leaves_whole_results_and_the_next_run_clears_up(out, tmp_path):
    def check_whole(folder):
        """Without a summary, one set is whole within the draft, until any command opens the folder."""
        if not (folder / "summary.json").exists():
            (draft,) = folder.glob(".*.draft-*")
            assert texts(draft / "new") == NEW or texts(draft / "earlier") == EARLIER
        files = {"earlier": EARLIER, "new": NEW}[read_summary(folder)["name"]]
        assert {name: text for name, text in texts(folder).items() if not name.startswith(".")} == files | THEIRS

    for step in itertools.count():
        folder = shutil.copytree(out, tmp_path / str(step))
        if not killed_at(step, lambda folder=folder: save(folder, NEW)):
            break
        check_whole(folder)
        save(folder, NEW)
        assert texts(folder) == NEW | THEIRS
        assert {path.name for path in folder.iterdir() if path.is_dir()} == {"input", "part", "what-if"}
    assert step > 25


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_putting_the_earlier_results_back_may_be_killed_too(out, tmp_path):
    def die_before_the_last_move():
        rename = os.rename
        os.rename = lambda old, new: os._exit(9) if Path(new) == out / "summary.json" else rename(old, new)
        save(out, NEW)

    assert in_a_child(die_before_the_last_move) == 9
    for step in itertools.count():
        folder = shutil.copytree(out, tmp_path / str(step))
        killed = killed_at(step, lambda folder=folder: read_summary(folder))
        check_replaceable(folder)
        assert texts(folder) == EARLIER | THEIRS
        if not killed:
            break
    assert step > 10


@posix
def test_the_draft_of_a_live_run_is_not_cleared_and_the_last_run_to_end_wins(out):
    with new_results_folder(out) as draft:
        put(draft, NEW)
        save(out, EARLIER | {"more.csv": "3"})
    assert texts(out) == NEW | THEIRS


@posix
def test_sigterm_while_writing_ends_a_run_as_ctrl_c_does(cli, tmp_path, monkeypatch):
    cli("three-bus", "--out", "out", "--no-report")
    before = texts(tmp_path)
    monkeypatch.setattr(result, "write_log", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert cli("three-bus", "--method", "price", "--out", "out", "--no-report").code == 130
    assert texts(tmp_path) == before and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_if_the_last_move_fails_the_new_results_are_kept_and_named(out, monkeypatch):
    rename = os.rename

    def refuse(old, new):
        if Path(old) == out / "both.csv":
            raise PermissionError(errno.EACCES, "in use")
        rename(old, new)

    monkeypatch.setattr(os, "rename", refuse)
    with pytest.raises(gridaccord.InputError, match=r"cannot be written \(in use\)") as raised:
        save(out, NEW)
    check_replaceable(out)
    kept = Path(str(raised.value).partition("are kept in ")[2].rstrip("."))
    assert texts(kept) == NEW
    shutil.rmtree(kept)
    assert texts(out) == EARLIER | THEIRS


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ("run out/what-if", "what-if"),
        ("compare out/what-if", "what-if"),
        ("sweep out/what-if --set series.price=1,2", "what-if"),
        ("run out/what-if --from out --now 2", "what-if"),
        ("run link", "what-if"),
        ("evaluate three-bus --plan out/my-plan.csv", "my-plan.csv"),
        ("evaluate out/input --plan out/schedule.csv", "schedule.csv"),
        ("sweep three-bus --set tables.jobs=out/input/jobs.csv", "jobs.csv"),
    ],
)
def test_a_folder_that_holds_what_the_command_reads_is_refused_before_the_work(cli, tmp_path, no_work, words, named):
    out = shutil.copytree(STORED / "format-1-penalty", tmp_path / "out")
    shutil.copytree(out / "input", out / "what-if")
    shutil.copy(out / "schedule.csv", out / "my-plan.csv")
    (tmp_path / "link").symlink_to(out / "what-if")
    before = texts(out)
    no_work()
    done = cli(*words.split(), "--out", "out")
    assert (done.code, named in done.err, "is read by this command" in done.err) == (2, True, True)
    assert texts(out) == before


def test_saving_from_python_does_not_replace_the_plan_that_was_evaluated(tmp_path):
    out = shutil.copytree(STORED / "format-1-penalty", tmp_path / "out")
    with pytest.raises(gridaccord.InputError, match=r"schedule\.csv: is read"):
        gridaccord.evaluate("three-bus", out / "schedule.csv").save(out)


@pytest.mark.parametrize("has_manifest", [True, False], ids=["today", "first release"])
@pytest.mark.parametrize("command", ["run", "compare", "sweep --set series.price=1,2"])
def test_a_rerun_takes_all_of_our_files_and_none_of_the_users(cli, tmp_path, monkeypatch, command, has_manifest):
    monkeypatch.setattr("gridaccord.workers.local.LocalWorkers", lambda count: WorkersInThisProcess())
    name, *flags = command.split()
    out, part = tmp_path / "out", {"run": ".", "compare": "price", "sweep": "points/2"}[name]
    assert cli(name, "three-bus", *flags, "--out", out, "--no-report").code == 0
    assert cli("audit", out / part, "--no-report").code == 0
    if not has_manifest:
        first_tables = {path.name for path in STORED.glob("format-1-*/**/*.csv")}
        first_tables |= {"audit.csv", "comparison.csv", "sweep.csv"}
        for file in [*out.rglob(MANIFEST), *(file for file in out.rglob("*.csv") if file.name not in first_tables)]:
            file.unlink()
    theirs = THEIRS | {"events.csv": "mine", "moves.csv": "mine", os.path.normpath(f"{part}/remarks.csv"): "mine"}
    put(out, theirs)
    save(out, NEW)
    assert texts(out) == NEW | theirs


@pytest.mark.parametrize("flags", [(), ("--from", "out", "--now", 2)])
def test_a_table_that_the_user_added_to_the_copy_of_the_input_is_in_the_new_copy(cli, tmp_path, flags):
    out = shutil.copytree(STORED / "format-1-penalty", tmp_path / "out")
    assert cli("out/input", "--out", "out", "--no-report").code == 0
    put(out, {"input/outages.csv": "asset,start,end\nCoal,6,6\n"})
    toml = out / "input/scenario.toml"
    toml.write_text(toml.read_text().replace("[tables]\n", '[tables]\noutages = "outages.csv"\n'))
    assert cli("out/input", "--out", "out", "--no-report", *flags).code == 0
    assert "Coal,6,6" in (out / "input/outages.csv").read_text()


def test_a_file_of_the_users_under_one_of_our_names_is_never_replaced(cli, tmp_path, no_work):
    cli("evaluate", "three-bus", "--out", "out", "--no-report")
    put(tmp_path / "out", {"ledger.csv": "mine", "results.xlsx": "mine"})
    done = cli("three-bus", "--out", "out", "--no-report")
    assert done.code == 2 and "ledger.csv: is in the way" in done.err
    assert cli("audit", done.err.partition("are kept in ")[2].rstrip(".\n"), "--no-report").code == 0
    no_work()
    assert "results.xlsx: is in the way" in cli("three-bus", "--out", "out", "--xlsx").err
    assert [texts(tmp_path / "out")[name] for name in ("ledger.csv", "results.xlsx")] == ["mine", "mine"]


def test_a_manifest_reaches_nothing_outside_its_folder(out, tmp_path):
    put(tmp_path, {"elsewhere/thesis.txt": "mine"})
    (out / "link").symlink_to(tmp_path / "elsewhere")
    names = ["../elsewhere/thesis.txt", str(tmp_path / "elsewhere/thesis.txt"), "link/thesis.txt", "", 7, *EARLIER]
    (out / MANIFEST).write_text(json.dumps({"files": [*names, MANIFEST]}))
    save(out, NEW)
    with pytest.raises(gridaccord.InputError, match="link: is in the way"):
        save(out, NEW | {"link/new.csv": "2"})
    assert texts(tmp_path / "elsewhere") == {"thesis.txt": "mine"}


def test_added_files_go_with_the_results_and_take_no_name_of_the_users(out, tmp_path):
    for folder in (out, tmp_path / "without results"):
        with added_files(folder) as draft:
            put(draft, {"partial.csv": "1", "statements/one.html": "1"})
        assert texts(folder)["statements/one.html"] == "1"
        save(folder, NEW)
        assert texts(folder).keys() - THEIRS.keys() == NEW.keys()
    with pytest.raises(gridaccord.InputError, match=r"notes\.txt: is in the way"), added_files(out) as draft:
        put(draft, {"notes.txt": "ours"})
    assert texts(out) == NEW | THEIRS


@posix
def test_a_private_folder_or_file_stays_private(out, tmp_path):
    put(tmp_path, {"life.csv": "1"})
    modes = {out: 0o700, out / "input": 0o750, out / "both.csv": 0o600, tmp_path / "life.csv": 0o640}
    for path, mode in modes.items():
        path.chmod(mode)
    identity = out.stat().st_ino
    save(out, NEW)
    with new_file(tmp_path / "life.csv") as draft:
        draft.write_text("2")
    assert {path: stat.S_IMODE(path.stat().st_mode) for path in modes} == modes and out.stat().st_ino == identity


@posix
@pytest.mark.parametrize("name", [".", "input", "both.csv"])
def test_write_protected_results_are_refused_before_the_work(cli, out, no_work, name):
    (out / name).chmod(0o555)
    no_work()
    done = cli("three-bus", "--out", out)
    assert (done.code, "write-protected" in done.err, texts(out)) == (2, True, EARLIER | THEIRS)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_in_a_read_only_folder_only_an_empty_writable_one_is_accepted():
    def as_a_plain_user():
        os.chdir(home)
        if os.geteuid() == 0:
            os.setuid(65534)
        with pytest.raises(gridaccord.InputError, match=r"cannot be written \(Permission denied"):
            check_replaceable(Path("new"))
        save(Path("empty"), NEW)

    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        home = Path(name)
        (home / "empty").mkdir()
        (home / "empty").chmod(0o777)
        home.chmod(0o555)
        assert in_a_child(as_a_plain_user) == 0
        assert texts(home / "empty") == NEW


@pytest.mark.parametrize("place", ["loop", "loop/out", "file/out", "new/" + "n" * 300])
def test_a_place_that_cannot_be_written_is_refused_before_the_work(cli, tmp_path, no_work, place):
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "file").touch()
    no_work()
    done = cli("three-bus", "--out", place)
    assert (done.code, "cannot be written" in done.err) == (2, True)
    assert {path.name for path in tmp_path.iterdir()} == {"loop", "file"}


@posix
def test_a_pipe_is_not_replaced_by_a_file_and_a_dead_runs_draft_of_a_file_is_cleared(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(gridaccord.InputError, match="cannot be written"), new_file(tmp_path / "pipe"):
        pytest.fail("the work began")
    put(tmp_path, {".life.csv.draft-0123abcd": "half"})
    with new_file(tmp_path / "life.csv") as draft:
        draft.write_text("whole")
    assert (tmp_path / "pipe").is_fifo() and texts(tmp_path) == {"life.csv": "whole"}


def test_a_new_volume_counts_as_empty_and_drafts_of_the_first_release_are_cleared(tmp_path):
    put(tmp_path, {"out/.DS_Store": "", ".out.draft-0123abcd/schedule.csv": "1"})
    (tmp_path / "out/lost+found").mkdir()
    save(tmp_path / "out", NEW)
    assert texts(tmp_path / "out") == NEW | {".DS_Store": ""} and os.listdir(tmp_path) == ["out"]  # noqa: PTH208


def test_results_of_a_newer_release_are_named_as_such(cli, out):
    put(out, {"summary.json": summary("later").replace('"format": 1', '"format": 99')})
    done = cli("three-bus", "--out", out)
    assert (done.code, "Install a newer gridaccord" in done.err) == (2, True)


def test_an_audit_whose_files_cannot_be_written_warns_and_keeps_its_verdict(cli, tmp_path, monkeypatch):
    shutil.copytree(STORED / "format-1-price", tmp_path / "archive")
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    done = cli("audit", "archive", "--no-report")
    assert (done.code, "Audit passed" in done.out, "files were not written" in done.err) == (0, True, True)
    assert "files are in" not in done.out


@posix
@pytest.mark.parametrize("lxml", [True, False])
def test_a_workbook_that_outgrows_the_disk_is_an_error_without_a_traceback(tmp_path, monkeypatch, lxml):
    monkeypatch.setenv("OPENPYXL_LXML", str(lxml))
    program = """if True:
        import resource, sys
        from pathlib import Path
        from gridaccord.results.folder import new_results_folder
        from gridaccord.results.workbook import write_workbook
        from scenarios.errors import InputError
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
        try:
            with new_results_folder(Path(sys.argv[1])) as draft:
                write_workbook(draft / "results.xlsx", {"small": [["n"], [1]], "large": [["n"], *zip(range(5000))]})
        except InputError as error:
            print(error)
    """
    done = subprocess.run([sys.executable, "-c", program, tmp_path / "out"], cwd=ROOT, capture_output=True, text=True)
    assert ("cannot be written (File too large)" in done.stdout, done.stderr) == (True, "")
    assert not (tmp_path / "out").exists()
