import threading

import pytest

from senet_explorer import InputError
from senet_explorer.app.session.jobs import Cancelled, Jobs


@pytest.fixture
def errors():
    return []


@pytest.fixture
def jobs(errors):
    return Jobs(errors.append)


def endless(started, stopped):
    def work(job):
        started.set()
        try:
            while not stopped.wait(0.005):
                job.report(0.5)
        except Cancelled:
            stopped.set()
            raise

    return work


def test_work_runs_in_a_thread_and_its_result_on_the_loop(jobs):
    seen = []
    jobs.start(
        "a", lambda job: threading.get_ident(), lambda ident: seen.extend([ident, threading.get_ident()])
    )
    jobs.wait()
    assert seen[0] != seen[1] == threading.get_ident()
    assert jobs.running == {}


@pytest.mark.parametrize("how", ["supersede", "cancel", "close"])
def test_an_unwanted_job_stops_and_delivers_nothing(jobs, errors, how):
    started, stopped, results = threading.Event(), threading.Event(), []
    jobs.start("a", endless(started, stopped), results.append)
    assert started.wait(30)
    if how == "supersede":
        jobs.start("a", lambda job: "newer", results.append)
    else:
        getattr(jobs, how)()
    assert stopped.wait(30)
    jobs.wait()
    assert results == ["newer"] * (how == "supersede")
    assert errors == []


def test_a_result_already_on_its_way_is_dropped_when_superseded(errors):
    inbox, arrived, results = [], threading.Event(), []
    jobs = Jobs(errors.append, lambda callback: (inbox.append(callback), arrived.set()))
    jobs.start("a", lambda job: "old", results.append)
    assert arrived.wait(30)
    jobs.cancel("a")
    for callback in inbox:
        callback()
    assert results == []


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (InputError("One class only."), "One class only."),
        (MemoryError(), "memory"),
        (KeyError("k"), "unexpected"),
    ],
)
def test_errors_arrive_in_plain_words(jobs, errors, error, words):
    def fail(job):
        raise error

    jobs.start("a", fail)
    jobs.wait()
    assert len(errors) == 1
    assert words in errors[0]
