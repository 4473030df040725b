"""Making a `Problem` from some of the rows, with nothing learned from the others."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from ..core.labels import by_index
from ..core.types import Floats, Ints, Matrix, Structure
from ..core.validation import gappy_matrix, offsets
from ..data.dataset import as_frame
from ..data.missing import has_gaps
from ..data.neighbourhoods.suggestion import named_positions
from ..data.preprocessing import WITHIN_RUNS, Preprocessing, StepsLike, along_curve, parse_steps
from ..errors import InputError
from ..graphs.learned import relearn
from ..graphs.nodes import in_column_order
from ..graphs.penalty import shuffled
from ..presets import Model
from ..problem import Problem
from .folds import FoldsLike, Split, make_splits, scorable
from .maps import ScoreMap

Map = TypeVar("Map", bound=ScoreMap)
_UNEVEN = 0.2
_RARE = (
    "One class is rare, so the fit may ignore it. Balanced class weights make it count as much as the rest."
)
NO_ROWS = np.empty(0, dtype=np.int64)


class Recipe:
    """Data and a model. Called with row positions, it gives a fold's problem and held-out design.

    The imputation, the preprocessing, a correlation graph, the scales, and the class and adaptive weights
    all come from the training rows. `structure` may also be a function of the training design.
    """

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        model: Model | None,
        structure: Structure,
        sample_weight: ArrayLike | None,
        offset: ArrayLike | None = None,
        preprocess: StepsLike | Preprocessing = None,
    ) -> None:
        if model is not None and not isinstance(model, Model):
            raise InputError(f"model must be a Model, such as Model(losses.Hinge(), 'lasso'), not {model!r}.")
        self.model = model or Model()
        self.columns = getattr(X, "columns", None)
        self.index = X.index if hasattr(X, "iloc") else None
        self.X = gappy_matrix(X)
        n, p = self.X.shape
        self.structure = in_column_order(structure, p, self.columns) if self.model.preset.uses_graph else None
        self.y = np.asarray(self.by_row(self.model.loss.coded(y), "y"))
        if self.y.shape != (n,):
            raise InputError(
                f"y must have one value for each of the {n} rows of X, not shape {self.y.shape}."
            )
        self.sample_weight = row_weights(self.by_row(sample_weight, "sample_weight"), n)
        self.offset = None if offset is None else offsets(self.by_row(offset, "offset"), n)
        self.preprocessing = row_by_row(preprocess, self.columns).settled(self.X)
        self.imputes = has_gaps(self.X)
        # If set, feature `shuffle[j]` takes the place of feature j in the graph.
        self.shuffle: Ints | None = None

    def __call__(self, train: Ints, test: Ints) -> tuple[Problem, Matrix]:
        given = self.X[train], self.y[train], self.training_weights(train, test)
        return self.build(*given, self.X[test], self.offset_at(train))

    def training_weights(self, train: Ints, test: Ints) -> Floats:
        """A fold that holds out one class alone, as leave-one-out does, gives that class its weight back.

        Otherwise the intercept would lean against the very rows that it is tested on.
        """
        weights, y = self.sample_weight[train], self.y
        if not self.model.loss.classification or len(train) + len(test) < len(y) or len(set(y[test])) != 1:
            return weights
        own = y[train] == y[test[0]]
        return np.where(
            own, weights * (1 + self.sample_weight[test].sum() / (weights[own].sum() or np.inf)), weights
        )

    def whole(self) -> tuple[Problem, Matrix]:
        """The problem on all rows, and their design made ready."""
        return self.build(self.X, self.y, self.sample_weight, self.X, self.offset)

    def build(
        self, X: Matrix, y: np.ndarray, weights: Floats, others: Matrix, offset: Floats | None = None
    ) -> tuple[Problem, Matrix]:
        """The problem on (X, y), and the design `others` made ready for its predictions."""
        if self.imputes or self.preprocessing.steps or has_gaps(others):
            learned = self.preprocessing.learn(X, weights)
            X, others = learned.apply(X), learned.apply(others)
        structure = self.structure
        if isinstance(structure, nx.Graph):
            structure = relearn(structure, X, weights)
        elif callable(structure):
            structure = structure(self.named(X))
        if self.shuffle is not None:
            structure = shuffled(in_column_order(structure, X.shape[1], self.columns), self.shuffle)
        return self.model.problem(self.named(X), y, structure, weights, offset), others

    def changed(self, rows: Ints | slice = slice(None), **changes: Any) -> Recipe:
        """The same on these rows only, with other values of its attributes."""
        other = copy(self)
        other.X, other.y, other.sample_weight = self.X[rows], self.y[rows], self.sample_weight[rows]
        other.offset, other.index = self.offset_at(rows), None
        vars(other).update(changes)
        return other

    def offset_at(self, rows: Ints | slice) -> Floats | None:
        return None if self.offset is None else self.offset[rows]

    @property
    def score_weight(self) -> Floats:
        """The classes count in the scores as they do in the fits."""
        return self.sample_weight * self.model.class_factors(self.y, self.sample_weight)

    def splits(self, folds: FoldsLike, groups: ArrayLike | None, seed: int, X: Any = None) -> list[Split]:
        loss = self.model.loss
        return make_splits(
            folds,
            self.y,
            classification=loss.classification,
            survival=loss.survival,
            groups=groups,
            seed=seed,
            X=X,
        )

    def scorable(self, splits: list[Split]) -> list[Split]:
        return scorable(splits, self.sample_weight)

    def finished(self, found: Map) -> Map:
        """A map with what it should know of the recipe."""
        filled = (
            "Missing values were filled with the means of each fit's own training rows.",
        ) * self.imputes
        remarks = found.remarks
        if self.model.loss.classification and self.model.class_weight is None:
            mass = np.bincount(np.unique(self.y, return_inverse=True)[1], self.sample_weight)
            remarks += (_RARE,) * bool(mass.min() < _UNEVEN * mass.max())
        steps = self.preprocessing
        ready = steps.learn(self.X, self.sample_weight).apply if steps.steps else None
        return replace(found, remarks=(*filled, *remarks), preprocess=ready)

    def by_row(self, values: Any, what: str) -> Any:
        """`values` in the order of X's rows, where both have labels."""
        return by_index(values, self.index, what)

    def given(self, rows: Ints | slice = slice(None)) -> Any:
        """These rows of X with their labels, as a splitter should see them."""
        X = self.named(self.X[rows])
        return X if self.index is None else X.set_axis(self.index[rows])

    def named(self, X: Matrix) -> Any:
        return as_frame(X, self.columns)


def row_by_row(preprocess: StepsLike | Preprocessing, columns: Any) -> Preprocessing:
    """The steps, along the curve that the `columns` name if they name one."""
    if isinstance(preprocess, Preprocessing):
        return preprocess
    steps = parse_steps(preprocess)
    if stray := [step.name for step in steps if step.name in ("range", *WITHIN_RUNS)]:
        raise InputError(
            f"{stray[0]} learns nothing from the folds, and needs more than a row. "
            "Apply it first, with estimators.Preprocessor."
        )
    positions = named_positions(columns) if steps else None
    return Preprocessing(steps, None if positions is None else along_curve(positions))


def row_weights(sample_weight: ArrayLike | None, n: int) -> Floats:
    weights = np.ones(n) if sample_weight is None else np.asarray(sample_weight, dtype=float)
    if weights.shape != (n,):
        raise InputError(
            f"sample_weight must have one value for each of the {n} rows, not shape {weights.shape}."
        )
    return weights
