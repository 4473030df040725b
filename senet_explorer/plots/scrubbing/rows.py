"""The observations as the browser receives them, so that it can work out fitted values and losses."""

from __future__ import annotations

from dataclasses import asdict, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.outputs import Pairs
from ...data.dataset import Dataset

if TYPE_CHECKING:
    from ...fit import Fit
    from ...losses import Loss
    from ...problem import Problem

MAX_ROWS = 2000
MAX_CELLS = 2_000_000
# A frame multiplies the rows by each predictor.
MAX_PRODUCTS = 8_000_000


def loss_facts(loss: Loss) -> dict[str, Any]:
    """What the browser knows of a loss."""
    return asdict(loss) | {
        fact: getattr(loss, fact) for fact in ("name", "link", "summed", "piecewise_linear", "survival")
    }


class Rows:
    """All the rows, filled and coded as `problem` sees them, and a seeded sample of them to draw."""

    def __init__(self, dataset: Dataset, problem: Problem) -> None:
        self.dataset, self.problem = dataset, problem
        n, p = dataset.X.shape
        self.held_out = ~dataset.training
        self.weights = np.ones(n) if dataset.weights is None else dataset.weights
        self.X, self.offset = dataset.filled, np.zeros(n) if dataset.offset is None else dataset.offset
        self.y = np.asarray(dataset.y if problem.classes is None else problem.encode(dataset.y), dtype=float)
        self.count = len(problem.outputs.names) if problem.outputs else 1
        room = int(np.clip(min(MAX_CELLS, MAX_PRODUCTS // self.count) // p, 20, MAX_ROWS))
        self.shown = np.sort(np.random.default_rng(0).permutation(n)[:room])

    @property
    def names(self) -> list[str]:
        """A name for each row shown."""
        names = self.dataset.row_names
        return [f"row {i + 1}" if names is None else names[i] for i in self.shown]

    @cached_property
    def packed(self) -> dict[str, Any]:
        """The browser works in the units of the penalties: columns over `scale`, coefficients times it."""
        problem, shown = self.problem, self.shown
        # Centred columns keep their differences in single precision.
        centre = self.dataset.imputation.values
        return {
            "columns": ((self.X[shown] - centre) / problem.scale).T.astype(np.float32).ravel(),
            "centre": centre / problem.scale,
            "y": self.y[shown],
            "offset": self.offset[shown],
            "weights": np.asarray(self.weights[shown], dtype=float),
            "held_out": self.held_out[shown].astype(np.uint8),
            "complete": len(shown) == len(self.y),
            "loss": loss_facts(problem.loss),
            "classes": problem.classes is not None,
            "standardised": problem.standardize,
            "scale": np.array(problem.scale, dtype=float),
            "l1_weights": np.nan_to_num(self._l1_weights(), posinf=0.0),
            "local": not problem.is_convex,
            "count": self.count,
            "outputs": problem.outputs and type(problem.outputs).__name__.lower(),
            "class_count": 0 if problem.classes is None else len(problem.classes),
            "taus": list(getattr(problem.outputs, "taus", ())),
            "tested": self.held_out.any().item(),
        }

    def _l1_weights(self) -> np.ndarray:
        # Each pair of classes standardises on its own rows.
        parts = getattr(self.problem, "parts", [self.problem] * self.count)
        return np.concatenate([part.penalty_weight * part.scale / self.problem.scale for part in parts])

    def scores(self, fit: Fit) -> dict[str, float]:
        """Weighted mean losses over all the rows, and the share of held-out rows misclassified."""
        loss, outputs = self.problem.loss.at(fit.tau), self.problem.outputs
        fitted = self._fitted(fit)
        if outputs:
            values = (replace(outputs, loss=loss) if isinstance(outputs, Pairs) else outputs).losses(
                self.y, fitted
            )
        elif loss.survival:
            # Training and held-out rows each have risk sets of their own.
            values = np.add(
                *(
                    loss.values(self.y, fitted, self.weights * part)
                    for part in (self.held_out, ~self.held_out)
                )
            )
        else:
            # A perfect fit should read 0, not its rounding.
            rounding = 1e-13 * (np.abs(self.y) + abs(fit.intercept))
            values = loss.value(self.y, np.where(np.abs(fitted - self.y) <= rounding, self.y, fitted))
        parts = {"training_loss": (values, ~self.held_out), "held_out_loss": (values, self.held_out)}
        if loss.classification:
            wrong = (
                outputs.scores(fitted).argmax(axis=1) != self.y if outputs else loss.predict(fitted) != self.y
            )
            parts["held_out_error"] = (wrong, self.held_out)
        counted = {name: (each, rows & (self.weights > 0)) for name, (each, rows) in parts.items()}
        return {
            name: float(
                np.average(each[rows], weights=self.weights[rows]) if loss.summed else each[rows].max()
            )
            for name, (each, rows) in counted.items()
            if rows.any()
        }

    def confusion(self, fit: Fit) -> np.ndarray | None:
        """With many classes, the counts of true by predicted: of the held-out rows, or else of all."""
        outputs, classes = self.problem.outputs, self.problem.classes
        if outputs is None or classes is None:
            return None
        cells = self.y.astype(int) * len(classes) + outputs.scores(self._fitted(fit)).argmax(axis=1)
        cells = cells[self.held_out] if self.held_out.any() else cells
        return np.bincount(cells, minlength=len(classes) ** 2).astype(np.int32)

    def _fitted(self, fit: Fit) -> np.ndarray:
        return ((fit.intercept + self.X @ fit.coef.T).T + self.offset).T

    def elbow(self, fit: Fit) -> np.ndarray:
        """Which of the rows shown are on the fit's elbow."""
        on_elbow = np.flatnonzero(~self.held_out)[np.asarray([] if fit.outputs else fit.elbow, dtype=int)]
        return np.flatnonzero(np.isin(self.shown, on_elbow)).astype(np.int32)
