"""The steps of preprocessing as a scikit-learn transformer."""

from __future__ import annotations

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from ..core.labels import by_column, by_row, columns_for
from ..core.types import Floats, Matrix
from ..core.validation import numbers, one_each
from ..data.neighbourhoods.suggestion import named_positions
from ..data.preprocessing import Preprocessing, StepsLike, along_curve, in_range, parse_steps
from ..selection.folds import group_codes

_ACCEPTED: dict[str, Any] = {"accept_sparse": "csr", "dtype": np.float64, "ensure_all_finite": "allow-nan"}


class Preprocessor(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Takes `steps` such as ["range:900:1000", "snv", "savgol:11:2:1"] or ["detrend", "zscore"].

    `positions` places the features along their curve. By default column names such as 850 or "850 nm" do,
    and else they are 1 to p. A feature at NaN is left as it is. Gaps are filled with the training means.
    Steps within runs take the runs as `groups`, and want each run whole and in time order.
    """

    __metadata_request__fit: ClassVar = {"groups": True}
    __metadata_request__transform: ClassVar = {"groups": True}

    def __init__(self, steps: StepsLike = None, positions: ArrayLike | None = None) -> None:
        self.steps, self.positions = steps, positions

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = True
        return tags

    def fit(
        self,
        X: Matrix,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Learn the fillings of gaps, and the reference curve of "msc"."""
        matrix, steps = validate_data(self, X, **_ACCEPTED), parse_steps(self.steps)
        self._columns = list(X.columns) if hasattr(X, "columns") else None
        positions = self._positions()
        self.features_ = np.arange(len(positions))
        if steps and steps[0].name == "range":
            self.features_, steps = in_range(steps[0], positions), steps[1:]
        matrix = matrix[:, self.features_]
        weights = _check_sample_weight(by_row(sample_weight, X, "sample_weight"), matrix)
        preprocessing = Preprocessing(steps, along_curve(positions[self.features_])).settled(matrix)
        self._learned = preprocessing.learn(matrix, weights)
        return self

    def transform(self, X: Matrix, groups: ArrayLike | None = None) -> Matrix:
        """The rows after the steps. Those within runs leave the gaps."""
        check_is_fitted(self)
        groups, X = by_row(groups, X, "groups"), columns_for(X, self._columns)
        if self._columns is not None and hasattr(X, "set_axis"):
            X = X.set_axis(self._columns, axis=1)
        matrix = validate_data(self, X, reset=False, **_ACCEPTED)[:, self.features_]
        return self._learned.apply(matrix, None if groups is None else group_codes(groups, matrix.shape[0]))

    def fit_transform(
        self,
        X: Matrix,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Matrix:
        """`fit`, then `transform`."""
        return self.fit(X, y, sample_weight).transform(X, groups)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The names of the features that the range keeps."""
        names = super().get_feature_names_out(input_features)
        if input_features is None and self._columns is not None:
            names = np.array(list(map(str, self._columns)), dtype=object)
        return names[self.features_]

    def _positions(self) -> Floats:
        if self.positions is not None:
            given = numbers(by_column(self.positions, self._columns, "positions"), "positions")
            return one_each(given, self.n_features_in_, "positions", "columns")
        named = named_positions(self._columns)
        return np.arange(1.0, self.n_features_in_ + 1) if named is None else named
