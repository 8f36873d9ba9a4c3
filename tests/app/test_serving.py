"""What the server opens, asks and says. Nothing here can reach a network: see `attempts`."""

import asyncio
import os
import runpy
import socket
import tomllib
from unittest.mock import Mock

import pytest
import requests
from starlette.websockets import WebSocket
from streamlit import config, net_util
from streamlit.web import bootstrap, skills
from streamlit.web.server.starlette.starlette_websocket import create_websocket_handler

from tailsight import cli, serving, warm_up
from tests.app.helpers import ROOT, Dashboard

STRANGER = "https://stranger.example.test"
OPEN_TO_ALL = """
[browser]
gatherUsageStats = true
[client]
allowedOrigins = ["https://*.example.test"]
[global]
developmentMode = true
[logger]
hideWelcomeMessage = false
[server]
corsAllowedOrigins = ["https://stranger.example.test"]
enableAgentApi = true
enableCORS = false
enableStaticServing = true
enableXsrfProtection = false
scriptHealthCheckEnabled = true
unsafeMetricsUserAttributes = ["email"]
"""


@pytest.fixture(autouse=True)
def attempts(monkeypatch):
    """Every way out is replaced by a note of the attempt, and Streamlit's lookups are as new."""
    noted = []

    def refuse(*arguments, **_):
        noted.append(arguments)
        raise OSError("This test has no network.")

    for method in ("connect", "connect_ex", "sendto"):
        monkeypatch.setattr(socket.socket, method, refuse)
    for function in ("getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, function, refuse)
    monkeypatch.setattr(requests.Session, "request", refuse)
    untouched = runpy.run_path(net_util.__file__)
    for lookup in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, lookup, untouched[lookup])
    return noted


@pytest.fixture
def home(monkeypatch, tmp_path):
    """A user's folder. Streamlit reads its configuration as usual, but starts no server."""
    (tmp_path / ".streamlit").mkdir()
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(warm_up, "start", lambda: None)
    monkeypatch.setattr(bootstrap, "run", lambda *_: None)
    for module, name in [
        (bootstrap, "_print_url"),
        (config, "_config_options"),
        (config, "_main_script_path"),
    ]:
        monkeypatch.setattr(module, name, getattr(module, name))  # To be put back afterwards.
    return tmp_path


def by_our_command(line=""):
    with pytest.raises(SystemExit, match=r"^0$"):
        cli.main(line.split())


def by_streamlit_run():
    from streamlit.web.cli import main

    main(["run", str(ROOT / "app.py")], standalone_mode=False)


def is_admitted(origin, host="127.0.0.1:8501"):
    """Hand Streamlit's WebSocket route a handshake, with no socket beneath it."""
    headers = [(b"host", host.encode()), (b"origin", origin.encode())]
    arriving = [{"type": "websocket.disconnect", "code": 1000}, {"type": "websocket.connect"}]
    sent = []

    async def receive():
        return arriving.pop()

    async def send(message):
        sent.append(message["type"])

    connection = WebSocket({"type": "websocket", "headers": headers}, receive, send)
    asyncio.run(create_websocket_handler(Mock())(connection))
    return sent[0] == "websocket.accept"


def test_a_stranger_is_refused_with_no_lookup(home, attempts):
    by_our_command()
    assert not is_admitted(STRANGER)
    assert not attempts


def test_under_streamlit_run_the_first_page_ends_the_lookups(home, attempts):
    by_streamlit_run()
    assert not is_admitted(STRANGER)
    assert attempts, "Streamlit looks nothing up any more, so the guard can go."

    attempts.clear()
    getattr(net_util.get_external_ip, "cache_clear", lambda: None)()
    Dashboard()
    assert not is_admitted(STRANGER)
    assert not attempts


def test_every_allowed_name_is_an_origin_behind_a_proxy_that_rewrites_the_host(home, attempts):
    by_our_command("--allow-name risk.example.test --allow-name Desk --allow-name 2001:db8::1")
    for origin in ("https://risk.example.test", "http://desk:8080", "https://[2001:db8::1]"):
        assert is_admitted(origin)
    assert not is_admitted("https://risk.example.test.example.test")
    assert not is_admitted(STRANGER, host="stranger.example.test")
    assert not attempts


@pytest.mark.parametrize("start", [by_our_command, by_streamlit_run])
def test_a_general_configuration_opens_nothing(home, start):
    (home / ".streamlit/config.toml").write_text(OPEN_TO_ALL)
    start()
    for section, options in tomllib.loads(OPEN_TO_ALL).items():
        for name, value in options.items():
            assert config.get_option(f"{section}.{name}") != value, name
    assert config.get_option("client.allowedOrigins") == []
    assert not is_admitted(STRANGER)


def test_nor_does_the_environment_open_anything_of_our_command(home):
    for option, value in serving.PINNED.items():
        os.environ[config.get_config_options()[option].env_var] = str(not value)
    by_our_command()
    assert {option: config.get_option(option) for option in serving.PINNED} == serving.PINNED


@pytest.mark.parametrize("start", [by_our_command, by_streamlit_run])
def test_add_ons_are_advertised_neither_in_print_nor_in_the_page(home, start, capsys):
    (home / ".streamlit/config.toml").write_text("[server]\nheadless = false")
    start()
    bootstrap._maybe_print_skills_recommendation()
    assert not capsys.readouterr().out
    assert skills.nudge_suppression_reason(str(ROOT)) == "welcome_hidden"


@pytest.mark.parametrize(
    ("line", "where"),
    [
        ("", "http://127.0.0.1:8501"),
        ("--host ::1 --port 9000", "http://[::1]:9000"),
        ("--host 192.0.2.1", "http://192.0.2.1:8501"),
        ("--host 0.0.0.0 --allow-name a --allow-name b", "http://a:8501 and http://b:8501"),
        ("--allow-name a.test", "http://127.0.0.1:8501 and, through your proxy, at a.test"),
    ],
)
def test_the_address_is_the_one_that_answers(home, line, where, capsys):
    by_our_command(line)
    assert not capsys.readouterr().out  # Not before the server listens.
    bootstrap._print_url(False)
    assert capsys.readouterr().out.splitlines()[0] == f"Tailsight is running at {where}"
