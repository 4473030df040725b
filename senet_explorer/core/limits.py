"""Where a path in s is to stop."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from . import validation


@dataclass(frozen=True)
class Limits:
    s: float | None
    active: int | None
    deadline: float

    @classmethod
    def of(
        cls, between: tuple[float, float] | None, max_active: int | None, max_seconds: float | None
    ) -> Limits:
        s = None if between is None else validation.interval(between, "s")[1]
        if max_active is not None and (not isinstance(max_active, int | np.integer) or max_active < 1):
            raise InputError(f"max_active must be a whole number of at least 1, not {max_active!r}.")
        seconds = np.inf if max_seconds is None else validation.amount(max_seconds, "max_seconds")
        return cls(s, max_active, time.monotonic() + seconds)
