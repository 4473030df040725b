"""Progress reports from work that has no partial path to show."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..path import Progress

Callback = Callable[[Progress], None] | None


@dataclass
class Meter:
    progress: Callback
    fraction: float = 0.0

    def pulse(self) -> None:
        if self.progress:
            self.progress(Progress(self.fraction, 0, lambda: None))

    def note(self, fraction: float) -> None:
        self.fraction = fraction
        self.pulse()
