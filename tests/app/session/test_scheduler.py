"""Who gets the cores. A stand-in clock moves only when work rests."""

from types import SimpleNamespace

import pytest

from senet_explorer.app.session import scheduler
from senet_explorer.app.session.scheduler import Scheduler, Ticket


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(scheduler, "time", clock)
    return clock


def running(queue):
    queue.take(ticket := Ticket(spare=False), lambda: None)
    return ticket


def test_a_path_gives_way_to_a_fit_until_it_ends_or_proves_long(clock):
    fits = Scheduler(2)
    paths = Scheduler(2, gives_way_to=fits)
    path, short = running(paths), running(fits)
    paths.offer(path, lambda: clock.now > 100.3 and fits.leave(short))
    assert clock.now == pytest.approx(100.3, abs=0.05)
    running(fits)
    paths.offer(path, lambda: None)
    assert clock.now == pytest.approx(101.3, abs=0.1)


def test_a_path_advances_under_an_endless_stream_of_fits(clock):
    fits = Scheduler(2)
    paths, steps = Scheduler(2, gives_way_to=fits), 0
    path, fit = running(paths), running(fits)
    while clock.now < 106:
        paths.offer(
            path, lambda: setattr(fit, "since", clock.now) or clock.now < 110 or pytest.fail("starved")
        )
        clock.sleep(0.01)
        steps += 1
    assert 50 < steps < 200


def test_a_late_event_loop_holds_up_work_only_where_more_is_queued(clock):
    paths, rests = Scheduler(1), []
    path = running(paths)

    def offered():
        began = clock.now
        paths.note_delay(0.5)
        paths.offer(path, lambda: None)
        rests.append(clock.now > began)

    def while_queued():
        offered()
        paths.leave(path)

    offered()
    paths.take(Ticket(spare=False), while_queued)
    assert rests == [False, True]
