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
from ..core.types import Floats, Ints, Matrix
from ..data.dataset import Dataset
from ..data.preprocessed import preprocessed, with_rows
from ..errors import InputError
from ..presets import Model
from ..selection.folds import Split, make_splits
from ..workflow.analysis import Analysis
from ..workflow.plan import Workflow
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
        rows = self._rows(X, y, sample_weight, offset, groups)
        check_classification_targets(rows.y)
        classes = np.unique(rows.y[np.asarray(rows.weights) > 0])
        if len(classes) < 2:
            raise InputError(
                "The rows with a weight above zero hold only one class; at least two are needed."
            )
        if offset is not None and len(classes) > 2:
            raise InputError("An offset shifts one predictor, so it needs two classes.")
        workflow, parts = self._workflow(rows, X), [classes]
        workflow = replace(workflow, model=_for_classes(workflow.model, rows.y))
        if getattr(self, "by_pair", False) and len(classes) > 2 and workflow.model.multi_class == "ovo":
            parts = list(classes[Pairs(classes, self._loss()).pairs])
        analyses = self._analyse_parts(workflow, rows, parts)
        fits = [each.solution for each in analyses]
        self._outputs: Outputs = fits[0].outputs or Pairs(classes, self._loss())
        self.classes_ = getattr(self._outputs, "classes")  # noqa: B009
        self.coef_, self.intercept_ = (
            np.vstack([fit.coef for fit in fits]),
            np.hstack([fit.intercept for fit in fits]),
        )
        return self

    def _analyse_parts(self, workflow: Workflow, rows: Dataset, parts: list[np.ndarray]) -> list[Analysis]:
        """Each part is some of the classes. They share the folds and the class weights of the whole."""
        if len(parts) == 1 and np.isin(rows.y, parts[0]).all():
            self._take_up(analyses := [self._analyse(workflow, rows)])
            return analyses
        model, tuning, weights = workflow.model, workflow.tuning, np.asarray(rows.weights)
        rows, analyses = replace(rows, weights=weights * model.class_factors(rows.y, weights)), []
        splits = (
            [] if workflow.at else make_splits(y=rows.y, classification=True, **tuning.splitting(rows.groups))
        )
        ready, model = preprocessed(rows, workflow.steps), replace(model, class_weight=None)
        for at in (np.flatnonzero(np.isin(rows.y, part)) for part in parts):
            own = replace(workflow, model=model, tuning=replace(tuning, folds=_among(splits, at) or 2))
            found = self._analyse(own, with_rows(rows, at))
            if workflow.steps:
                # All pairs must share the preprocessing that new rows go through.
                own = replace(own, steps=None, at=found.workflow.at)
                found = own.analyse(with_rows(replace(ready, treatment=None), at)).having(map=found.map)
            analyses.append(found)
        self._take_up(analyses)
        self._learned = ready.blueprint.learned
        return analyses

    def decision_function(self, X: Matrix, offset: ArrayLike | None = None) -> Floats:
        """For two classes, positive where the second is predicted; for more, one score a class."""
        margins = self._linear(X, offset)
        return margins[:, -1] if len(self.classes_) == 2 else self._outputs.scores(margins)

    def predict(self, X: Matrix, offset: ArrayLike | None = None) -> np.ndarray:
        """The class of each row."""
        decision = self.decision_function(X, offset)
        return self.classes_[
            (decision > losses.TIE).astype(int) if decision.ndim == 1 else decision.argmax(axis=1)
        ]

    def score(
        self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """The share of rows whose class is predicted."""
        weights = by_row(sample_weight, X, "sample_weight")
        predicted, y = self.predict(X, offset), np.asarray(by_row(y, X, "y"))
        if y.ndim == 1 and (found := Labels(self.classes_).partners(y.tolist())).min(initial=0) >= 0:
            y = self.classes_[found]
        return accuracy_score(y, predicted, sample_weight=weights)


def _for_classes(model: Model, y: np.ndarray) -> Model:
    """Without the weights of classes that these rows lack, as a fold may.

    As in scikit-learn, that is refused if a class that they have gets no weight, since it suggests a slip.
    """
    if not isinstance(model.class_weight, tuple):
        return model
    known = Labels(np.unique(y).tolist())
    present = tuple(pair for pair in model.class_weight if known.find(pair[0]) is not None)
    return replace(model, class_weight=present) if len(present) == len(known) else model


def _among(splits: list[Split], rows: Ints) -> list[Split]:
    """The splits among `rows` alone, in their positions, less those that hold none of them out."""
    within = [
        (np.flatnonzero(np.isin(rows, train)), np.flatnonzero(np.isin(rows, test))) for train, test in splits
    ]
    return [(train, test) for train, test in within if len(test)]


@parameters
class _SVC(_Classifier):
    loss: str = "hinge"
    knot: float = -1.0
    multi_class: Literal["ovo", "joint"] = "ovo"
    lambda_group: float = 0.0
    class_order: tuple[Any, ...] = ()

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
    """`StructuredSVC` with s and lambda2 cross-validated: `by_pair` of classes, or once for all."""

    by_pair: bool = True


@parameters
class StructuredLogisticRegression(_Logistic, Fixed):
    """Logistic regression, at its true optimum, with the penalties of `StructuredSVC`."""


@parameters
class StructuredLogisticRegressionCV(_Logistic, Tuned):
    """`StructuredLogisticRegression` with s and lambda2 cross-validated, as in `StructuredSVCCV`."""

    by_pair: bool = True
