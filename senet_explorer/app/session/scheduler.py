"""Heavy work takes turns, so that however many tabs are open, a fit and the event loop find a free core."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

# A turn that has lasted this long passes to whoever is waiting. Work that is half done holds much memory.
_SLICE_SECONDS = 3.0
# With more waiting than this, a core is left to the event loop and the fits.
_CROWD = 3
_POLL_SECONDS, _NAP_SECONDS = 0.1, 0.02
# Other work gives way to a fit for this long, and no rest is longer.
_HURRY_SECONDS = 1.0
# Threads share the interpreter with the event loop, so queued work rests while callbacks wait this long.
_LATE_SECONDS, _REST_SECONDS = 0.05, 0.2


@dataclass(eq=False)
class Ticket:
    """`spare` work runs only while there is no other."""

    spare: bool
    since: float = 0.0
    # After the longest rest it gets some time, however busy the server stays.
    works_until: float = 0.0


class Scheduler:
    """At most `places` tickets run at once, in order of arrival."""

    def __init__(self, places: int, gives_way_to: Scheduler | None = None) -> None:
        self._places, self._gives_way_to, self._changed = places, gives_way_to, threading.Condition()
        self._waiting: list[Ticket] = []
        self._running: list[Ticket] = []
        self._rest_until = 0.0

    def take(self, ticket: Ticket, check: Callable[[], object]) -> None:
        """Wait for a turn. `check` is called meanwhile, and gives up by raising."""
        with self._changed:
            self._waiting.append(ticket)
            try:
                while not self._is_next(ticket):
                    self._changed.wait(_POLL_SECONDS)
                    check()
                self._running.append(ticket)
                ticket.since = time.monotonic()
            finally:
                self._waiting.remove(ticket)
                self._changed.notify_all()

    def leave(self, ticket: Ticket) -> None:
        with self._changed:
            if ticket in self._running:
                self._running.remove(ticket)
            self._changed.notify_all()

    def note_delay(self, seconds: float) -> None:
        if seconds > _LATE_SECONDS:
            self._rest_until = time.monotonic() + _REST_SECONDS

    def is_hurried(self) -> bool:
        """Whether work is running that has only just begun, and may be done in a moment."""
        with self._changed:
            return any(time.monotonic() - ticket.since < _HURRY_SECONDS for ticket in self._running)

    def offer(self, ticket: Ticket, check: Callable[[], object]) -> None:
        """Rest while something is more urgent, and go to the back of the queue if another ticket is due."""
        began = time.monotonic()
        while time.monotonic() > ticket.works_until and self._must_rest():
            time.sleep(_NAP_SECONDS)
            check()
            if time.monotonic() - began > _HURRY_SECONDS:
                ticket.works_until = time.monotonic() + _REST_SECONDS
        with self._changed:
            pressing = any(not other.spare for other in (*self._waiting, *self._running))
            peers = any(other.spare == ticket.spare for other in self._waiting)
        if (ticket.spare and pressing) or (peers and time.monotonic() - ticket.since > _SLICE_SECONDS):
            self.leave(ticket)
            self.take(ticket, check)

    def _must_rest(self) -> bool:
        is_late = bool(self._waiting) and time.monotonic() < self._rest_until
        return is_late or (self._gives_way_to is not None and self._gives_way_to.is_hurried())

    def _is_next(self, ticket: Ticket) -> bool:
        if min(self._waiting, key=lambda each: each.spare) is not ticket:
            return False
        if ticket.spare:
            return not self._running
        is_crowded = sum(not other.spare for other in self._waiting) > _CROWD
        return sum(not other.spare for other in self._running) < max(self._places - is_crowded, 1)
