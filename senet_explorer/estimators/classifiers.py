"""Classification estimators; more than two classes are fitted one against one."""

from __future__ import annotations

from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from .. import losses
from ..core.labels import by_row
from ..core.types import Floats, Matrix
from ..errors import InputError
from .base import Fixed, Structured, Tuned, parameters


class _Classifier(ClassifierMixin, Structured):
    def fit(
        self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        """Fit each pair of classes. Cross-validation, if any, keeps `groups` of rows together."""
        data = self._training_rows(X, y, sample_weight, numeric=False)
        check_classification_targets(data.y)
        self.classes_ = np.unique(data.y[data.weights > 0])
        if len(self.classes_) < 2:
            raise InputError(
                "The rows with a weight above zero hold only one class; at least two are needed."
            )
        parts = [np.flatnonzero(np.isin(data.y, self.classes_[list(pair)])) for pair in self._pairs()]
        fits = self._fit_parts(data, parts, groups)
        self.coef_ = np.array([fit.coef for fit in fits])
        self.intercept_ = np.array([fit.intercept for fit in fits])
        self.objective_ = sum(fit.objective for fit in fits)
        self.kkt_error_ = max(fit.kkt_error for fit in fits)
        return self

    def decision_function(self, X: Matrix) -> Floats:
        """For two classes, positive where the second is predicted; for more, one score a class."""
        margins = self._linear(X)
        return margins[:, 0] if len(self.classes_) == 2 else self._class_scores(margins)

    def predict(self, X: Matrix) -> np.ndarray:
        """The class of each row."""
        decision = self.decision_function(X)
        return self.classes_[(decision > 0).astype(int) if decision.ndim == 1 else decision.argmax(axis=1)]

    def score(self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The share of rows whose class is predicted."""
        return super().score(X, by_row(y, X, "y"), by_row(sample_weight, X, "sample_weight"))

    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.classes_)), 2))

    def _class_scores(self, margins: Floats) -> Floats:
        """Votes, with the summed margins squeezed below one vote so that they only break ties."""
        votes, total = np.zeros((2, len(margins), len(self.classes_)))
        for margin, (first, second) in zip(margins.T, self._pairs(), strict=True):
            votes[:, first] += margin <= 0
            votes[:, second] += margin > 0
            total[:, first] -= margin
            total[:, second] += margin
        return votes + np.arctan(total) / 4


@parameters
class _SVC(_Classifier):
    loss: str = "hinge"
    knot: float = -1.0

    def _loss(self) -> losses.Loss:
        if self.loss == "huberized-hinge":
            return losses.HuberizedHinge(self.knot)
        if self.loss not in ("hinge", "squared-hinge"):
            raise InputError(
                f"loss must be 'hinge', 'squared-hinge' or 'huberized-hinge', not {self.loss!r}."
            )
        return losses.BY_NAME[self.loss]()


class _Logistic(_Classifier):
    def _loss(self) -> losses.Loss:
        return losses.Logistic()

    def predict_proba(self, X: Matrix) -> Floats:
        """One probability a class; the pairs are coupled by the rule of Price et al. (1995)."""
        margins = self._linear(X)
        if len(self.classes_) == 2:
            return expit(margins * [-1, 1])
        return np.exp(self._class_scores(margins))

    def _class_scores(self, margins: Floats) -> Floats:
        """Log probabilities, so that the predicted class is the most probable one."""
        # p_k is proportional to 1 / (1 + the sum of the odds against k in its pairs).
        against = np.zeros((len(margins), len(self.classes_)))
        for margin, (first, second) in zip(margins.T, self._pairs(), strict=True):
            against[:, first] = np.logaddexp(against[:, first], margin)
            against[:, second] = np.logaddexp(against[:, second], -margin)
        return -against - np.logaddexp.reduce(-against, axis=1, keepdims=True)


@parameters
class StructuredSVC(_SVC, Fixed):
    """Support vector classification with the "hinge", "squared-hinge" or "huberized-hinge" `loss`.

    Minimises sum_i w_i loss(y_i f_i) + lambda1 |b|_1 + (lambda2 / 2) b' Lambda b, where Lambda comes from
    `structure`. Give the budget `s` in place of `lambda1` if you prefer; with neither, lambda1 is 0.
    `coef_` has one row for each pair of classes, positive for the later class.
    """


@parameters
class StructuredSVCCV(_SVC, Tuned):
    """`StructuredSVC` with s and lambda2 cross-validated for each pair of classes."""


@parameters
class StructuredLogisticRegression(_Logistic, Fixed):
    """Logistic regression, at its true optimum, with the penalties of `StructuredSVC`."""


@parameters
class StructuredLogisticRegressionCV(_Logistic, Tuned):
    """`StructuredLogisticRegression` with s and lambda2 cross-validated for each pair of classes."""
