"""A path's breakpoints in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .....core.wording import LABELS
from .....data.dataset import Dataset

if TYPE_CHECKING:
    from .....events import Event
    from .....path import Path

_MOST_EVENTS = 4
# A value copied from a slider's box has six digits.
_NEAR = 5e-6
_ROW_EVENTS = ("reaches_elbow", "leaves_elbow", "crosses_knot")


class Story:
    """Breakpoints that share a value of the moving parameter are one *stop*, since a slider cannot part them.

    Listing the events of a long path takes a while, so build this in a job.
    """

    def __init__(self, path: Path, dataset: Dataset) -> None:
        self.path, self._events = path, path.events
        self.stops, self._first = np.unique(path.values, return_index=True)
        self._features = dataset.feature_names
        self._rows = np.flatnonzero(dataset.training)
        names = dataset.row_names
        self._row_names = [f"row {i + 1}" if names is None else names[i] for i in self._rows]

    def locate(self, value: float) -> tuple[int, bool]:
        """The stop at `value`, or else the last before it (-1 if none), and whether `value` is on it."""
        nearest = int(np.abs(self.stops - value).argmin())
        if abs(self.stops[nearest] - value) <= _NEAR * value:
            return nearest, True
        return int(np.searchsorted(self.stops, value)) - 1, False

    def neighbour(self, value: float, direction: int) -> float | None:
        """The next stop (+1) or the previous (-1), if there is one."""
        stop, on_it = self.locate(value)
        stop += 1 if direction > 0 else -on_it
        return float(self.stops[stop]) if 0 <= stop < len(self.stops) else None

    def tell(self, value: float) -> tuple[str, str]:
        """Where `value` is, and what happens there."""
        stop, on_it = self.locate(value)
        label, count = LABELS[self.path.along], len(self.stops)
        caveat = "" if self.path.exact else " (approximate path)"
        if on_it:
            return f"Event {stop + 1:,} of {count:,}, at {label} = {value:.4g}{caveat}", self._words(stop)
        if stop + 1 == count:
            return f"Past the last event{caveat}", self.path.stop_reason
        place = "Before the first event" if stop < 0 else f"Between events {stop + 1:,} and {stop + 2:,}"
        return place + caveat, f"Next, at {label} = {self.stops[stop + 1]:.4g}: {self._words(stop + 1)}"

    def actors(self, value: float) -> tuple[list[int], list[int]]:
        """The features, and the rows of the whole data set, that something happens to at `value`."""
        stop, on_it = self.locate(value)
        events = self._events_at(stop) if on_it else []
        rows = [int(self._rows[event.index]) for event in events if event.kind in _ROW_EVENTS]
        ends = [
            end for event in events if event.kind not in _ROW_EVENTS for end in (event.index, event.other)
        ]
        return [end for end in ends if end is not None], rows

    def _breakpoints(self, stop: int) -> range:
        return range(
            self._first[stop], self._first[stop + 1] if stop + 1 < len(self.stops) else len(self.path)
        )

    def _events_at(self, stop: int) -> list[Event]:
        return [event for i in self._breakpoints(stop) for event in self._events[i]]

    def _words(self, stop: int) -> str:
        events, span = self._events_at(stop), self._breakpoints(stop)
        clauses = [event.describe(self._features, self._row_names) for event in events[:_MOST_EVENTS]]
        if len(events) > _MOST_EVENTS:
            clauses.append(f"and {len(events) - _MOST_EVENTS:,} more")
        words = "; ".join(clauses) + "."
        before, after = (f"{self.path.lambda1[i]:.5g}" for i in (span[0], span[-1]))
        if self.path.along == "s" and before != after:
            words += f" Meanwhile λ₁ drops from {before} to {after}."
        # Names keep their own case.
        return (
            words.replace("the", "The", 1)
            if words.startswith(("the path", "the budget", "the problem"))
            else words
        )
