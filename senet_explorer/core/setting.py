"""One choice of all the tuning parameters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

WEIGHTS = ("lambda1", "lambda2", "lambda_inf", "lambda_tv", "tau", "lambda_group", "strength")


@dataclass(frozen=True)
class Setting:
    """With a budget `s`, lambda1 is its multiplier and no part of the objective. `tau` is NaN if unused.

    On a path at a fixed mix, lambda1 has the share `alpha` of `strength`, and the weight `second` the rest.
    """

    s: float | None
    lambda1: float
    lambda2: float
    lambda_inf: float
    lambda_tv: float
    tau: float
    lambda_group: float = 0.0
    strength: float = 0.0
    alpha: float = 1.0
    second: str = "lambda2"

    def changed(self, name: str, value: float) -> Setting:
        return replace(self, **self.following(name, float(value)))

    def following(self, name: str, values: Any) -> dict[str, Any]:
        """All that changes as one parameter takes these values."""
        shares = {"lambda1": self.alpha, self.second: 1 - self.alpha} if name == "strength" else {}
        return {name: values} | {weight: share * values for weight, share in shares.items()}

    def leading(self, along: str) -> str:
        """The weight that decides how a path bends."""
        return along if along != "strength" else self.second if self.alpha < 1 else "lambda1"
