"""Where a path in s is to stop."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..errors import InputError
from . import validation


@dataclass(frozen=True)
class Limits:
    s: float | None
    active: int | None
    deadline: float
    lambda1: float = 0.0

    @classmethod
    def of(
        cls,
        between: tuple[float, float] | None,
        max_active: int | None,
        max_seconds: float | None,
        min_lambda1: float | None = None,
    ) -> Limits:
        s = None if between is None else validation.interval(between, "s")[1]
        if max_active is not None and (not isinstance(max_active, int | np.integer) or max_active < 1):
            raise InputError(f"max_active must be a whole number of at least 1, not {max_active!r}.")
        seconds = np.inf if max_seconds is None else validation.amount(max_seconds, "max_seconds")
        lambda1 = 0.0 if min_lambda1 is None else validation.amount(min_lambda1, "min_lambda1")
        return cls(s, max_active, time.monotonic() + seconds, lambda1)

    def stopped_at(self, limit: Literal["s", "active", "deadline", "lambda1"]) -> str:
        which = {
            "s": f"limit of s = {self.s or 0:g}",
            "active": f"limit of {self.active} active features",
            "deadline": "time limit",
            "lambda1": f"limit of λ₁ = {self.lambda1:g}",
        }
        return f"The path stopped at its {which[limit]}."
