"""Steps that prepare the rows for a fit, and what they learn from the training rows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from ..core.labels import warn
from ..core.notes import Caution
from ..core.types import Floats, Ints, Matrix, is_sparse
from ..errors import InputError
from .missing import Imputation

SPELLINGS = {
    "range": "range:LOW:HIGH",
    "log": "log[:SHIFT]",
    "snv": "snv",
    "msc": "msc",
    "savgol": "savgol[:WINDOW[:DEGREE[:DERIVATIVE]]]",
    "detrend": "detrend",
    "zscore": "zscore",
}
WITHIN_RUNS = ("detrend", "zscore")
USUAL_SAVGOL = (11.0, 2.0, 0.0)
# A line passes through two scans, and would leave nothing of them.
_LEAST_IN_RUN = 3
_ZEROS = (
    "The training rows had no zeros, so the logarithm has no shift. Each zero in these rows counts as its "
    "feature's least training value. For data with zeros, use log:1."
)


@dataclass(frozen=True)
class Step:
    """One of `SPELLINGS`, which is also how it prints."""

    name: str
    numbers: tuple[float, ...] = ()

    @classmethod
    def parse(cls, text: str) -> Step:
        name, *given = text.strip().lower().replace("z-score", "zscore").split(":")
        if name not in SPELLINGS:
            raise InputError(f"There is no step {text!r}; choose from {', '.join(SPELLINGS.values())}.")
        try:
            numbers = tuple(map(float, given))
        except ValueError:
            numbers = (math.nan,)
        most = SPELLINGS[name].count(":")
        if not all(map(math.isfinite, numbers)) or not (name == "range") * 2 <= len(numbers) <= most:
            raise InputError(f"The step {text!r} must be written {SPELLINGS[name]}.")
        if name == "savgol":
            window, degree, derivative = numbers = numbers + USUAL_SAVGOL[len(numbers) :]
            if window % 2 != 1 or degree % 1 or derivative % 1 or not 0 <= derivative <= degree < window:
                raise InputError(
                    f"Savitzky–Golay needs an odd window, a whole degree below it, and a derivative no "
                    f"higher than the degree, not {window:g}, {degree:g} and {derivative:g}."
                )
        return cls(name, tuple(sorted(numbers)) if name == "range" else numbers)

    def __str__(self) -> str:
        return ":".join([self.name, *(repr(number).removesuffix(".0") for number in self.numbers)])

    @property
    def words(self) -> str:
        if self.name == "range":
            return "the range {:g} to {:g}".format(*self.numbers)
        if self.name == "log":
            return f"log(x + {self.numbers[0]:g})" if any(self.numbers) else "the natural logarithm"
        if self.name == "savgol":
            window, degree, order = map(int, self.numbers)
            kinds = {0: "smoothing", 1: "first derivative", 2: "second derivative"}
            kind = kinds.get(order, f"derivative of order {order}")
            return f"Savitzky–Golay {kind} ({window} points, degree {degree})"
        return {
            "snv": "standard normal variate (SNV)",
            "msc": "multiplicative scatter correction (MSC)",
            "detrend": "linear detrending within each run",
            "zscore": "z-scores within each run",
        }[self.name]


StepsLike: TypeAlias = str | Iterable[str | Step] | None


def parse_steps(given: StepsLike) -> tuple[Step, ...]:
    """From texts that each hold one step, or several with commas or spaces between."""
    if not isinstance(given, Iterable | None):
        raise InputError(f'Steps are texts, such as "snv" or ["snv", "savgol:11:2:1"], not {given!r}.')
    texts = given if isinstance(given, str) else " ".join(map(str, given or ()))
    steps = tuple(Step.parse(text) for text in re.split(r"[,\s]+", texts) if text)
    names = [step.name for step in steps]
    if "range" in names[1:]:
        raise InputError("A range chooses the features, so it must be the first step, and the only range.")
    if set(names) & set(WITHIN_RUNS) and (stray := set(names) - {"range", "log", *WITHIN_RUNS}):
        raise InputError(f"{min(stray)} is for curves, and cannot be combined with steps within runs.")
    return steps


def in_range(step: Step, positions: Floats) -> Ints:
    """The features that a range keeps. Those at NaN stand beside the curve, and stay."""
    low, high = step.numbers
    inside, placed = (positions >= low) & (positions <= high), positions[~np.isnan(positions)]
    if not inside.any():
        span = f": they run from {placed.min():g} to {placed.max():g}" if len(placed) else ""
        raise InputError(f"No feature lies in {step.words}{span}.")
    return np.flatnonzero(inside | np.isnan(positions))


def along_curve(positions: Floats) -> Ints | None:
    """The features that have a position, in its order; None if that is all of them as they stand."""
    order = np.argsort(positions, kind="stable")[: np.count_nonzero(~np.isnan(positions))]
    return None if np.array_equal(order, np.arange(len(positions))) else order


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """Steps that keep every feature. They act on `columns`, taken in that order; None is all of them."""

    steps: tuple[Step, ...] = ()
    columns: Ints | None = None

    @property
    def is_within_runs(self) -> bool:
        """Then nothing is learned: each run is treated by itself, whichever rows are held out."""
        return any(step.name in WITHIN_RUNS for step in self.steps)

    def settled(self, X: Matrix) -> Preprocessing:
        """With a plain "log" spelled out: log(x + 1) if X has zeros, as counts do."""
        if Step("log") not in self.steps:
            return self
        shift = 1.0 if is_sparse(X) or (self._part(X) == 0).any() else 0.0
        return replace(
            self, steps=tuple(Step("log", (shift,)) if step == Step("log") else step for step in self.steps)
        )

    def learn(self, X: Matrix, weights: Floats | None = None) -> Learned:
        """Pass training rows only."""
        imputation = Imputation.learn(X, weights)
        references: dict[int, Floats] = {}
        for place, step in enumerate(self.steps):
            if step.name == "msc" or (step.name == "log" and not is_sparse(X) and not self.is_within_runs):
                before = Learned(replace(self, steps=self.steps[:place]), imputation, dict(references))
                part = self._part(before.apply(X))
                references[place] = (
                    np.average(part, axis=0, weights=weights) if step.name == "msc" else part.min(axis=0)
                )
        return Learned(self, imputation, references)

    def carry_out(self, X: Matrix, references: dict[int, Floats], runs: np.ndarray | None) -> Matrix:
        if not self.steps:
            return X
        if is_sparse(X):
            return self._keeping_zeros(X)
        part = self._part(X)
        for place, step in enumerate(self.steps):
            if step.name in WITHIN_RUNS:
                part = _within_runs(step, part, runs)
            elif step.name == "log":
                part = _logarithm(part, step.numbers[0], references.get(place))
            elif step.name == "savgol":
                part = _savgol(part, *map(int, step.numbers))
            else:
                part = _corrected(part, references.get(place))
        if self.columns is None:
            return part
        whole = np.array(X, dtype=float)
        whole[:, self.columns] = part
        return whole

    def _part(self, X: Floats) -> Floats:
        return X if self.columns is None else X[:, self.columns]

    def _keeping_zeros(self, X: Matrix) -> Matrix:
        if stray := [step for step in self.steps if step != Step("log", (1.0,))]:
            raise InputError(
                f"These data are sparse, and {stray[0]} would fill them. Only log:1 keeps zeros."
            )
        X = X.tocsr(copy=True)
        chosen = slice(None) if self.columns is None else np.isin(X.indices, self.columns)
        for _ in self.steps:
            X.data[chosen] = _logarithm(X.data[chosen], 1.0)
        return X


@dataclass(frozen=True, eq=False)
class Learned:
    """The fillings of gaps and, by a step's place, the reference of "msc" or the least values of "log"."""

    preprocessing: Preprocessing
    imputation: Imputation
    references: dict[int, Floats]

    def apply(self, X: Matrix, runs: np.ndarray | None = None) -> Matrix:
        """Steps within runs leave the gaps, since a mean over other runs would be far off."""
        if not self.preprocessing.is_within_runs:
            X = self.imputation.apply(X)
        return self.preprocessing.carry_out(X, self.references, runs)

    def cautions(self, X: Matrix) -> list[str]:
        """What `apply` would warn of, for a front end to show."""
        steps, columns = self.preprocessing.steps, self.preprocessing.columns
        if steps[:1] != (Step("log", (0.0,)),) or 0 not in self.references or is_sparse(X):
            return []
        return [Caution(_ZEROS)] * bool(((X if columns is None else X[:, columns]) == 0).any())


def _logarithm(X: Floats, shift: float, floor: Floats | None = None) -> Floats:
    """A zero in new rows is raised to `floor`, each feature's least training value."""
    if floor is not None and not shift and (floor > 0).all() and (zeros := X == 0).any():
        warn(_ZEROS)
        X = np.where(zeros, floor, X)
    if (X + shift <= 0).any():
        least = np.nanmin(X)
        raise InputError(
            f"The logarithm needs values above {-shift + 0.0:g}, but the least is {least:g}. "
            f"Leave it out, or add a shift first, as in log:{math.floor(1 - least):g}."
        )
    return np.log(X + shift)


def _savgol(X: Floats, window: int, degree: int, derivative: int) -> Floats:
    """As SciPy's `savgol_filter`, whose import alone would take a prediction over a second."""
    if window > X.shape[1]:
        raise InputError(f"The window of {window} points is longer than the curves, which have {X.shape[1]}.")
    half = window // 2
    places, unit = np.arange(-half, half + 1) / max(half, 1), max(half, 1) ** -derivative
    polynomials = np.linalg.pinv(legendre.legvander(places, degree))
    # Row i gives the fitted polynomial's derivative at the window's point i.
    weights = unit * legendre.legval(places, legendre.legder(polynomials, derivative)).T
    middle = sliding_window_view(X, window, axis=1) @ weights[half]
    return np.hstack([X[:, :window] @ weights[:half].T, middle, X[:, -window:] @ weights[half + 1 :].T])


def _corrected(X: Floats, reference: Floats | None) -> Floats:
    """Each row less its level and over its gain: its own spread, or its slope on the reference."""
    if X.shape[1] < 3:
        raise InputError(f"Scatter correction needs curves of 3 points or more, not {X.shape[1]}.")
    centred = X - X.mean(axis=1, keepdims=True)
    gain, level, unit = centred.std(axis=1, ddof=1), 0.0, 1.0
    if reference is not None:
        level, unit = reference.mean(), reference.std()
        if unit <= 1e-13 * np.abs(reference).max():
            raise InputError("The mean curve is flat, so there is nothing to correct the scatter against.")
        gain = centred @ (reference - level) / (len(reference) * unit**2)
    if flat := int((np.abs(gain) * unit <= 1e-13 * np.abs(X).max(axis=1)).sum()):
        if len(X) == 1:
            raise InputError("The curve is flat, so its scatter cannot be corrected.")
        raise InputError(f"{flat:,} of the curves are flat, so their scatter cannot be corrected.")
    return centred / gain[:, None] + level


def _within_runs(step: Step, X: Floats, runs: np.ndarray | None) -> Floats:
    from scipy.signal import detrend

    if runs is None:
        raise InputError(f"{step.name} works within each run, so the runs must be given as the rows' groups.")
    done = np.empty(X.shape)
    for run in np.unique(runs):
        rows = np.flatnonzero(runs == run)
        if len(rows) < _LEAST_IN_RUN:
            raise InputError(
                f"{step.name} needs {_LEAST_IN_RUN} rows or more a run, but one has {len(rows)}."
            )
        part = Imputation.learn(X[rows]).apply(X[rows])
        left = detrend(part, axis=0, type="linear" if step.name == "detrend" else "constant")
        spread = left.std(axis=0)
        # Rounding alone must not be blown up into a signal.
        varies = spread > 1e-12 * np.abs(part).max(axis=0)
        done[rows] = left * varies / (np.where(varies, spread, 1.0) if step.name == "zscore" else 1.0)
    return np.where(np.isnan(X), np.nan, done)
