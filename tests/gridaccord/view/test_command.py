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
