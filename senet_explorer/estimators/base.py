"""The two ways in which an estimator comes by a fit: at given weights, or at cross-validated ones."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from ..core.labels import by_row, columns_for, positions_of
from ..core.types import Floats, Ints, Matrix, Structure
from ..core.validation import offsets
from ..data.preprocessing import StepsLike
from ..errors import InputError
from ..fit import Fit
from ..graphs.nodes import in_column_order
from ..losses import Loss
from ..presets import Model
from ..selection import CrossValidation, cross_validate
from ..selection.folds import FoldsLike, Split, fitting_count, make_splits
from ..selection.grid import Axis
from ..selection.parallel import address_of
from ..selection.recipe import Recipe, row_by_row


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
    offset: Floats | None = None
    # X as the user passed it.
    given: Any = None

    def __getitem__(self, rows: Ints) -> Rows:
        return Rows(
            self.X[rows], self.y[rows], self.weights[rows], None if self.offset is None else self.offset[rows]
        )


@parameters
class Structured(BaseEstimator):
    """What all the estimators share."""

    structure: Structure = None
    standardize: bool = False
    fit_intercept: bool = True
    gamma: float = 1.0
    unpenalized: tuple[int | str, ...] = ()
    preprocess: StepsLike = None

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
            unpenalized=positions_of(self.unpenalized, self.n_features_in_, self._columns, "unpenalized"),
        )

    def _structure(self, model: Model) -> Structure:
        if not model.preset.uses_graph:
            return None
        return in_column_order(self.structure, self.n_features_in_, self._columns)

    def _training_rows(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
        offset: ArrayLike | None,
        numeric: bool,
    ) -> Rows:
        y, sample_weight = by_row(y, X, "y"), by_row(sample_weight, X, "sample_weight")
        matrix, labels = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=numeric)
        # scikit-learn keeps column names only if they are text, and wavelengths are not.
        self._columns = list(X.columns) if hasattr(X, "columns") else None
        weights = _check_sample_weight(sample_weight, matrix, ensure_non_negative=True)
        steps = row_by_row(self.preprocess, self._columns).settled(matrix)
        self._learned = steps.learn(matrix, weights) if steps.steps else None
        shift = None if offset is None else offsets(by_row(offset, X, "offset"), len(labels))
        return Rows(matrix, labels, weights, shift, X)

    def _solve(self, data: Rows, model: Model, structure: Structure, weights: dict[str, Any]) -> Fit:
        recipe = Recipe(self._named(self._ready(data.X)), data.y, model, structure, data.weights, data.offset)
        return recipe.whole()[0].solve(**weights)

    def _named(self, X: Matrix) -> Matrix:
        """With its column names again, for a `structure` that is a function of the design."""
        if self._columns is None or not isinstance(X, np.ndarray):
            return X
        import pandas as pd

        return pd.DataFrame(X, columns=self._columns, copy=False)

    def _linear(self, X: Matrix, offset: ArrayLike | None) -> Floats:
        check_is_fitted(self)
        offset = by_row(offset, X, "offset")
        fitted = getattr(self, "_columns", None)
        X = columns_for(X, fitted)
        if fitted is not None and hasattr(X, "set_axis"):
            X = X.set_axis(fitted, axis=1)
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        f = self._ready(X) @ self.coef_.T + self.intercept_
        return f if offset is None else (f.T + offsets(offset, len(f))).T

    def _ready(self, X: Matrix) -> Matrix:
        learned = getattr(self, "_learned", None)
        return X if learned is None else learned.apply(X)


@parameters
class Fixed(Structured):
    """Fits at the weights that it is given."""

    __metadata_request__fit: ClassVar = {"groups": False}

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
        structure = self._structure(model)
        return [self._solve(data[rows], model, structure, weights) for rows in parts]


@parameters
class Tuned(Structured):
    """Chooses s and the second weight of a named penalty by cross-validation on whole paths."""

    __metadata_request__fit: ClassVar = {"groups": True}

    penalty: str = "structured"
    s: Axis = None
    weights: Axis = None
    cv: FoldsLike = None
    scoring: str = "loss"
    rule: str = "best"
    random_state: int = 0
    n_jobs: int | None = -1
    cluster: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "cluster": address_of(self.cluster)}

    def __sklearn_clone__(self) -> Self:
        # A connection cannot be copied, so clones share it.
        return BaseEstimator.__sklearn_clone__(copy(self)).set_params(cluster=self.cluster)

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
            X=data.given,
        )
        model = self._model(self.penalty)
        structure = self._structure(model)
        maps = [self._cross_validate(data[rows], model, structure, _restrict(splits, rows)) for rows in parts]
        choices = [tuning.best if self.rule == "best" else tuning.one_se for tuning in maps]
        fits = [tuning.fit(choice) for tuning, choice in zip(maps, choices, strict=True)]
        if self._learned is not None and len(parts) > 1:
            # The pairs must share the preprocessing that new rows go through.
            each = zip(parts, choices, strict=True)
            fits = [self._solve(data[rows], model, structure, choice.params) for rows, choice in each]
        self.cv_ = _one_or_all(maps)
        self.best_params_ = _one_or_all([choice.params for choice in choices])
        for name in ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv"):
            chosen = [
                choice.params.get(name, getattr(fit, name)) for choice, fit in zip(choices, fits, strict=True)
            ]
            setattr(self, f"{name}_", _one_or_all(chosen))
        return fits

    def _cross_validate(
        self, data: Rows, model: Model, structure: Structure, splits: list[Split]
    ) -> CrossValidation:
        return cross_validate(
            self._named(data.X),
            data.y,
            model,
            structure,
            folds=splits,
            score=self.scoring,
            s=self.s,
            weights=self.weights,
            sample_weight=data.weights,
            offset=data.offset,
            preprocess=None if self._learned is None else self._learned.preprocessing.steps,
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
