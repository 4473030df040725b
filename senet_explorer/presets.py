"""Named penalties, and the choice of model that the page, the command line and selection share."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .core.labels import positions_of
from .core.types import Floats, Matrix, Structure
from .errors import InputError
from .losses import Check, Loss

if TYPE_CHECKING:
    from .problem import Problem


@dataclass(frozen=True)
class Preset:
    """Which parts of the objective a named penalty uses."""

    label: str
    has_l1: bool
    second: Literal["lambda2", "lambda_inf", "lambda_tv"] | None
    uses_graph: bool = False
    adaptive: bool = False


PRESETS = {
    "lasso": Preset("Lasso", True, None),
    "ridge": Preset("Ridge", False, "lambda2"),
    "generalised-ridge": Preset("Generalised ridge", False, "lambda2", uses_graph=True),
    "elastic-net": Preset("Elastic net", True, "lambda2"),
    "structured": Preset("Structured elastic net", True, "lambda2", uses_graph=True),
    "adaptive": Preset("Adaptive structured elastic net", True, "lambda2", uses_graph=True, adaptive=True),
    "fused": Preset("Fused lasso", True, "lambda_tv", uses_graph=True),
    "l1-linf": Preset("L1-L∞", True, "lambda_inf"),
    "linf": Preset("Pure L∞", False, "lambda_inf"),
}


@dataclass(frozen=True)
class Model:
    """A loss and a named penalty: all that makes a `Problem` out of data and a graph.

    The adaptive penalty weighs feature j by |pilot_j| ** -gamma. The pilot is a ridge or generalised
    ridge fit at `pilot_lambda2`, which is taken from the data when it is None. `unpenalized` lists the
    features, by position or by column name, whose l1 weight is 0.
    """

    loss: Loss = field(default_factory=Check)
    penalty: str = "structured"
    standardize: bool = False
    fit_intercept: bool = True
    gamma: float = 1.0
    pilot: Literal["ridge", "generalised-ridge"] = "ridge"
    pilot_lambda2: float | None = None
    unpenalized: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        if self.penalty not in PRESETS:
            raise InputError(f"Unknown penalty {self.penalty!r}; choose from {', '.join(PRESETS)}.")

    @property
    def preset(self) -> Preset:
        return PRESETS[self.penalty]

    def problem(
        self, X: Matrix, y: ArrayLike, structure: Structure = None, sample_weight: ArrayLike | None = None
    ) -> Problem:
        """The problem on these rows alone: scales and adaptive weights are learned from them."""
        # Late, since these bring in Numba, which the page must not wait for before its first paint.
        from .adaptive import adaptive_weights
        from .problem import Problem

        def problem(structure: Structure, penalty_weight: Floats | None = None) -> Problem:
            return Problem(
                X,
                y,
                self.loss,
                structure,
                sample_weight=sample_weight,
                penalty_weight=penalty_weight,
                standardize=self.standardize,
                fit_intercept=self.fit_intercept,
            )

        weights = None
        if self.preset.adaptive:
            if self.pilot not in ("ridge", "generalised-ridge"):
                raise InputError(f'The pilot must be "ridge" or "generalised-ridge", not {self.pilot!r}.')
            pilot = problem(structure if self.pilot == "generalised-ridge" else None)
            weights = adaptive_weights(pilot, gamma=self.gamma, lambda2=self.pilot_lambda2)
        if len(self.unpenalized):
            p = np.shape(X)[-1]
            free = positions_of(self.unpenalized, p, getattr(X, "columns", None), "unpenalized")
            weights = np.ones(p) if weights is None else weights
            weights[list(free)] = 0.0
        return problem(structure if self.preset.uses_graph else None, weights)
