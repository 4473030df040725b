"""A data set that is ready to be fitted, and where its features lie."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..core.types import Floats, Ints, Matrix, Structure
from ..errors import InputError
from ..losses.risk_sets import events
from .blueprint import Blueprint
from .missing import Imputation, has_gaps
from .preprocessing import Learned, Step
from .space import Space

if TYPE_CHECKING:
    from ..losses import Loss
    from ..presets import Model
    from ..problem import Problem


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
class Runs:
    """The groups as they were recorded, for steps within runs.

    `codes` has the run of every row of the files. The rows that are not fitted, such as scans at rest,
    are in `others`.
    """

    codes: Ints
    is_fitted: np.ndarray
    others: Floats


@dataclass(frozen=True, eq=False)
class Preprocessed:
    """How a data set came from the `raw` one, whose rows and `features` these positions count.

    `unlearned` is X as it stands before any step that is taken anew in each fold.
    """

    raw: Dataset
    steps: tuple[Step, ...]
    left_out: tuple[int, ...]
    learned: Learned
    unlearned: Matrix
    features: Ints | None


@dataclass(frozen=True, eq=False)
class Dataset:
    """Training and held-out rows together; `held_out` marks the latter.

    NaN in `X` is a value that the user chose to impute. It stays NaN here, so that every fit can
    learn the filling from its own training rows. `X` is a sparse array by rows if the file was sparse.
    For survival, `y` has the time of each event, or minus the time of censoring.
    If it has been preprocessed, `treatment` says how, so whatever makes folds must start from `arguments`.
    """

    name: str
    X: Matrix
    y: np.ndarray
    feature_names: tuple[str, ...]
    response_name: str
    task: Literal["regression", "classification", "survival"]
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
    # Added to each row's predictor. Of an exposure it is the logarithm.
    offset: Floats | None = None
    # The columns that had the roles "group", "offset", "exposure" and "event"; and the "event_value".
    role_names: dict[str, str] = field(default_factory=dict)
    runs: Runs | None = None
    treatment: Preprocessed | None = None
    # What spectra are measured in, and the other names by which a graph's file may call a feature.
    value_unit: str = ""
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Of data from Python: the labels of a data frame's columns, and () if it was a plain array.
    columns: tuple[Any, ...] | None = None

    @property
    def labels(self) -> tuple[Any, ...] | None:
        """What the user calls the features, if anything."""
        return self.feature_names if self.columns is None else self.columns or None

    @property
    def raw(self) -> Dataset:
        return self if self.treatment is None else self.treatment.raw

    @property
    def steps(self) -> tuple[Step, ...]:
        return () if self.treatment is None else self.treatment.steps

    @property
    def left_out(self) -> tuple[int, ...]:
        return () if self.treatment is None else self.treatment.left_out

    def row_name(self, row: int) -> str:
        return f"row {row + 1}" if self.row_names is None else self.row_names[row]

    def problem(self, model: Model, structure: Structure) -> Problem:
        """The problem on the training rows, after any steps."""
        if "exposure" in self.role_names and model.loss.link != "log":
            raise InputError(
                f"The exposure {self.role_names['exposure']!r} needs the Poisson loss. "
                "Choose that loss, or give the column another role."
            )
        if (self.task == "survival") != model.loss.survival:
            raise InputError(f"The {model.loss.name} loss does not suit the task of these data, {self.task}.")
        rows = self.training
        offset = None if self.offset is None else self.offset[rows]
        X = as_frame(self.filled[rows], self.columns or None)
        structure = structure(X) if callable(structure) else structure
        return model.problem(X, self.y[rows], structure, self.training_weights, offset)

    def arguments(self, every_row: bool = False) -> dict[str, Any]:
        """The training rows as keywords for the functions of `selection`, with all learning left to them."""
        rows, X, preprocess = slice(None) if every_row else self.training, self.X, None
        if self.treatment is not None and not self.treatment.learned.preprocessing.is_within_runs:
            X, preprocess = self.treatment.unlearned, self.treatment.learned.preprocessing
        return {
            "X": as_frame(X[rows], self.columns or None),
            "y": self.y[rows],
            "sample_weight": None if self.weights is None else self.weights[rows],
            "offset": None if self.offset is None else self.offset[rows],
            "preprocess": preprocess,
        }

    def ready(self, X: Matrix, runs: np.ndarray | None = None) -> Matrix:
        """New rows of these features, filled and preprocessed as the training rows were."""
        return self.blueprint(X, runs)

    @cached_property
    def blueprint(self) -> Blueprint:
        kept, learned = (self.treatment.features, self.treatment.learned) if self.treatment else (None, None)
        raw = len(self.raw.feature_names), kept, learned, self.imputation
        layout, space = self.layout, self.layout.space
        grid: Any = space and {"shape": space.shape, "affine": space.affine.tolist(), "unit": space.unit}
        return Blueprint(
            self.feature_names,
            self.labels,
            *raw,
            self.response_name,
            self.categories,
            self.role_names,
            self.value_unit,
            layout.axis_label * (layout.kind == "curve"),
            layout.positions,
            grid,
        )

    @property
    def shown_y(self) -> np.ndarray:
        """`y` without the sign that marks a censored time."""
        return np.abs(self.y) if self.task == "survival" else self.y

    @property
    def about_events(self) -> str:
        """For censored times, how many ended in the event, and what marked that."""
        if self.task != "survival":
            return ""
        column, value = (self.role_names.get(role) for role in ("event", "event_value"))
        return f"{events(self.y).sum():,} of {len(self.y):,} rows" + f", where {column} is {value}" * bool(
            column
        )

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

    def scale(self, standardize: bool, loss: Loss | None = None) -> Floats:
        """What a model's penalties, and so the plots, multiply each coefficient by."""
        if not standardize:
            return np.ones(self.X.shape[1])
        if loss is None or loss.summed or self.weights is None:
            return self._scales
        return self._scales_under((self.weights > 0).astype(float))

    @cached_property
    def _scales(self) -> Floats:
        return self._scales_under(np.ones(len(self.y)) if self.weights is None else self.weights)

    def _scales_under(self, weights: Floats) -> Floats:
        from ..core.columns import scales

        return scales(self.filled[self.training], weights[self.training])


def as_frame(X: Matrix, columns: Any) -> Any:
    """With its column names again, so that a fit matches new rows by them."""
    if columns is None or not isinstance(X, np.ndarray):
        return X
    import pandas as pd

    return pd.DataFrame(X, columns=list(columns), copy=False)
