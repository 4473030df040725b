"""Making a `Problem` from some of the rows, with nothing learned from the others."""

from __future__ import annotations

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core.labels import by_index
from ..core.types import Floats, Ints, Matrix, Structure
from ..data.missing import Imputation, has_gaps
from ..errors import InputError
from ..graphs.learned import relearn
from ..graphs.nodes import in_column_order
from ..presets import Model
from ..problem import Problem

NO_ROWS = np.empty(0, dtype=np.int64)


class Recipe:
    """Data and a model. Called with row positions, it gives a fold's problem and held-out design.

    The imputation, a correlation graph, the scales and the adaptive weights all come from the
    training rows. `structure` may also be a function of the training design.
    """

    def __init__(
        self,
        X: Matrix,
        y: ArrayLike,
        model: Model | None,
        structure: Structure,
        sample_weight: ArrayLike | None,
    ) -> None:
        if model is not None and not isinstance(model, Model):
            raise InputError(f"model must be a Model, such as Model(losses.Hinge(), 'lasso'), not {model!r}.")
        self.model = model or Model()
        self.columns = getattr(X, "columns", None)
        self.index = X.index if hasattr(X, "iloc") else None
        self.X = _as_matrix(X)
        n, p = self.X.shape
        self.structure = in_column_order(structure, p, self.columns) if self.model.preset.uses_graph else None
        self.y = np.asarray(self.by_row(y, "y"))
        if self.y.shape != (n,):
            raise InputError(
                f"y must have one value for each of the {n} rows of X, not shape {self.y.shape}."
            )
        self.sample_weight = row_weights(self.by_row(sample_weight, "sample_weight"), n)
        self.imputes = has_gaps(self.X)

    def __call__(self, train: Ints, test: Ints) -> tuple[Problem, Matrix]:
        return self.build(self.X[train], self.y[train], self.sample_weight[train], self.X[test])

    def whole(self) -> tuple[Problem, Matrix]:
        """The problem on all rows, and their design with the gaps filled."""
        return self.build(self.X, self.y, self.sample_weight, self.X)

    def build(self, X: Matrix, y: np.ndarray, weights: Floats, others: Matrix) -> tuple[Problem, Matrix]:
        """The problem on (X, y), and the design `others` made ready for its predictions."""
        if self.imputes or has_gaps(others):
            filling = Imputation.learn(X, weights)
            X, others = filling.apply(X), filling.apply(others)
        structure = self.structure
        if isinstance(structure, nx.Graph):
            structure = relearn(structure, X, weights)
        elif callable(structure):
            structure = structure(self.named(X))
        return self.model.problem(self.named(X), y, structure, weights), others

    @property
    def notes(self) -> tuple[str, ...]:
        return ("Missing values were filled with the means of each fit's own training rows.",) * self.imputes

    def by_row(self, values: Any, what: str) -> Any:
        """`values` in the order of X's rows, where both have labels."""
        return by_index(values, self.index, what)

    def given(self, rows: Ints | slice = slice(None)) -> Any:
        """These rows of X with their labels, as a splitter should see them."""
        X = self.named(self.X[rows])
        return X if self.index is None else X.set_axis(self.index[rows])

    def named(self, X: Matrix) -> Any:
        if self.columns is None:
            return X
        import pandas as pd

        return pd.DataFrame(X, columns=self.columns, copy=False)


def row_weights(sample_weight: ArrayLike | None, n: int) -> Floats:
    weights = np.ones(n) if sample_weight is None else np.asarray(sample_weight, dtype=float)
    if weights.shape != (n,):
        raise InputError(
            f"sample_weight must have one value for each of the {n} rows, not shape {weights.shape}."
        )
    return weights


def _as_matrix(X: Matrix) -> Matrix:
    try:
        matrix = sparse.csr_array(X, dtype=float) if sparse.issparse(X) else np.asarray(X, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"X must hold numbers only: {error}") from error
    if matrix.ndim != 2:
        raise InputError(f"X must be a table of rows and features, not of shape {matrix.shape}.")
    return matrix
