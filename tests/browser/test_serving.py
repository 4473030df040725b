"""The ways of serving the page, and what becomes of a closed tab."""

import gc
import logging
import socket
import threading
import time
import weakref
from functools import partial
from pathlib import Path

import panel as pn
import pytest

from senet_explorer.app.session.shared import RESULTS, Results
from senet_explorer.app.session.state import State
from senet_explorer.cli import main
from tests.browser.driving import settle

APP = Path(__file__).parents[2] / "apps" / "explorer.py"


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.3)
        gc.collect()


def test_a_closed_tab_of_the_panel_app_stops_its_work_and_frees_its_memory(blank_page, monkeypatch):
    # Pytest keeps log records, and Panel's refer to the page.
    monkeypatch.setattr(logging.Logger, "isEnabledFor", lambda logger, level: level >= logging.WARNING)
    # Results that other tests have asked for would be shared with this tab, and rightly outlive it.
    for name, empty in vars(Results(lingering=0)).items():
        monkeypatch.setattr(RESULTS, name, empty)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    lifetimes = {"check_unused_sessions_milliseconds": 200, "unused_session_lifetime_milliseconds": 600_000}
    server = pn.serve({"/": APP}, port=port, address="localhost", show=False, threaded=True, **lifetimes)
    try:
        eventually(lambda: listening(port))
        earlier = [each for each in gc.get_objects() if type(each) is State]
        blank_page.goto(f"http://localhost:{port}/")
        settle(blank_page)
        stopped, held = occupy_newest(earlier)
        blank_page.close()
        eventually(stopped.is_set)
        eventually(lambda: not any(reference() for reference in held), seconds=15)
    finally:
        server.stop()


def occupy_newest(earlier):
    """Give the new tab endless work. Returns a signal of its stopping, and weak references to its results."""
    (state,) = (each for each in gc.get_objects() if type(each) is State and each not in earlier)
    stopped = threading.Event()
    state.jobs.start("endless", partial(work_for_ever, stopped))
    return stopped, [weakref.ref(each) for each in (state, state.problem, state.fit, *state.paths.values())]


def work_for_ever(stopped, job):
    try:
        while True:
            job.report()
            time.sleep(0.05)
    finally:
        stopped.set()


def listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def test_a_port_in_use_is_refused_in_words(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "Try another --port" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_missing_file_is_refused_in_words(capsys, tmp_path, name):
    assert main([str(tmp_path / name), "--no-browser"]) == 2
    assert "There is no file" in capsys.readouterr().err
