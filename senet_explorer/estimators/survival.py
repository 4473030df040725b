"""Estimators for censored times, which take scikit-survival's structured `y`."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import losses
from ..core import validation
from ..core.labels import by_row
from ..core.types import Floats, Matrix
from ..errors import InputError
from ..selection.survival import concordance
from .base import Fixed, Structured, Tuned, parameters


@parameters
class _Cox(Structured):
    ties: Any = "efron"

    def _loss(self) -> losses.Loss:
        return losses.Cox(self.ties)

    def _response(self, X: Matrix, y: Any) -> Floats:
        if np.ndim(y) != 2 and not getattr(getattr(y, "dtype", None), "names", None):
            raise InputError("y must have an event and a time for each row, as sksurv.util.Surv makes them.")
        return self._loss().coded(by_row(y, X, "y"))

    def fit(
        self,
        X: Matrix,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """`y` is a structured array or a data frame, of the event (true or false) and the time."""
        rows = self._rows(X, self._response(X, y), sample_weight, offset, groups)
        self._take_up([self._analyse(self._workflow(rows, X), rows)])
        return self

    def predict(self, X: Matrix, offset: ArrayLike | None = None) -> Floats:
        """Each row's hazard over that of the mean training row at an offset of 0."""
        return self._loss().mean(self._linear(X, offset))

    def predict_survival(self, X: Matrix, times: ArrayLike, offset: ArrayLike | None = None) -> Floats:
        """The chance of being free of the event at each of `times`; NaN past the last training time."""
        f, model = self._linear(X, offset), self.model_
        assert model is not None
        return model.survival(f, times)

    def score(
        self, X: Matrix, y: ArrayLike, sample_weight: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> float:
        """Harrell's concordance."""
        f = self._linear(X, offset)
        weights = validation.weights(
            by_row(sample_weight, X, "sample_weight"), len(f), "sample_weight", "rows"
        )
        times = validation.one_each(np.asarray(self._response(X, y)), len(f), "y", "rows")
        return float(concordance(times, f[None], weights)[0][0])


@parameters
class StructuredCoxRegression(_Cox, Fixed):
    """Cox regression, with the penalties of `StructuredQuantileRegressor`. `ties` is "efron" or "breslow"."""


@parameters
class StructuredCoxRegressionCV(_Cox, Tuned):
    """`StructuredCoxRegression` with s and lambda2 chosen by the cross-validated partial likelihood."""
