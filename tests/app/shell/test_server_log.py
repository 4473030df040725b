import logging
import sys

import pytest
from bokeh.server.connection import ServerConnection
from tornado.websocket import WebSocketClosedError

from senet_explorer.app.shell.server import is_worth_logging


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
