import asyncio
import socket

import pytest
from bokeh.server.util import check_allowlist
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from senet_explorer.app.shell.server import allowed_by
from senet_explorer.cli import main
from tests.browser.driving import serving


@pytest.mark.parametrize(
    ("given", "allowed", "refused"),
    [
        ("Lab.example", ["lab.example", "lab.example:5006"], ["lab.example:81", "other.example:5006"]),
        ("lab.example:81", ["lab.example:81"], ["lab.example", "lab.example:5006"]),
        ("https://lab.example/senet/", ["lab.example"], ["lab.example:81"]),
        ("https://lab.example:443", ["lab.example"], ["lab.example:5006"]),
        ("::1", ["[::1]:5006", "[::1]"], ["[::2]:5006"]),
    ],
)
def test_an_origin_in_any_spelling(given, allowed, refused):
    origins = list(allowed_by(given, 5006))
    assert [host for host in allowed + refused if check_allowlist(host, origins)] == allowed


@pytest.mark.parametrize("origin", ["ftp://lab", "lab:port", "", "lab:99999"])
def test_a_bad_origin_is_refused_in_words(origin, capsys):
    assert main(["--no-browser", "--port", "0", "--allow-origin", origin]) == 2
    assert "--allow-origin takes" in capsys.readouterr().err


def test_a_server_on_the_ipv6_loopback_admits_its_own_origins_only():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("This machine has no IPv6 loopback.")

    async def admits(url, origin):
        request = HTTPRequest(url.replace("http", "ws") + "ws", headers={"Origin": origin})
        try:
            (await websocket_connect(request)).close()
        except HTTPClientError as error:
            return error.code != 403
        return True

    with serving("--address", "::1", "--allow-origin", "https://lab.example") as server:
        origins = [server.url.rstrip("/"), "https://lab.example", "https://other.example"]
        assert [asyncio.run(admits(server.url, origin)) for origin in origins] == [True, True, False]
