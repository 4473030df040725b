"""Turns what users pass into clean arrays, or says what is wrong with it."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .labels import by_column
from .types import Floats, Matrix, is_sparse

MOST_CLASSES = 30


def numbers(values: Any, what: str) -> Floats:
    """A fresh array of floats."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if hasattr(values, "iloc"):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold real numbers in a regular shape: {error}.") from error


def require_finite(values: Matrix, what: str, columns: tuple[Any, ...] | None = None) -> None:
    entries = values.data if is_sparse(values) else values
    bad = ~np.isfinite(entries)
    if not bad.any():
        return
    if is_sparse(values):
        place = tuple(int(axis[bad][0]) for axis in values.tocoo().coords)
    else:
        place = tuple(int(i) for i in np.argwhere(bad)[0])
    kind = "NaN (missing)" if np.isnan(entries[bad][0]) else "infinite"
    where = f"position {place[0]}"
    if len(place) == 2:
        where = f"row {place[0]}, column {place[1] if columns is None else columns[place[1]]!r}"
    raise InputError(f"{what} has {bad.sum()} NaN or infinite value(s); the first, at {where}, is {kind}.")


def gappy_matrix(X: Matrix) -> Matrix:
    """X as an array or a sparse array by rows, which may have NaN for missing values."""
    if is_sparse(X):
        return _csr(X, dtype=float)
    matrix = X if type(X) is np.ndarray and X.dtype == float else numbers(X, "X")
    if matrix.ndim != 2:
        raise InputError(f"X must be a table of rows and features, not of shape {matrix.shape}.")
    if np.isinf(matrix).any():
        require_finite(np.where(np.isnan(matrix), 0.0, matrix), "X")
    return matrix


def design_matrix(X: Matrix) -> tuple[Matrix, tuple[Any, ...] | None]:
    """X as an array or a sparse array by rows, and its column names if it has any."""
    columns = tuple(X.columns) if hasattr(X, "columns") else None
    if is_sparse(X):
        matrix = _csr(X, dtype=float, copy=True)
        matrix.sum_duplicates()
    else:
        matrix = numbers(X, "X")
    if matrix.ndim != 2:
        raise InputError(f"X must have two dimensions, rows by features, but its shape is {matrix.shape}.")
    require_finite(matrix, "X", columns)
    return matrix, columns


def one_each(values: np.ndarray, count: int, what: str, per: str) -> np.ndarray:
    if values.shape not in ((count,), (count, 1)):
        raise InputError(
            f"{what} needs one value for each of the {count} {per} of X, but its shape is {values.shape}."
        )
    return values.reshape(count)


def weights(values: ArrayLike | None, count: int, what: str, per: str) -> Floats:
    if values is None:
        return np.ones(count)
    array = one_each(numbers(values, what), count, what, per)
    require_finite(array, what)
    if array.min() < 0:
        raise InputError(f"{what} must not be negative, but is {array.min():g} at position {array.argmin()}.")
    return array


def offsets(values: ArrayLike, count: int) -> Floats:
    array = one_each(numbers(values, "offset"), count, "offset", "rows")
    require_finite(array, "offset")
    return array


def bounds(given: Any, p: int, names: tuple[Any, ...] | None) -> tuple[Floats, Floats]:
    """A lower and an upper bound for each feature. None is no bound."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError("bounds must be a pair, (lower, upper), each a number or one number a feature.")
    sides = []
    for side, what, sign in zip(given, ("The lower bound", "The upper bound"), (-1, 1), strict=True):
        values = numbers(sign * np.inf if side is None else by_column(side, names, what), what)
        values = np.full(p, values) if values.ndim == 0 else one_each(values, p, what, "columns")
        if len(wrong := np.flatnonzero(~(sign * values >= 0))):
            feature = int(wrong[0]) if names is None else names[wrong[0]]
            raise InputError(
                f"{what} of feature {feature!r} is {values[wrong[0]]:g}, but lower <= 0 <= upper must hold: "
                "a path starts with every coefficient at 0."
            )
        sides.append(values)
    return sides[0], sides[1]


def polyhedron(given: Matrix, p: int) -> Matrix:
    rows = _csr(given, dtype=float) if is_sparse(given) else numbers(given, "polyhedron")
    if rows.ndim != 2 or rows.shape[1] != p:
        raise InputError(f"polyhedron needs one row a face, of {p} columns, but its shape is {rows.shape}.")
    require_finite(rows, "polyhedron")
    if not abs(rows).sum():
        raise InputError("polyhedron has no entry other than zero.")
    return _csr(rows)


def classes_of(labels: np.ndarray) -> np.ndarray:
    """The distinct labels, in sort order."""
    for row, label in enumerate(labels.tolist()):
        # pandas' NA is neither equal nor unequal to itself.
        if label is None or (label == label) is not True or label in (np.inf, -np.inf):
            raise InputError(f"y has a NaN, missing or infinite class label at position {row}.")
    try:
        return np.unique(labels)
    except TypeError as error:
        raise InputError("y mixes labels that cannot be sorted, such as text and numbers.") from error


def two_classes(labels: np.ndarray, weight: Floats) -> np.ndarray:
    """The two labels, in sort order."""
    classes = classes_of(labels)
    if len(classes) > 2:
        raise InputError(
            f"y has {len(classes)} classes, and this loss needs exactly two. Model(...).problem takes more."
        )
    present = np.unique(labels[weight > 0]).tolist()
    if len(present) < 2:
        among = "" if weight.all() else " among the rows with weight"
        raise InputError(f"y has only one class{among}, {present[0]!r}; classification needs two.")
    return classes


def many_classes(labels: np.ndarray, weight: Floats) -> np.ndarray:
    """Two or more labels, in sort order, each with some weight."""
    classes = classes_of(labels)
    if len(classes) <= 2:
        return two_classes(labels, weight)
    if len(classes) > MOST_CLASSES:
        raise InputError(
            f"y has {len(classes)} different values, and at most {MOST_CLASSES} classes can be fitted. "
            "If it is a quantity, choose a regression loss."
        )
    if len(idle := np.setdiff1d(classes, labels[weight > 0])):
        raise InputError(f"Every row of class {idle.tolist()[0]!r} has weight zero. Leave those rows out.")
    return classes


def amount(value: Any, what: str) -> float:
    """A finite number that is not negative."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"{what} must be a finite number that is not negative, not {value!r}.")
    return float(value)


def interval(between: Any, what: str) -> tuple[float, float]:
    """Two amounts, the smaller first."""
    if np.shape(between) != (2,):
        raise InputError(f"between must be a pair of values of {what}, not {between!r}.")
    low, high = sorted(amount(end, f"Each end of between, a value of {what},") for end in between)
    if low == high:
        raise InputError(f"between must span some values of {what}, but both ends are {low:g}.")
    return low, high


def _csr(X: Matrix, **options: Any) -> Any:
    # Imported late, so that a prediction from a small file need not wait for it.
    from scipy.sparse import csr_array

    return csr_array(X, **options)
