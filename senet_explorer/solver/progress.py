"""What the solvers hand back, and how they report on the way."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..core.limits import Limits
from ..core.setting import Setting
from .segments import Segment

REACHED_ZERO = "λ₁ reached 0, so a larger s changes nothing."
NOTHING_HELPS = "No penalised feature improves the fit, so the path is a single point."
UNDER_WAY = "The path is still being traced."


def limit_reached(limits: Limits, s: float, lambda1: float) -> str | None:
    """Why a grid of solves that has come this far is to pause, if it is."""
    if limits.s is not None and s >= limits.s:
        return limits.stopped_at("s")
    if lambda1 <= limits.lambda1:
        return limits.stopped_at("lambda1")
    return limits.stopped_at("deadline") if time.monotonic() > limits.deadline and s > 0 else None


class Rest(Protocol):
    """What follows a path that was cut short."""

    def resume(self, limits: Limits, report: Report) -> Trace: ...


@dataclass(frozen=True, eq=False)
class Trace:
    """A certified path. The last `sampled` of its segments are separate solves.

    If it is `rough`, those solves are neither accurate nor certified.
    """

    along: str
    setting: Setting
    segments: list[Segment]
    stop_reason: str
    rest: Rest | None = None
    sampled: int = 0
    rough: bool = False


# Given the share done, the number of breakpoints and a way to the path so far. It may raise to cancel.
Report = Callable[[float, int, Callable[[], Trace | None]], None] | None


@dataclass
class ProgressReporter:
    """Reports from work that has no partial path to show."""

    report: Report
    fraction: float = 0.0

    def pulse(self) -> None:
        if self.report:
            self.report(self.fraction, 0, lambda: None)

    def note(self, fraction: float) -> None:
        self.fraction = fraction
        self.pulse()
