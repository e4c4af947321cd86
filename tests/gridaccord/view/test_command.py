import socket

from gridaccord.view import server


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        finished = cli("view", "three-bus", "--port", port)
    assert finished.code == 2
    assert f"Port {port} is in use. Give another with --port" in finished.err


def test_another_kind_is_told_that_view_does_not_apply(cli):
    finished = cli("view", "wear5", "--port", 0)
    assert finished.code == 2
    assert "view does not apply to kind load-dependent" in finished.err


def test_an_unknown_method_is_refused_before_anything_is_served(cli):
    finished = cli("view", "three-bus", "--method", "prise", "--port", 0)
    assert (finished.code, finished.out) == (2, "")
    assert "Did you mean 'price'?" in finished.err


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setattr(server, "find_spec", lambda name: None)
    finished = cli("view", "three-bus", "--port", 0)
    assert finished.code == 2
    assert 'pip install "gridaccord[view]"' in finished.err


def test_the_scripts_are_found_wherever_they_were_installed(tmp_path, monkeypatch):
    """As by `pip install --user`."""
    record = tmp_path / "lib/python3/site-packages/solara_assets-1.0.dist-info/RECORD"
    script = tmp_path / "share/solara/cdn/app@1/dist/app.js"
    for file, text in ((record, "../../../share/solara/cdn/app@1/dist/app.js,,\n"), (script, "")):
        file.parent.mkdir(parents=True)
        file.write_text(text)
    monkeypatch.syspath_prepend(record.parents[1])
    assert server.scripts_folder() == tmp_path / "share/solara/cdn"
