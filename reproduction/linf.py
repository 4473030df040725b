"""What the studies of the L1-L∞ dissertation share: four penalties, tuned in two ways on one sample."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from senet_explorer import Model, losses
from senet_explorer.core.types import Floats
from senet_explorer.selection import ScoreMap, perturbation_map

from .report import mean_and_error
from .run import Record, Results, Run
from .tuning import complete, powers, tune

# The last budget never binds, which gives the pure L∞ penalty.
BUDGETS = np.concatenate([[0], powers(-1, 2, 20), [1e6]])
# As shares of the λ∞ beyond which every coefficient is 0. The first gives the lasso.
LAMBDA_INF = np.append(0, 2.0 ** np.arange(-7, 0))
# With more features than rows a path costs ten times as much.
LAMBDA_INF_WIDE = np.append(0, 2.0 ** np.arange(-6, -1, 2))
# The wide regression's lasso is spoilt by far smaller shares than the hinge's.
LAMBDA_INF_WIDE_SQUARED = np.append(0, 2.0 ** np.arange(-12, -1, 2))
QUADRATIC = {"elastic-net": np.append(0, powers(-0.5, 2.5, 2)), "ridge": 2 * powers(-3, 3, 2)}
FOLDS, PERTURBATIONS, REPEATS = 5, 10, 100
RULES = {"gdf": "Ours, GDF", "cv": "Ours, cross-validation"}
BOUND = "Ours, lowest on the grid"


class Sample(NamedTuple):
    X: Floats
    y: Floats
    X_test: Floats
    y_test: Floats


@dataclass(frozen=True)
class Contest:
    """The arrays that it gives run over L1-L∞, L1, the quadratic penalty and L∞.

    The quadratic penalty is the elastic net in regression and the ridge for classes, coded -1 and +1.
    """

    run: Run
    draw: Callable[[np.random.Generator], Sample]
    classes: bool
    budgets: Floats = field(default_factory=BUDGETS.copy)
    random_design: bool = True

    def repeat(self, name: str) -> dict[str, Results]:
        """The results of each rule, on the same samples."""
        count = self.run.repeats(REPEATS)
        return {rule: self.run.each(f"{name}+{rule}", partial(self.once, rule), count) for rule in RULES}

    def once(self, rule: str, seed: int) -> Record:
        sample = self.draw(np.random.default_rng(seed))
        model = Model(
            losses.Hinge() if self.classes else losses.Squared(), "l1-linf", fit_intercept=self.classes
        )
        largest = model.problem(sample.X, sample.y).weight_range("lambda_inf")[1]
        baseline = replace(model, penalty="ridge" if self.classes else "elastic-net")
        wide = LAMBDA_INF_WIDE if self.classes else LAMBDA_INF_WIDE_SQUARED
        shares = wide if sample.X.shape[1] > len(sample.y) else LAMBDA_INF
        plane = self._score(rule, sample, model, largest * shares, seed)
        quadratic = self._score(rule, sample, baseline, QUADRATIC[baseline.penalty], seed)
        on_plane, on_quadratic = self._test(plane, sample), self._test(quadratic, sample)
        records = [
            _choose(plane, *on_plane, np.s_[:]),
            _choose(plane, *on_plane, np.s_[0]),
            _choose(quadratic, *on_quadratic, np.s_[:]),
            _choose(plane, *on_plane, np.s_[1:, -1]),
        ]
        by_penalty = {key: [record[key] for record in records] for key in records[0]}
        # With no budget, the elastic net is the ridge.
        return by_penalty | {"lowest_ridge": on_quadratic[1][quadratic.weights > 0, -1].min()}

    def _score(self, rule: str, sample: Sample, model: Model, weights: Floats, seed: int) -> ScoreMap:
        """From the training rows alone."""
        X, y, weights = sample.X, sample.y, self.run.size(weights, weights[[0, -3]])
        if rule == "cv":
            score = "misclassification" if self.classes else "loss"
            folds = self.run.size(FOLDS, 2)
            return tune(X, y, model, folds=folds, score=score, s=self.budgets, weights=weights, seed=seed)
        scores = perturbation_map(
            X,
            y,
            model,
            perturbations=self.run.size(PERTURBATIONS, 2),
            random_design=self.random_design and not self.classes,
            s=self.budgets,
            weights=weights,
            seed=seed,
            n_jobs=1,
        )
        return complete(scores)

    def _test(self, scores: ScoreMap, sample: Sample) -> tuple[Floats, Floats]:
        """The coefficients and the test error in every cell of the grid."""
        grid = scores.grid
        strips = [grid.coefficients(scores.problem, strip, lambda *_: None) for strip in grid.strips]
        intercepts, coefs = (np.concatenate([strip[part] for strip in strips]) for part in (0, 1))
        f = coefs @ sample.X_test.T + intercepts[:, None]
        errors = (f > 0) != (sample.y_test > 0) if self.classes else (sample.y_test - f) ** 2
        return coefs.reshape(*grid.shape, -1), errors.mean(axis=1).reshape(grid.shape)


def _choose(scores: ScoreMap, coefs: Floats, errors: Floats, part: int | slice | tuple) -> dict[str, float]:
    """The model that scores best in one part of the grid. Test errors have no say in it."""
    values = np.full(scores.values.shape, np.nan)
    values[part] = scores.values[part]
    cell = replace(scores, values=values).best.cell
    lowest = np.unravel_index(np.where(np.isnan(values), np.inf, errors).argmin(), errors.shape)
    return {
        "error": errors[cell],
        "nonzero": float(np.count_nonzero(coefs[cell])),
        "distinct": distinct(coefs[cell]),
        "lowest": errors[lowest],
        "lowest_distinct": distinct(coefs[lowest]),
    }


def distinct(coef: Floats) -> int:
    """How many different non-zero sizes the coefficients have."""
    sizes = np.sort(np.abs(np.append(coef, 0)))
    return int(np.sum(np.diff(sizes) > 1e-9 * sizes[-1]))


def error_rows(rules: dict[str, Results]) -> list[list[object]]:
    """For each rule, then for the bound: a label and the four test errors."""
    errors = {RULES[rule]: results["error"] for rule, results in rules.items()} | {
        BOUND: rules["cv"]["lowest"]
    }
    return [[label, *map(mean_and_error, values.T)] for label, values in errors.items()]


def flatten(examples: dict[str, dict[str, Results]]) -> Results:
    return {
        f"{name} {rule} {key}": values
        for name, rules in examples.items()
        for rule, results in rules.items()
        for key, values in results.items()
    }
