"""A data set that is ready to be fitted, and where its features lie."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ..core.types import Floats, Matrix
from .missing import Imputation, has_gaps
from .space import Space


@dataclass(frozen=True, eq=False)
class Layout:
    """How to draw one value a feature.

    `positions` has one row a feature: (x,) for a curve, whole (row, column) for an image, whole
    (slice, row, column) for a volume, (x, y) for a network. Bars need none. A brain image is a volume
    with a `space`, and its positions are the file's own (i, j, k).
    """

    kind: Literal["curve", "image", "volume", "network", "bars"] = "bars"
    positions: Floats | None = None
    axis_label: str = ""
    ticks: dict[float, str] = field(default_factory=dict)
    space: Space | None = None


class Reversed(str):
    """A class label that sorts backwards. The class that sorts last is positive, so these swap the two."""

    __slots__ = ()
    __lt__, __gt__, __le__, __ge__ = str.__gt__, str.__lt__, str.__ge__, str.__le__  # type: ignore[assignment]


def with_positive(y: np.ndarray, positive: object) -> np.ndarray:
    """The labels of two classes, made to sort so that `positive` is the positive one."""
    if np.unique(y)[-1] == positive:
        return y
    text = y.astype(str)
    # As text, 9 sorts after 10 already.
    return text if np.unique(text)[-1] == str(positive) else np.array(list(map(Reversed, text)), dtype=object)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Training and held-out rows together; `held_out` marks the latter.

    NaN in `X` is a value that the user chose to impute. It stays NaN here, so that every fit can
    learn the filling from its own training rows. `X` is a sparse array by rows if the file was sparse.
    """

    name: str
    X: Matrix
    y: np.ndarray
    feature_names: tuple[str, ...]
    response_name: str
    task: Literal["regression", "classification"]
    layout: Layout = field(default_factory=Layout)
    held_out: np.ndarray | None = None
    row_names: tuple[str, ...] | None = None
    weights: Floats | None = None
    groups: np.ndarray | None = None
    # One value a feature: a picture to draw beneath the coefficients, and a simulation's true signal.
    underlay: Floats | None = None
    truth: Floats | None = None
    # The levels of each column that became indicator features, and what was assumed or left out on loading.
    categories: dict[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def training(self) -> np.ndarray:
        """A mask of the rows to fit on."""
        return np.ones(len(self.y), dtype=bool) if self.held_out is None else ~self.held_out

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """In sort order, so of two the second is the positive one. A regression has none."""
        return tuple(map(str, np.unique(self.y))) if self.task == "classification" else ()

    @property
    def training_weights(self) -> Floats | None:
        return None if self.weights is None else self.weights[self.training]

    @cached_property
    def imputation(self) -> Imputation:
        return Imputation.learn(self.X[self.training], self.training_weights)

    @cached_property
    def filled(self) -> Matrix:
        """`X` with missing values filled from the training rows: what a fit on those rows sees."""
        return self.imputation.apply(self.X) if has_gaps(self.X) else self.X

    def scale(self, standardize: bool) -> Floats:
        """What a model's penalties, and so the plots, multiply each coefficient by."""
        return self._scales if standardize else np.ones(self.X.shape[1])

    @cached_property
    def _scales(self) -> Floats:
        from ..core.columns import scales

        weights = np.ones(len(self.y)) if self.weights is None else self.weights
        return scales(self.filled[self.training], weights[self.training])
