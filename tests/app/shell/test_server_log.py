import logging
import sys
from types import SimpleNamespace

import pytest
from bokeh.server.connection import ServerConnection
from bokeh.server.views.ws import WSHandler
from tornado.websocket import WebSocketClosedError

from senet_explorer.app.shell.server import is_worth_logging, with_our_flag


def fail(error):
    raise error


def use_a_detached_connection():
    connection = ServerConnection.__new__(ServerConnection)
    connection._session = None
    return connection.session


@pytest.mark.parametrize(
    ("cause", "logged"),
    [
        (use_a_detached_connection, False),
        (lambda: fail(WebSocketClosedError()), False),
        (lambda: fail(AssertionError()), True),
        (lambda: fail(ValueError()), True),
    ],
)
def test_only_the_noise_of_a_closing_tab_is_dropped(cause, logged):
    try:
        cause()
    except Exception:
        record = logging.makeLogRecord({"exc_info": sys.exc_info()})
    assert is_worth_logging(record) == logged


def test_a_refused_origin_is_told_our_own_flag(caplog):
    handler = SimpleNamespace(application=SimpleNamespace(websocket_origins={"localhost:5006"}))
    assert not WSHandler.check_origin(handler, "http://localhost:8080")
    (record,) = caplog.records
    assert with_our_flag(record) and "use --allow-origin localhost:8080 to permit" in record.getMessage()
