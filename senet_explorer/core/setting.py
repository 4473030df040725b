"""One choice of all the tuning parameters."""

from __future__ import annotations

from dataclasses import dataclass, replace

WEIGHTS = ("lambda1", "lambda2", "lambda_inf", "lambda_tv", "tau")


@dataclass(frozen=True)
class Setting:
    """With a budget `s`, lambda1 is its multiplier and no part of the objective. `tau` is NaN if unused."""

    s: float | None
    lambda1: float
    lambda2: float
    lambda_inf: float
    lambda_tv: float
    tau: float

    def changed(self, name: str, value: float) -> Setting:
        return replace(self, **{name: float(value)})
