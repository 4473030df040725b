"""The two ways in which an estimator comes by a fit: at given weights, or at cross-validated ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from ..core.types import Floats, Ints, Matrix, Structure
from ..errors import InputError
from ..fit import Fit
from ..losses import Loss
from ..presets import Model
from ..selection import CrossValidation, cross_validate
from ..selection.folds import FoldsLike, Split, fitting_count, make_splits
from ..selection.grid import Axis
from ..selection.recipe import Recipe


@dataclass_transform(kw_only_default=True, eq_default=False)
def parameters(cls: type) -> Any:
    """Write the `__init__` that scikit-learn asks for from the class's fields, inherited ones included."""
    return dataclass(kw_only=True, eq=False, repr=False)(cls)


@dataclass(frozen=True, eq=False)
class Rows:
    """Checked training data."""

    X: Matrix
    y: np.ndarray
    weights: Floats

    def __getitem__(self, rows: Ints) -> Rows:
        return Rows(self.X[rows], self.y[rows], self.weights[rows])


@parameters
class Structured(BaseEstimator):
    """What all the estimators share."""

    structure: Structure = None
    standardize: bool = False
    fit_intercept: bool = True
    gamma: float = 1.0
    unpenalized: tuple[int, ...] = ()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _loss(self) -> Loss:
        raise NotImplementedError

    def _fit_parts(self, data: Rows, parts: list[Ints], groups: ArrayLike | None) -> list[Fit]:
        """One fit for each part of the rows: all of them, or a pair of classes."""
        raise NotImplementedError

    def _model(self, penalty: str) -> Model:
        return Model(
            self._loss(),
            penalty,
            standardize=self.standardize,
            fit_intercept=self.fit_intercept,
            gamma=self.gamma,
            unpenalized=tuple(self.unpenalized),
        )

    def _training_rows(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None, numeric: bool) -> Rows:
        X, labels = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=numeric)
        return Rows(X, labels, _check_sample_weight(sample_weight, X, ensure_non_negative=True))

    def _named(self, X: Matrix) -> Matrix:
        """With its column names again, by which a graph's nodes may be matched."""
        if not hasattr(self, "feature_names_in_") or not isinstance(X, np.ndarray):
            return X
        import pandas as pd

        return pd.DataFrame(X, columns=self.feature_names_in_, copy=False)

    def _linear(self, X: Matrix) -> Floats:
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        return X @ self.coef_.T + self.intercept_


@parameters
class Fixed(Structured):
    """Fits at the weights that it is given."""

    s: float | None = None
    lambda1: float | None = None
    lambda2: float = 1.0
    lambda_inf: float = 0.0
    lambda_tv: float = 0.0
    adaptive: bool = False

    def _fit_parts(self, data: Rows, parts: list[Ints], groups: ArrayLike | None) -> list[Fit]:
        model = self._model("adaptive" if self.adaptive else "structured")
        weights = {
            name: getattr(self, name) for name in ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv")
        }
        recipes = (
            Recipe(self._named(part.X), part.y, model, self.structure, part.weights)
            for part in (data[rows] for rows in parts)
        )
        return [recipe.whole()[0].solve(**weights) for recipe in recipes]


@parameters
class Tuned(Structured):
    """Chooses s and the second weight of a named penalty by cross-validation on whole paths."""

    penalty: str = "structured"
    s: Axis = None
    weights: Axis = None
    cv: FoldsLike = None
    scoring: str = "loss"
    rule: str = "best"
    random_state: int = 0
    n_jobs: int | None = -1
    cluster: Any = None

    def _fit_parts(self, data: Rows, parts: list[Ints], groups: ArrayLike | None) -> list[Fit]:
        if self.rule not in ("best", "one-se"):
            raise InputError(f"rule must be 'best' or 'one-se', not {self.rule!r}.")
        classification = self._loss().classification
        splits = make_splits(
            fitting_count(5, data.y, classification, groups) if self.cv is None else self.cv,
            data.y,
            classification=classification,
            groups=groups,
            seed=self.random_state or 0,
        )
        maps = [self._cross_validate(data[rows], _restrict(splits, rows)) for rows in parts]
        choices = [tuning.best if self.rule == "best" else tuning.one_se for tuning in maps]
        fits = [tuning.fit(choice) for tuning, choice in zip(maps, choices, strict=True)]
        self.cv_ = _one_or_all(maps)
        self.best_params_ = _one_or_all([choice.params for choice in choices])
        for name in ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv"):
            chosen = [
                choice.params.get(name, getattr(fit, name)) for choice, fit in zip(choices, fits, strict=True)
            ]
            setattr(self, f"{name}_", _one_or_all(chosen))
        return fits

    def _cross_validate(self, data: Rows, splits: list[Split]) -> CrossValidation:
        return cross_validate(
            self._named(data.X),
            data.y,
            self._model(self.penalty),
            self.structure,
            folds=splits,
            score=self.scoring,
            s=self.s,
            weights=self.weights,
            sample_weight=data.weights,
            n_jobs=self.n_jobs,
            cluster=self.cluster,
        )


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values


def _restrict(splits: list[Split], rows: Ints) -> list[Split]:
    """The splits among `rows` alone, in their positions, less those that hold none of them out."""
    within = [
        (np.flatnonzero(np.isin(rows, train)), np.flatnonzero(np.isin(rows, test))) for train, test in splits
    ]
    return [(train, test) for train, test in within if len(test)]
