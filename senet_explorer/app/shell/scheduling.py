"""Running callbacks on a page's event loop, so that every change they make reaches the browser."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable

import panel as pn
from bokeh.document import Document
from tornado.ioloop import IOLoop

from ..session.jobs import Schedule
from .outbox import repair_outbox

# After this long, what has changed goes out and other tabs get their turn.
_BATCH_SECONDS = 0.05


def scheduler(document: Document) -> Schedule:
    """Panel drops held changes until the page reports that it is drawn.

    That does no harm before the browser has fetched the document. From then on, callbacks wait.
    """
    repair_outbox()
    queued: deque[Callable[[], None]] = deque()
    drawn = asked = False
    loop = IOLoop.current()

    def run_queued() -> None:
        nonlocal asked
        asked, session = False, getattr(document.session_context, "session", None)
        if not drawn and session is not None and session.connection_count:
            return
        # What these callbacks queue runs at once too, since on a busy server each tick is a wait.
        until = time.monotonic() + _BATCH_SECONDS
        try:
            # Panel queues its own changes apart from Bokeh's. Held together, they reach the browser in order.
            with pn.io.hold(document):
                while queued and time.monotonic() < until:
                    queued.popleft()()
        finally:
            loop.add_callback(ask_for_tick)

    def release() -> None:
        nonlocal drawn
        drawn = True
        loop.add_callback(ask_for_tick)

    def ask_for_tick() -> None:
        nonlocal asked
        if queued and not asked and document.session_context is not None:
            asked = True
            document.add_next_tick_callback(lambda: run_queued())

    def schedule(callback: Callable[[], None]) -> None:
        # A tick asked for during a hold is overtaken by later ones, so the queue keeps the order.
        queued.append(callback)
        # A document is not thread-safe: a tick asked for from a job's thread is lost if a hold just ends.
        loop.add_callback(ask_for_tick)

    pn.state.onload(release)
    return schedule
