"""Regression estimators. docs/selection.md lists their parameters and attributes."""

from __future__ import annotations

from typing import Self

from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils import Tags

from .. import losses
from ..core.labels import by_row
from ..core.types import Floats, Matrix
from ..errors import InputError
from .base import Fixed, Structured, Tuned, parameters


class _Regressor(RegressorMixin, Structured):
    def fit(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Fit the model. Cross-validation, if any, keeps the rows of each of the `groups` together.

        `offset` is added to each row's predictor; for counts, give the logarithm of the exposure.
        """
        rows = self._rows(X, y, sample_weight, offset, groups)
        self._take_up([self._analyse(self._workflow(rows, X), rows)])
        return self

    def score(
        self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """R², the coefficient of determination."""
        weights = by_row(sample_weight, X, "sample_weight")
        return r2_score(by_row(y, X, "y"), self.predict(X, offset), sample_weight=weights)

    def predict(self, X: Matrix, offset: ArrayLike | None = None) -> Floats:
        """The fitted quantile or mean of each row. The offset is 0 unless given."""
        return self._loss().mean(self._linear(X, offset))

    def predict_interval(self, X: Matrix, level: float = 0.9, offset: ArrayLike | None = None) -> Floats:
        """Each row's lower and upper limit. They come from the folds, so only the CV estimators have them."""
        if (model := self.model_) is None or model.intervals is None:
            raise InputError(
                f"Intervals come from the folds of a tuning, so fit a "
                f"{type(self).__name__.removesuffix('CV')}CV."
            )
        return model.predict_interval(X, level, offset)


@parameters
class _Quantile(_Regressor):
    tau: float = 0.5
    quantiles: tuple[float, ...] = ()

    def _loss(self) -> losses.Loss:
        return losses.Check(self.tau)


class _Squared(_Regressor):
    def _loss(self) -> losses.Loss:
        return losses.Squared()


@parameters
class _Huber(_Regressor):
    knot: float = 1.0

    def _loss(self) -> losses.Loss:
        return losses.Huber(self.knot)


class _Poisson(_Regressor):
    def _loss(self) -> losses.Loss:
        return losses.Poisson()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags


@parameters
class StructuredQuantileRegressor(_Quantile, Fixed):
    """Regression on the quantile `tau`.

    Minimises sum_i w_i check(y_i - f_i) + lambda1 |b|_1 + (lambda2 / 2) b' Lambda b, where Lambda comes
    from `structure`. Give the budget `s` in place of `lambda1` if you prefer; with neither, lambda1 is 0.
    """


@parameters
class StructuredQuantileRegressorCV(_Quantile, Tuned):
    """`StructuredQuantileRegressor` with s and lambda2 chosen by cross-validation."""


@parameters
class StructuredElasticNet(_Squared, Fixed):
    """Least squares, sum_i w_i (y_i - f_i)^2 / 2, with the penalties of `StructuredQuantileRegressor`."""


@parameters
class StructuredElasticNetCV(_Squared, Tuned):
    """`StructuredElasticNet` with s and lambda2 chosen by cross-validation."""


@parameters
class StructuredHuberRegressor(_Huber, Fixed):
    """Huber regression, quadratic for residuals up to `knot` in the units of y."""


@parameters
class StructuredHuberRegressorCV(_Huber, Tuned):
    """`StructuredHuberRegressor` with s and lambda2 chosen by cross-validation."""


@parameters
class StructuredPoissonRegressor(_Poisson, Fixed):
    """Poisson regression for counts, with a log link."""


@parameters
class StructuredPoissonRegressorCV(_Poisson, Tuned):
    """`StructuredPoissonRegressor` with s and lambda2 chosen by cross-validation."""
