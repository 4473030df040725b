"""Running callbacks on a page's event loop, so that every change they make reaches the browser."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import panel as pn
from bokeh.document import Document
from tornado.ioloop import IOLoop

from ..session.jobs import Schedule
from .outbox import repair_outbox


def scheduler(document: Document) -> Schedule:
    """Panel drops held changes until the page reports that it is drawn.

    That does no harm before the browser has fetched the document. From then on, callbacks wait.
    """
    repair_outbox()
    waiting: list[Callable[[], None]] = []
    queued: deque[Callable[[], None]] = deque()
    drawn = False
    loop = IOLoop.current()

    def run(callback: Callable[[], None]) -> None:
        session = getattr(document.session_context, "session", None)
        if not drawn and session is not None and session.connection_count:
            waiting.append(callback)
            return
        # Panel queues its own changes apart from Bokeh's. Held together, they reach the browser in order.
        with pn.io.hold(document):
            callback()

    def release() -> None:
        nonlocal drawn
        drawn = True
        while waiting:
            run(waiting.pop(0))

    def run_queued() -> None:
        for _ in range(len(queued)):
            run(queued.popleft())

    def ask_for_tick() -> None:
        if document.session_context is not None:
            document.add_next_tick_callback(lambda: run_queued())

    def schedule(callback: Callable[[], None]) -> None:
        # A tick asked for during a hold is overtaken by later ones, so the queue keeps the order.
        queued.append(callback)
        # A document is not thread-safe: a tick asked for from a job's thread is lost if a hold just ends.
        loop.add_callback(ask_for_tick)

    pn.state.onload(release)
    return schedule
