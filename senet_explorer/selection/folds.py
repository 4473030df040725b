"""Ways of splitting rows into training and held-out parts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..core.labels import by_row
from ..core.types import Floats, Ints
from ..errors import InputError
from ..losses.risk_sets import events

Split: TypeAlias = tuple[Ints, Ints]
# A count, "loo", a `Folds`, a mask of held-out rows, (train, test) pairs or a scikit-learn splitter.
FoldsLike: TypeAlias = Any
# Every fold lists its rows, so leaving one out takes memory as the square of their number.
MAX_FOLD_ROWS = 50_000_000


def require_count(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")


@dataclass(frozen=True)
class Folds:
    """Shuffled k-fold splitting, `repeats` times over. `stratify` spreads classes and events evenly.

    With `time_order` the rows are cut, as they stand, into `count` + 1 stretches. Each but the first is
    predicted from those before it.
    """

    count: int = 10
    repeats: int = 1
    stratify: bool = True
    time_order: bool = False

    def __post_init__(self) -> None:
        require_count("The number of folds", self.count, 2)
        require_count("The number of repeats", self.repeats, 1)
        if self.time_order and self.repeats > 1:
            raise InputError("Folds in time order have nothing to shuffle, so they cannot be repeated.")


def make_splits(
    folds: FoldsLike,
    y: np.ndarray,
    *,
    classification: bool,
    groups: ArrayLike | None,
    seed: int,
    X: Any = None,
    survival: bool = False,
) -> list[Split]:
    """The (training rows, held-out rows) of every fold. `X` is for a splitter, and for matching labels."""
    require_count("The seed", seed, 0)
    groups = by_row(groups, X, "groups")
    units = group_codes(groups, len(y))
    if isinstance(folds, Integral):
        folds = Folds(int(folds))
    if isinstance(folds, Folds):
        _require_room(folds.count * folds.repeats, len(y))
        pairs: Iterable[Any] = (
            _in_time_order(folds.count, units)
            if folds.time_order
            else _k_fold(folds, y, units, classification, survival, seed)
        )
    elif isinstance(folds, str) and folds == "loo":
        _require_room(units.max() + 1, len(y))
        pairs = [_hold_out(units == unit) for unit in range(units.max() + 1)]
    elif hasattr(folds, "get_n_splits"):
        pairs = _from_splitter(folds, np.zeros((len(y), 1)) if X is None else X, y, groups)
    elif _is_mask(folds):
        folds = by_row(folds, X, "folds")
        if len(folds) != len(y):
            raise InputError(f"The mask of held-out rows has {len(folds)} values for {len(y)} rows.")
        pairs = [_hold_out(np.asarray(folds))]
    elif isinstance(folds, Iterable) and not isinstance(folds, str):
        pairs = folds
    else:
        raise InputError(
            "folds must be a count, 'loo', Folds(...), a mask of held-out rows, (train, test) pairs "
            f"or a scikit-learn splitter, not {folds!r}."
        )
    splits = [_checked(pair, number, len(y)) for number, pair in enumerate(pairs, 1)]
    if not splits:
        raise InputError("folds holds no split.")
    if classification:
        _require_every_class(splits, y)
    return splits


def scorable(splits: list[Split], weights: Floats) -> list[Split]:
    """Without the folds whose held-out rows all weigh nothing."""
    kept = [(train, test) for train, test in splits if weights[test].any()]
    if not kept:
        raise InputError("Every held-out row has weight zero.")
    return kept


def fitting_count(most: int, y: np.ndarray, classification: bool, groups: ArrayLike | None = None) -> int:
    """`most` folds, or as many as the rows, the groups and the rarest class allow, but at least 2."""
    rarest = np.unique(y, return_counts=True)[1].min() if classification else most
    return max(2, int(min(most, rarest, group_codes(groups, len(y)).max() + 1)))


def group_codes(groups: ArrayLike | None, n: int) -> Ints:
    """A number from 0 up for each row's group; without groups each row is its own."""
    if groups is None:
        return np.arange(n)
    labels = np.asarray(groups)
    if labels.shape != (n,):
        raise InputError(f"groups must have one value for each of the {n} rows, not shape {labels.shape}.")
    return np.unique(labels.astype(str) if labels.dtype == object else labels, return_inverse=True)[1]


def _require_room(folds: int, n: int) -> None:
    if folds * n > MAX_FOLD_ROWS:
        raise InputError(f"{folds:,} folds of {n:,} rows are too many to hold in memory. Use fewer folds.")


def _hold_out(mask: np.ndarray) -> Split:
    return np.flatnonzero(~mask), np.flatnonzero(mask)


def _is_mask(folds: Any) -> bool:
    if isinstance(folds, list | tuple):
        return bool(folds) and all(isinstance(value, bool | np.bool_) for value in folds)
    return getattr(folds, "dtype", None) == np.dtype(bool) and folds.ndim == 1


def _k_fold(
    folds: Folds, y: np.ndarray, units: Ints, classes: bool, survival: bool, seed: int
) -> list[Split]:
    unit_count = units.max() + 1
    grouped = unit_count < len(y)
    if unit_count < folds.count:
        # scikit-learn's checks look for "n_samples".
        lack = f"groups, but there are {unit_count}" if grouped else f"rows, but n_samples={unit_count}"
        raise InputError(f"{folds.count} folds need at least {folds.count} {lack}. Use fewer folds.")
    strata = events(y).astype(int) if survival and folds.stratify else np.zeros(len(y), dtype=int)
    if classes and folds.stratify:
        labels, strata, sizes = np.unique(y, return_inverse=True, return_counts=True)
        if sizes.min() < folds.count:
            advice = f"Use at most {sizes.min()} folds." if sizes.min() > 1 else "It needs at least 2."
            raise InputError(
                f"Class '{labels[sizes.argmin()]}' has only {sizes.min()} row{'s' * (int(sizes.min()) > 1)}, "
                f"fewer than the {folds.count} folds. {advice}"
            )
    random = np.random.default_rng(seed)
    splits = []
    for _ in range(folds.repeats):
        fold_of = (
            _deal_groups(units, strata, folds.count, random)
            if grouped
            else _deal_rows(strata, folds.count, random)
        )
        splits += [_hold_out(fold_of == fold) for fold in range(folds.count)]
    return splits


def _in_time_order(count: int, units: Ints) -> list[Split]:
    """A stretch ends only where no group goes on, so that training rows all come before held-out ones."""
    n, last = len(units), np.zeros(units.max() + 1, dtype=np.int64)
    np.maximum.at(last, units, np.arange(n))
    ends = np.flatnonzero(np.maximum.accumulate(last[units]) == np.arange(n)) + 1
    if len(ends) <= count:
        what = "rows" if len(last) == n else "groups that do not overlap in time"
        raise InputError(f"{count} folds in time order need {count + 1} {what}, but there are {len(ends)}.")
    cuts = [part[-1] for part in np.array_split(ends, count + 1)]
    return [(np.arange(start), np.arange(start, stop)) for start, stop in pairwise(cuts)]


def _deal_rows(strata: Ints, count: int, random: np.random.Generator) -> Ints:
    """Shuffle each stratum and deal its rows round the folds like cards."""
    fold_of = np.empty(len(strata), dtype=np.int64)
    fold_of[np.lexsort((random.random(len(strata)), strata))] = np.arange(len(strata)) % count
    return fold_of


def _deal_groups(units: Ints, strata: Ints, count: int, random: np.random.Generator) -> Ints:
    """Give each group, in random order, to the fold that is shortest of the classes it brings."""
    shares = np.zeros((units.max() + 1, strata.max() + 1))
    np.add.at(shares, (units, strata), 1)
    shares /= np.maximum(shares.sum(axis=0), 1)
    held = np.zeros((count, shares.shape[1]))
    fold_of = np.empty(len(shares), dtype=np.int64)
    for unit in random.permutation(len(shares)):
        # Among equals the emptiest fold wins, so none is left without rows.
        fold_of[unit] = np.lexsort((held.sum(axis=1), held @ shares[unit]))[0]
        held[fold_of[unit]] += shares[unit]
    return fold_of[units]


def _from_splitter(splitter: Any, X: Any, y: np.ndarray, groups: ArrayLike | None) -> list[Any]:
    try:
        return list(splitter.split(X, y, groups))
    except ValueError as error:
        raise InputError(f"{type(splitter).__name__} cannot split these rows: {error}") from error


def _checked(pair: Any, number: int, n: int) -> Split:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"Fold {number} must be a pair: (training rows, held-out rows).")
    train, test = (np.flatnonzero(rows) if _is_mask(rows) else np.asarray(rows) for rows in pair)
    for name, rows in (("training", train), ("held-out", test)):
        if rows.size == 0:
            raise InputError(f"Fold {number} has no {name} rows.")
        if rows.ndim != 1 or rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= n:
            raise InputError(f"The {name} rows of fold {number} must be positions from 0 to {n - 1}.")
    if np.isin(test, train).any():
        raise InputError(f"Fold {number} holds out rows that it also trains on.")
    return train.astype(np.int64), test.astype(np.int64)


def _require_every_class(splits: list[Split], y: np.ndarray) -> None:
    labels, codes = np.unique(y, return_inverse=True)
    for number, (train, _) in enumerate(splits, 1):
        sizes = np.bincount(codes[train], minlength=len(labels))
        if not sizes.all():
            raise InputError(
                f"Fold {number} has no training row of class '{labels[sizes.argmin()]}': "
                "the class is too rare for this way of splitting."
            )
