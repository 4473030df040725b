"""scikit-learn estimators for every loss, each with a twin that tunes itself by cross-validation."""

from .classifiers import (
    StructuredLogisticRegression,
    StructuredLogisticRegressionCV,
    StructuredSVC,
    StructuredSVCCV,
)
from .preprocessor import Preprocessor
from .regressors import (
    StructuredElasticNet,
    StructuredElasticNetCV,
    StructuredHuberRegressor,
    StructuredHuberRegressorCV,
    StructuredPoissonRegressor,
    StructuredPoissonRegressorCV,
    StructuredQuantileRegressor,
    StructuredQuantileRegressorCV,
)
from .survival import StructuredCoxRegression, StructuredCoxRegressionCV

__all__ = [
    "Preprocessor",
    "StructuredCoxRegression",
    "StructuredCoxRegressionCV",
    "StructuredElasticNet",
    "StructuredElasticNetCV",
    "StructuredHuberRegressor",
    "StructuredHuberRegressorCV",
    "StructuredLogisticRegression",
    "StructuredLogisticRegressionCV",
    "StructuredPoissonRegressor",
    "StructuredPoissonRegressorCV",
    "StructuredQuantileRegressor",
    "StructuredQuantileRegressorCV",
    "StructuredSVC",
    "StructuredSVCCV",
]
