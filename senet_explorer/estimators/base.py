"""From an estimator's parameters to a workflow: at given weights, or at cross-validated ones."""

from __future__ import annotations

import warnings
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, dataclass_transform

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from ..core.labels import by_row, columns_for
from ..core.types import Floats, Matrix, Structure
from ..core.validation import offsets
from ..data.dataset import Dataset, as_frame
from ..data.in_memory import dataset_from
from ..data.preprocessing import StepsLike
from ..fitted.model import FittedModel
from ..losses import Loss
from ..presets import OPTIONS, Model
from ..selection.folds import FoldsLike, fitting_count, make_splits
from ..selection.grid import Axis
from ..selection.parallel import address_of
from ..selection.recipe import row_by_row
from ..selection.tuning import Tuning
from ..workflow.analysis import Analysis
from ..workflow.plan import Workflow

_WEIGHTS = ("s", "lambda1", "lambda2", "lambda_inf", "lambda_tv")


@dataclass_transform(kw_only_default=True, eq_default=False)
def parameters(cls: type) -> Any:
    """Write the `__init__` that scikit-learn asks for from the class's fields, inherited ones included."""
    return dataclass(kw_only=True, eq=False, repr=False)(cls)


@parameters
class Structured(BaseEstimator):
    """What all the estimators share."""

    structure: Structure = None
    standardize: bool = False
    fit_intercept: bool = True
    gamma: float = 1.0
    unpenalized: tuple[int | str, ...] = ()
    preprocess: StepsLike = None
    pilot: str = "ridge"
    pilot_lambda2: float | None = None
    non_negative: bool = False
    concavity: float | None = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _loss(self) -> Loss:
        raise NotImplementedError

    def _workflow(self, rows: Dataset, X: Matrix) -> Workflow:
        """`X` is as the user gave it, which is how a splitter should see it."""
        raise NotImplementedError

    def _plan(self, penalty: str, **choice: Any) -> Workflow:
        options = {name: getattr(self, name) for name in OPTIONS if hasattr(self, name)}
        model = Model(self._loss(), penalty, **options)
        return Workflow(model, self.structure if model.preset.uses_graph else None, self.preprocess, **choice)

    def _rows(self, X: Matrix, y: ArrayLike, sample_weight: Any, offset: Any, groups: Any) -> Dataset:
        """The training data, checked as scikit-learn expects."""
        classes = self._loss().classification
        y, sample_weight = by_row(y, X, "y"), by_row(sample_weight, X, "sample_weight")
        matrix, labels = validate_data(
            self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=not classes
        )
        # scikit-learn keeps column names only if they are text, and wavelengths are not.
        self._columns = list(X.columns) if hasattr(X, "columns") else None
        weights = _check_sample_weight(sample_weight, matrix, ensure_non_negative=True)
        others = (
            by_row(offset, X, "offset"),
            by_row(groups, X, "groups"),
            row_by_row(self.preprocess, None).steps,
        )
        return dataset_from(as_frame(matrix, self._columns), labels, self._loss().task(), weights, *others)

    def _analyse(self, workflow: Workflow, rows: Dataset) -> Analysis:
        return workflow.analyse(
            rows, **{name: getattr(self, name) for name in ("n_jobs", "cluster") if hasattr(self, name)}
        )

    def _take_up(self, analyses: list[Analysis]) -> None:
        """There is one analysis, or one for each pair of classes."""
        fits = [each.solution for each in analyses]
        self._learned = analyses[0].dataset.blueprint.learned
        self.coef_, self.intercept_ = fits[0].coef.copy(), fits[0].intercept
        self.objective_, self.kkt_error_ = (
            sum(fit.objective for fit in fits),
            max(fit.kkt_error for fit in fits),
        )
        # Only a tuned estimator may keep the training rows, as its map does already.
        kept = analyses[0] if analyses[0].map else analyses[0].predictor
        self._made = kept if len(analyses) == 1 else None

    @property
    def model_(self) -> FittedModel | None:
        """The model to hand on. None where each pair of classes was tuned by itself."""
        check_is_fitted(self)
        made = getattr(self, "_made", None)
        return made.fitted if isinstance(made, Analysis) else made

    def _linear(self, X: Matrix, offset: ArrayLike | None) -> Floats:
        check_is_fitted(self)
        offset = by_row(offset, X, "offset")
        fitted = getattr(self, "_columns", None)
        X = columns_for(X, fitted)
        if fitted is not None and hasattr(X, "set_axis"):
            X = X.set_axis(fitted, axis=1)
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False)
        learned = getattr(self, "_learned", None)
        f = (X if learned is None else learned.apply(X)) @ self.coef_.T + self.intercept_
        return f if offset is None else (f.T + offsets(offset, len(f))).T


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
    penalty: str = "structured"

    def _workflow(self, rows: Dataset, X: Matrix) -> Workflow:
        preset = Model(penalty="adaptive" if self.adaptive else self.penalty).preset
        at = {name: value for name in _WEIGHTS if (value := getattr(self, name)) is not None}
        # The default of lambda2 must not add to a penalty that has no such part.
        at |= {} if preset.second == "lambda2" else {"lambda2": 0.0}
        return self._plan("adaptive" if self.adaptive else self.penalty, at=at)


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
    random_state: int | np.random.RandomState | None = 0
    n_jobs: int | None = -1
    cluster: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "cluster": address_of(self.cluster)}

    def __sklearn_clone__(self) -> Self:
        # A connection cannot be copied, so clones share it.
        return BaseEstimator.__sklearn_clone__(copy(self)).set_params(cluster=self.cluster)

    def _workflow(self, rows: Dataset, X: Matrix) -> Workflow:
        classes, seed = self._loss().classification, self.random_state or 0
        if isinstance(seed, np.random.RandomState):
            seed = int(seed.randint(2**31 - 1))
        folds = fitting_count(5, rows.y, classes, rows.groups) if self.cv is None else self.cv
        tuning = Tuning(folds, self.scoring, self.rule, self.s, self.weights, seed)
        if tuning.has_own_splits:
            tuning = replace(
                tuning,
                folds=make_splits(
                    folds,
                    rows.y,
                    classification=classes,
                    survival=self._loss().survival,
                    groups=rows.groups,
                    seed=seed,
                    X=X,
                ),
            )
        return self._plan(self.penalty, tuning=tuning)

    @cached_property
    def cv_(self) -> Any:
        """The whole map of scores, or one a pair of classes. What the search left out is scored now."""
        if not hasattr(self, "best_params_"):
            raise AttributeError(f"{type(self).__name__} has no cv_ until it is fitted.")
        maps = []
        for search in self._searches:
            found = searched = search.result("map")
            if found.untried is not None:
                found = search.score_map(whole=True, n_jobs=self.n_jobs, cluster=self.cluster)
            if found.best.params != searched.best.params:
                remark = (
                    f"The whole map's best score is {found.best.score:.6g}. The estimator was fitted after "
                    f"a search, whose best was {searched.best.score:.6g}: see best_params_."
                )
                warnings.warn(remark, stacklevel=3)
                found = replace(found, remarks=(*found.remarks, remark))
            maps.append(found)
        return _one_or_all(maps)

    def _analyse(self, workflow: Workflow, rows: Dataset) -> Analysis:
        self._searches.append(found := super()._analyse(workflow, rows))
        return found

    def _rows(self, *data: Any, **named: Any) -> Dataset:
        self._searches: list[Analysis] = []
        return super()._rows(*data, **named)

    def _take_up(self, analyses: list[Analysis]) -> None:
        super()._take_up(analyses)
        self.__dict__.pop("cv_", None)
        self.best_params_ = _one_or_all([each.workflow.weights for each in analyses])
        for name in _WEIGHTS:
            chosen = [each.workflow.weights.get(name, getattr(each.solution, name)) for each in analyses]
            setattr(self, f"{name}_", _one_or_all(chosen))


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values
