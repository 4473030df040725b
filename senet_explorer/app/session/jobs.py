"""Long work off the event loop, with progress, cancel and supersession."""

from __future__ import annotations

import logging
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import param

from ...errors import InputError, SolverError
from .scheduler import Scheduler, Ticket

Schedule = Callable[[Callable[[], None]], object]

_REPORT_SECONDS = 0.2
# Fits have a queue of their own, so that none waits behind a path.
_FIT_SCHEDULER = Scheduler(os.cpu_count() or 1)
_SCHEDULER = Scheduler(os.cpu_count() or 1, gives_way_to=_FIT_SCHEDULER)
_log = logging.getLogger(__name__)


class Cancelled(Exception):
    """Raised inside a job's work once nobody wants its result."""


def in_plain_words(error: BaseException) -> str:
    """What to tell the user about an error."""
    if isinstance(error, InputError | SolverError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Try fewer rows or features."
    _log.error("Unexpected error", exc_info=error)
    return f"Something unexpected went wrong ({type(error).__name__}: {error})."


class Job:
    """One piece of work, as its own thread sees it."""

    def __init__(self, jobs: Jobs, label: str) -> None:
        self.label = label
        self.fraction: float | None = None
        self.cancelled = False
        self._jobs = jobs
        self._reported = time.monotonic()
        self._ticket: Ticket | None = None
        self._scheduler = _SCHEDULER

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    @contextmanager
    def turn(self, spare: bool = False, fit: bool = False) -> Iterator[None]:
        """Around heavy work, which then shares the cores with that of every tab at each `report`."""
        self._ticket = ticket = Ticket(spare)
        self._scheduler = _FIT_SCHEDULER if fit else _SCHEDULER
        try:
            self._scheduler.take(ticket, self.check)
            yield
        finally:
            self._ticket = None
            self._scheduler.leave(ticket)

    def report(self, fraction: float | None = None, label: str | None = None) -> None:
        """Show progress from 0 to 1. Call it often: this is where a cancelled job stops."""
        self.check()
        if self._ticket is not None:
            self._scheduler.offer(self._ticket, self.check)
        due = time.monotonic() - self._reported > _REPORT_SECONDS or label not in (None, self.label)
        self.fraction, self.label = fraction, label or self.label
        if due and self.label:
            self._reported = time.monotonic()
            self.post(self._jobs.param.trigger, "running")

    def post(self, callback: Callable[..., object], *args: Any) -> None:
        """Run `callback(*args)` on the event loop, unless the job is cancelled by then."""

        posted = time.monotonic()

        def deliver() -> None:
            _SCHEDULER.note_delay(time.monotonic() - posted)
            if not self.cancelled:
                callback(*args)

        self._jobs.call_soon(deliver)


class Jobs(param.Parameterized):
    """The work of one browser tab. Use it from the event loop.

    `schedule` hands a callback to that loop from any thread. Without one, `wait` runs the callbacks.
    """

    running = param.Dict(default={}, doc="The jobs under way, by name.")

    def __init__(self, on_error: Callable[[str], object], schedule: Schedule | None = None) -> None:
        super().__init__()
        self._on_error = on_error
        self._inbox: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._schedule = schedule or self._inbox.put
        self.closed = False

    def start(
        self,
        name: str,
        work: Callable[[Job], Any],
        done: Callable[[Any], object] | None = None,
        *,
        label: str = "Working",
        failed: Callable[[str], object] | None = None,
    ) -> Job:
        """Run `work(job)` in a thread, then `done(result)` or `failed(message)` on the event loop.

        A running job of the same name is cancelled, and neither of its callbacks is called.
        """
        job = Job(self, label)

        def finish(callback: Callable[[Any], object] | None, outcome: Any) -> None:
            self._remove(name)
            if callback is not None:
                callback(outcome)

        def run() -> None:
            try:
                job.report()
                job.post(finish, done, work(job))
            except Exception as error:
                if not job.cancelled:
                    job.post(finish, failed or self._on_error, in_plain_words(error))

        if not self.closed:
            if name in self.running:
                self.running[name].cancelled = True
            self.running = {**self.running, name: job}
            threading.Thread(target=run, name=f"senet-{name}", daemon=True).start()
        return job

    def cancel(self, *names: str) -> None:
        """Stop the named jobs, or all of them."""
        for name in names or tuple(self.running):
            if name in self.running:
                self.running[name].cancelled = True
                self._remove(name)

    def close(self) -> None:
        """Stop everything for good."""
        self.closed = True
        self.cancel()

    def call_soon(self, callback: Callable[[], object]) -> None:
        """Run `callback` on the event loop, where it may change Bokeh models. Safe from any thread."""
        if not self.closed:
            self._schedule(partial(self.attempt, callback))

    def wait(self, timeout: float | None = 120, until: Callable[[], bool] = lambda: False) -> None:
        """Stand in for the event loop, where there is no page, until all is done or `until()` holds."""
        while (self.running or not self._inbox.empty()) and not until():
            self._inbox.get(timeout=timeout)()

    def attempt(self, callback: Callable[[], object]) -> None:
        """Run `callback` now, and tell the user if it fails."""
        try:
            if not self.closed:
                callback()
        except Exception as error:
            self._on_error(in_plain_words(error))

    def _remove(self, name: str) -> None:
        self.running = {key: job for key, job in self.running.items() if key != name}
