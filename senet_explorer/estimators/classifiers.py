"""Classification estimators; more than two classes are fitted one against one, or jointly."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils.multiclass import check_classification_targets

from .. import losses
from ..core.labels import Labels, by_row
from ..core.outputs import Outputs, Pairs
from ..core.types import Floats, Matrix
from ..errors import InputError
from ..presets import Model
from .base import Fixed, Structured, Tuned, parameters


@parameters
class _Classifier(ClassifierMixin, Structured):
    class_weight: Any = None

    def fit(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Fit each pair of classes. Cross-validation, if any, keeps `groups` of rows together.

        With two classes, `offset` is added to each row's predictor.
        """
        data = self._training_rows(X, y, sample_weight, offset, numeric=False)
        check_classification_targets(data.y)
        self.classes_ = np.unique(data.y[data.weights > 0])
        if len(self.classes_) < 2:
            raise InputError(
                "The rows with a weight above zero hold only one class; at least two are needed."
            )
        if offset is not None and len(self.classes_) > 2:
            raise InputError("An offset shifts one predictor, so it needs two classes.")
        if not self._is_balanced_by_fold():
            factors = Model(self._loss(), class_weight=self.class_weight).class_factors(data.y, data.weights)
            data = replace(data, weights=data.weights * factors)
        pairs = Pairs(self.classes_, self._loss())
        groupings = [self.classes_] if self._is_joint() else self.classes_[pairs.pairs]
        fits = self._fit_parts(data, [np.flatnonzero(np.isin(data.y, some)) for some in groupings], groups)
        self._outputs: Outputs = fits[0].outputs or pairs
        self.classes_ = getattr(self._outputs, "classes")  # noqa: B009
        self.coef_ = np.vstack([fit.coef for fit in fits])
        self.intercept_ = np.hstack([fit.intercept for fit in fits])
        self.objective_ = sum(fit.objective for fit in fits)
        self.kkt_error_ = max(fit.kkt_error for fit in fits)
        return self

    def decision_function(self, X: Matrix, offset: ArrayLike | None = None) -> Floats:
        """For two classes, positive where the second is predicted; for more, one score a class."""
        margins = self._linear(X, offset)
        return margins[:, -1] if len(self.classes_) == 2 else self._outputs.scores(margins)

    def predict(self, X: Matrix, offset: ArrayLike | None = None) -> np.ndarray:
        """The class of each row."""
        decision = self.decision_function(X, offset)
        return self.classes_[(decision > 0).astype(int) if decision.ndim == 1 else decision.argmax(axis=1)]

    def score(
        self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """The share of rows whose class is predicted."""
        weights = by_row(sample_weight, X, "sample_weight")
        predicted, y = self.predict(X, offset), np.asarray(by_row(y, X, "y"))
        if y.ndim == 1 and (found := Labels(self.classes_).partners(y.tolist())).min(initial=0) >= 0:
            y = self.classes_[found]
        return accuracy_score(y, predicted, sample_weight=weights)

    def _is_joint(self) -> bool:
        return False

    def _is_balanced_by_fold(self) -> bool:
        """Pairs of classes are weighed as parts of the whole, which a pair's own model cannot see."""
        is_balanced = isinstance(self.class_weight, str) and self.class_weight == "balanced"
        return is_balanced and (len(self.classes_) == 2 or self._is_joint())

    def _model(self, penalty: str) -> Model:
        return replace(
            super()._model(penalty), class_weight="balanced" if self._is_balanced_by_fold() else None
        )


@parameters
class _SVC(_Classifier):
    loss: str = "hinge"
    knot: float = -1.0
    multi_class: Literal["ovo", "joint"] = "ovo"
    lambda_group: float = 0.0
    class_order: tuple[Any, ...] = ()

    def _is_joint(self) -> bool:
        return self.multi_class == "joint"

    def _model(self, penalty: str) -> Model:
        return replace(
            super()._model(penalty),
            multi_class=self.multi_class,
            lambda_group=self.lambda_group,
            class_order=tuple(self.class_order),
        )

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

    def predict_proba(self, X: Matrix, offset: ArrayLike | None = None) -> Floats:
        """One probability a class; the pairs are coupled by the rule of Price et al. (1995)."""
        margins = self._linear(X, offset)
        if len(self.classes_) == 2:
            return expit(margins * [-1, 1])
        return np.exp(self._outputs.scores(margins))


@parameters
class StructuredSVC(_SVC, Fixed):
    """Support vector classification with the "hinge", "squared-hinge" or "huberized-hinge" `loss`.

    Minimises sum_i w_i loss(y_i f_i) + lambda1 |b|_1 + (lambda2 / 2) b' Lambda b, where Lambda comes from
    `structure`. Give the budget `s` in place of `lambda1` if you prefer; with neither, lambda1 is 0.
    `coef_` has one row for each pair of classes, positive for the later class. With
    `multi_class="joint"` it has one a class, and `lambda_group` draws neighbours in `class_order` together.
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
